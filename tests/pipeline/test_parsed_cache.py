"""The cache of parsed records gives back what it was given, or nothing."""

import numpy as np
import pytest
import xarray as xr

from sunshape_core.lake.store import Store
from sunshape_core.pipeline.intake import parsed_cache
from sunshape_core.records import records


def cached(store, seed=0):
    start = np.datetime64("2021-06-01T12:00") + np.arange(50)
    end = start + np.timedelta64(1, "m")
    variables = {"signal": (("time", "sample"), np.random.default_rng(seed).random((50, 3), np.float32))}
    dataset = records(start, end, variables | {"sweep": np.arange(50, dtype=np.int32)}, sample=[1, 2, 3])
    parsed_cache.keep(store, dataset, content := parsed_cache.content_hash(dataset), plain=True)
    return dataset, content


def test_records_are_taken_once(tmp_path):
    dataset, content = cached(store := Store.at(tmp_path))
    xr.testing.assert_identical(parsed_cache.take(store, content), dataset)
    assert parsed_cache.take(store, content) is None and not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize("damage", ["empty", "cut short", "changed", "foreign", "other records"])
def test_a_damaged_file_gives_nothing(tmp_path, damage):
    store = Store.at(tmp_path)
    path, other = (tmp_path / "tmp" / cached(store, seed)[1] for seed in (0, 1))
    whole = path.read_bytes()
    damaged = {
        "empty": b"",
        "cut short": whole[: len(whole) // 2],
        "changed": whole[:1200] + bytes(100) + whole[1300:],
        "foreign": b"no archive",
        "other records": other.read_bytes(),
    }
    path.write_bytes(damaged[damage])
    assert parsed_cache.take(store, path.name) is None
