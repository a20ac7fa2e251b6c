"""Gridded sources at an address, against the same values in a NetCDF file on the disk."""

import json
import shutil
import time
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from zarr_stores import ARCO_PATH, DIRECT, GLOBAL, as_dataset, hour_of, serving, write_arco

from helpers import ROOT, csv_source, made_up_days, run_catalog, sunshape, write_catalog
from services import free_port, s3_server
from sunshape_core import open_lake, remote
from sunshape_core.catalog.sources import ReadOptions
from sunshape_core.lake.upkeep import verify
from sunshape_core.pipeline.products import tile_jobs, tile_months, tiles
from sunshape_core.pipeline.run import Reprocessing
from sunshape_core.readers.grids import cube_series
from sunshape_core.readers.grids.cuts import Address
from sunshape_core.readers.grids.gridded import open_cube
from sunshape_core.readers.grids.zarr_years import stored_years

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated")

STEP = 5
BOX = {"south": 30, "north": 40, "west": -10, "east": 10, "step": STEP}
LAT, LON = np.arange(30.0, 41, STEP), np.arange(-10.0, 11, STEP)
STAMPS = pd.date_range("2021-06-29", "2021-07-01 23:00", freq="h")
RESULTS = ["csr", "csr_monthly", "csr_hours", "csr_uncertainty", "intercept_factor", "cloud_share"]


@pytest.fixture(autouse=True)
def few_retries(monkeypatch):
    pause = timedelta(milliseconds=1)
    monkeypatch.setitem(remote._RETRIES, "max_retries", 2)
    monkeypatch.setitem(remote._RETRIES, "backoff", {"init_backoff": pause, "max_backoff": 2 * pause, "base": 2})


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """With no fill value, Zarr gives zeros for a missing chunk."""
    path = tmp_path_factory.mktemp("arco") / "era5.zarr"
    write_arco(path, "2021-06-29", "2021-07-01", STEP, fill_value=None)
    return path


@pytest.fixture
def served(original, tmp_path):
    shutil.copytree(original, tmp_path / "www/era5.zarr")
    with serving(tmp_path / "www") as server:
        yield server


def run(folder, files, others=None, reprocessing=None, **more):
    settings = {"grid": BOX, "collectors": ["eurotrough"]} | more
    catalog = write_catalog(folder, {"era5": {"files": files}} | (others or {}), **settings)
    return run_catalog(catalog, folder / "lake", reprocessing=reprocessing)


def assert_as_from_a_file(folder, cube, **more):
    (folder / "file").mkdir()
    cube.to_netcdf(folder / "file/era5.nc")
    run(folder / "file", "era5.nc", **more)
    ours, expected = (open_lake(one / "lake").grid()[RESULTS].compute() for one in (folder, folder / "file"))
    assert expected["csr"].notnull().all()
    xr.testing.assert_allclose(ours, expected, rtol=2e-5)


def test_the_shipped_catalog_reads_a_chunk_once_for_all_tiles_and_becomes_the_atlas(tmp_path, monkeypatch):
    write_arco(tmp_path / "www" / ARCO_PATH, "2021-06-10", "2021-06-12", STEP)
    catalog = yaml.safe_load((ROOT / "catalogs/sunbelt.yaml").read_text())
    box = {"south": 35, "north": 40, "west": -180, "east": 180, "step": STEP}
    (tmp_path / "sunbelt.yaml").write_text(
        yaml.safe_dump(catalog | {"grid": box, "collectors": ["eurotrough"], "thresholds": [0, 300]})
    )
    # As for the real store: several strips, too many hours for memory, and sums that wait on the disk.
    monkeypatch.setattr(tile_months, "_TILES_A_STRIP", 1)
    monkeypatch.setattr(cube_series, "_BYTES_OF_MAPS", 60 * 8 * 2 * 72)
    monkeypatch.setattr(cube_series, "_VALUES_A_READ", 16 * 2 * 72)
    for module in (tile_jobs, tiles):
        monkeypatch.setattr(module, "BYTES_OF_SUMS", 1)
    with serving(tmp_path / "www") as served:
        monkeypatch.setenv("SUNSHAPE_GCS_URL", f"http://{served.address}")
        first = run_catalog(tmp_path / "sunbelt.yaml", tmp_path / "lake")
        chunks = served.chunks()
        assert first.draft.all_rejections() == [] and len(first.draft.sources["era5"].product("tiles")) == 2
        assert len(chunks) == 2 * 72 and set(chunks.values()) == {1} and served.logins == {None}
        assert run_catalog(tmp_path / "sunbelt.yaml", tmp_path / "lake").computed.total() == 0
        assert served.requests == [f"/{ARCO_PATH}/.zmetadata"]
    assert not (tmp_path / "lake/raw").exists() and verify(first.store).current == []
    monkeypatch.undo()
    stamps = pd.date_range("2021-06-10", periods=72, freq="h")
    assert_as_from_a_file(tmp_path, as_dataset(stamps, LAT[1:], np.arange(-180.0, 180, STEP)), grid=box)

    monkeypatch.setenv("SUNSHAPE_ATLAS", str(tmp_path / "lake"))
    spain, florida = (
        json.loads(sunshape("query", "--lat", lat, "--lon", lon, "--json").stdout)
        for lat, lon in ((37.09, -2.36), (28, -81))
    )
    cell = open_lake(tmp_path / "lake").grid().sel(lat=35, lon=0, threshold=0)
    assert spain["csr"] == pytest.approx(float(cell["csr"])) and "SUNSHAPE_ATLAS" in spain["notes"][-1]
    assert "Copernicus" in str(spain["notes"])
    assert florida["csr"] and "built-in atlas" in florida["notes"][-1]


