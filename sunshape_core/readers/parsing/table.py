"""A delimited table under a header, wherever in the file the header stands."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, unknown_name
from .cells import Cells, Rows
from .lines import BLANKS, Lines, split_line

_DELIMITERS = (",", ";", "\t", "|", BLANKS)
_HEADER_WITHIN_LINES = 500
_COMMENT_MARK = r"^\s*(#+|%|//)\s*(?=[^\s,;\t|])"
_MOST_LEGEND_LINES = 200
#: A row that has a time of day, or starts with a number, and goes on with numbers.
_DATED_ROW = r'(^[\s"]*\d|\d:\d\d).*[,;\t| ][\s"]*([-+]?[\d.,]+([eE][-+]?\d+)?|(?i:nan|n/?a|null))?[\s"]*([,;\t|]|$)'
_STARTS_AS_A_ROW = r'^[\s"]*\d[^a-zA-Z]*(T\d[^a-zA-Z]*Z?"?)?([,;\t|]|$)'
_BRACKETED = re.compile(r"\s*[(\[]([^\[\]]*)[)\]]\s*$")
_VALUE = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?|\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}.*|(.*\d{4}.*\s)?\d{1,2}:\d\d.*")


def folded(name: str) -> str:
    """A name without regard to letter case, spacing or the Unicode form of its accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(heading: str) -> list[str]:
    """The words of a heading, without a unit in brackets."""
    return re.findall(r"[^\W_]+", _BRACKETED.sub("", folded(heading)))


def _letters(value: str) -> str:
    """A value's letters and digits, to find slips of punctuation and spacing. Numbers and dates stay as they are."""
    return value if _VALUE.fullmatch(value) else "".join(re.findall(r"[^\W_]", folded(value)))


@dataclass(frozen=True)
class Header:
    """The headings, and the rows of units or the like between them and the data."""

    names: list[str]
    line: int
    below: tuple[list[str], ...] = ()

    def find(self, name: str) -> int:
        """The index of the column called `name`: exactly so, or else without regard to case, punctuation and unit."""
        spellings: tuple[Callable[[str], object], ...] = (str, folded, words)
        for spell in spellings:
            found = [index for index, heading in enumerate(self.names) if spell(heading) == spell(name)]
            if len(found) > 1:
                raise InputError(f"{len(found)} columns are called {name!r}", self.line)
            if found:
                return found[0]
        raise InputError(unknown_name("column", name, filter(None, self.names)), self.line)

    def find_usual(self, role: str, spellings: Iterable[str]) -> int | None:
        """The index of the column for a `role`, by the first of `spellings` that a heading's joined words match."""
        joined = ["".join(words(heading)) for heading in self.names]
        for spelling in spellings:
            if spelling in joined:
                return self.only(role, [index for index, name in enumerate(joined) if name == spelling])
        return None

    def only(self, role: str, found: list[int]) -> int | None:
        """The one index in `found`, or None if it is empty. Several are refused as ambiguous."""
        if len(found) > 1:
            listed = ", ".join(repr(self.names[index]) for index in found)
            raise InputError(f"several columns may be {role} ({listed}); name one as columns.{role}", self.line)
        return found[0] if found else None

    def remarks(self, index: int) -> list[str]:
        """What stands in brackets behind a heading, and in the rows below it."""
        bracketed = _BRACKETED.search(self.names[index])
        below = [row[index].strip("[]() ") for row in self.below if index < len(row)]
        return [remark for remark in (bracketed[1] if bracketed else "", *below) if remark]


@dataclass(frozen=True)
class Table:
    """A header and the rows below it, still as text. `preamble` holds all lines above the first row."""

    header: Header
    rows: Rows
    delimiter: str
    preamble: Lines

    def column(self, index: int) -> Cells:
        return self.rows.column(index, f"column {self.header.names[index]!r}")

    def columns(self, indices: Mapping[str, int]) -> dict[str, Cells]:
        return {name: self.column(index) for name, index in indices.items()}

    def checked(self, used: Iterable[int], extra_allowed: bool = False) -> "Table":
        """The same table, after refusing any row that is too short for the `used` columns or longer than the header."""
        expected = len(self.header.names)
        # With blanks as the delimiter, an empty cell shifts all that follow it.
        self.rows.check_widths(expected, expected if self.delimiter == BLANKS else max(used) + 1, extra_allowed)
        return self

    def select(self, where: Mapping[str, str]) -> "Table":
        """The rows that hold the given value in each of the named columns."""
        table = self
        for name, wanted in where.items():
            cells = table.column(table.header.find(name))
            values, which = cells.distinct()
            keep = np.array([folded(value) == folded(wanted) for value in values])[which]
            if not keep.any():
                raise InputError(f"no row matches 'where': {unknown_name(name, wanted, values)}")
            alike = np.array([_letters(value) == _letters(wanted) for value in values])[which]
            cells.refuse_any(alike & ~keep, f"differs from {wanted!r} only in punctuation; spell them alike")
            table = replace(table, rows=table.rows.where(keep))
        return table


