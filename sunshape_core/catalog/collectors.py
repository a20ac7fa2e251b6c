"""Collectors."""

from abc import abstractmethod
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from ..optics.collector import Collector, OpticalErrors
from ..optics.point_focus import Dish, SharpAperture, TabulatedAcceptance
from ..optics.trough import Axis, Trough
from .base import Entry, one_of_types, refusal


class _CollectorEntry(Entry):
    reference: str = ""
    optical_error_mrad: float = 0
    slope_error_mrad: float = 0
    specular_error_mrad: float = 0
    tracking_error_mrad: float = 0
    receiver_position_error_mrad: float = 0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.optics()
        return self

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


_TYPES: dict[str, type[Entry]] = {
    "trough": TroughEntry,
    "dish": DishEntry,
    "aperture": ApertureEntry,
    "table": TableEntry,
}


def entry_of(collector: Collector) -> "CollectorEntry":
    """The catalog's entry for one of the library's own collectors."""
    errors = {f"{name.removesuffix('_mrad')}_error_mrad": value for name, value in vars(collector.errors).items()}
    keys = {name: value for name, value in vars(collector).items() if name != "errors"} | errors
    if isinstance(collector, TabulatedAcceptance):
        keys["acceptance"] = keys.pop("table")
    names = {Trough: "trough", Dish: "dish", SharpAperture: "aperture", TabulatedAcceptance: "table"}
    return one_of_types(_TYPES, keys | {"type": names[type(collector)]})


CollectorEntry = Annotated[
    TroughEntry | DishEntry | ApertureEntry | TableEntry, BeforeValidator(partial(one_of_types, _TYPES))
]
