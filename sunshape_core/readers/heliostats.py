"""Heliostat layouts: as SolarPILOT, CoPylot and the System Advisor Model write them, and plain tables."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ..catalog.collectors import CollectorEntry, TowerEntry
from ..catalog.load import chosen_collectors
from ..catalog.towers import Layout
from ..errors import InputError, RangeError, SunshapeError
from ..optics.tower.plant import MOST_HELIOSTATS, Heliostats
from ..physics.rings import Floats
from .parsing.cells import Cells, Rows
from .parsing.lines import BLANKS, Lines, split_line
from .parsing.numbers import numbers
from .parsing.table import Header, words
from .parsing.workbook import first_sheet_as_csv, is_workbook

_AIM = ("aim x", "aim y", "aim z")
_OF_SOLARPILOT = ("x", "y", "z", "focal x", "focal y", "", "", "", *_AIM)
#: What the columns of a table without a header hold, by their number.
_BY_WIDTH = {
    2: ("x", "y"),
    3: ("x", "y", "z"),
    4: ("x", "y", "z", "focal"),
    7: ("x", "y", "z", "focal", *_AIM),
    12: ("template", *_OF_SOLARPILOT),
    14: ("template", "enabled", "in layout", *_OF_SOLARPILOT),
}
#: CoPylot's rows may also end after the focal lengths, or after the canting.
_AFTER_TEMPLATE = {width: _OF_SOLARPILOT[:width] for width in (5, 8, 11)}
#: A third column beyond this, and beyond a quarter of the second, is no height of a pivot. [m]
_HIGHEST_PIVOT_M = 15
_MOST_TEMPLATES = 10
#: A field whose width is below this share of its length is a line.
_NARROWEST = 0.02
#: No field begins so far from its tower, but map coordinates do. [m]
_FARTHEST_FIELD_M = 3000
_AXES = {"x": "x|east(ing)?", "y": "y|north(ing)?", "z": "z|up|elevation|altitude"}
_PLACE, _FOCUS = "(heliostat)?(loc(ation)?|pos(ition)?|coord(inate)?s?)?", "(focal(length)?|focus|foc)"
#: Headings with their words run together, and without a unit.
_HEADINGS = {
    **{axis: f"{_PLACE}({names}){_PLACE}" for axis, names in _AXES.items()},
    **{f"aim {axis}": f"aim(pt|point)?{axis}|{axis}aim(point)?" for axis in _AXES},
    **{f"focal {axis}": f"{axis}{_FOCUS}|{_FOCUS}{axis}" for axis in "xy"},
    "focal": f"{_FOCUS}|fl?",
    "template": "(heliostat)?template(id|no|number)?",
    "enabled": "(is)?enabled",
    "in layout": "(is)?inlayout",
}
_METRES = {
    "m": 1.0,
    "mm": 1e-3,
    "cm": 1e-2,
    "km": 1e3,
    "ft": 0.3048,
    "feet": 0.3048,
    "inch": 0.0254,
    "inches": 0.0254,
    "yd": 0.9144,
}
_NUMBER = r"[-+\x{2212}]?[.,]?\d[\d.,eE+-]*"
_NAME = r"[A-Za-z][\w.-]*\d[A-Za-z]?"
_STARTS_AS_A_ROW = rf'^[\s"]*({_NAME}[,;\t| "]+{_NUMBER}[,;\t| "]+)?{_NUMBER}[\s"]*([,;\t| ]|$)'
#: As SolarPILOT and CoPylot hold a layout in one variable.
_ROWS_ENDED_BY_SEMICOLONS = r"^\s*(\d+(,[^,;]+){11,13};\s*)+$"
_HEADER_WITHIN_LINES = 50


def read_collectors(names: Sequence[str], catalog: Path | None) -> dict[str, CollectorEntry]:
    """The named collectors, built in or from a catalog, with their layouts; without names, those that a run uses."""
    return with_layouts(chosen_collectors(names, catalog), catalog.parent if catalog else Path())


def with_layouts(collectors: Mapping[str, CollectorEntry], folder: Path) -> dict[str, CollectorEntry]:
    """Read each tower's layout from its path relative to `folder`, and check it against the receiver."""
    return {
        name: _with_layout(name, entry, folder) if isinstance(entry, TowerEntry) else entry
        for name, entry in collectors.items()
    }


