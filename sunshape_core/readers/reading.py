"""What a reader gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import xarray as xr
from pydantic import ValidationError

from ..catalog.sources import Station
from ..errors import InputError
from .parsing.table import Table


@dataclass(frozen=True)
class Columns:
    """A file's whole table, with a row for each record. A corrected weather file takes the other weather from it.

    Attributes
    ----------
    table : Table
        The header and the cells, as text.
    places : mapping of str to int
        The indices of the columns of time and irradiance, by role.
    hours_ahead : float or None
        How far the file's standard time is ahead of UTC. [h]
    form : {"epw", "system-advisor", None}
        The layout, if it is one that yield models read.
    above : sequence of list of str
        For such a layout, the cells of the lines above the rows.
    """

    table: Table
    places: Mapping[str, int]
    hours_ahead: float | None = None
    form: Literal["epw", "system-advisor"] | None = None
    above: Sequence[list[str]] = ()

    def is_like(self, other: "Columns") -> bool:
        """Whether two tables can be joined. Zones may differ for plain tables, as one may hold only summer time."""
        one_zone = self.hours_ahead == other.hours_ahead or not (self.form or other.form)
        return one_zone and self.table.header.names == other.table.header.names


@dataclass(frozen=True)
class Reading:
    """What a format's reader returns for one file. Only `records` is required.

    Attributes
    ----------
    records : xarray.Dataset
        The file's records on `time`, in UTC and with `time_bounds`. They may be in any order and may repeat. For
        irradiance, `irradiance_records` builds them.
    station : Station or None
        The position, if the file gives one; see `station_in_file`.
    notices : tuple of str
        What the user should know of the file, each a clause such as "its last line is cut off and left out".
    simulated : bool
        The file says that its values are simulated.
    typical : bool
        The records are a typical year, put together from the months of several years.
    instrument : str or None
        The name of the built-in pyrheliometer, if the file says which one measured the DNI.
    measured : bool
        The records are aerosol depths from a sun photometer, and not from a model.
    modelled : bool
        The file shows that its irradiance is a model's, although its format may also hold measurements.
    columns : Columns or None
        The file's whole table, if a corrected copy of it can be written.
    headings : mapping of str to str
        The names of the columns of irradiance by role, for messages. By default they are those in `columns`.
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
    headings: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.columns and not self.headings:
            names, roles = self.columns.table.header.names, ("dni", "ghi", "dhi", "direct_horizontal")
            found = {role: names[place] for role, place in self.columns.places.items() if role in roles}
            object.__setattr__(self, "headings", found)


def station_in_file(
    line: int | None, latitude: float | str, longitude: float | str, elevation: float | str | None, name: str = ""
) -> Station:
    """Check the position that a file gives.

    Parameters
    ----------
    line : int or None
        The number of the line that gives it, for the error message.
    latitude, longitude : float or str
        North and east are positive. Text may have a decimal comma. [degrees]
    elevation : float, str or None
        Above sea level. [m]
    name : str, optional
        The station's name.

    Returns
    -------
    Station

    Raises
    ------
    InputError
        If a value is no number, or is out of its range.
    """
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