def table_of(columns: Mapping[str, pa.Array]) -> Table:
    """A table of named arrays, for values that a file holds in another layout, such as JSON."""
    text = [column.cast(pa.string()).fill_null("") for column in columns.values()]
    joined = pc.binary_join_element_wise(*text, "\t")
    lines = Lines(joined, np.arange(len(joined)) + 1)
    return Table(Header(list(columns), 0), lines.split("\t"), "\t", lines[:0])


#: Takes lines out of a table's body, given its header and delimiter, before they are split.
Sieve = Callable[[Lines, Header, str], Lines]


def find_table(
    lines: Lines, locate: Callable[[Header], object], sieve: Sieve | None = None, numeric_headings: bool = False
) -> Table:
    """Find a table's header and delimiter, and split the lines below it.

    Parameters
    ----------
    lines : Lines
        The file. The header must be among its first 500 lines.
    locate : callable
        Takes a candidate `Header`, and raises InputError unless it has the columns that the format needs.
    sieve : callable, optional
        Takes lines out of the body before they are split, as `without_legend` does.
    numeric_headings : bool, default False
        Whether headings after the first two may be numbers, such as radii.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If no line is accepted. The message is that of `locate` for the likeliest header.
    """
    head = lines.head(_HEADER_WITHIN_LINES)
    found: tuple[int, str, Header] | None = None
    refusals: list[tuple[tuple[bool, bool, int], InputError]] = []
    for position, line in enumerate(head):
        if found and _holds_values(split_line(line, found[1])):
            above, delimiter, header = found
            below = tuple(split_line(text, delimiter) for text in head[above + 1 : position])
            empty = Table(replace(header, below=below), lines[:0].split(delimiter), delimiter, lines[:position])
            return continued(empty, lines[position:], sieve)
        for delimiter in _DELIMITERS:
            # NumPy and some services write the header as a comment.
            names = split_line(re.sub(_COMMENT_MARK, "", line), delimiter)
            if delimiter == BLANKS and re.match(_COMMENT_MARK, line) and not _has_values_below(head, position):
                continue
            while names and not names[-1]:
                names.pop()
            if len(names) < 2 or (_holds_values(names[:2], 0.5) if numeric_headings else _holds_values(names, 0.5)):
                continue
            header = Header(names, int(lines.numbers[position]))
            try:
                locate(header)
            except InputError as refusal:
                # The likeliest header is one that the next line matches in width.
                matched = any(len(split_line(below, delimiter)) >= len(names) for below in head[position + 1 :][:1])
                refusals.append(((matched, delimiter != BLANKS, len(names)), refusal))
            else:
                found = position, delimiter, header
                break
    if found:
        raise InputError("there are no data below the header", found[2].line)
    if refusals:
        raise max(refusals, key=lambda ranked: ranked[0])[1]
    raise InputError(f"no header with column names in the first {len(head)} lines", int(lines.numbers[0]))


def _has_values_below(head: list[str], position: int) -> bool:
    """Whether a comment is the last line above the data, and so no prose that happens to name columns."""
    return any(_holds_values(split_line(line, BLANKS), 0.5) for line in head[position + 1 :][:1])


def _holds_values(cells: list[str], share: float = 0.0) -> bool:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in cells) > share * len(cells)


def continued(table: Table, body: Lines, sieve: Sieve | None = None) -> Table:
    """A table of further lines under the same header, without comments and repeats of the header."""
    # Files joined end to end repeat their header.
    repeated = body.equal_to(table.preamble)
    body = body.where(~(repeated | body.containing(r"^\s*#[^A-Z]|^\s*#$")))
    if sieve:
        body = sieve(body, table.header, table.delimiter)
    return replace(table, rows=body.split(table.delimiter))


def without_cut_line(body: Lines, delimiter: str, least_fields: int, notices: list[str]) -> Lines:
    """Leave out a last line that has too few fields, or stops inside a number that has decimals in the lines above."""
    if not (body.is_last and len(body)):
        return body
    # Only a line that stops without a line end needs comparing with those above it.
    *above, last = (split_line(line, delimiter) for line in body[-1 if body.ends_a_line else -20 :].head(20))
    decimals = [bool(re.search(r"\d[.,]\d", row[-1])) for row in above if re.search(r"\d", row[-1])]
    in_number = not body.ends_a_line and any(decimals) and all(decimals) and re.fullmatch(r"-?\d+[.,]?|-", last[-1])
    if len(last) < least_fields or in_number:
        notices.append(f"its last line, {body.numbers[-1]}, is cut off and left out")
        return body[:-1]
    return body


def without_legend(body: Lines, notices: list[str]) -> Lines:
    """Leave out the lines below a table that hold no date, such as notes, totals or a legend."""
    tail = body[-_MOST_LEGEND_LINES:]
    dated = np.flatnonzero(tail.containing(_DATED_ROW))
    if not dated.size or not (count := len(tail) - 1 - int(dated[-1])):
        return body
    # A damaged row is no legend, and is refused with its cause.
    if tail[-count:].containing(_STARTS_AS_A_ROW).any():
        return body
    notices.append(f"the text from line {body.numbers[-count]} on, below its table, is passed over")
    return replace(body[:-count], ends_a_line=True)
