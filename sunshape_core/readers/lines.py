"""Lines of text and their cells, each knowing its line number in the file."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import InputError
from ..text import decode
from .files import MAX_LINE_CHARACTERS, content_parts

#: As a delimiter: any run of blanks.
BLANKS = " "

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Cells:
    """One trimmed cell of each row, under the name by which errors refer to the column."""

    name: str
    text: pa.Array
    lines: Integers

    def refuse_any(self, bad: Any, cause: str) -> None:
        """Raise for the first cell where `bad` holds, saying that it `cause`."""
        if np.any(bad):
            first = int(np.argmax(bad))
            value = self.text[first].as_py()
            shown = value if len(value) <= 60 else value[:57] + "..."
            raise InputError(f"{shown!r} in {self.name} {cause}", int(self.lines[first]))

    def matching(self, pattern: str) -> NDArray[np.bool_]:
        return pc.match_substring_regex(self.text, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)

    def distinct(self) -> tuple[list[str], Integers]:
        """The different texts, and which of them each cell holds."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


@dataclass(frozen=True)
class Rows:
    """Lines split into cells."""

    cells: pa.Array
    lines: Integers

    def __len__(self) -> int:
        return len(self.lines)

    def widths(self) -> Integers:
        return pc.list_value_length(self.cells).to_numpy()

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return self if keep.all() else replace(self, cells=self.cells.filter(keep), lines=self.lines[keep])

    def column(self, index: int, name: str) -> Cells:
        """The cell at `index` of each row; empty where the row is shorter."""
        offsets = self.cells.offsets.to_numpy()
        short = np.diff(offsets) <= index
        text = self.cells.values.take(pa.array(offsets[:-1] + index, pa.int32(), mask=short if short.any() else None))
        text = pc.fill_null(text, "") if short.any() else text
        return Cells(name, pc.utf8_trim_whitespace(text), self.lines)

    def check_widths(self, expected: int, needed: int, extra_allowed: bool = False) -> None:
        """Refuse rows whose cells cannot be trusted to lie under their headings."""
        widths = self.widths()
        short = widths < needed
        # A last row that stops at a needed cell may have been cut inside that cell.
        short[-1:] |= (widths[-1:] == needed) & (needed < expected) & np.all(widths[:-1] >= expected)
        if short.any():
            first = int(np.argmax(short))
            cause = f"{widths[first]} fields where {expected} are expected; the line is cut short"
            raise InputError(cause, int(self.lines[first]))
        if extra_allowed or widths.max(initial=0) <= expected:
            return
        extra = pc.list_slice(self.cells, expected)
        filled = pc.not_equal(pc.utf8_trim_whitespace(extra.flatten()), "").to_numpy(zero_copy_only=False)
        if filled.any():
            first = pc.list_parent_indices(extra)[int(np.argmax(filled))].as_py()
            cause = f"{widths[first]} fields where {expected} are expected; is a comma or other delimiter astray?"
            raise InputError(cause, int(self.lines[first]))


@dataclass(frozen=True)
class Lines:
    """The lines of a file that hold more than blanks and delimiters."""

    text: pa.Array
    numbers: Integers
    is_last: bool = True
    ends_a_line: bool = True

    @classmethod
    def read(cls, path: Path) -> Self:
        (whole,) = cls.parts(path)
        return whole

    @classmethod
    def parts(cls, path: Path, part_bytes: int | None = None) -> Iterator[Self]:
        """The file in parts of about so many bytes, so that a large one is never in memory whole."""
        held, first_number = None, 1
        for content in content_parts(path, part_bytes):
            try:
                text = decode(content)
            except InputError as error:
                raise InputError(error.cause, error.line and error.line + first_number - 1) from None
            part = cls._of(text, first_number)
            first_number += text.count("\n")
            if len(part):
                if held is not None:
                    yield replace(held, is_last=False)
                held = part
        if held is None:
            raise InputError("the file is empty")
        yield held

    @classmethod
    def _of(cls, text: str, first_number: int) -> Self:
        lines = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
        too_long = pc.utf8_length(lines).to_numpy() > MAX_LINE_CHARACTERS
        if too_long.any():
            cause = f"the line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
            raise InputError(cause, int(np.argmax(too_long)) + first_number)
        filled = pc.binary_length(pc.utf8_ltrim(lines, " \t,;|\xa0")).to_numpy() > 0
        filled[0] &= not re.fullmatch(r'"?sep=."?', lines[0].as_py())  # a hint that only Excel reads
        return cls(lines, np.arange(len(lines)) + first_number, ends_a_line=not filled[-1]).where(filled)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, part: slice) -> Self:
        return replace(self, text=self.text[part], numbers=self.numbers[part])

    def head(self, count: int) -> list[str]:
        return self.text[:count].to_pylist()

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return self if keep.all() else replace(self, text=self.text.filter(keep), numbers=self.numbers[keep])

    def containing(self, pattern: str) -> NDArray[np.bool_]:
        return pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False)

    def starting_with(self, start: str) -> NDArray[np.bool_]:
        return pc.starts_with(self.text, start).to_numpy(zero_copy_only=False)

    def equal_to(self, others: "Lines") -> NDArray[np.bool_]:
        return pc.is_in(self.text, others.text).to_numpy(zero_copy_only=False)

    def columns(self, first: int, last: int, name: str) -> Cells:
        """A fixed-width field, by its first and last character counted from 1."""
        field = pc.utf8_slice_codeunits(self.text, first - 1, last)
        return Cells(name, pc.utf8_trim_whitespace(field), self.numbers)

    def split(self, delimiter: str) -> Rows:
        if b'"' not in (self.text.buffers()[2] or pa.py_buffer(b"")).to_pybytes() or not self.containing('"').any():
            return Rows(_split(self.text, delimiter), self.numbers)
        mark = re.escape(delimiter) if delimiter != "\t" else r"\t"
        plain_cell = f'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
        if self.containing(f"^{plain_cell}(?:{mark}{plain_cell})*$").all():
            return Rows(_split(pc.replace_substring(self.text, '"', ""), delimiter), self.numbers)
        return self._split_quoted(delimiter)

    def _split_quoted(self, delimiter: str) -> Rows:
        """The slow way, for cells that hold delimiters, quotes or line ends."""
        lines = (line.strip(" ") + "\n" for line in self.text.to_pylist())
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        rows, starts = [], [0]
        try:
            for row in reader:
                rows.append(row)
                starts.append(reader.line_num)
        except csv.Error as error:
            raise InputError(f"a quotation mark is unmatched ({error})", int(self.numbers[starts[-1]])) from None
        return Rows(pa.array(rows, pa.list_(pa.string())), self.numbers[starts[:-1]])


def _split(text: pa.Array, delimiter: str) -> pa.Array:
    if delimiter == BLANKS:
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
    return pc.split_pattern(text, delimiter)


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line."""
    if delimiter == BLANKS:
        line = line.replace("\t", " ").strip()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
