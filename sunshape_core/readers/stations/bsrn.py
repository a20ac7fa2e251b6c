"""`bsrn`: the Baseline Surface Radiation Network's files, in UTC and taken as stamped at the interval's start."""

import re
from pathlib import Path

import numpy as np

from ...catalog.builtin import builtin_instruments
from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ..parsing.intervals import minutes_around
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, calendar_days
from ..reading import Reading, station_in_file
from .irradiance import irradiance_records

RECORD_START = r"^\*[CU]\d{4}"

_DIRECT_QUANTITY = "3"


def read_bsrn(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    starred = lines.where(lines.starting_with("*"))
    starts = np.searchsorted(lines.numbers, starred.numbers[starred.containing(r"^\*[CU]")])
    ends = np.append(starts[1:], len(lines))
    parts = {lines.text[start].as_py()[2:6]: lines[start + 1 : end] for start, end in zip(starts, ends, strict=False)}
    if len(parts) < len(starts):
        raise InputError("it repeats its logical records; give each month a file of its own")
    for number, holds in (("0001", "the month"), ("0100", "the measurements")):
        if not len(parts.get(number, ())):
            raise InputError(f"it has no logical record {number}, with {holds}")
    about = parts["0001"][:1].split(" ")
    month = whole_numbers(about.column(1, "the month"), 1, 12)
    year = whole_numbers(about.column(2, "the year"), FIRST_YEAR, LAST_YEAR)

    # A minute has two lines, and the second starts with blanks where the first has its day and minute.
    data = parts["0100"]
    is_second = data.starting_with(" " * 8)
    out_of_step = np.append(is_second != (np.arange(len(data)) % 2 == 1), len(data) % 2 == 1)
    if out_of_step.any():
        at = int(data.numbers[min(int(np.argmax(out_of_step)), len(data) - 1)])
        raise InputError("record 0100 must have two lines a minute; one is missing or its blanks are lost", at)
    first, second = data.where(~is_second).split(" "), data.where(is_second).split(" ")
    first.check_widths(10, 10)
    second.check_widths(11, 8)
    day = first.column(0, "the day")
    minute = whole_numbers(first.column(1, "the minute"), 0, 1439).astype("timedelta64[m]")
    start = calendar_days(year, month, whole_numbers(day, 1, 31), day) + minute
    columns = {"ghi": first.column(2, "GHI"), "dni": first.column(6, "DNI"), "dhi": second.column(0, "DHI")}
    columns["dni_std"] = first.column(7, "the deviation of DNI")
    records = irradiance_records(*minutes_around(start, "start"), named_numbers(columns, "."))
    return Reading(records, _bsrn_station(parts.get("0004")), instrument=_bsrn_pyrheliometer(parts))


def _bsrn_station(record: Lines | None) -> Station | None:
    """The position is stored as latitude + 90 and longitude + 180."""
    for text, line in zip(record.head(8), record.numbers.tolist(), strict=False) if record else ():
        if found := re.match(r"\s*(\d+\.\d+)\s+(\d+\.\d+)\s+(-?\d+)\b", text):
            return station_in_file(line, round(float(found[1]) - 90, 3), round(float(found[2]) - 180, 3), found[3])
    return None


def _bsrn_pyrheliometer(parts: dict[str, Lines]) -> str | None:
    """Record 0009 gives the number of the instrument for each quantity, and 0008 its make."""
    assigned, described = (parts[number].head(2000) if number in parts else [] for number in ("0009", "0008"))
    chosen = [fields[4] for fields in map(str.split, assigned) if fields[3:4] == [_DIRECT_QUANTITY] and len(fields) > 4]
    makes = [text[:46] for text in described if chosen and text.split()[-1] == chosen[-1]]
    return pyrheliometer_named(makes[-1]) if makes else None


def pyrheliometer_named(description: str) -> str | None:
    """The name of the built-in pyrheliometer that a network's description mentions, if any."""
    for name in builtin_instruments():
        spelled = "[ -]?".join(re.findall(r"[a-z]+|\d+", name))
        if name not in ("wmo", "spi") and re.search(rf"(?<![a-z]){spelled}(?![a-z\d])", description.casefold()):
            return name
    return None
