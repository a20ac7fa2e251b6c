"""Cells to numbers, with either decimal mark and the usual codes for a missing value."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...physics.rings import Floats
from .cells import Cells, Integers, string_buffers
from .table import Table

_MISSING_WORDS = (
    *("", "-", "--", "---", "\u2013", "\u2014", "?", ".", "na", "n/a", "n.a.", "nan", "-nan", "null", "\\n"),
    *("none", "missing", "inf", "-inf", "+inf", "#n/a", "#nv", "#value!", "#div/0!", "#ref!", "#num!"),
)
_MISSING_CODES = (
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -6999, -7999, -9900, -9999, -9999.9, -9999.99, -99999, -999999),
    *(7999, 9999, 9999.9, 99999),
)
_LOW_CODES_FROM = max(code for code in _MISSING_CODES if code < 0)
_HIGH_CODES_FROM = min(code for code in _MISSING_CODES if code > 0)
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
# Arrow takes longer to convert a Python value than to work through a day's records.
_EMPTY, _NO_TEXT = pa.scalar(""), pa.scalar(None, pa.string())
_ESCAPED = {".": r"\.", ",": ","}


def numbers(
    columns: Sequence[Cells], decimal: str | None = None, missing: Iterable[str] = (), codes: bool = True
) -> list[Floats]:
    """Convert columns of text that share one decimal mark to numbers.

    Parameters
    ----------
    columns : sequence of Cells
        The columns.
    decimal : {".", ","}, optional
        The decimal mark. By default the values must show it.
    missing : iterable of str
        Words or numbers that mark a gap, beside the usual ones such as "NaN" and -9999.
    codes : bool, default True
        If False, -999 and the other usual codes are values.

    Returns
    -------
    list of ndarray
        The values of each column, with NaN for gaps.

    Raises
    ------
    InputError
        If a cell is neither a number nor a gap, or if the decimal mark is in doubt. It names the line.
    """
    words = [*_MISSING_WORDS, *(word.strip().lower() for word in missing)]
    plain = [None if decimal == "," else _plain_numbers(cells) for cells in columns]
    if any(values is None or (decimal is None and _may_be_grouped(values)) for values in plain):
        cleaned = [_without_words(cells, words) for cells in columns]
        mark = decimal or _decimal_mark(cleaned)
        plain = [_spelled_numbers(cells, mark) for cells in cleaned]
    return [_without_absent(values, missing, codes) for values in plain if values is not None]


def named_numbers(
    columns: Mapping[str, Cells], decimal: str | None = None, missing: Iterable[str] = ()
) -> dict[str, Floats]:
    """As `numbers`, for columns by name."""
    return dict(zip(columns, numbers(list(columns.values()), decimal, missing), strict=True))


def number_block(table: Table, indices: Sequence[int], decimal: str, missing: Iterable[str] = ()) -> Floats:
    """Many columns as (row, column). Plain numbers are converted in the file's order, which is much quicker."""
    cells = table.rows.lists()
    if decimal == "." and table.rows.widths().min() > max(indices):
        wanted = (cells.offsets.to_numpy()[:-1, None] + np.array(indices, np.int32)).ravel()
        with suppress(pa.ArrowInvalid):
            values = cells.values.take(wanted).cast(pa.float64()).to_numpy()
            return _without_absent(values, missing, codes=True).reshape(-1, len(indices))
    return np.column_stack(numbers([table.column(index) for index in indices], decimal, missing))


def _without_absent(values: Floats, missing: Iterable[str], codes: bool) -> Floats:
    stated = [float(word) for word in missing if _is_number(word)]
    absent = ~((values > _LOW_CODES_FROM) & (values < _HIGH_CODES_FROM))
    if absent.any():
        odd = values[absent]
        absent[absent] = ~np.isfinite(odd) | (np.isin(odd, _MISSING_CODES) & codes)
    return np.where(absent | np.isin(values, stated) if stated else absent, np.nan, values)


