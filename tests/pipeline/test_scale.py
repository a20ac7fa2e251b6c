"""What keeps a large archive's run short must leave its results as they are."""

import shutil
import sys
from collections import Counter

import numpy as np
import pytest
import xarray as xr
import zarr

from helpers import csv_source, made_up_days, run_catalog, stage, write_catalog
from sunshape_core import open_lake
from sunshape_core.lake.store import Store, raw_key
from sunshape_core.pipeline.commit import commit, publish_latest
from sunshape_core.pipeline.products import tile_sums
from sunshape_core.pipeline.run import Reprocessing
from sunshape_core.pipeline.stages import is_up_to_date, prepare
from sunshape_core.readers.grids import cube_series
from sunshape_core.readers.grids.gridded import CubeFile

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Consolidated")]

SOURCE = {"c": {"files": "cube.zarr"}}


def cube(first_day, rows=2, columns=3, days=1, minutes=60):
    """Tiny cells under one sun, each with its own haze."""
    day = made_up_days(first_day, days, minutes).to_xarray()[["dni", "ghi"]]
    axes = {"lat": 37.1 + np.arange(rows) / 1e4, "lon": -2.4 + np.arange(columns) / 1e4}
    dimmed = xr.DataArray(np.random.default_rng(0).uniform(0.8, 1, (rows, columns)), axes)
    return day.assign(dni=day["dni"] * dimmed, ghi=day["ghi"] + 0 * dimmed)


def ran(folder, sources=SOURCE, lake="lake", workers=1, **more):
    run = prepare(write_catalog(folder, sources, **{"grid": None, "collectors": ["dish-1000"], **more}), folder / lake)
    run.count_workers = lambda: workers
    assert commit(stage(run)) and not any(entry.all_rejections() for entry in run.draft.sources.values())
    return run


def same_grids(first, second):
    xr.testing.assert_allclose(open_lake(first).grid(), open_lake(second).grid(), rtol=1e-6)


def test_tiles_in_one_chunk_share_its_reading(tmp_path, monkeypatch):
    reads, read = Counter(), CubeFile.read
    monkeypatch.setattr(CubeFile, "read", lambda file, role, *place: reads.update([role]) or read(file, role, *place))
    for name, chunks, expected in (("maps", (1, 40, 70), 1), ("regions", (24, 32, 64), 4)):
        encoding = {variable: {"chunks": chunks} for variable in ("dni", "ghi")}
        cube("2021-06-01", 40, 70).to_zarr(tmp_path / "cube.zarr", mode="w", encoding=encoding)
        reads.clear()
        assert ran(tmp_path, lake=name).computed["tiles"] == 4
        assert reads == {"dni": expected, "ghi": expected}
    same_grids(tmp_path / "maps", tmp_path / "regions")


def test_short_reads_miss_no_stuck_value_and_count_each_record_once(tmp_path, monkeypatch):
    days = cube("2021-06-30", days=2, minutes=10)
    days.to_zarr(tmp_path / "cube.zarr")
    measured = {"c": SOURCE["c"] | {"irradiance": "measured"}}
    ran(tmp_path, measured, lake="sound")
    days["dni"].loc["2021-06-30 10:30":"2021-06-30 11:20"] = 700
    days.to_zarr(tmp_path / "cube.zarr", mode="w")
    ran(tmp_path, measured, lake="whole")
    monkeypatch.setattr(cube_series, "_VALUES_A_READ", 6 * 6)
    ran(tmp_path, measured, lake="by-hour")
    same_grids(tmp_path / "whole", tmp_path / "by-hour")
    sound, stuck = (open_lake(tmp_path / name).grid()["csr_hours"].sel(threshold=0) for name in ("sound", "by-hour"))
    np.testing.assert_allclose(sound - stuck, 1, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "encoding"),
    [({}, {}), ({"zarr_format": 2}, {}), ({}, {"shards": (3, 24, 2)})],
    ids=["version 3", "version 2", "sharded"],
)
def test_only_the_changed_years_of_a_zarr_store_are_computed(tmp_path, options, encoding):
    def years_computed():
        run = ran(tmp_path)
        before = {part.key for part in run.previous.partitions()}
        return [part.period for part in run.draft.sources["c"].product("tiles") if part.key not in before]

    def day(year):
        return cube(f"{year}-06-01").transpose("lon", "time", "lat")

    store, chunks = tmp_path / "cube.zarr", {name: {"chunks": (3, 12, 2), **encoding} for name in ("dni", "ghi")}
    xr.concat([day(2019), day(2020)], "time").to_zarr(store, encoding=chunks, **options)
    assert years_computed() == ["2019", "2020"]
    day(2021).to_zarr(store, append_dim="time", **options)
    assert years_computed() == ["2021"]
    for path in store.rglob("*"):
        path.touch()
    assert years_computed() == []
    zarr.open_group(store)["dni"][1, 36, 1] = 500
    assert years_computed() == ["2020"]
    zarr.open_group(store, use_consolidated=False)["dni"].attrs["scale_factor"] = 0.9
    years_computed()  # Readers still go by the consolidated copy.
    zarr.consolidate_metadata(store)
    assert years_computed() == ["2019", "2020", "2021"]
    ran(tmp_path, lake="fresh")
    same_grids(tmp_path / "lake", tmp_path / "fresh")


