"""`epw` and `nsrdb`: weather files for simulation, which are largely modelled and in local standard time."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from ..catalog.sources import ReadOptions
from ..errors import InputError
from ..records import Times
from .intervals import intervals_around
from .irradiance import irradiance_records
from .irradiance_columns import COMPONENTS
from .lines import Lines, split_line
from .numbers import numbers, whole_numbers
from .reading import Reading, station_in_file
from .table import find_table
from .time_columns import stamps_from_parts
from .timestamps import FIRST_YEAR, LAST_YEAR, calendar_days, standard_time

_EPW_COLUMNS = {"ghi": 13, "dni": 14, "dhi": 15}
_TIME_PARTS = ("year", "month", "day", "hour", "minute")


def read_epw(path: Path, options: ReadOptions) -> Reading:
    """Each record ends at its hour; where an hour has several, at its minute."""
    lines = Lines.read(path)
    delimiter = max(",;\t", key=lines.head(1)[0].count)
    location = split_line(lines.head(1)[0], delimiter)
    is_data = lines.containing(r'^\s*"?\d')
    if location[0].upper() != "LOCATION" or len(location) < 10 or not is_data.any():
        raise InputError(
            "an EPW file starts with LOCATION and its nine fields, and has data below", int(lines.numbers[0])
        )
    station = station_in_file(int(lines.numbers[0]), location[6], location[7], location[9], location[1])
    rows = lines[int(np.argmax(is_data)) :].split(delimiter)
    rows.check_widths(int(rows.widths()[0]), 17, extra_allowed=True)
    ranges = ((FIRST_YEAR, LAST_YEAR), (1, 12), (1, 31), (1, 24), (0, 60))
    year, month, day, hour, minute = (
        whole_numbers(rows.column(index, f"the {part}"), *ranges[index]) for index, part in enumerate(_TIME_PARTS)
    )
    minute = np.where(minute > 0, minute, 60) if np.unique(minute % 60).size > 1 else np.full_like(minute, 60)
    local = calendar_days(year, month, day, rows.column(2, "the day")) + ((hour - 1) * 60 + minute).astype(
        "timedelta64[m]"
    )
    start, end = intervals_around(standard_time(local, location[8]), "end", 60 / np.unique(minute).size)
    columns = numbers([rows.column(index, name.upper()) for name, index in _EPW_COLUMNS.items()], options.decimal)
    records = irradiance_records(start, end, dict(zip(_EPW_COLUMNS, columns, strict=True)))
    return Reading(records, station, typical=_is_typical(local - np.timedelta64(1, "m")))


def read_nsrdb(path: Path, options: ReadOptions) -> Reading:
    """Its stamps are instants."""
    needed = (*_TIME_PARTS, *COMPONENTS)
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
    values = dict(
        zip(COMPONENTS, numbers([table.column(columns[name]) for name in COMPONENTS], options.decimal), strict=True)
    )
    return Reading(irradiance_records(start, end, values), station, typical=_is_typical(local))


def _is_typical(local: Times) -> bool:
    """No more than a year's worth of records, spread over a longer time."""
    moments, day = np.unique(local), np.timedelta64(1, "D")
    if len(moments) < 2:
        return False
    held = len(moments) * np.median(np.diff(moments))
    return bool(28 < held / day <= 367 < np.diff(moments).sum() / day)
