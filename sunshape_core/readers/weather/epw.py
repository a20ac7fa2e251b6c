"""`epw`: EnergyPlus weather files, which are largely modelled and in local standard time."""

import re
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..parsing.intervals import intervals_around
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.table import Header, Table
from ..parsing.time_columns import TIME_PARTS
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, calendar_days, nominal_year, standard_time, zone_hours
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import irradiance_records
from .pvgis import at_true_instants
from .stated import stated_number, time_offset
from .typical_years import HOUR, is_typical

#: Before December 2024, PVGIS stated no time offset. Users rename the place, and so that is no part of the sign.
_OLDER_PVGIS = r"(?s)\bECMWF/ERA\W+unknown\b.*Weather Analytics - Sensor Point System"
EPW_PLACES = {"ghi": 13, "dni": 14, "dhi": 15}
#: The format's columns, and what each holds where a value is missing.
EPW_COLUMNS = {
    **dict.fromkeys(TIME_PARTS, ""),
    "Source Flags": "?9" * 22,
    "Dry Bulb Temperature (C)": "99.9",
    "Dew Point Temperature (C)": "99.9",
    "Relative Humidity (%)": "999",
    "Station Pressure (Pa)": "999999",
    **dict.fromkeys(("ETR (Wh/m2)", "ETRN (Wh/m2)", "Infrared Irradiance (Wh/m2)", "GHI", "DNI", "DHI"), "9999"),
    **{f"{part} Illuminance (lx)": "999999" for part in ("Global", "Direct", "Diffuse")},
    "Zenith Luminance (cd/m2)": "9999",
    "Wind Direction (deg)": "999",
    "Wind Speed (m/s)": "999",
    "Total Sky Cover (tenths)": "99",
    "Opaque Sky Cover (tenths)": "99",
    "Visibility (km)": "9999",
    "Ceiling Height (m)": "99999",
    "Present Weather Observation": "9",
    "Present Weather Codes": "999999999",
    "Precipitable Water (mm)": "999",
    "Broadband Aerosol Depth": "0.999",
    "Snow Depth (cm)": "999",
    "Days Since Last Snowfall": "99",
    "Albedo": "999",
    "Liquid Precipitation Depth (mm)": "999",
    "Liquid Precipitation Quantity (h)": "99",
}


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
    head = lines.head(int(np.argmax(is_data)))
    above = "\n".join(head)
    columns = {name: rows.column(index, name.upper()) for name, index in EPW_PLACES.items()}
    values, notices = named_numbers(columns, options.decimal), tuple[str, ...]()
    has_offset = stated_number(above, "Irradiance Time Offset") is not None
    if in_utc := has_offset or bool(re.search(_OLDER_PVGIS, above)):
        # PVGIS names a zone, and gives instants in UTC.
        instants = local + (time_offset(above) if has_offset else -HOUR)
        instants, values, notices = at_true_instants(instants, values, station)
        start, end = intervals_around(instants, "instant", 60)
    else:
        start, end = intervals_around(standard_time(local, location[8]), "end", 60 / np.unique(minute).size)
    records = irradiance_records(start, end, values)
    whole = Columns(
        Table(Header(list(EPW_COLUMNS), 0), rows, delimiter, lines[:0]),
        EPW_PLACES | {part: place for place, part in enumerate(TIME_PARTS)},
        None if in_utc else zone_hours(location[8]),
        "epw",
        [line.split(delimiter) if '"' not in line else split_line(line, delimiter) for line in head],
    )
    typical = nominal or is_typical(local - np.timedelta64(1, "m"))
    # So that PVGIS's forms of one year give one loss.
    return Reading(records, station, notices, typical=typical, instrument="wmo" if in_utc else None, columns=whole)
