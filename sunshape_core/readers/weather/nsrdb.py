"""`nsrdb`: the National Solar Radiation Database's tables, which are modelled and in local standard time."""

from itertools import pairwise
from pathlib import Path

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..aerosols.columns import beside_irradiance
from ..parsing.intervals import intervals_around
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import named_numbers
from ..parsing.table import find_table
from ..parsing.time_columns import TIME_PARTS, stamps_from_parts
from ..parsing.timestamps import standard_time
from ..reading import Reading, station_in_file
from ..stations.irradiance import irradiance_records
from ..stations.irradiance_columns import COMPONENTS
from .typical_years import is_typical

_AEROSOL_NM = 550.0


def read_nsrdb(path: Path, options: ReadOptions) -> Reading:
    """Its stamps are instants."""
    needed = (*TIME_PARTS, *COMPONENTS)
    table = find_table(Lines.read(path), lambda header: [header.find(name) for name in needed])
    columns = {name: table.header.find(name) for name in needed}
    table = table.checked(columns.values())
    above = [split_line(text, table.delimiter) for text in table.preamble.head(len(table.preamble))]
    named = [dict(zip(map(str.casefold, keys), row, strict=False)) for keys, row in pairwise(above)]
    about = next((row for row in named if row.keys() >= {"latitude", "longitude", "time zone"}), None)
    if about is None:
        raise InputError("an NSRDB file starts with two lines that give Latitude, Longitude and Time Zone", 1)
    station = station_in_file(2, about["latitude"], about["longitude"], about.get("elevation"))
    local = stamps_from_parts(table, columns).local
    start, end = intervals_around(standard_time(local, about["time zone"]), "instant")
    values = named_numbers({name: table.column(columns[name]) for name in COMPONENTS}, options.decimal)
    aerosol, notices = beside_irradiance(table, options.model_copy(update={"wavelength_nm": _AEROSOL_NM}))
    return Reading(irradiance_records(start, end, values | aerosol), station, tuple(notices), typical=is_typical(local))
