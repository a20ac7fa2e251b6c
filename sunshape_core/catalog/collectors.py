"""Collectors."""

import hashlib
import json
from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache, partial
from math import cos, radians
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, PrivateAttr, model_validator

from ..errors import SunshapeError
from ..optics.collector import Collector, OpticalErrors, SingleAperture
from ..optics.fresnel.field import LinearFresnel
from ..optics.point_focus import Dish, SharpAperture, TabulatedAcceptance
from ..optics.tower import table
from ..optics.tower.plant import Tower, require_mirror
from ..optics.tower.receivers import FlatReceiver
from ..optics.tower.stagger import staggered_field
from ..optics.trough import Axis, Trough
from ..physics.rings import Floats
from .base import Entry, one_of_types, refusal
from .tower_tables import keep_rows, known_rows, shipped_rows
from .towers import FlatEntry, Layout, ReceiverEntry, path_or_layout


class _CollectorEntry(Entry):
    reference: str = ""
    optical_error_mrad: float = 0
    slope_error_mrad: float = 0
    specular_error_mrad: float = 0
    tracking_error_mrad: float = 0
    receiver_position_error_mrad: float = 0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._check()
        return self

    def _check(self) -> None:
        self.optics()

    def identity(self) -> object:
        """Equal for entries that give the same results."""
        return self.optics()

    @abstractmethod
    def optics(self) -> Collector:
        """The collector that this entry describes."""

    def errors(self) -> OpticalErrors:
        return OpticalErrors(
            self.optical_error_mrad,
            self.slope_error_mrad,
            self.specular_error_mrad,
            self.tracking_error_mrad,
            self.receiver_position_error_mrad,
        )


class TroughEntry(_CollectorEntry):
    type: Literal["trough"]
    axis: Axis = "north-south"
    aperture_m: float | None = None
    focal_length_m: float | None = None
    absorber_diameter_m: float | None = None
    concentration: float | None = None
    rim_angle_deg: float | None = None

    def optics(self) -> Trough:
        dimensions = self.aperture_m, self.focal_length_m, self.absorber_diameter_m
        match dimensions, (self.concentration, self.rim_angle_deg):
            case (float(aperture), float(focal_length), float(absorber)), (None, None):
                return Trough.from_dimensions(aperture, focal_length, absorber, self.errors(), self.axis)
            case (None, None, None), (float(concentration), float(rim_angle)):
                return Trough(concentration, rim_angle, self.errors(), self.axis)
        raise refusal(
            "give either aperture_m, focal_length_m and absorber_diameter_m, or concentration and rim_angle_deg"
        )


class FresnelEntry(_CollectorEntry):
    type: Literal["fresnel"]
    axis: Axis = "north-south"
    rows: int | None = None
    mirror_width_m: float
    row_pitch_m: float | None = None
    receiver_height_m: float
    receiver_width_m: float
    focal_length_m: Annotated[float | None, BeforeValidator(lambda given: 0 if given == "flat" else given)] = None
    row_positions_m: tuple[float, ...] | None = None

    def optics(self) -> LinearFresnel:
        keys = self.model_dump(exclude={"type", *_CollectorEntry.model_fields})
        return LinearFresnel(**keys, errors=self.errors())

    def notes(self, name: str, latitude: float | None = None) -> list[str]:
        return [f"The rows of {name} are taken as endless, and its receiver as casting no shadow."]


class DishEntry(_CollectorEntry):
    type: Literal["dish"]
    concentration: float
    rim_angle_deg: float

    def optics(self) -> Dish:
        return Dish(self.concentration, self.rim_angle_deg, self.errors())


class ApertureEntry(_CollectorEntry):
    type: Literal["aperture"]
    half_angle_mrad: float

    def optics(self) -> SharpAperture:
        return SharpAperture(self.half_angle_mrad, self.errors())


class TableEntry(_CollectorEntry):
    type: Literal["table"]
    acceptance: tuple[tuple[float, float], ...]

    def optics(self) -> TabulatedAcceptance:
        return TabulatedAcceptance(self.acceptance, self.errors())


