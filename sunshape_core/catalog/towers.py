"""The parts of a tower's entry: its receiver and its layout; and the tables that come with the package."""

from functools import cache, partial
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr, model_validator

from ..optics.tower.plant import Heliostats
from ..optics.tower.receivers import CylinderReceiver, FlatReceiver, Receiver
from ..physics.rings import Floats
from .base import Entry, one_of_types, refusal

TABLES_FILE = "tower_tables.npz"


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


@cache
def shipped_rows(key: str) -> list[Floats] | None:
    """Of a built-in tower, as catalogs/scripts/make_tower_tables.py traced them."""
    with files("sunshape_catalogs").joinpath(TABLES_FILE).open("rb") as file, np.load(file) as tables:
        return [tables[name] for name in tables.files if name.startswith(key)] or None
