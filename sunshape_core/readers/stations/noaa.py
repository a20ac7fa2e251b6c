"""`surfrad` and `solrad`: NOAA's daily files, in UTC and stamped at the interval's end."""

from functools import partial
from pathlib import Path

import numpy as np

from ...catalog.builtin import builtin_stations
from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ..parsing.cells import Cells
from ..parsing.intervals import minutes_around
from ..parsing.lines import BLANKS, Lines
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.table import folded, without_cut_line
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, calendar_days
from ..reading import Reading, station_in_file
from .irradiance import irradiance_records

# Each value is followed by its flag. Later columns differ by station, and are not needed.
_COLUMNS = {"surfrad": {"ghi": 8, "dni": 12, "dhi": 14}, "solrad": {"ghi": 8, "dni": 10, "dhi": 12}}
SURFRAD_WIDTH = 48
_CHP1_SINCE = np.datetime64("2017-01-01")
_TIME_FIELDS = {0: (FIRST_YEAR, LAST_YEAR), 2: (1, 12), 3: (1, 31), 4: (0, 24), 5: (0, 59)}


def read_noaa(network: str, path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    notices: list[str] = []
    if len(lines) < 3:
        raise InputError("there are no data below the station's name and position")
    station = _station(lines)
    # Days joined end to end repeat their two header lines.
    body = lines[2:].where(~lines[2:].equal_to(lines[:2]))
    width = len(body.head(1)[0].split()) if len(body) else 0
    if width < 16 or (width >= SURFRAD_WIDTH) != (network == "surfrad"):
        raise InputError(f"{width} columns are not those of {network.upper()}", int(lines.numbers[2]))
    rows = without_cut_line(body, BLANKS, width, notices).split(BLANKS)
    rows.check_widths(width, width)

    def column(index: int) -> Cells:
        return rows.column(index, f"column {index + 1}")

    year, month, day, hour, minute = (whole_numbers(column(index), *valid) for index, valid in _TIME_FIELDS.items())
    end = calendar_days(year, month, day, column(3)) + (hour * 60 + minute).astype("timedelta64[m]")
    indices = _COLUMNS[network]
    values = named_numbers({name: column(index) for name, index in indices.items()}, ".")
    flagged = {name: whole_numbers(column(index + 1), 0, 99) != 0 for name, index in indices.items()}
    records = irradiance_records(*minutes_around(end, "end"), values, flagged)
    instrument = None if network == "solrad" else "chp1" if end[0] >= _CHP1_SINCE else "nip"
    return Reading(records, station, tuple(notices), instrument=instrument)


def _station(lines: Lines) -> Station:
    name, position = lines.head(2)
    fields = position.split()
    if len(fields) < 3:
        raise InputError("this is not the station's latitude, longitude and elevation", int(lines.numbers[1]))
    # Every station lies west of Greenwich, though some headers leave out the sign.
    stated = station_in_file(int(lines.numbers[1]), fields[0], "-" + fields[1].lstrip("-"), fields[2], name.strip())
    for known_name, known in builtin_stations().items():
        near = abs(known.latitude - stated.latitude) + abs(known.longitude - stated.longitude) < 0.2
        if near and folded(name).startswith(folded(known_name)[:4]):
            return known
    return stated


read_surfrad, read_solrad = partial(read_noaa, "surfrad"), partial(read_noaa, "solrad")