class TowerEntry(_CollectorEntry):
    """Reading the catalog replaces the path of `heliostats` by its layout."""

    type: Literal["tower"]
    heliostats: Annotated[Layout | str, BeforeValidator(path_or_layout)] | None = None
    heliostat_width_m: float
    heliostat_height_m: float
    receiver: ReceiverEntry
    heliostat_count: int | None = None
    inner_radius_m: float | None = None
    field_arc_deg: float | None = None
    _as_variant: table.TowerTable | None = PrivateAttr(None)

    def _check(self) -> None:
        """Its field is checked only where it is used, since that takes a while."""
        self.errors()
        require_mirror(self.heliostat_width_m, self.heliostat_height_m)
        if (self.heliostats is None) == (self.heliostat_count is None):
            raise refusal("give either a file of heliostats, or a heliostat_count for a field that is laid out for you")
        if self.heliostats is not None and (self.inner_radius_m, self.field_arc_deg) != (None, None):
            raise refusal("inner_radius_m and field_arc_deg go with heliostat_count, and not with a file")

    def checked(self) -> Self:
        if not known_rows(self.table_key()):
            self.tower()
        return self

    def tower(self) -> Tower:
        size, receiver = (self.heliostat_width_m, self.heliostat_height_m), self.receiver.optics()
        if self.heliostat_count is not None:
            heliostats = staggered_field(self.heliostat_count, *size, receiver, self.inner_radius_m, self.field_arc_deg)
        elif isinstance(self.heliostats, Layout) and self.heliostats._heliostats is not None:
            heliostats = self.heliostats._heliostats
        else:
            raise SunshapeError("the lake has lost a tower's table; run its catalog, which traces the layout again")
        return _tower(heliostats, *size, receiver, self.errors())

    def notes(self, name: str, latitude: float | None = None) -> list[str]:
        notes = [f"The field of {name} is generic: radially staggered, and not optimised for any site."]
        if isinstance(self.heliostats, Layout):
            notes = [f"Of the layout of {name}: {notice}." for notice in self.heliostats.notices]
        if isinstance(self.receiver, FlatEntry) and (latitude or 0) * cos(radians(self.receiver.azimuth_deg)) < -10:
            notes.append(f"The receiver of {name} faces the equator, which is the poorer side; check `azimuth_deg`.")
        return notes

    def table_key(self) -> str:
        layout = self.heliostats.sha256 if isinstance(self.heliostats, Layout) else self.heliostats
        keys = self.model_dump(mode="json", exclude={"reference", "heliostats"}, exclude_defaults=True)
        return hashlib.sha256(json.dumps([table.VERSION, layout, keys], sort_keys=True).encode()).hexdigest()[:32]

    def identity(self) -> object:
        return self.table_key()

    def row(self, index: int) -> Floats:
        shipped = shipped_rows(self.table_key())
        return shipped[index] if shipped else _traced_row(self.tower(), table.ELEVATIONS_DEG[index])

    def optics(self) -> table.TowerTable:
        """From the user's cache, or else traced, which takes some seconds. A lake has its own towers' tables."""
        return self._as_variant or _table(self)

    def traced_together(self, variants: Sequence["TowerEntry"]) -> list["TowerEntry"]:
        """Towers with this one's field, each with a table that is good for long-term values alone."""
        others = [one for one in variants if one.table_key() != self.table_key()]
        varied = table.varied_rows(self.tower(), self.optics().rows, [one.tower() for one in others])
        copies = {one: one.model_copy() for one in others}
        for one, rows in zip(others, varied, strict=True):
            copies[one]._as_variant = table.TowerTable(rows)
        return [copies.get(one, one) for one in variants]


@lru_cache(maxsize=64)
def _table(entry: TowerEntry) -> table.TowerTable:
    if not (rows := known_rows(entry.table_key())):
        rows = table.traced_rows(entry.tower())
        keep_rows(entry.table_key(), rows)
    return table.TowerTable(rows)


_tower, _traced_row = lru_cache(maxsize=2)(Tower), lru_cache(maxsize=256)(table.traced_row)

_TYPES: dict[str, type[Entry]] = {
    "trough": TroughEntry,
    "fresnel": FresnelEntry,
    "dish": DishEntry,
    "aperture": ApertureEntry,
    "table": TableEntry,
    "tower": TowerEntry,
}


def entry_of(collector: SingleAperture | LinearFresnel | Tower) -> "CollectorEntry":
    """The catalog's entry for one of the library's own collectors."""
    errors = {f"{name.removesuffix('_mrad')}_error_mrad": value for name, value in vars(collector.errors).items()}
    keys = {name: value for name, value in vars(collector).items() if name not in ("errors", "aim_points")} | errors
    if isinstance(collector, Tower):
        shape = "flat" if isinstance(collector.receiver, FlatReceiver) else "cylinder"
        keys["heliostats"] = Layout.of(collector.heliostats, [], "given in Python")
        keys["receiver"] = vars(collector.receiver) | {"shape": shape}
    if isinstance(collector, TabulatedAcceptance):
        keys["acceptance"] = keys.pop("table")
    names = {Trough: "trough", Dish: "dish", SharpAperture: "aperture", TabulatedAcceptance: "table", Tower: "tower"}
    names[LinearFresnel] = "fresnel"
    return one_of_types(_TYPES, keys | {"type": names[type(collector)]})


CollectorEntry = Annotated[
    TroughEntry | FresnelEntry | DishEntry | ApertureEntry | TableEntry | TowerEntry,
    BeforeValidator(partial(one_of_types, _TYPES)),
]
