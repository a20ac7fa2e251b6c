"""A sunshape as two columns, mrad and relative radiance: bare, under a header, or in a SolTrace input file."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError, RangeError, SunshapeError
from ...physics.profile import Profile
from ...physics.sunshapes import gaussian, pillbox, tabulated
from ...text import decode
from ..parsing.cells import Cells
from ..parsing.lines import BLANKS, Lines
from ..parsing.numbers import required_numbers

_DATA_LINE = r'^[\s"]*[+-]?[.,]?\d[\d\s.,;|"eE+-]*$'
_NUMBER = r"\d*\.?\d+\.?(?:[eE][-+]?\d+)?(?!\S)"
_SOLTRACE_SUN = rf"SHAPE\s+(?P<shape>\w)\s+SIGMA\s+(?P<sigma>{_NUMBER})\s+HALFWIDTH\s+(?P<halfwidth>{_NUMBER})"
_MRAD_PER_UNIT = {"mrad": 1.0, "deg": np.radians(1) * 1e3, "arcmin": np.radians(1 / 60) * 1e3, "rad": 1e3}


def is_sun_table(start: bytes) -> bool:
    """Whether a file's first bytes are SolTrace's input, or rows of two numbers of which the first starts near 0."""
    lines = [line for line in decode(start[: len(start) // 4 * 4]).splitlines()[:50] if line.strip()]
    if re.search(_SOLTRACE_SUN, "\n".join(lines[:5])):
        return True
    rows = [
        re.findall(r"[\d.]+(?:,\d+(?=\s*[;\t]|\s+\d|$))?(?:[eE][-+]?\d+)?", line)
        for line in lines
        if re.match(_DATA_LINE, line)
    ]
    return (
        len(rows) >= max(len(lines) - 5, 3) and max(map(len, rows)) <= 2 and bool(re.match(r"0(\D|$)|\.", rows[0][0]))
    )


def read_sun_table(path: Path) -> Profile:
    """Read a sunshape from a table of angle and radiance, or the one that a SolTrace input file selects."""
    try:
        return _read(Lines.read(path))
    except InputError as error:
        raise SunshapeError(error.in_file(path)) from None
    except RangeError as error:
        raise SunshapeError(f"{path}: {error}") from None


def _read(lines: Lines) -> Profile:
    if chosen := re.search(_SOLTRACE_SUN, "\n".join(lines.head(5))):
        # The table that such a file also holds is not in use.
        if chosen["shape"].casefold() == "p":
            return pillbox(float(chosen["halfwidth"]) * 1e-3)
        if chosen["shape"].casefold() == "g":
            return gaussian(float(chosen["sigma"]) * 1e-3)
        if chosen["shape"].casefold() != "d":
            raise InputError(f"its sun has the shape {chosen['shape']!r}, and not p, g or d", int(lines.numbers[1]))
    elif (unread := lines.containing(r"^SUN\s")).any():
        raise InputError(
            "its SUN line does not give a SHAPE, SIGMA and HALFWIDTH", int(lines.numbers[np.argmax(unread)])
        )
    if (block := lines.containing(r"^USER SHAPE DATA")).any():
        start = int(np.argmax(block)) + 1
        lines = lines[start : start + int(np.argmin(np.append(lines.containing(_DATA_LINE)[start:], False)))]
    is_data = lines.containing(_DATA_LINE)
    if is_data.sum() < 2:
        raise InputError("it holds no table of angle in mrad and radiance")
    first = int(np.argmax(is_data))
    unit = re.search(r"(?<![a-z])(mrad|deg|arcmin|rad)(?!iance)", " ".join(lines.head(first)[-2:]).casefold())
    body = lines[first:]
    body = body.where(~body.containing(r"^\s*#"))

    last = body.text[-1].as_py().strip()
    delimiter = next((mark for mark in ";|\t" if mark in last), "," if re.search(r",\s|^\S+$", last) else BLANKS)
    rows = body.split(delimiter)
    rows.check_widths(2, 2)
    columns = rows.column(0, "the angles"), rows.column(1, "the radiances")
    decimal = "," if "," in map(Cells.decimal_mark, columns) else "."
    angles, radiance = (required_numbers(cells, decimal) for cells in columns)
    columns[0].refuse_any((angles < 0) | (np.diff(angles, prepend=0) < 0), "is below 0 or below the angle before it")
    columns[1].refuse_any(radiance < 0, "is negative")

    mrad = angles * _MRAD_PER_UNIT[unit[1] if unit else "mrad"]
    if radiance.any() and mrad[radiance >= radiance.max() / 10].max() < 1:
        raise InputError("this sun fades within 1 mrad of its centre; the angles must be in mrad")
    return tabulated(mrad * 1e-3, radiance)
