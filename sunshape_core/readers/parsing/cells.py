"""The cells of a table, each knowing its line number in the file."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputError

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Cells:
    """One column as trimmed text. `name` and `lines`, each cell's line in the file, are for error messages."""

    name: str
    text: pa.Array
    lines: Integers

    def refuse_any(self, bad: Any, cause: str) -> None:
        """Raise InputError for the first cell where `bad` is true. `cause` goes on from the cell: "is negative"."""
        if np.any(bad):
            first = int(np.argmax(bad))
            value = self.text[first].as_py()
            shown = value if len(value) <= 60 else value[:57] + "..."
            raise InputError(f"{shown!r} in {self.name} {cause}", int(self.lines[first]))

    def matching(self, pattern: str) -> NDArray[np.bool_]:
        """Which cells match a regular expression as a whole."""
        return pc.match_substring_regex(self.text, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)

    def decimal_mark(self) -> str:
        """A comma if any cell has one, else a point. It suits numbers too small to have a thousands separator."""
        return "," if self.matching(".*,.*").any() else "."

    def distinct(self) -> tuple[list[str], Integers]:
        """The different texts, and which of them each cell holds."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


@dataclass(frozen=True)
class Rows(ABC):
    """Lines split into cells."""

    lines: Integers

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def widths(self) -> Integers:
        """How many cells each row has."""

    @abstractmethod
    def where(self, keep: NDArray[np.bool_]) -> Self: ...

    @abstractmethod
    def column(self, index: int, name: str) -> Cells:
        """The cell at `index` of each row; empty where the row is shorter."""

    @abstractmethod
    def lists(self) -> pa.Array:
        """The cells of each row, which may still have blanks around them."""

    def check_widths(self, expected: int, needed: int, extra_allowed: bool = False) -> None:
        """Refuse rows with fewer than `needed` cells, or with values beyond the `expected` number of cells."""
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
        extra = pc.list_slice(self.lists(), expected)
        filled = pc.not_equal(pc.utf8_trim_whitespace(extra.flatten()), "").to_numpy(zero_copy_only=False)
        if filled.any():
            first = pc.list_parent_indices(extra)[int(np.argmax(filled))].as_py()
            cause = f"{widths[first]} fields where {expected} are expected; is a comma or other delimiter astray?"
            raise InputError(cause, int(self.lines[first]))


@dataclass(frozen=True)
class DelimitedRows(Rows):
    """Rows that were split at a delimiter. `cells` holds a list of texts for each."""

    cells: pa.Array

    def widths(self) -> Integers:
        return pc.list_value_length(self.cells).to_numpy()

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return self if keep.all() else replace(self, cells=self.cells.filter(keep), lines=self.lines[keep])

    def column(self, index: int, name: str) -> Cells:
        offsets = self.cells.offsets.to_numpy()
        short = np.diff(offsets) <= index
        text = self.cells.values.take(pa.array(offsets[:-1] + index, pa.int32(), mask=short if short.any() else None))
        text = pc.fill_null(text, "") if short.any() else text
        return Cells(name, pc.utf8_trim_whitespace(text), self.lines)

    def lists(self) -> pa.Array:
        return self.cells


@dataclass(frozen=True)
class AlignedRows(Rows):
    """Cells between blanks that end at the same places in every line, as the networks' archives have them.

    Only the columns that are asked for are ever split off. `characters` is (row, place in the line).
    """

    characters: NDArray[np.uint8]
    ends: Integers

    @classmethod
    def of(cls, text: pa.Array, lines: Integers) -> Self | None:
        """The lines as rows, or None unless they are aligned, printable ASCII without quotation marks."""
        if not len(text):
            return None
        offsets, content = string_buffers(text)
        if np.ptp(np.diff(offsets)) or not content.size:
            return None
        if content.min() < ord(" ") or content.max() > ord("~") or (content == ord('"')).any():
            return None
        # The lines stay end to end, since NumPy is slow along short rows.
        width, filled = content.size // len(text), content != ord(" ")
        is_end = np.append(filled[:-1] > filled[1:], False)
        is_end[width - 1 :: width] = filled[width - 1 :: width]
        ends = np.flatnonzero(is_end[:width]) + 1
        is_aligned = ends.size and np.array_equal(is_end[width:], is_end[:-width])
        return cls(lines, content.reshape(-1, width), ends) if is_aligned else None

    def widths(self) -> Integers:
        return np.full(len(self), len(self.ends))

    def where(self, keep: NDArray[np.bool_]) -> Self:
        return replace(self, characters=self.characters[keep], lines=self.lines[keep])

    def column(self, index: int, name: str) -> Cells:
        field = self.characters[:, :0]
        if index < len(self.ends):
            field = self.characters[:, self.ends[index - 1] if index else 0 : self.ends[index]]
        return Cells(name, pc.ascii_ltrim_whitespace(_rows_as_text(field)), self.lines)

    def lists(self) -> pa.Array:
        return pc.ascii_split_whitespace(pc.ascii_trim_whitespace(_rows_as_text(self.characters)))


def string_buffers(text: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each string starts and the last one ends, and their bytes; neither is copied."""
    _, starts, content = text.buffers()
    offsets = np.frombuffer(starts, np.int32, len(text) + 1, 4 * text.offset)
    return offsets, np.frombuffer(content or b"", np.uint8)[offsets[0] : offsets[-1]]


def strings_between(offsets: np.ndarray, content: np.ndarray | bytes) -> pa.Array:
    """The bytes between consecutive offsets as Arrow strings, without a copy of the content."""
    return pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(content))


def _rows_as_text(characters: NDArray[np.uint8]) -> pa.Array:
    rows, width = characters.shape
    return strings_between(np.arange(rows + 1) * width, characters.ravel())
