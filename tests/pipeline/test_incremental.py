import json
import os
import shutil
from unittest import mock

import numpy as np
import pytest
import xarray as xr

from helpers import STATION, csv_source, made_up_days, run_catalog, stage, table_of_stations, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.climatology import long_term
from sunshape_core.lake.store import Store, raw_key
from sunshape_core.maps.gridding import Map
from sunshape_core.maps.places import NEIGHBOURS
from sunshape_core.pipeline.commit import commit, publish_latest
from sunshape_core.pipeline.run import Run
from sunshape_core.pipeline.settings.read_catalog import read_catalog
from sunshape_core.publish import station_rows
from sunshape_core.publish.products.lake import Lake
from sunshape_flows.cli.summary import show_run

pytestmark = pytest.mark.slow

SOURCES = {"a": csv_source("a/*.csv"), "b": csv_source("b.csv")}
ONE_YEAR = {"observations": 1, "retrievals": 1, "sums": 1, "long-term": 1, "climatology": 1, "grid": 1}


@pytest.fixture
def archive(tmp_path):
    """A lake of `a`, with one file for 2021 and one for 2022, and `b`, with one file across New Year."""
    (tmp_path / "a").mkdir()
    made_up_days("2021-06-01").to_csv(tmp_path / "a/2021.csv")
    made_up_days("2022-06-01", haze=0.2).to_csv(tmp_path / "a/2022.csv")
    made_up_days("2021-12-31").to_csv(tmp_path / "b.csv")
    run_catalog(write_catalog(tmp_path, SOURCES), tmp_path / "lake")
    return tmp_path


def again(folder, sources=SOURCES, prune=False, **more):
    return run_catalog(write_catalog(folder, sources, **more), folder / "lake", prune)


def records(folder, source):
    return open_lake(folder / "lake").observations(source).sizes["time"]


def test_a_repeat_run_computes_and_writes_nothing(archive):
    before = {path: path.stat().st_mtime_ns for path in (archive / "lake").rglob("*") if path.is_file()}
    assert again(archive).computed.total() == 0
    assert before == {path: path.stat().st_mtime_ns for path in (archive / "lake").rglob("*") if path.is_file()}


def test_a_file_saved_again_in_another_form_computes_nothing(archive):
    made_up_days("2021-12-31").to_csv(archive / "b.csv", sep=";", decimal=",")
    assert again(archive).computed.total() == 0


def test_a_new_file_computes_its_year_and_gives_a_fresh_lakes_result(archive):
    made_up_days("2022-07-01").to_csv(archive / "a/july.csv")
    assert +again(archive).computed == ONE_YEAR
    run_catalog(archive / "catalog.yaml", archive / "fresh")
    xr.testing.assert_equal(open_lake(archive / "lake").climatology(), open_lake(archive / "fresh").climatology())


def test_appending_to_a_file_of_several_years_computes_only_the_last(archive):
    made_up_days("2021-12-31", days=3).to_csv(archive / "b.csv")
    assert +again(archive).computed == ONE_YEAR


def test_a_change_that_keeps_size_and_modification_time_is_seen(archive):
    path = archive / "a/2021.csv"
    status = path.stat()
    path.write_text(path.read_text().replace(",0.0,", ",1.0,", 1))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert +again(archive).computed == ONE_YEAR


@pytest.mark.parametrize(
    ("change", "computed"),
    [
        ({"thresholds": [0, 100]}, {"sums": 4, "long-term": 2, "climatology": 1, "grid": 1}),
        (
            {"collectors": ["eurotrough", "dish-1000", {"ideal": {"type": "aperture", "half_angle_mrad": 9}}]},
            {"sums": 4, "long-term": 2, "climatology": 1, "grid": 1},
        ),
        ({"grid": {"south": 30, "north": 40, "west": -9, "east": 0, "step": 1}}, {"grid": 1}),
        ({"period": {"start": 2022}}, {"long-term": 2, "climatology": 1, "grid": 1}),
        ({"stations": {"here": {**STATION, "name": "Tabernas"}}}, {"climatology": 1, "grid": 1}),
        (
            {"sources": {**SOURCES, "b": csv_source("b.csv", instrument="nip")}},
            {"retrievals": 2, "sums": 2, "long-term": 1, "climatology": 1, "grid": 1},
        ),
    ],
)
def test_a_changed_setting_computes_only_what_depends_on_it(archive, change, computed):
    assert +again(archive, **change).computed == computed
    assert again(archive).computed.total() == 0