def _with_layout(name: str, entry: TowerEntry, folder: Path) -> TowerEntry:
    try:
        if isinstance(entry.heliostats, str):
            path = folder / Path(entry.heliostats).expanduser()
            entry = entry.model_copy(update={"heliostats": Layout.of(*read_layout(path), name=entry.heliostats)})
        return entry.checked()
    except InputError as error:
        raise SunshapeError(f"the collector {name}: {error.in_file(path)}") from None
    except OSError as error:
        raise SunshapeError(f"the collector {name}: {path} cannot be read: {error.strerror}") from None
    except RangeError as error:
        raise SunshapeError(f"the collector {name}: {error}") from None


def read_layout(path: Path) -> tuple[Heliostats, list[str]]:
    """Read the enabled heliostats of a table or workbook, with lengths in metres, and notices of what is not used."""
    if is_workbook(path):
        with first_sheet_as_csv(path, None) as sheet:
            lines = Lines.read(sheet)
    else:
        lines = Lines.read(path)
    notices: list[str] = []
    rows, header, places = _table(_a_row_a_line(lines), notices)
    if len(rows) > MOST_HELIOSTATS:
        raise InputError(f"it has {len(rows):,} heliostats, and the limit is {MOST_HELIOSTATS:,}")
    cells = {role: rows.column(place, f"column {place + 1} ({role})") for role, place in places.items()}
    if "template" in cells:
        templates = cells.pop("template")
        templates.refuse_any(templates.distinct()[1] != 0, "is a second template; a field has one size of heliostat")
    values = dict(zip(cells, _numbers(list(cells.values())), strict=True))
    for role in values.keys() & _AXES.keys():
        cells[role].refuse_any(np.isnan(values[role]), "is not a number")
    if header:
        values = {role: column * _metres(header, places[role]) for role, column in values.items()}
    blank = np.full(len(rows), np.nan)
    used = (values.get("enabled", blank) != 0) & (values.get("in layout", blank) != 0)
    if not used.any():
        raise InputError("none of its heliostats is enabled and in the layout")
    focal = [values.get(f"focal {axis}", values.get("focal", blank)) for axis in "xy"]
    positions, aims = (
        [values["x"], values["y"], values.get("z", np.zeros(len(rows)))],
        [values.get(role, blank) for role in _AIM],
    )
    heliostats = Heliostats(*(np.column_stack(columns)[used] for columns in (positions, focal, aims)))
    heliostats.origin = str(path), rows.lines[used]
    notices += [f"{np.count_nonzero(~used):,} of its heliostats are switched off, and left out"] * (not used.all())
    unused = [name for place, name in enumerate(header.names if header else ()) if place not in places.values()]
    if likely := [repr(name) for name in unused if re.search("(?i)foc|aim|height|width", name)]:
        notices.append(f"its columns {', '.join(likely)} are not used")
    if not header and "focal" in values and not values["focal"].any():
        notices.append(f"its column {places['focal'] + 1} is taken as focal lengths of 0, which are flat mirrors")
    elif not header and "focal" in values and (values["focal"] < _MOST_TEMPLATES).all():
        notices.append(
            f"its column {places['focal'] + 1} is taken as focal lengths, all under {_MOST_TEMPLATES} m; if it holds"
            " something else, head the columns"
        )
    if (nearest_m := np.hypot(*heliostats.positions[:2]).min()) > _FARTHEST_FIELD_M:
        notices.append(f"its nearest heliostat is {nearest_m:,.0f} m away; x and y are metres from the tower's foot")
    if _is_a_line(heliostats.positions[:2]):
        notices.append(
            f"its {len(heliostats):,} heliostats stand in one line; check that column {places['x'] + 1} is x and"
            f" column {places['y'] + 1} is y, and if not, head the columns"
        )
    return heliostats, notices


