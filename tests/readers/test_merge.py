import numpy as np
import pytest

from sunshape_core.readers.merge import merge_records
from sunshape_core.records import records


def series(starts, dni, minutes=1):
    start = np.datetime64("2023-01-01") + np.array(starts, "timedelta64[m]")
    return records(start, start + np.timedelta64(minutes, "m"), {"dni": np.array(dni, float)})


def test_equal_records_come_once_without_a_conflict():
    merged, conflicts = merge_records({"a": series([2, 1, 0, 0], [7, 6, 5, 5]), "b": series([2, 3], [7, 8])})
    assert merged["dni"].values.tolist() == [5, 6, 7, 8]
    assert conflicts == []


def test_the_last_file_wins_but_a_gap_never_does():
    merged, (conflict,) = merge_records({"a": series([0, 1], [5, 6]), "b": series([0, 1], [9, np.nan])})
    assert merged["dni"].values.tolist() == [9, 6]
    assert "1 records are given with different values in a, b, first at 2023-01-01T00:00:30Z" in conflict


@pytest.mark.parametrize(("fine", "coarse"), [("a", "b"), ("b", "a")])
def test_no_time_is_counted_twice_where_steps_differ(fine, coarse):
    merged, (conflict,) = merge_records({fine: series(range(15), [1] * 15), coarse: series([0, 15], [2, 3], 15)})
    assert merged["dni"].values.tolist() == [1] * 15 + [3]
    assert f"1 records of {coarse} overlap" in conflict


def test_blank_fine_records_give_way_to_coarse_ones_with_values():
    fine = series(range(30), [1] * 15 + [np.nan] * 15)
    merged, _ = merge_records({"fine": fine, "coarse": series([0, 15], [2, 3], 15)})
    assert merged["dni"].values.tolist() == [1] * 15 + [3]