def test_overlapping_files_give_each_record_once_and_report_conflicts(archive):
    made_up_days("2021-06-02", haze=0.3).to_csv(archive / "a/2021-corrected.csv")
    notice, _ = again(archive).draft.sources["a"].all_notices()
    assert "different values in a/2021-corrected.csv, a/2021.csv" in notice
    assert records(archive, "a") == 5 * 48


def test_a_bad_file_is_set_aside_and_the_rest_is_published(archive):
    (archive / "a/bad.csv").write_text("time,dni\n2023-01-01 10:00,5\n2023-01-01 10:01,five\n")
    made_up_days("2022-07-01").to_csv(archive / "a/july.csv")
    run = again(archive, {**SOURCES, "c": csv_source("nothing*.csv")})
    (rejection,) = run.draft.sources["a"].rejected
    assert str(rejection).startswith("a/bad.csv, line 3: 'five'")
    assert (archive / "lake" / raw_key(rejection.sha256)).read_text() == (archive / "a/bad.csv").read_text()
    assert str(run.draft.sources["c"].rejected[0]) == "nothing*.csv: there is no such file"
    assert records(archive, "a") == 6 * 48


def test_a_file_that_turns_bad_keeps_its_last_good_data(archive):
    (archive / "b.csv").write_text("")
    for _ in range(2):
        run = again(archive)
        assert run.draft.sources["b"].rejected and run.computed.total() == 0
        assert records(archive, "b") == 96


def test_data_leave_the_lake_only_when_told_to(archive):
    (archive / "a/2021.csv").unlink()
    (archive / "b.csv").unlink()
    only_a = {"a": csv_source("a/*.csv", label="end")}
    assert "no longer found" in again(archive, only_a).draft.sources["a"].notices[0]
    assert (records(archive, "a"), records(archive, "b")) == (192, 96)
    again(archive, only_a, prune=True)
    assert open_lake(archive / "lake").sources == ["a"] and records(archive, "a") == 96


def test_a_narrowed_pattern_drops_the_files_it_no_longer_names(archive, capsys):
    show_run(again(archive, {**SOURCES, "a": csv_source("a/2022*.csv")}), "lake")
    assert records(archive, "a") == 96 and "a: no longer in use: a/2021.csv" in capsys.readouterr().err


def test_a_run_is_unseen_until_it_commits_and_loses_nothing_of_a_rival(archive):
    slow = stage(
        Run(read_catalog(write_catalog(archive, {"c": csv_source("b.csv")}, "c.yaml")), Store.at(archive / "lake"))
    )
    assert open_lake(archive / "lake").sources == ["a", "b"]
    again(archive, {"d": csv_source("b.csv")})
    assert not commit(slow)
    assert commit(stage(slow))
    assert sorted(open_lake(archive / "lake").sources) == ["a", "b", "c", "d"]


@pytest.mark.parametrize("typo", [csv_source("a/*.csv", columns={"dni": "DNII"}), csv_source("aa/*.csv")])
def test_undoing_a_typo_brings_back_a_file_that_only_the_lake_holds(archive, typo):
    (archive / "a/2021.csv").unlink()
    assert again(archive, {**SOURCES, "a": typo}).draft.sources["a"].rejected
    again(archive)
    assert records(archive, "a") == 192


def test_a_file_that_is_gone_gives_way_to_its_replacement(archive):
    (archive / "a/2021.csv").unlink()
    corrected = made_up_days("2021-06-01", haze=0.3)
    corrected.to_csv(archive / "a/0.csv")
    again(archive)
    assert open_lake(archive / "lake").observations("a")["dni"].values[:96].tolist() == corrected["dni"].tolist()