def _is_a_line(ground: Floats) -> bool:
    if ground.shape[1] < 3 or not (np.abs(ground) < 1e9).all():
        return False
    across, along = np.linalg.eigvalsh(np.cov(ground))
    return bool(across < _NARROWEST**2 * along)


def _a_row_a_line(lines: Lines) -> Lines:
    if not lines.containing(_ROWS_ENDED_BY_SEMICOLONS).all():
        return lines
    rows = pc.split_pattern(pc.utf8_rtrim(lines.text, "; \t"), ";")
    return Lines(rows.flatten(), lines.numbers[pc.list_parent_indices(rows).to_numpy()])


def _table(lines: Lines, notices: list[str]) -> tuple[Rows, Header | None, dict[str, int]]:
    """The rows, any header, and the place of each role."""
    if re.fullmatch(r"\W?0\W1(\W2(\W3)?)?", lines.head(1)[0].strip().replace('"', "")):
        raise InputError("this line only numbers the columns; head them x, y and z", int(lines.numbers[0]))
    header, delimiter, places = _header(lines)
    body = lines.where(lines.numbers > header.line) if header else lines
    # A spreadsheet's #DIV/0! or #NUM! is no comment.
    body = body.where(~body.containing(r"^\s*#") | body.containing(r'^\s*#[A-Z][A-Z/0]*[!?]?[,;\t|][\s"]*[-+]?\d'))
    is_data = body.containing(r"\d[^a-zA-Z]*[,;\t| ][^a-zA-Z]*\d" if header else _STARTS_AS_A_ROW)
    if not is_data.any():
        raise InputError("it holds no heliostat", int(lines.numbers[-1]))
    first = int(np.argmax(is_data))
    above, body = body.head(first), body[first:]
    delimiter = delimiter or _delimiter(body.head(1)[0])
    rows, filled = (
        body.split(delimiter),
        [cell for cell in enumerate(split_line(body.head(1)[0], delimiter)) if cell[1]],
    )
    width = filled[-1][0] + 1
    # SolarPILOT has written rows of 14 values under a header of 12.
    if header and not (width == 14 and len(header.names) == 12 and places.get("template") == 0):
        rows.check_widths(len(header.names), places["y"] + 1 if places["y"] > places["x"] else places["x"] + 1)
        return rows, Header(header.names, header.line, tuple(split_line(line, delimiter) for line in above)), places
    if not header and above and sum(map(bool, split_line(above[-1], delimiter))) >= max(width - 1, 2):
        raise InputError(
            f"no columns are known as x and y among {above[-1].strip()[:80]!r}; call them so", int(body.numbers[0]) - 1
        )
    if width > max(_BY_WIDTH) and len(rows) == 1:
        raise InputError(
            "all its values are in one line; put each heliostat on a line of its own", int(body.numbers[0])
        )
    rows.check_widths(width, width)
    return rows, None, {role: place for place, role in enumerate(_roles(rows, width, notices)) if role}


def _roles(rows: Rows, width: int, notices: list[str]) -> tuple[str, ...]:
    """Of the columns of a table without a header, where an id, a template or both may come before x."""
    labels: list[str] = []
    while width < 12 and width - len(labels) > 2 and (label := _label(rows, len(labels))) and label not in labels:
        labels.append(label)
    if len(labels) + 2 < width < 12 and _counts_rows(*_numbers([rows.column(width - 1, f"column {width}")])):
        notices.append(f"its column {width} numbers the heliostats, and is not used")
        width -= 1
    roles = (_BY_WIDTH | (_AFTER_TEMPLATE if labels[-1:] == ["template"] else {})).get(width - len(labels))
    if roles is None:
        raise InputError(
            f"{width} columns without a header are unclear; head them x, y, z and so on", int(rows.lines[0])
        )
    if labels:
        notices.append(f"it has no header, and its columns are taken as {', '.join([*labels, *roles[:3]])}")
    return (*(label * (label == "template") for label in labels), *roles)


