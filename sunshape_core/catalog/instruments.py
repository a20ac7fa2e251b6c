"""Instruments."""

from functools import partial
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from ..physics.pyrheliometer import FieldOfView, GeometricFieldOfView, LinearFieldOfView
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


Instrument = Annotated[
    Pyrheliometer, BeforeValidator(partial(one_of_types, {"pyrheliometer": Pyrheliometer}, default="pyrheliometer"))
]
