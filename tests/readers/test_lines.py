"""The quick ways through a file, against plain Python."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunshape_core.errors import InputError
from sunshape_core.readers.parsing.cells import AlignedRows
from sunshape_core.readers.parsing.lines import BLANKS, Lines
from sunshape_core.readers.parsing.numbers import number_block, whole_numbers
from sunshape_core.readers.parsing.table import find_table
from sunshape_core.records import distinct_months, months_of
from sunshape_core.text import as_utf8, decode


@pytest.fixture(scope="module")
def lines_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("lines") / "file"

    def read(text):
        path.write_text(text, encoding="utf-8")
        return Lines.read(path)

    return read


@given(st.lists(st.text(" \t,;|\xa0\xe0a1", max_size=4), max_size=8))
def test_lines_keep_their_numbers_and_empty_ones_go(lines_of, texts):
    texts = ["first", *texts]
    lines = lines_of("\n".join(texts))
    expected = [(number, text) for number, text in enumerate(texts, 1) if text.strip(" \t,;|\xa0")]
    assert list(zip(lines.numbers, lines.head(99), strict=True)) == expected
    assert lines.ends_a_line == (expected[-1][0] < len(texts))


@given(
    st.lists(st.lists(st.text("-.19x", min_size=1, max_size=4), min_size=3, max_size=3), min_size=1, max_size=5),
    st.sampled_from(["", " ", "\t", "7", " 7"]),
    st.integers(0, 14),
)
def test_aligned_lines_split_as_any_others_do(lines_of, rows, slip, place):
    texts = ["".join(cell.rjust(5) for cell in row) for row in rows]
    texts[-1] = texts[-1][:place] + slip + texts[-1][place + len(slip) :]
    split = lines_of("\n".join(texts)).split(BLANKS)
    assert slip or isinstance(split, AlignedRows)
    assert split.widths().tolist() == [len(text.split()) for text in texts]
    assert split.lists().to_pylist() == [text.split() for text in texts]
    for index in range(5):
        assert split.column(index, "").text.to_pylist() == [[*text.split(), *[""] * 5][index] for text in texts]


@pytest.mark.parametrize("gap", ["NAN", "-7999", "9999", "INF", "", " n/a", "55"])
def test_a_block_of_numbers_has_the_usual_gaps(lines_of, gap):
    table = find_table(lines_of(f"a,b,c,d\nx,1.5,-99.5,8000\ny,{gap},2e1,-3\n"), lambda header: header.find("a"))
    np.testing.assert_array_equal(number_block(table, [3, 1, 2], ".", ["55"]), [[8000, 1.5, -99.5], [-3, np.nan, 20]])


@pytest.mark.parametrize("text", ["0x1", "13", "1.5", "-1"])
def test_what_only_looks_like_a_month_is_refused(lines_of, text):
    with pytest.raises(InputError, match="line 2"):
        whole_numbers(lines_of(f"1\n{text}\n").split(",").column(0, "the month"), 1, 12)


@pytest.mark.parametrize("unit", ["D", "ms", "ns"])
def test_the_months_of_a_long_series_are_numpys(unit):
    hours = np.delete(np.arange(20_000), slice(3000, 6000))
    rising = (np.datetime64("1968-11-30T22:00") + hours.astype("m8[h]")).astype(f"M8[{unit}]")
    for time in (rising, rising[::-1], np.append(rising, np.datetime64("NaT", unit))):
        np.testing.assert_array_equal(months_of(time), time.astype("M8[M]"))
    expected = np.unique(rising.astype("M8[M]"), return_inverse=True)
    for ours, numpys in zip(distinct_months(months_of(rising)), expected, strict=True):
        np.testing.assert_array_equal(ours, numpys)


@given(st.lists(st.sampled_from([b"a", b"1", b"\n", b"\r", b"\x1a", b"\xe0", b"\xef\xbb\xbf"])).map(b"".join))
def test_bytes_that_are_passed_on_as_they_are_need_no_decoding(content):
    assert as_utf8(content) == decode(content).encode()
