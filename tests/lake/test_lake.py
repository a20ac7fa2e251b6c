import hashlib

import dask
import numpy as np
import pvlib
import pytest
import xarray as xr

from helpers import csv_source, made_up_days, run_catalog, shared, sunshape, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.lake.store import Store, raw_key
from sunshape_core.lake.zarr_io import join_pieces, load_zarr, write_zarr
from sunshape_core.optics.tower import table
from sunshape_core.records import records


@pytest.fixture
def every_product(tmp_path, monkeypatch):
    """A fresh lake of a station with two years, a simulated SPI, a gridded source and a coarsely traced tower."""
    for name, count in {"_RAYS": 2**10, "_MOST_AZIMUTHS": 18}.items():
        monkeypatch.setattr(table, name, count)
    days = made_up_days("2021-12-31")
    days.to_csv(tmp_path / "a.csv")
    days.to_xarray()[["dni", "ghi"]].expand_dims(lat=[37.1, 37.11], lon=[-2.4, -2.39]).to_netcdf(tmp_path / "cube.nc")
    scans = "--lat 37.1 --lon -2.4 --start 2021-06-01T11:00 --end 2021-06-01T11:10 --csr 0.1"
    assert sunshape("simulate", "-o", tmp_path / "spi.dat", *scans.split()).returncode == 0
    (tmp_path / "field.csv").write_text("x,y\n0,150\n-100,300\n")
    tower = {
        "type": "tower",
        "heliostats": "field.csv",
        "heliostat_width_m": 10,
        "heliostat_height_m": 10,
        "receiver": {"shape": "flat", "width_m": 8, "height_m": 6, "centre_height_m": 62},
        "slope_error_mrad": 2,
    }
    sources = {
        "station": csv_source("a.csv", simulated=True),
        "spi": {"station": "here", "format": "spi", "files": "spi.dat", "timezone": "UTC"},
        "cube": {"files": "cube.nc", "simulated": True},
    }
    run_catalog(write_catalog(tmp_path, sources, collectors=["eurotrough", {"plant": tower}]), tmp_path / "lake")
    return tmp_path / "lake"


@pytest.mark.slow
def test_plain_xarray_opens_every_partition_with_its_named_variables(every_product, recwarn):
    expected = {
        "observations": "time_bounds",
        "blocks": "csr",
        "retrievals": "csr",
        "sums": "beam_sum",
        "tiles": "beam_sum",
        "acceptance": "acceptance",
        "long-term": "intercept_factor_monthly",
        "climatology": "intercept_factor_monthly",
        "grid": "intercept_factor_monthly",
    }
    store = Store.at(every_product)
    partitions = list(store.current().partitions())
    assert {partition.product for partition in partitions} == expected.keys()
    recwarn.clear()
    for partition in partitions:
        by_library = xr.open_zarr(every_product / partition.path).load()
        assert expected[partition.product] in by_library.variables, partition.path
        assert all(values.attrs["long_name"] for name, values in by_library.items() if "_bounds" not in name)
        xr.testing.assert_identical(by_library, store.open(partition))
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


@pytest.mark.parametrize(("content", "cause"), [('{"format_version": 99}', "upgrade sunshape"), ("{", "is damaged")])
def test_a_manifest_that_cannot_be_read(tmp_path, content, cause):
    (tmp_path / "manifests").mkdir()
    (tmp_path / "manifests/00000001.json").write_text(content)
    with pytest.raises(SunshapeError, match=cause):
        open_lake(tmp_path)


def test_the_zarr_library_reads_back_what_is_written(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.random((3, 70, 130), np.float32)
    values[:, :32, :64] = np.nan
    grid = xr.Dataset(
        {"csr": (("collector", "lat", "lon"), values), "missed_share": 0.1, "typical_year": np.int8(1)},
        {"lat": np.arange(70.0), "lon": np.arange(130.0), "collector_id": ("collector", ["\u00e9", "", "a b"])},
    )
    start = np.datetime64("1976-01-01T00:00:00.250") + np.arange(7001) * 1000
    series = records(
        start, start + 1000, {"radiance": (("time", "ring"), rng.random((7001, 88))), "quality": start.view(int)}
    ).set_xindex("time")
    write_zarr(series, {}, tmp_path / "series")
    firsts = [{"lat": row, "lon": column} for row in (64, 0, 32) for column in (128, 0)]
    for number, first in enumerate(firsts):
        piece = grid.isel(lat=slice(first["lat"], first["lat"] + 32), lon=slice(first["lon"], first["lon"] + 128))
        write_zarr(piece, {}, tmp_path / str(number), {"lat": 32, "lon": 128})
    for attempt in ("abandoned", "grid"):
        join_pieces([(first, tmp_path / str(number)) for number, first in enumerate(firsts)], {}, tmp_path / attempt)
    for name, expected in (("grid", grid), ("series", series)):
        for consolidated in (True, False):
            xr.testing.assert_equal(xr.open_zarr(tmp_path / name, consolidated=consolidated).load(), expected)
        xr.testing.assert_equal(load_zarr(tmp_path / name), expected)


def test_what_a_lake_derives_on_reading_adds_up_to_its_long_term_values(tmp_path):
    """Lazily, and for two collectors at once, against the sums that the run took from arrays in memory."""
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    run_catalog(write_catalog(tmp_path, {"a": csv_source("a.csv")}), tmp_path / "lake")
    lake = open_lake(tmp_path / "lake")
    records, sun = lake.intercepts("a").compute(), lake.retrievals("a")["solar_elevation"].to_series()
    mean = (
        records["intercept_factor"]
        .weighted((records["aperture_irradiance"] * (records["quality"] == 0)).fillna(0))
        .mean("time")
    )
    assert mean.values == pytest.approx(lake.climatology()["intercept_factor"].sel(source="a", threshold=0).values)
    assert sun.values == pytest.approx(
        pvlib.solarposition.get_solarposition(sun.index, 37.1, -2.4)["elevation"].values, abs=1e-3
    )
    assert not list(tmp_path.glob("lake/partitions/intercepts")) + list(
        tmp_path.glob("lake/partitions/*/*/*/solar_el*")
    )
