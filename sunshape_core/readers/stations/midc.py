"""`midc`: NREL's Measurement and Instrumentation Data Center, raw or as its daily tables."""

from pathlib import Path

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..parsing.intervals import minutes_around
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.table import Header, find_table, words
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, ordinal_times, parse_stamps, standard_time
from ..reading import Reading
from .irradiance import first_channels, irradiance_records

#: The time's column is named for its zone, which is standard time all year.
HOURS_AHEAD = {"UTC": 0, "AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}

_KINDS = {"dni": "direct", "ghi": "global", "dhi": "diffuse"}
_OTHER_QUANTITIES = {
    *("stdev", "std", "uv", "uva", "uvb", "uve", "par", "illuminance", "extraterrestrial", "calc", "flag"),
    *("south", "north", "east", "west", "tilt", "axis", "rg780", "quantum", "photometric", "500nm"),
}


def read_midc(path: Path, options: ReadOptions) -> Reading:
    table = find_table(Lines.read(path), _zone_column)
    header, clock = table.header, _zone_column(table.header)
    channels = {role: _channels(header, role, options.columns.get(role)) for role in _KINDS}
    columns, notices = first_channels(channels, header.names, header.line)
    date = header.find_usual("date", ["date"])
    days = [header.find("Year"), header.find("DOY")] if date is None else [date]
    # Some stations log more channels than they name.
    table = table.checked([clock, *days, *columns.values()], extra_allowed=True)
    if date is None:
        local = ordinal_times(
            whole_numbers(table.column(days[0]), FIRST_YEAR, LAST_YEAR), *map(table.column, (days[1], clock))
        )
    else:
        local = parse_stamps(table.column(date), options.date_order or "mdy", table.column(clock)).utc("UTC")
    end = standard_time(local, HOURS_AHEAD[header.names[clock].upper()])
    values = named_numbers(table.columns(columns), options.decimal)
    return Reading(irradiance_records(*minutes_around(end, "end"), values), notices=notices)


def _zone_column(header: Header) -> int:
    found = [index for index, name in enumerate(header.names) if name.upper() in HOURS_AHEAD]
    if not found:
        raise InputError(f"no column is named for a time zone, as {', '.join(HOURS_AHEAD)}", header.line)
    return found[0]


def _channels(header: Header, role: str, named: str | None) -> list[int]:
    """An empty name leaves the component out."""
    if named is not None:
        return [header.find(named)] if named else []
    unwanted = _OTHER_QUANTITIES | {"horizontal" if role == "dni" else "normal"}
    return [
        index
        for index, name in enumerate(header.names)
        if words(name)[:1] == [_KINDS[role]] and "w/m" in name.casefold() and not unwanted & set(words(name))
    ]
