"""The box and step of the map."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..physics.rings import Floats
from ..physics.sphere import degrees_east
from .base import Entry, refusal

MAX_CELLS = 10_000_000
DEFAULT_REACH_KM = 750.0

_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=360)]


class Grid(Entry):
    """Cell centres in degrees. A `west` greater than `east` crosses the date line."""

    south: _Latitude
    north: _Latitude
    west: _Longitude
    east: _Longitude
    step: Annotated[float, Field(ge=0.001, le=30)] = 0.25
    reach_km: Annotated[float, Field(gt=0, le=20_000)] = DEFAULT_REACH_KM

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.south >= self.north:
            raise refusal("south must be less than north", "south")
        if self.west == self.east:
            raise refusal("west and east must differ", "west")
        cells = self.latitudes().size * self.longitudes().size
        if cells > MAX_CELLS:
            raise refusal(f"the grid has {cells:,} cells and the limit is {MAX_CELLS:,}; take a larger step", "step")
        return self

    def latitudes(self) -> Floats:
        return self._axis(self.south, self.north)

    def longitudes(self) -> Floats:
        """Rising, and so past 180 where the box crosses the date line."""
        east = self.west + degrees_east(self.west, self.east)
        return self._axis(self.west, min(east, self.west + 360 - self.step))

    def _axis(self, first: float, last: float) -> Floats:
        return np.round(first + self.step * np.arange(int((last - first) / self.step + 1e-6) + 1, dtype=float), 9)
