"""`cams`: the CSV of the CAMS Radiation Service. Each record has its start and end, and energies in Wh/m2."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.sun import utc_from_solar_time
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers
from ..parsing.table import Header, find_table
from ..parsing.timestamps import parse_stamps
from ..reading import Reading, station_in_file
from ..stations.irradiance import irradiance_records
from .stated import stated_number

_COLUMNS = {"dni": "BNI", "ghi": "GHI", "dhi": "DHI"}


def read_cams(path: Path, options: ReadOptions) -> Reading:
    table = find_table(Lines.read(path), lambda header: header.find("Observation period"))
    columns, above = _components(table.header), "\n".join(table.preamble.head(len(table.preamble)))
    table = table.checked(columns.values())
    latitude, longitude, altitude = (stated_number(above, word) for word in ("Latitude", "Longitude", "Altitude"))
    if latitude is None or longitude is None:
        raise InputError("a CAMS file gives its latitude and longitude above its table", table.header.line)
    station, periods = station_in_file(None, latitude, longitude, altitude), table.column(0)
    periods.refuse_any(~periods.matching("[^/]+/[^/]+"), "is not a start and an end, joined by /")
    start, end = (
        parse_stamps(replace(periods, text=pc.list_element(pc.split_pattern(periods.text, "/"), side))).utc("UTC")
        for side in (0, 1)
    )
    hours = (end - start) / np.timedelta64(1, "h")
    periods.refuse_any((hours <= 0) | (hours > 1), "is not an hour or less; download steps of 1 minute to 1 hour")
    if re.search(r"Time reference\W+True solar time", above, re.IGNORECASE):
        start, end = (utc_from_solar_time(side, station.longitude) for side in (start, end))
    energies = named_numbers(table.columns(columns), options.decimal)
    return Reading(irradiance_records(start, end, {role: values / hours for role, values in energies.items()}), station)


def _components(header: Header) -> dict[str, int]:
    if "BNI" not in header.names and "Clear sky BNI" in header.names:
        raise InputError("it is McClear's cloudless sky; download the all-sky series of the same service", header.line)
    return {role: header.find(name) for role, name in _COLUMNS.items()}
