"""What a reader gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import xarray as xr
from pydantic import ValidationError

from ..catalog.sources import Station
from ..errors import InputError
from .parsing.table import Table


@dataclass(frozen=True)
class Columns:
    """A file's table, with a row for each record, from which a corrected weather file takes the rest of the weather.

    `places` are those of the time and the irradiance, and `hours_ahead` is the file's standard time. A file that is
    in a `form` which yield models read has the cells of the lines `above` its rows.
    """

    table: Table
    places: Mapping[str, int]
    hours_ahead: float | None = None
    form: Literal["epw", "system-advisor"] | None = None
    above: Sequence[list[str]] = ()

    def is_like(self, other: "Columns") -> bool:
        """A plain table of summer months alone has another zone than its neighbours."""
        one_zone = self.hours_ahead == other.hours_ahead or not (self.form or other.form)
        return one_zone and self.table.header.names == other.table.header.names


@dataclass(frozen=True)
class Reading:
    """A file's records, in any order, with its position and pyrheliometer if it names them.

    `typical` marks a year put together from the months of several, and `measured` a sun photometer's aerosol.
    `modelled` marks irradiance that the file shows to be a model's, where its format does not.
    """

    records: xr.Dataset
    station: Station | None = None
    notices: tuple[str, ...] = ()
    simulated: bool = False
    typical: bool = False
    instrument: str | None = None
    measured: bool = False
    modelled: bool = False
    columns: Columns | None = None


def station_in_file(
    line: int | None, latitude: float | str, longitude: float | str, elevation: float | str | None, name: str = ""
) -> Station:
    given = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
    try:
        numbers = {
            key: value.replace(",", ".").replace("\u2212", "-") if isinstance(value, str) else value
            for key, value in given.items()
        }
        return Station.model_validate({**numbers, "name": name})
    except ValidationError as invalid:
        key = str(invalid.errors()[0]["loc"][0])
        raise InputError(f"{given[key]!r} is not a possible {key}", line) from None