def _counts_rows(values: Floats) -> bool:
    """Whether a column holds different whole numbers, most of which follow each other."""
    distinct = np.unique(values)
    return bool(
        len(distinct) == len(values) > 2
        and np.array_equal(values, values.round())
        and np.median(np.diff(distinct)) == 1
    )


def _label(rows: Rows, place: int) -> str | None:
    """Whether a column is an id or a template: it holds counts, and as x it would put heliostats high in the air."""
    columns = [rows.column(index, f"column {index + 1}") for index in range(place, place + 3)]
    if columns[0].matching(_NAME).all():
        return "id" if len(columns[0].distinct()[0]) > 1 else "template"
    first, second, third = _numbers(columns)
    if not np.isfinite([first, second, third]).all() or (first < 0).any() or (first % 1).any():
        return None
    distinct, counts = np.unique(first), _counts_rows(first)
    if np.abs(third).max() <= max(_HIGHEST_PIVOT_M, np.abs(second).max() / 4):
        if not counts:
            return None
    elif counts or len(distinct) == len(first) > _MOST_TEMPLATES:
        return "id"
    elif distinct[-1] < _MOST_TEMPLATES:
        return "template"
    raise InputError(
        f"column {place + 1} may be x, or may number the heliostats; head the columns, as in id, x, y, z",
        int(rows.lines[0]),
    )


def _header(lines: Lines) -> tuple[Header | None, str | None, dict[str, int]]:
    for text, number in zip(lines.head(_HEADER_WITHIN_LINES), lines.numbers.tolist(), strict=False):
        for delimiter in (";", "\t", "|", ",", BLANKS):
            names = split_line(text.lstrip("# "), delimiter)
            while names and not names[-1]:
                names.pop()
            plain = ["".join(one[: -1 if len(one) > 1 and one[-1] in _METRES else None]) for one in map(words, names)]
            found = {
                role: [i for i, name in enumerate(plain) if re.fullmatch(known, name)]
                for role, known in _HEADINGS.items()
            }
            if found["x"] and found["y"]:
                if twice := next((role for role, places in found.items() if len(places) > 1), None):
                    raise InputError(
                        f"{' and '.join(repr(names[i]) for i in found[twice])} may both be {twice}", number
                    )
                return Header(names, number), delimiter, {role: places[0] for role, places in found.items() if places}
    return None, None, {}


def _delimiter(row: str) -> str:
    with_decimal_commas = re.fullmatch(r'[\s"]*\S*\d"?(\s+"?[-+]?\d\S*)+\s*', row) and not re.search(r",\s", row)
    return next((mark for mark in ";\t|" if mark in row), "," if "," in row and not with_decimal_commas else BLANKS)


def _numbers(columns: list[Cells]) -> list[Floats]:
    """The columns' values. A comma is a decimal mark, since no coordinate in metres has thousands separators."""
    mark = "," if "," in map(Cells.decimal_mark, columns) else "."
    try:
        values = numbers(columns, mark, codes=False)
    except InputError as error:
        raise InputError(error.cause.partition(";")[0], error.line) from None
    return [np.where(cells.matching(r"(?i)\+?inf"), np.inf, one) for cells, one in zip(columns, values, strict=True)]


def _metres(header: Header, place: int) -> float:
    # Outside brackets, "in" is a word like any other.
    stated = ["inch" if remark.casefold() == "in" else remark for remark in header.remarks(place)]
    units = [remark.casefold() for remark in (*stated, *words(header.names[place])[1:])]
    return next((_METRES[unit] for unit in units if unit in _METRES), 1.0)
