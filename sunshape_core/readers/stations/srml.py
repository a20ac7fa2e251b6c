"""`srml`: the University of Oregon's Solar Radiation Monitoring Laboratory, stamped at the interval's end."""

import re
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..parsing.intervals import intervals_around
from ..parsing.lines import BLANKS, Lines, split_line
from ..parsing.numbers import numbers, whole_numbers
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR, Stamps, ordinal_times
from ..reading import Reading
from .irradiance import first_channels, irradiance_records

_GAP = r'(?:[^\S\n]|[,;"])+'
#: The station, the year, and an element code with a flag for each channel.
FIRST_LINE = rf'[\s"]*\d{{4,6}}{_GAP}(19|20)\d\d({_GAP}\d{{4}}{_GAP}0)+({_GAP})?'

_ELEMENTS = {"dni": "201", "ghi": "100", "dhi": "300"}
_BAD_FLAG, _UNRELIABLE = 99, 13
#: First digits of flags.
_INTERPOLATED, _CALCULATED = 6, 7


def read_srml(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    (first,) = lines.head(1)
    if not re.fullmatch(FIRST_LINE, first) or len(lines) < 2:
        raise InputError("an SRML file starts with its station, year and element codes, above the data", 1)
    # As a spreadsheet saves it; the laboratory's own files have tabs, read as any blanks.
    delimiter = next((mark for mark in ",;" if mark in first), "\t" if '"\t' in first else BLANKS)
    codes, rows = [code for code in split_line(first, delimiter) if code], lines[1:].split(delimiter)
    rows.check_widths(len(codes), len(codes))
    channels = {
        role: [i for i in range(2, len(codes), 2) if codes[i].startswith(options.columns.get(role, element) or "none")]
        for role, element in _ELEMENTS.items()
    }
    columns, notices = first_channels(channels, codes, 1)

    year = whole_numbers(lines[:1].split(delimiter).column(1, "the year"), FIRST_YEAR, LAST_YEAR)
    clock = rows.column(1, "the time")
    local = ordinal_times(year, rows.column(0, "the day"), clock)
    end = Stamps(local, np.full(len(local), np.nan), clock).utc(options.timezone)
    values, flagged = {}, {}
    for role, index in columns.items():
        cells = [rows.column(index + part, f"element {codes[index]}") for part in (0, 1)]
        value, flag = numbers(cells, options.decimal or (None if delimiter == ";" else "."))
        # A diffuse irradiance that was calculated is no measurement, and the model works it out itself.
        values[role] = np.where((flag == _BAD_FLAG) | ((flag // 10 == _CALCULATED) & (role == "dhi")), np.nan, value)
        flagged[role] = (flag == _UNRELIABLE) | (flag // 10 == _INTERPOLATED)
        # A doubtful pyranometer says nothing against the record's DNI.
        if role != "dni" and (doubted := flagged[role] & np.isfinite(values[role])).any():
            values[role] = np.where(doubted, np.nan, values[role])
            notices = (*notices, f"its {role.upper()} is left out where it is flagged as unreliable or interpolated")
    return Reading(irradiance_records(*intervals_around(end, "end"), values, flagged), notices=notices)
