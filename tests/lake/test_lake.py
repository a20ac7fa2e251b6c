import hashlib
import json

import dask
import numpy as np
import pytest
import xarray as xr

from helpers import shared
from sunshape_core import SunshapeError, open_lake
from sunshape_core.lake.store import Store, raw_key


def test_plain_xarray_opens_every_kind_of_partition_without_a_warning(united_states, recwarn):
    kinds = {partition.product: partition for partition in Store.at(united_states).latest().partitions()}
    assert len(kinds) == 7
    for partition in kinds.values():
        assert xr.open_zarr(united_states / partition.path).load().attrs["evidence"]
        assert json.loads((united_states / partition.path / "zarr.json").read_text())["zarr_format"] == 3
    assert not recwarn.list


def test_raw_copies_are_named_by_checksum(united_states):
    original = shared("data/surfrad_15min/bon.csv").read_bytes()
    assert (united_states / raw_key(hashlib.sha256(original).hexdigest())).read_bytes() == original


def test_products_are_lazy_and_indexed_by_name(united_states):
    lake = open_lake(united_states)
    for dataset in (lake.observations("bon"), lake.retrievals("bon"), lake.intercepts("bon"), lake.grid()):
        assert all(dask.is_dask_collection(values) for values in dataset.values() if values.ndim)
    assert lake.intercepts("bon")["intercept_factor"].sel(collector="dish-1000").dims == ("time",)
    time = lake.observations("bon")["time"].values
    assert time[0] == np.datetime64("2022-12-31T23:52:30") and time[-1] == np.datetime64("2024-12-31T23:52:30")
    assert (np.diff(time) == np.timedelta64(15, "m")).all()


def test_wrong_names_and_folders(united_states, tmp_path):
    with pytest.raises(SunshapeError, match="the nearest is 'bon'"):
        open_lake(united_states).retrievals("bonn")
    with pytest.raises(SunshapeError, match="is not a lake"):
        open_lake(tmp_path)


@pytest.mark.parametrize(("content", "cause"), [('{"format_version": 2}', "upgrade sunshape"), ("{", "is damaged")])
def test_a_manifest_that_cannot_be_read(tmp_path, content, cause):
    (tmp_path / "manifests").mkdir()
    (tmp_path / "manifests/00000001.json").write_text(content)
    with pytest.raises(SunshapeError, match=cause):
        open_lake(tmp_path)
