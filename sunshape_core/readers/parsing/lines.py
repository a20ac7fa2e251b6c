"""Lines of text, each knowing its number in the file."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputError
from ...text import as_utf8
from .cells import AlignedRows, Cells, DelimitedRows, Integers, Rows, string_buffers, strings_between
from .files import MAX_LINE_CHARACTERS, content_parts, without_padding

#: As a delimiter: any run of blanks.
BLANKS = " "

_NO_CONTENT = " \t,;|\xa0"
_MAY_BE_NO_CONTENT = np.isin(np.arange(256), list(f"{_NO_CONTENT}\n".encode()))


@dataclass(frozen=True)
class Lines:
    """The lines of a text file that hold more than blanks and delimiters.

    Attributes
    ----------
    text : pyarrow.Array
        The lines, without their line ends.
    numbers : ndarray of int
        Each line's number in the file, counted from 1, for error messages.
    is_last : bool
        Whether these are the file's last lines, where it is read in parts.
    ends_a_line : bool
        Whether the last line has a line end. If not, the file may be cut off.
    """

    text: pa.Array
    numbers: Integers
    is_last: bool = True
    ends_a_line: bool = True

    @classmethod
    def read(cls, path: Path, notices: list[str] | None = None) -> Self:
        """Read a whole file, which may be packed and in any common encoding."""
        (whole,) = cls.parts(path, notices=notices)
        return whole

    @classmethod
    def parts(cls, path: Path, part_bytes: int | None = None, notices: list[str] | None = None) -> Iterator[Self]:
        """The file in parts of about so many bytes, so that a large one is never in memory whole.

        Zero bytes at its end are passed over if there are `notices` to add that to, and else refused.
        """
        held, first_number = None, 1
        for content in content_parts(path, part_bytes):
            kept = content if notices is None else without_padding(content)
            if notices is not None and len(kept) < len(content):
                notices.append(f"the {len(content) - len(kept):,} zero bytes at its end are passed over")
            try:
                text = as_utf8(kept)
            except InputError as error:
                raise InputError(error.cause, error.line and error.line + first_number - 1) from None
            part, first_number = cls._of(text, first_number)
            if len(part):
                if held is not None:
                    yield replace(held, is_last=False)
                held = part
        if held is None:
            raise InputError("the file is empty")
        yield held

    @classmethod
    def _of(cls, content: bytes, first_number: int) -> tuple[Self, int]:
        """The lines of UTF-8 content, and the number of the line in which it ends."""
        characters = np.frombuffer(content, np.uint8)
        breaks = np.flatnonzero(characters == ord("\n"))
        starts, ends = np.append(0, breaks + 1), np.append(breaks, len(content))
        lines_and_breaks = strings_between(np.column_stack([starts, ends]).ravel(), content)

        def lines(which: Integers) -> pa.Array:
            return lines_and_breaks.take(2 * which)

        for long in np.flatnonzero(ends - starts > MAX_LINE_CHARACTERS):
            if len(content[starts[long] : ends[long]].decode()) > MAX_LINE_CHARACTERS:
                cause = f"the line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
                raise InputError(cause, int(long) + first_number)
        # Nearly every line shows by its last byte that it holds something.
        filled = ends > starts
        doubted = np.flatnonzero(filled)[_MAY_BE_NO_CONTENT[characters[ends[filled] - 1]]]
        if doubted.size:
            filled[doubted] = pc.binary_length(pc.utf8_ltrim(lines(doubted), _NO_CONTENT)).to_numpy() > 0
        filled[0] &= not re.fullmatch(r'"?sep=."?', content[: ends[0]].decode())  # a hint that only Excel reads
        kept = np.flatnonzero(filled)
        return cls(lines(kept), kept + first_number, ends_a_line=not filled[-1]), first_number + len(breaks)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, part: slice) -> Self:
        return replace(self, text=self.text[part], numbers=self.numbers[part])

    def head(self, count: int) -> list[str]:
        return self.text[:count].to_pylist()

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return self if keep.all() else replace(self, text=self.text.filter(keep), numbers=self.numbers[keep])

    def containing(self, pattern: str) -> NDArray[np.bool_]:
        """Which lines hold a match of a regular expression."""
        return pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False)

    def starting_with(self, start: str) -> NDArray[np.bool_]:
        return pc.starts_with(self.text, start).to_numpy(zero_copy_only=False)

    def equal_to(self, others: "Lines") -> NDArray[np.bool_]:
        """Which lines are among `others`."""
        return pc.is_in(self.text, others.text).to_numpy(zero_copy_only=False)

    def columns(self, first: int, last: int, name: str) -> Cells:
        """A fixed-width field, by its first and last character counted from 1."""
        field = pc.utf8_slice_codeunits(self.text, first - 1, last)
        return Cells(name, pc.utf8_trim_whitespace(field), self.numbers)

    def split(self, delimiter: str) -> Rows:
        """Split each line into cells at a delimiter, or at `BLANKS`. Cells may be quoted."""
        if delimiter == BLANKS and (aligned := AlignedRows.of(self.text, self.numbers)):
            return aligned
        if not len(self) or not (string_buffers(self.text)[1] == ord('"')).any():
            return DelimitedRows(self.numbers, _split(self.text, delimiter))
        mark = re.escape(delimiter) if delimiter != "\t" else r"\t"
        plain_cell = f'(?: *"[^"{mark}]*" *|[^"{mark}]*)'
        if self.containing(f"^{plain_cell}(?:{mark}{plain_cell})*$").all():
            return DelimitedRows(self.numbers, _split(pc.replace_substring(self.text, '"', ""), delimiter))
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
        return DelimitedRows(self.numbers[starts[:-1]], pa.array(rows, pa.list_(pa.string())))


def _split(text: pa.Array, delimiter: str) -> pa.Array:
    if delimiter == BLANKS:
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
    return pc.split_pattern(text, delimiter)


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line."""
    if delimiter == BLANKS:
        line = line.replace("\t", " ").strip()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