def test_only_the_period_and_what_is_new_are_read(served, tmp_path):
    def days():
        hours = (int(path.rpartition("/")[2].partition(".")[0]) for path in served.chunks())
        return {f"{pd.Timestamp('1900') + pd.Timedelta(hours=hour):%m-%d}" for hour in hours}

    url = f"http://{served.address}/era5.zarr/"
    write_arco(tmp_path / "www/era5.zarr", "2021-07-02", "2021-07-02", STEP)
    run(tmp_path, url, period={"end": "2021-06"})
    assert days() == {"06-29", "06-30", "07-01"}
    write_arco(tmp_path / "www/era5.zarr", "2021-07-03", "2021-07-03", STEP)
    run(tmp_path, url)
    assert days() == {"06-30", "07-01", "07-02", "07-03"}
    assert_as_from_a_file(tmp_path, as_dataset(pd.date_range(STAMPS[0], periods=120, freq="h"), LAT, LON))


def test_a_missing_chunk_is_a_gap_and_reprocessing_asks_again(served, tmp_path):
    noon = "2021-06-29 12:00"
    served.fault = lambda path: path.endswith(f"{DIRECT}/{hour_of(noon)}.0.0") and (404, b"", 0)
    url = f"http://{served.address}/era5.zarr"
    assert f"era5: 2021-06: {url} lacks 1 of the chunks" in str(run(tmp_path, url).draft.all_notices())
    cube = as_dataset(STAMPS, LAT, LON)
    cube[DIRECT].loc[noon] = np.nan
    assert_as_from_a_file(tmp_path, cube)
    served.fault = None
    assert "lacks" not in str(run(tmp_path, url, reprocessing=Reprocessing()).draft.all_notices())


@pytest.mark.slow
def test_a_failing_store_leaves_the_lake_as_it_was_and_other_sources_go_on(served, tmp_path):
    url = f"http://someone:a-password@{served.address}/era5.zarr?token=a-token"
    before = run(tmp_path, url, period={"end": "2021-06"}).draft.sources["era5"].product("tiles")
    made_up_days("2021-06-30", 1).to_csv(tmp_path / "a.csv")
    key = f"{GLOBAL}/{hour_of('2021-07-01 20:00')}.0.0"
    chunk, page = (tmp_path / "www/era5.zarr" / key).read_bytes(), b"<html>Please log in</html>"
    faults = [
        ("", (503, b"", 0), "503"),
        ("", (200, page, len(page)), "no Zarr metadata"),
        (key, (403, b"", 0), "403"),
        (key, (200, chunk[:100], len(chunk)), "cannot be read now"),
        (key, (200, chunk[:-9], len(chunk) - 9), f"{key} is cut off"),
    ]
    for ending, reply, cause in faults:
        served.fault = lambda path, ending=ending, reply=reply: path.endswith(ending) and reply
        state = run(tmp_path, url, {"a": csv_source("a.csv")}).draft
        (rejection,) = state.all_rejections()
        assert cause in rejection and before and state.sources["era5"].product("tiles") == before
        assert state.sources["a"].product("long-term") and max(served.chunks().values(), default=0) <= 6
    state = run(tmp_path, url, grid=BOX | {"north": 45}).draft
    assert (
        "The source stays as it was" in str(state.all_rejections()) and state.sources["era5"].product("tiles") == before
    )
    served.fault = None
    assert run(tmp_path, url).draft.all_rejections() == [] and None not in served.logins
    kept = b"".join(path.read_bytes() for path in (tmp_path / "lake").rglob("*.json"))
    assert b"a-password" not in kept and b"a-token" not in kept


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"period": {"start": "2022"}}, "no step in the catalog's period; it has data from 2021-06-28 to 2021-07-01"),
        ({"others": {"era5": {"clock_offset_minutes": "auto"}}}, "give the minutes"),
    ],
)
def test_what_cannot_be_done_is_said_before_any_chunk_is_read(served, tmp_path, more, cause):
    url = f"http://{served.address}/era5.zarr"
    more = more | {"others": {name: keys | {"files": url} for name, keys in more.get("others", {}).items()}}
    (rejection,) = run(tmp_path, url, **more).draft.all_rejections()
    assert cause in rejection and not served.chunks()


