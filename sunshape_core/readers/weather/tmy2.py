"""`tmy2`: NREL's older typical years: hourly, in local standard time, and stamped at the hour's end."""

import re
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ..parsing.lines import Lines
from ..parsing.numbers import numbers, whole_numbers
from ..parsing.table import table_of
from ..parsing.timestamps import calendar_days, standard_time
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import irradiance_records
from .typical_years import HOUR, short_year_notice

_HEADER = re.compile(
    r"\s*\d{5}\s+(?P<name>.*?)\s+(?P<zone>[+-]?\d{1,2})\s+(?P<north>[NS])\s*(?P<lat>\d+)\s+(?P<lat_minutes>\d+)"
    r"\s+(?P<east>[EW])\s*(?P<lon>\d+)\s+(?P<lon_minutes>\d+)\s+(?P<elevation>-?\d+)\s*"
)
_FIELDS = {"ghi": (18, 21), "dni": (24, 27), "dhi": (30, 33)}
#: With the exponent that makes whole units of tenths.
_WEATHER = {
    "Total Sky Cover": (60, 61, ""),
    "Opaque Sky Cover": (64, 65, ""),
    "Temperature": (68, 71, "e-1"),
    "Dew Point": (74, 77, "e-1"),
    "Relative Humidity": (80, 82, ""),
    "Pressure": (85, 88, ""),
    "Wind Direction": (91, 93, ""),
    "Wind Speed": (96, 98, "e-1"),
    "Precipitable Water (mm)": (124, 126, ""),
}


def read_tmy2(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    site = _HEADER.fullmatch(lines.head(1)[0])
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
    end = standard_time(days + field(8, 9, "the hour", 1, 24) * HOUR, int(site["zone"]))
    values: dict[str, Floats] = {
        name: numbers([body.columns(first - 1, last - 1, name.upper())])[0] for name, (first, last) in _FIELDS.items()
    }
    weather = {
        name: pc.binary_join_element_wise(body.columns(first - 1, last - 1, name).text, exponent, "")
        for name, (first, last, exponent) in _WEATHER.items()
    }
    records, whole = irradiance_records(end - HOUR, end, values), Columns(table_of(weather), {}, int(site["zone"]))
    return Reading(records, station, short_year_notice(end), typical=True, columns=whole)
