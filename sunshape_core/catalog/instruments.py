"""Instruments."""

from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..physics.pyrheliometer import FieldOfView, GeometricFieldOfView, LinearFieldOfView
from ..physics.spi import Mounting, Receiver, Shade, Spi
from .base import Entry, one_of_types, refusal


class Pyrheliometer(Entry):
    """Given by its slope and limit angles, or by the dimensions of its tube."""

    type: Literal["pyrheliometer"] = "pyrheliometer"
    name: str = ""
    reference: str = ""
    assumed: bool = False
    penumbra: Literal["geometric", "linear"] = "geometric"
    slope_deg: float | None = None
    limit_deg: float | None = None
    aperture_radius_mm: float | None = None
    sensor_radius_mm: float | None = None
    length_mm: float | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.field_of_view()
        return self

    def field_of_view(self) -> FieldOfView:
        shape = LinearFieldOfView if self.penumbra == "linear" else GeometricFieldOfView
        match self.slope_deg, self.limit_deg, self.aperture_radius_mm, self.sensor_radius_mm, self.length_mm:
            case float(slope), float(limit), None, None, None:
                return shape(slope, limit)
            case None, None, float(aperture), float(sensor), float(length):
                tube = GeometricFieldOfView.from_tube(aperture, sensor, length)
                return shape(tube.slope_deg, tube.limit_deg)
        raise refusal("give either slope_deg and limit_deg, or aperture_radius_mm, sensor_radius_mm and length_mm")


_Positive = Annotated[float, Field(gt=0)]


class SpiEntry(Entry):
    """A Sunshape Profiling Irradiometer; the defaults are the prototype of Kalapatapu 2012."""

    type: Literal["spi"]
    name: str = ""
    reference: str = ""
    receiver: Receiver = "slit"
    shade: Shade = "band"
    mounting: Mounting = "polar"
    band_radius_mm: _Positive = 85
    band_width_deg: Annotated[float, Field(gt=0, le=30)] = 8.5
    slit_width_mm: _Positive = 0.5
    slit_length_mm: _Positive = 8
    receiver_diameter_mm: _Positive = 8
    step_deg: Annotated[float, Field(ge=-5, le=5)] = 0.45
    home_hour_angle_deg: Annotated[float, Field(ge=-360, le=360)] = -90
    sample_interval_s: Annotated[float, Field(ge=0, le=10)] = 0
    sweeps_per_scan: Annotated[int, Field(ge=1, le=200)] = 26
    samples_per_sweep: Annotated[int, Field(ge=9, le=2000)] = 41
    sensitivity_mv_per_w_m2: _Positive | None = None
    saturation_mv: _Positive | None = None
    cosine_response: tuple[tuple[Annotated[float, Field(ge=0, le=90)], Annotated[float, Field(gt=0, le=2)]], ...] = ()

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.step_deg == 0:
            raise refusal("the step cannot be 0", "step_deg")
        if max(self._receiver_mm()) > self.band_radius_mm / 4:
            raise refusal("the receiver must be smaller than a quarter of band_radius_mm")
        if np.any(np.diff([angle for angle, _ in self.cosine_response]) <= 0):
            raise refusal("the angles of incidence must rise", "cosine_response")
        return self

    def geometry(self, latitude_deg: float) -> Spi:
        width, length = (size / self.band_radius_mm for size in self._receiver_mm())
        latitude, band = float(np.radians(latitude_deg)), float(np.radians(self.band_width_deg))
        return Spi(latitude, band, self.receiver, self.shade, self.mounting, width, length, self.cosine_response)

    def _receiver_mm(self) -> tuple[float, float]:
        sizes = {"slit": (self.slit_width_mm, self.slit_length_mm), "circular": (self.receiver_diameter_mm,) * 2}
        return sizes.get(self.receiver, (0, 0))


_TYPES: dict[str, type[Entry]] = {"pyrheliometer": Pyrheliometer, "spi": SpiEntry}
Instrument = Annotated[
    Pyrheliometer | SpiEntry, BeforeValidator(partial(one_of_types, _TYPES, default="pyrheliometer"))
]