def test_a_silent_or_absent_server_gives_its_cause(served, tmp_path, monkeypatch):
    with pytest.raises(remote.RemoteError, match="Connection refused"):
        run(tmp_path, f"http://127.0.0.1:{free_port()}/era5.zarr")
    monkeypatch.setattr(remote, "_SILENCE", "50ms")
    served.fault = lambda path: time.sleep(0.5)
    with pytest.raises(remote.RemoteError, match="TimedOut"):
        run(tmp_path, f"http://{served.address}/era5.zarr")
    assert len(served.requests) <= 3 and not (tmp_path / "lake/manifests").exists()


def test_a_store_of_long_series_in_zarr_3_is_cut_across_the_date_line(tmp_path):
    stamps, box = pd.date_range("2021-06-26", periods=240, freq="h"), BOX | {"west": 170, "east": -170}
    cube = as_dataset(stamps, LAT, np.arange(-180.0, 180, STEP))
    chunks = dict.fromkeys(cube, {"chunks": (4, 240, 3), "fill_value": 0})  # noqa: RUF024
    cube.transpose("longitude", ...).to_zarr(tmp_path / "www/store", zarr_format=3, encoding=chunks)
    with serving(tmp_path / "www") as served:
        run(tmp_path, "", {"era5": {"format": "gridded", "files": f"http://{served.address}/store"}}, grid=box)
        assert list(served.chunks().values()) == [1] * 4
    assert_as_from_a_file(tmp_path, cube, grid=box)


def test_a_chunk_that_is_missing_from_a_shard_is_a_gap(tmp_path):
    cube = as_dataset(STAMPS, LAT, LON)
    cube[DIRECT][12] = 0
    layout = {"chunks": (1, 3, 5), "shards": (24, 3, 5), "fill_value": 0}
    cube.to_zarr(tmp_path / "era5.zarr", encoding={GLOBAL: layout, DIRECT: layout})
    with (
        serving(tmp_path) as served,
        open_cube(Address(f"http://{served.address}/era5.zarr"), ReadOptions(format="gridded")) as opened,
    ):
        direct = opened.read("direct_horizontal", np.arange(11, 14), slice(3), slice(5))
    np.testing.assert_array_equal(direct, cube[DIRECT][11:14].where(cube[DIRECT] > 0))


def test_on_a_disk_too_only_the_days_that_its_attributes_name_count(original):
    with open_cube(original, ReadOptions(format="gridded")) as opened:
        np.testing.assert_array_equal(opened.end, STAMPS)
        assert len(stored_years(original, opened)["2021"].files) == 2 * len(STAMPS)


@pytest.mark.slow
def test_a_public_bucket_on_s3_is_read_without_credentials(tmp_path, monkeypatch):
    cube = as_dataset(STAMPS[:24], LAT, LON)
    cube.to_zarr(tmp_path / "store", consolidated=False)
    with s3_server() as client:
        for file in filter(lambda path: path.is_file(), (tmp_path / "store").rglob("*")):
            key = f"era5.zarr/{file.relative_to(tmp_path / 'store')}"
            client.put_object(Bucket="archive", Key=key, Body=file.read_bytes(), ACL="public-read")
        monkeypatch.delenv("AWS_ACCESS_KEY_ID")
        monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
        assert run(tmp_path, "s3://archive/era5.zarr").draft.all_rejections() == []
        monkeypatch.undo()
    assert_as_from_a_file(tmp_path, cube)
