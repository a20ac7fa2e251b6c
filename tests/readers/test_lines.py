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
from sunshape_core.records import months_of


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


def test_months_by_a_table_of_days_are_numpys():
    time = np.datetime64("1968-11-30T22:00", "ms") + np.random.default_rng(0).permutation(20_000).astype("m8[h]")
    np.testing.assert_array_equal(months_of(time), time.astype("datetime64[M]"))