def test_a_catalog_that_finds_nothing_is_refused_in_a_filled_lake_too(archive):
    with pytest.raises(SunshapeError, match="no file matches"):
        again(archive, {"a": csv_source("typo/*.csv")})


def test_a_wide_glob_passes_over_the_lake(archive):
    publish_latest(again(archive))
    assert not again(archive, {"all": csv_source("**/*.csv")}).draft.sources["all"].rejected


@pytest.mark.parametrize("change", ["values", "another year", "a damaged file"])
def test_one_changed_station_of_many_gives_the_lake_and_the_file_of_a_first_run(tmp_path, monkeypatch, change):
    monkeypatch.setattr(station_rows, "LEAST_STATIONS", 2)
    monkeypatch.setattr(station_rows, "_MOST_CHANGED_SHARE", 0.5)
    for name, first_day in zip("abc", ("2020-12-31", "2021-06-01", "2021-12-31"), strict=True):
        made_up_days(first_day, 3).to_csv(tmp_path / f"{name}.csv")
    catalog = write_catalog(tmp_path, {name: csv_source(f"{name}.csv") for name in "abc"}, collectors=["dish-1000"])

    def published(lake):
        run = run_catalog(catalog, tmp_path / lake)
        lake = Lake(run.store, run.draft, loads_small=False)
        (tmp_path / "draft").mkdir()
        station_rows.write_climatology(run.store, run.draft, lake.climatology(), tmp_path / "draft/climatology.nc")
        shutil.rmtree(folder := run.store.objects.root / "published", ignore_errors=True)
        (tmp_path / "draft").rename(folder)
        updates = json.loads((folder / ".stations").read_text())["updates"]
        return run.draft, xr.load_dataset(folder / "climatology.nc"), updates

    before = published("lake")[1]
    made_up_days("2022-12-31" if change == "another year" else "2021-12-31", 3, haze=0.3).to_csv(tmp_path / "c.csv")
    if change == "a damaged file":
        (tmp_path / "lake/published/climatology.nc").write_bytes(b"overwritten")
    with mock.patch.object(long_term, "climatology", wraps=long_term.climatology) as joining:
        manifest, updated, updates = published("lake")
    assert (max(len(call.args[0]) for call in joining.call_args_list) == 3) == (change == "another year")
    first, whole, _ = published("new")
    assert manifest.climatology.sha256 == first.climatology.sha256 and updates == (change == "values")
    assert updated.drop_attrs(deep=False).identical(whole.drop_attrs(deep=False)) and not updated.equals(before)
    assert updated.attrs["product_version"] == "manifest 2"


def test_a_map_copies_the_pieces_that_a_changed_station_does_not_inform(tmp_path):
    """Two networks, far apart, each with more stations than inform a cell."""
    rng, count = np.random.default_rng(0), 2 * NEIGHBOURS + 4
    lat, lon = rng.uniform(30, 36, count), rng.uniform(0, 6, count) + 64 * (np.arange(count) % 2)
    csr, grid = rng.uniform(0.04, 0.06, count), {"south": 30, "north": 36, "west": 0, "east": 70, "step": 0.5}

    def mapped(lake, **more):
        catalog = table_of_stations(tmp_path, lat, lon, csr, grid=grid | more, collectors=["dish-1000"])
        with mock.patch.object(Map, "_cells", autospec=True, side_effect=Map._cells) as kriging:
            return run_catalog(catalog, tmp_path / lake).draft.grid.sha256, kriging.call_count

    before, pieces = mapped("lake")
    csr[0] += 0.002
    (updated, remade), (whole, _) = mapped("lake"), mapped("new")
    assert updated == whole != before and 0 < remade < pieces
    assert "pieces" not in open_lake(tmp_path / "lake").grid().attrs
    assert mapped("lake", reach_km=200)[1] == pieces
