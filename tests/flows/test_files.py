import shutil
from pathlib import Path

import pytest

from helpers import made_up_days, run_catalog, shared, sunshape, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.pipeline.settings.read_catalog import read_catalog


def test_read_prints_utc_middles_and_detects_the_format():
    result = sunshape("read", shared("data/solrad/abq19056.dat"))
    assert (result.returncode, result.stderr) == (0, "")
    lines = result.stdout.splitlines()
    assert lines[:2] == ["time,dni,ghi,dhi", "2019-02-24T23:59:30Z,60.5,104.5,97.8"] and lines[-1].endswith("102.6,")


@pytest.mark.slow
def test_read_names_the_key_that_it_needs_and_takes_it(tmp_path):
    (tmp_path / "a.csv").write_text("when;Strahl\n01.02.2023 10:00;1,5\n01.02.2023 10:10;2\n")
    keys = ["--set", "columns.dni=Strahl", "--set", "columns.time=when", "--timezone", "+01:00"]
    refused = sunshape("read", "a.csv", *keys, cwd=tmp_path)
    assert (
        (refused.returncode, refused.stdout) == (1, "")
        and "a.csv, line 2" in refused.stderr
        and "date_order" in refused.stderr
    )
    result = sunshape("read", "a.csv", *keys, "--set", "date_order=dmy", "--set", "label=end", cwd=tmp_path)
    assert result.stdout.splitlines()[1] == "2023-02-01T08:55:00Z,1.5,,"


@pytest.mark.slow
def test_init_drafts_a_catalog_that_runs_once_its_gaps_are_filled(tmp_path):
    data = tmp_path / "my data"
    data.mkdir()
    for name in ("surfrad/dra18001.dat", "surfrad/slv15365.dat", "solrad/abq19056.dat"):
        shutil.copy(shared(f"data/{name}"), data)
    for month in (6, 7):
        made_up_days(f"2021-0{month}-01").to_csv(data / f"roof #{month}.csv")
    (data / "notes.txt").write_text("Dear reader, these files come from the roof.\nSee you, then.\n")

    result = sunshape("init", "site", data, cwd=tmp_path)
    assert result.returncode == 1 and "notes.txt" in result.stderr and "TODO" in result.stderr
    catalog = tmp_path / "site/catalog.yaml"
    with pytest.raises(SunshapeError, match="stations.roof.latitude: this key is required"):
        read_catalog(catalog)
    text = catalog.read_text()
    assert '"../my data/roof #*.csv"' in text
    for key, value in (("latitude", 37.1), ("longitude", -2.4), ("timezone", "UTC")):
        text = text.replace(f"{key}:  #", f"{key}: {value}  #")
    catalog.write_text(text)
    assert not any(source.all_rejections() for source in run_catalog(catalog, tmp_path / "lake").draft.sources.values())
    assert sorted(open_lake(tmp_path / "lake").sources) == ["alamosa", "albuquerque", "desert-rock", "roof"]
    assert sunshape("init", "site", data, cwd=tmp_path).returncode == 2 and catalog.read_text() == text


def test_a_source_may_name_only_its_files(tmp_path):
    run_catalog(write_catalog(tmp_path, {"s": {"files": str(shared("data/surfrad/slv15365.dat"))}}), tmp_path / "lake")
    assert open_lake(tmp_path / "lake").observations("s")["lon"] == -105.92


def test_init_doubts_files_of_the_same_time_and_drafts_gridded_sources(tmp_path):
    for name, day in (("station1", 1), ("station2", 1), ("roof1", 1), ("roof2", 2)):
        made_up_days(f"2021-06-0{day}").to_csv(tmp_path / f"{name}.csv")
    assert sunshape("init", tmp_path).returncode == 0
    doubts = [line for line in (tmp_path / "catalog.yaml").read_text().splitlines() if "the same time" in line]
    assert len(doubts) == 1 and "station1.csv and station2.csv" in doubts[0]

    cube = made_up_days("2021-06-01").to_xarray().expand_dims(lat=[37.1], lon=[-2.4, -2.3])
    cube.to_zarr(tmp_path / "maps/a.zarr", consolidated=False)
    cube.assign_coords(lat=[37.2]).to_netcdf(tmp_path / "maps/b.nc")
    cube.assign_coords(lat=[37.2]).to_netcdf(tmp_path / "maps/b2.nc")
    assert "b.nc and b2.nc cover" in Path(sunshape("init", tmp_path / "maps").stdout.strip()).read_text()
    run_catalog(tmp_path / "maps/catalog.yaml", tmp_path / "lake")
    assert open_lake(tmp_path / "lake").sources == ["a", "b"]
