"""What a reader gives back."""

from dataclasses import dataclass

import xarray as xr
from pydantic import ValidationError

from ..catalog.sources import Station
from ..errors import InputError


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
