"""`qcrad`: SURFRAD's quality-controlled days, in UTC and stamped at the interval's end. Failed values are blanked."""

from pathlib import Path, PurePath

from ...catalog.builtin import builtin_stations
from ...catalog.sources import ReadOptions
from ..parsing.intervals import minutes_around
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.table import find_table
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, calendar_days
from ..reading import Reading
from .irradiance import irradiance_records

_COLUMNS = {"dni": "DIR", "ghi": "GSW", "dhi": "DIF"}
#: Only the file's name tells its station.
_STATIONS = {
    "bon": "Bondville",
    "dra": "Desert Rock",
    "fpk": "Fort Peck",
    "gwn": "Goodwin Creek",
    "psu": "Penn State",
    "sxf": "Sioux Falls",
    "tbl": "Table Mountain",
}


def read_qcrad(path: Path, options: ReadOptions) -> Reading:
    table = find_table(Lines.read(path), lambda header: list(map(header.find, ("Date", "Time", *_COLUMNS.values()))))
    columns = {role: table.header.find(name) for role, name in _COLUMNS.items()}
    table = table.checked(columns.values())
    dates, clocks = (table.column(table.header.find(name)) for name in ("Date", "Time"))
    date, clock = whole_numbers(dates, FIRST_YEAR * 10_000, LAST_YEAR * 10_000), whole_numbers(clocks, 0, 2400)
    dates.refuse_any((date // 100 % 100 < 1) | (date // 100 % 100 > 12), "is not a date as yyyymmdd")
    clocks.refuse_any(clock % 100 > 59, "is not a time as hhmm")
    days = calendar_days(date // 10_000, date // 100 % 100, date % 100, dates)
    end = days + (clock // 100 * 60 + clock % 100).astype("timedelta64[m]")
    station = builtin_stations().get(_STATIONS.get(PurePath(options.file_name or path).name[:3].casefold(), ""))
    return Reading(irradiance_records(*minutes_around(end, "end"), named_numbers(table.columns(columns), ".")), station)
