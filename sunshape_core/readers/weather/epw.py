"""`epw`: EnergyPlus weather files, which are largely modelled and in local standard time."""

import re
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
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
    """Each record ends at its hour; where an hour has several, their minutes give their order."""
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
    head = lines.head(int(np.argmax(is_data)))
    above = "\n".join(head)
    hour_starts = calendar_days(year, month, day, rows.column(2, "the day")) + (hour - 1) * HOUR
    end_minutes, step_minutes, notices = _ends_within_hours(hour_starts, minute, above)
    local = hour_starts + np.round(60 * end_minutes).astype("timedelta64[s]")
    columns = {name: rows.column(index, name.upper()) for name, index in EPW_PLACES.items()}
    values = named_numbers(columns, options.decimal)
    has_offset = stated_number(above, "Irradiance Time Offset") is not None
    in_utc = has_offset or bool(re.search(_OLDER_PVGIS, above))
    if in_utc and not has_offset and isinstance(options.clock_offset_minutes, float):
        # Catalogs count that number from the times that the file states.
        start, end = intervals_around(standard_time(local, location[8]), "end", 60)
        notices = ("it is PVGIS's, which needs no 'clock_offset_minutes'; that number counts from its header's zone",)
    elif in_utc:
        # PVGIS names a zone, and gives instants in UTC.
        instants = local + (time_offset(above) if has_offset else -HOUR)
        instants, values, notices = at_true_instants(instants, values, station, options)
        start, end = intervals_around(instants, "instant", 60)
    else:
        start, end = intervals_around(standard_time(local, location[8]), "end", step_minutes)
    records = irradiance_records(start, end, values)
    whole = Columns(
        Table(Header(list(EPW_COLUMNS), 0), rows, delimiter, lines[:0]),
        EPW_PLACES | {part: place for place, part in enumerate(TIME_PARTS)},
        None if in_utc else zone_hours(location[8]),
        "epw",
        [line.split(delimiter) if '"' not in line else split_line(line, delimiter) for line in head],
    )
    typical = nominal or is_typical(local - np.timedelta64(1, "s"))
    # So that PVGIS's forms of one year give one loss.
    return Reading(records, station, notices, typical=typical, instrument="wmo" if in_utc else None, columns=whole)


def _ends_within_hours(hour_starts: Times, minute: np.ndarray, above: str) -> tuple[Floats, float, tuple[str, ...]]:
    """The minute at which each record ends, the records' length in minutes, and a notice if the file's are no ends."""
    count, same_hour = np.unique(minute % 60).size, hour_starts[1:] == hour_starts[:-1]
    if count == 1:
        stated = re.search(r"(?im)^\W*DATA PERIODS\W+\d+\W+(\d+)", above)
        index = np.arange(len(minute))
        rank = index - np.maximum.accumulate(np.where(np.append(False, same_hour), 0, index))
        count = int(stated[1]) if stated and int(stated[1]) == rank.max() + 1 else 1
        notice = f"its minutes do not change, so the {count} records of each hour are taken in their order"
        return (rank % count + 1) * 60 / count, 60 / count, (notice,) * (count > 1)
    step = 60 / count
    # Minute 0 is an hour's last if it comes after that hour's other minutes.
    if (minute == 60).any() or (same_hour & (minute[1:] == 0)).any():
        return np.where(minute > 0, minute, 60.0), step, ()
    # Or it is written under the next hour, and then the day's first record is not at minute 0.
    if minute.min() == 0 and hour_starts[0] == hour_starts[0].astype("datetime64[D]") and minute[0] > 0:
        return minute.astype(float), step, ()
    notice = f"its minutes mark its records' {'middles' if minute.min() else 'starts'}, and not their ends"
    return (minute // step + 1) * step, step, (notice,)