def without_codes(values: Floats) -> Floats:
    """Replace the usual codes for a gap by NaN in binary values, where single precision holds them only roughly."""
    return np.where(np.isin(np.round(values, 2), _MISSING_CODES) | ~(np.abs(values) < 1e30), np.nan, values)


def required_numbers(cells: Cells, decimal: str | None = None) -> Floats:
    """The numbers of a column in which no value may be missing."""
    (values,) = numbers([cells], decimal, codes=False)
    cells.refuse_any(np.isnan(values), "is not a number")
    return values


def whole_numbers(cells: Cells, low: int, high: int) -> Integers:
    """The integers of a column in which every value must lie from `low` to `high`."""
    with suppress(pa.ArrowInvalid):
        # The quick way, for plain digits.
        whole = cells.text.cast(pa.int64()).to_numpy()
        # Arrow also takes hexadecimal numbers, whose x sorts after the digits.
        if whole.size and low <= whole.min() <= whole.max() <= high and string_buffers(cells.text)[1].max() <= ord("9"):
            return whole.copy()
    values = required_numbers(cells)
    cells.refuse_any(
        (values % 1 != 0) | (values < low) | (values > high), f"is not a whole number from {low} to {high}"
    )
    return values.astype(np.int64)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _plain_numbers(cells: Cells) -> Floats | None:
    try:
        return _cast(cells.text)
    except pa.ArrowInvalid:
        return None


def _cast(text: pa.Array) -> Floats:
    if len(text) and not np.diff(string_buffers(text)[0]).all():
        text = pc.if_else(pc.equal(text, _EMPTY), _NO_TEXT, text)
    return text.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _may_be_grouped(values: Floats) -> bool:
    """Whole numbers up to 999 beside fractions just above 1: is 1.012 a thousand and twelve?"""
    size = np.abs(values[np.isfinite(values)])
    fractions = size[size != np.floor(size)]
    return bool(fractions.size and fractions.min() > 1 and fractions.max() < 10 and 100 < size.max() < 1000)


def _without_words(cells: Cells, words: list[str]) -> Cells:
    text = pc.if_else(pc.is_in(pc.utf8_lower(cells.text), pa.array(words)), "", cells.text)
    text = pc.replace_substring(text, "\u2212", "-")
    text = pc.replace_substring_regex(text, "^([+-]?\\d{1,3})[ '\u2019\xa0\u202f](\\d{3}([.,]\\d*)?)$", r"\1\2")
    return replace(cells, text=text)


def _grouped(separator: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}({_ESCAPED[separator]}\d{{3}})+"


def _decimal_mark(columns: Sequence[Cells]) -> str:
    """The mark that most values prove to be decimal, by being impossible as a thousands separator."""
    proofs = {
        mark: sum(
            int((cells.matching(rf".*{escaped}\d*([eE].*)?") & ~cells.matching(_grouped(mark))).sum())
            for cells in columns
        )
        for mark, escaped in _ESCAPED.items()
    }
    if any(proofs.values()):
        return max(proofs, key=lambda mark: proofs[mark])
    for cells in columns:
        cells.refuse_any(
            cells.matching(f"{_grouped(',')}|{_grouped('.')}"),
            "may hold a decimal mark or a thousands separator; set decimal: '.' or decimal: ','",
        )
    return "."


def _spelled_numbers(cells: Cells, mark: str) -> Floats:
    separator = "," if mark == "." else "."
    valid = f"|{_NUMBER.replace(_ESCAPED['.'], _ESCAPED[mark])}|{_grouped(separator)}({_ESCAPED[mark]}\\d*)?"
    cause = f"is not a number with the decimal mark '{mark}'; if it marks a gap, list it under 'missing'"
    cells.refuse_any(~cells.matching(valid), cause)
    return _cast(pc.replace_substring(pc.replace_substring(cells.text, separator, ""), mark, "."))