def test_a_change_behind_a_link_in_a_store_is_seen(tmp_path):
    cube("2021-06-01").to_zarr(tmp_path / "cube.zarr")
    (tmp_path / "cube.zarr/dni").rename(tmp_path / "dni")
    (tmp_path / "cube.zarr/dni").symlink_to(tmp_path / "dni")
    ran(tmp_path)
    zarr.open_array(tmp_path / "dni")[12] = 500
    assert ran(tmp_path).computed["tiles"] == 1


def test_a_new_version_leaves_the_tiles_of_files_that_are_gone(tmp_path, monkeypatch):
    cube("2021-06-01").to_zarr(tmp_path / "cube.zarr")
    before = ran(tmp_path).draft.grid
    shutil.rmtree(tmp_path / "cube.zarr")
    monkeypatch.setattr(tile_sums, "VERSION", tile_sums.VERSION + 1)
    for _ in range(2):
        state = ran(tmp_path).draft
        assert state.grid == before and "2021 stays as it was computed" in state.sources["c"].notices[-1]


def test_a_map_from_several_workers_is_that_from_one(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    box = {"south": 34, "north": 40, "west": -18, "east": 12, "step": 0.05}
    grids = [
        ran(tmp_path, {"a": csv_source("a.csv")}, f"lake-{count}", count, grid=box, thresholds=[0]).draft.grid
        for count in (1, 2)
    ]
    assert grids[0] == grids[1] and not list((tmp_path / "lake-2/tmp").iterdir())
    grid = open_lake(tmp_path / "lake-2").grid()
    np.testing.assert_allclose(grid["lon"], np.linspace(-18, 12, 601), atol=1e-9)
    assert grid["distance"].sel(lat=37.1, lon=-2.4) < 0.01
    assert (grid["csr"].isel(threshold=0).notnull() == (grid["distance"] <= 750)).all()


def test_a_run_is_up_to_date_only_if_it_would_change_nothing(tmp_path):
    sources, lake = {"a": csv_source("*.csv")}, tmp_path / "lake"
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")

    def finds_work(again=None, **more):
        """And then does it, on the same run."""
        run = prepare(write_catalog(tmp_path, sources, **more), lake, reprocessing=again)
        if is_up_to_date(run):
            return False
        assert commit(stage(run))
        publish_latest(run)
        return True

    assert finds_work() and not finds_work()
    for change in (
        next(lake.glob("partitions/grid/*/csr/c.*")).unlink,
        (lake / "published/map.png").unlink,
        lambda: made_up_days("2021-07-01").to_csv(tmp_path / "b.csv"),
        (tmp_path / "b.csv").unlink,
    ):
        change()
        assert finds_work() and not finds_work()
    assert finds_work(Reprocessing()) and finds_work(metadata={"project": "x"})


def test_a_rejected_file_is_read_again_only_when_it_could_end_otherwise(tmp_path, monkeypatch):
    lake, text = tmp_path / "lake", made_up_days("2021-06-01").to_csv()

    def read_and_rejected(again=None, **keys):
        run, read = prepare(write_catalog(tmp_path, {"a": csv_source("*.csv", **keys)}), lake, False, again), []

        def noting(label, function, store, jobs):
            read.extend(job.name for job in jobs if label == "Reading files")
            return [function(store, job) for job in jobs]

        run.mapper = noting
        assert commit(stage(run))
        return read, [rejection.name for rejection in run.draft.sources["a"].rejected]

    (tmp_path / "once-good.csv").write_text(text)
    assert read_and_rejected() == (["once-good.csv"], [])
    both = ["never-good.csv", "once-good.csv"]
    for name in both:
        (tmp_path / name).write_text(text + "2021-06-03 00:00:00,gap,0,0\n")
    assert read_and_rejected() == (both, both)
    state = Store.at(lake).latest()
    assert read_and_rejected() == ([], both) and Store.at(lake).latest() == state
    assert "once-good.csv: its last readable version stays in use" in state.sources["a"].notices

    (tmp_path / "never-good.csv").write_text(text + "2021-06-04 00:00:00,gap,0,0\n")
    assert read_and_rejected() == (["never-good.csv"], both)
    (lake / raw_key(state.sources["a"].rejected[1].sha256)).unlink()
    assert read_and_rejected() == (["once-good.csv"], both)
    assert read_and_rejected(Reprocessing()) == (both, both)
    monkeypatch.setattr("sunshape_core.pipeline.intake.scan_files.code_hash", lambda: "a later release")
    assert read_and_rejected() == (both, both)
    assert read_and_rejected(missing=["gap"]) == (both, [])


def test_a_file_is_tried_again_after_a_fault_of_the_machine(tmp_path, monkeypatch):
    made_up_days("2021-06-01").to_excel(tmp_path / "a.xlsx")
    catalog = write_catalog(tmp_path, {"a": csv_source("a.xlsx")})
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "openpyxl", None)
        assert "ModuleNotFoundError" in run_catalog(catalog, tmp_path / "lake").draft.sources["a"].all_rejections()[0]
    assert not run_catalog(catalog, tmp_path / "lake").draft.sources["a"].all_rejections()
