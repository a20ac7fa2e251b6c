"""`epw`: EnergyPlus weather files, which are largely modelled and in local standard time."""

from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..parsing.intervals import intervals_around
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.time_columns import TIME_PARTS
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, calendar_days, nominal_year, standard_time
from ..reading import Reading, station_in_file
from ..stations.irradiance import irradiance_records
from .stated import stated_number, time_offset
from .typical_years import is_typical

_COLUMNS = {"ghi": 13, "dni": 14, "dhi": 15}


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
    name = "" if location[1].casefold() in ("unknown", "-") else location[1]
    station = station_in_file(int(lines.numbers[0]), location[6], location[7], location[9], name)
    rows = lines[int(np.argmax(is_data)) :].split(delimiter)
    rows.check_widths(int(rows.widths()[0]), 17, extra_allowed=True)
    ranges = ((0, 9999), (1, 12), (1, 31), (1, 24), (0, 60))
    year, month, day, hour, minute = (
        whole_numbers(rows.column(index, f"the {part}"), *ranges[index]) for index, part in enumerate(TIME_PARTS)
    )
    nominal = bool(np.any((year < FIRST_YEAR) | (year > LAST_YEAR)))
    year = np.full_like(year, nominal_year(month, day)) if nominal else year
    minute = np.where(minute > 0, minute, 60) if np.unique(minute % 60).size > 1 else np.full_like(minute, 60)
    since_midnight = ((hour - 1) * 60 + minute).astype("timedelta64[m]")
    local = calendar_days(year, month, day, rows.column(2, "the day")) + since_midnight
    above = "\n".join(lines.head(int(np.argmax(is_data))))
    if stated_number(above, "Irradiance Time Offset"):
        # PVGIS names a zone, and gives instants in UTC.
        start, end = intervals_around(local + time_offset(above), "instant", 60)
    else:
        start, end = intervals_around(standard_time(local, location[8]), "end", 60 / np.unique(minute).size)
    columns = {name: rows.column(index, name.upper()) for name, index in _COLUMNS.items()}
    records = irradiance_records(start, end, named_numbers(columns, options.decimal))
    return Reading(records, station, typical=nominal or is_typical(local - np.timedelta64(1, "m")))
