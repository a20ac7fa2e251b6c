"""The parts of a tower's entry: its receiver and its layout."""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PrivateAttr, model_validator

from ..optics.tower.plant import Heliostats
from ..optics.tower.receivers import CylinderReceiver, FlatReceiver, Receiver
from .base import Entry, one_of_types, refusal


class _ReceiverEntry(Entry):
    height_m: float
    centre_height_m: float

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.optics()
        return self

    def optics(self) -> Receiver:
        keys = self.model_dump()
        return (FlatReceiver if keys.pop("shape") == "flat" else CylinderReceiver)(**keys)


class CylinderEntry(_ReceiverEntry):
    shape: Literal["cylinder"]
    diameter_m: float


class FlatEntry(_ReceiverEntry):
    shape: Literal["flat"]
    width_m: float
    azimuth_deg: float = 0
    tilt_deg: float = 0


_SHAPES: dict[str, type[Entry]] = {"cylinder": CylinderEntry, "flat": FlatEntry}
ReceiverEntry = Annotated[CylinderEntry | FlatEntry, BeforeValidator(partial(one_of_types, _SHAPES, key="shape"))]


class Layout(Entry):
    """What a manifest keeps of a layout that was read. Only the one that came from reading it has its heliostats."""

    name: str
    sha256: str
    count: int
    notices: tuple[str, ...] = ()
    _heliostats: Heliostats | None = PrivateAttr(None)

    @classmethod
    def of(cls, heliostats: Heliostats, notices: list[str], name: str) -> "Layout":
        layout = cls(name=name, sha256=heliostats.checksum, count=len(heliostats), notices=tuple(notices))
        layout._heliostats = heliostats
        return layout


def path_or_layout(given: Any) -> Any:
    if isinstance(given, str | Layout) or (isinstance(given, dict) and "sha256" in given):
        return given
    raise refusal("give the path of a file of heliostats; or leave it out, and give heliostat_count")
