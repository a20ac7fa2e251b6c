"""`tmy3` and `tmy2`: NREL's typical meteorological years.

Both are hourly, in local standard time, and stamped at the hour's end. Each month keeps the year that
it was taken from.
"""

import re
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ..catalog.sources import ReadOptions
from ..errors import InputError
from ..physics.rings import Floats
from ..records import Times
from .irradiance import irradiance_records
from .irradiance_columns import COMPONENTS
from .lines import Lines, split_line
from .numbers import numbers, whole_numbers
from .reading import Reading, station_in_file
from .table import find_table
from .timestamps import calendar_days, parse_stamps, standard_time

_HOUR = np.timedelta64(1, "h")
_TMY2_HEADER = re.compile(
    r"\s*\d{5}\s+(?P<name>.*?)\s+(?P<zone>[+-]?\d{1,2})\s+(?P<north>[NS])\s*(?P<lat>\d+)\s+(?P<lat_minutes>\d+)"
    r"\s+(?P<east>[EW])\s*(?P<lon>\d+)\s+(?P<lon_minutes>\d+)\s+(?P<elevation>-?\d+)\s*"
)
_TMY2_FIELDS = {"ghi": (18, 21), "dni": (24, 27), "dhi": (30, 33)}


def read_tmy3(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    needed = ("date", "time", *COMPONENTS)
    table = find_table(lines, lambda header: [header.find(name) for name in needed])
    columns = [table.header.find(name) for name in needed]
    # Copies saved by a spreadsheet often have a column added beyond the header.
    dates, clocks, *irradiances = map(table.checked(columns, extra_allowed=True).column, columns)

    above = lines.where(lines.numbers < table.header.line)
    numbered = zip(above.head(len(above)), above.numbers.tolist(), strict=True)
    split = [(split_line(text, table.delimiter), number) for text, number in numbered]
    sites = [(cells, number) for cells, number in split if len(cells) >= 7 and re.fullmatch(r"[-+\d.,]+", cells[3])]
    if not sites:
        raise InputError("a TMY3 file starts with number, name, state, time zone, latitude, longitude, elevation", 1)
    (_, name, state, zone, latitude, longitude, elevation, *_), line = sites[0]
    station = station_in_file(line, latitude, longitude, elevation, f"{name}, {state}")

    # A spreadsheet may have turned the dates to its own order, which a whole year of them shows.
    try:
        stamps = parse_stamps(dates, options.date_order or "mdy", clocks)
    except InputError:
        stamps = parse_stamps(dates, options.date_order, clocks)
    local = stamps.utc("UTC")
    clocks.refuse_any(local != local.astype("datetime64[h]"), "is not a full hour")
    # It may also have turned 24:00 into 00:00 of the same date.
    wrapped = (local == local.astype("datetime64[D]")) & (np.roll(local, 1) - local == 23 * _HOUR)
    end = standard_time(local + wrapped * 24 * _HOUR, zone)
    values = dict(zip(COMPONENTS, numbers(irradiances, options.decimal), strict=True))
    return Reading(irradiance_records(end - _HOUR, end, values), station, short_year_notice(end), typical=True)


def read_tmy2(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    site = _TMY2_HEADER.fullmatch(lines.head(1)[0])
    if not site:
        raise InputError("this is not a TMY2 header: WBAN, city, state, zone, N dd mm, W ddd mm, elevation", 1)
    latitude = (int(site["lat"]) + int(site["lat_minutes"]) / 60) * (1 if site["north"] == "N" else -1)
    longitude = (int(site["lon"]) + int(site["lon_minutes"]) / 60) * (1 if site["east"] == "E" else -1)
    station = station_in_file(1, latitude, longitude, site["elevation"], " ".join(site["name"].split()))
    if len(lines) == 1:
        raise InputError("there are no data below the header", 1)

    # Each record starts with one blank, which editors strip or add to.
    body = Lines(pc.utf8_trim_whitespace(lines.text[1:]), lines.numbers[1:])
    shifted = ~body.containing(r"^\d{16}([\d-]\d{3}[A-Za-z?]\d){3}")
    body.columns(1, 34, "the record").refuse_any(shifted, "does not have the fields of TMY2 in their places")

    def field(first: int, last: int, name: str, low: int, high: int) -> np.ndarray:
        return whole_numbers(body.columns(first - 1, last - 1, name), low, high)

    year, month, day = (field(2, 3, "the year", 0, 99), field(4, 5, "the month", 1, 12), field(6, 7, "the day", 1, 31))
    days = calendar_days(year + np.where(year >= 50, 1900, 2000), month, day, body.columns(5, 6, "the day"))
    end = standard_time(days + field(8, 9, "the hour", 1, 24) * _HOUR, int(site["zone"]))
    values: dict[str, Floats] = {
        name: numbers([body.columns(first - 1, last - 1, name.upper())])[0]
        for name, (first, last) in _TMY2_FIELDS.items()
    }
    return Reading(irradiance_records(end - _HOUR, end, values), station, short_year_notice(end), typical=True)


def short_year_notice(hours: Times) -> tuple[str, ...]:
    return () if len(hours) >= 8760 else (f"it holds {len(hours):,} of a year's 8,760 hours",)
