"""`sunshape estimate`, against a lake of the same files."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import PVLIB_DATA, ROOT, cf_faults, csv_source, made_up_days, run_catalog, shared, sunshape, write_catalog
from sunshape_core import open_lake, query

NUMBERS = re.compile(r"csr|intercept|circumsolar|cloud|errors|hours")
GREENSBORO = PVLIB_DATA / "723170TYA.CSV"
PLACE = ("--lat", 37.1, "--lon", -2.4, "--timezone", "UTC", "--set", "label=instant")


def estimated(*arguments):
    result = sunshape("estimate", *arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def cases():
    data = shared("data")
    station = {"station": "here", "timezone": "UTC"}
    return {
        "epw": ({"files": str(next(data.glob("epw/*.epw"))), "aerosol": "dust"}, ["--set", "aerosol=dust"]),
        "bsrn": ({"files": str(data / "bsrn_dat/qiq0[12]*.gz")}, []),
        "table": (
            {"files": str(ROOT / "catalogs/lbl_monthly_csr.csv"), "where": {"site": "barstow"}},
            ["--set", "where.site=barstow"],
        ),
        "lbl": ({"files": str(data / "simulated/lbl_rdb.txt")}, []),
        "spi": (
            {"files": str(data / "simulated/spi_sweeps.dat"), **station},
            ["--lat", 24.42, "--lon", 54.61, "--timezone", "UTC"],
        ),
    }


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder, sources = tmp_path_factory.mktemp("lake"), {name: source for name, (source, _) in cases().items()}
    stations = {"here": {"latitude": 24.42, "longitude": 54.61}}
    run_catalog(write_catalog(folder, sources, stations=stations, thresholds=[0, 120]), folder / "lake")
    return folder / "lake"


@pytest.mark.parametrize("name", ["epw", "bsrn", "table", "lbl", "spi"])
def test_it_gives_a_lakes_numbers_under_the_keys_of_query(lake, name):
    source, options = cases()[name]
    folder, pattern = os.path.split(source["files"])
    ours = estimated(*sorted(type(lake)(folder).glob(pattern)), *options, "--threshold", 120)
    asked = ("query", "--lake", lake, "--source", name, "--threshold", 120, "--json")
    theirs = json.loads(sunshape(*asked).stdout)
    assert theirs["csr"] > 0 and ours["account"] == theirs.pop("account")
    for key in theirs.keys() - {"source", "notes"}:
        assert ours[key] == (
            pytest.approx(theirs[key], rel=1e-9) if NUMBERS.match(key) and ours[key] else theirs[key]
        ), key
    month = next(one for one in ours["monthly"] if one["csr"])
    theirs = json.loads(sunshape(*asked, "--month", month["month"], "--collector", "dish-1000").stdout)
    for key, value in {"csr": month["csr"], **month["collectors"]["dish-1000"]}.items():
        assert value == pytest.approx(theirs[key], rel=1e-9)


@pytest.mark.slow
def test_it_writes_nothing_and_loads_neither_prefect_nor_a_cluster(tmp_path):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1", "TMPDIR": str(tmp_path)}
    result = sunshape("estimate", GREENSBORO, cwd=tmp_path, env=environment)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "xarray" in imported and not {"prefect", "distributed", "zarr", "matplotlib", "pvlib.iotools"} & imported
    answer = estimated(GREENSBORO)
    assert f"{answer['csr']:.4f} +/- {answer['csr_uncertainty']:.4f}" in result.stdout and "\nDec " in result.stdout
    assert all(note in result.stdout for note in answer["notes"]) and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_its_records_are_the_lakes_and_its_page_is_for_its_threshold(lake, tmp_path):
    source, options = cases()["epw"]
    outputs = "-o", tmp_path / "a.nc", "--report", tmp_path / "a.html", "--threshold", 120
    answer = estimated(source["files"], *options, *outputs)
    page = (tmp_path / "a.html").read_text()
    assert "above 120 W" in page and f"{answer['csr']:.3f} ±" in page and 'id="map"' not in page
    with xr.open_dataset(tmp_path / "a.nc") as records:
        np.testing.assert_array_equal(records["csr"], open_lake(lake).retrievals("epw")["csr"])
        np.testing.assert_array_equal(
            records["intercept_factor"], open_lake(lake).intercepts("epw")["intercept_factor"]
        )
    assert cf_faults(tmp_path / "a.nc") == []
    answer = estimated(source["files"], "-o", tmp_path / "a.csv", "--collector", "dish-1000")
    table = pd.read_csv(tmp_path / "a.csv").query("quality == 0")
    lost = np.average(table["circumsolar_loss"], weights=table["dni"] * table["gamma_s"])
    assert lost == pytest.approx(answer["circumsolar_loss"], rel=1e-3) and set(table["evidence"]) == {"modelled"}


def test_a_bad_file_is_named_and_the_others_give_the_answer(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    (tmp_path / "b.csv").write_text("time,dni\n2021-07-01 10:00,5\n2021-07-01 10:01,five\n")
    result = sunshape("estimate", tmp_path, *PLACE, "--json")
    assert result.returncode == 1 and "b.csv, line 3: 'five'" in result.stderr
    assert json.loads(result.stdout)["csr"] == estimated(tmp_path / "a.csv", *PLACE)["csr"]
    alone = sunshape("estimate", tmp_path / "b.csv", *PLACE)
    assert (alone.returncode, alone.stdout) == (1, "") and "--set KEY=VALUE" in alone.stderr


def test_an_aerosol_file_beside_the_irradiance_is_used(tmp_path):
    days = made_up_days("2021-06-01", haze=0.2)
    days.to_csv(tmp_path / "a.csv")
    days[[]].assign(aod_500=0.25, angstrom=0.1).tz_localize("UTC").to_csv(tmp_path / "dust.csv")
    sources = {"a": csv_source("a.csv", aerosol="dust"), "dust": {"files": "dust.csv"}}
    run_catalog(write_catalog(tmp_path, sources), tmp_path / "lake")
    alone, dusty = (
        estimated(tmp_path / "a.csv", *more, *PLACE, "--elevation", 500) for more in ([], [tmp_path / "dust.csv"])
    )
    assert dusty["csr"] == query(tmp_path / "lake", "a")["csr"] > alone["csr"]


def test_the_elevation_replaces_the_files_own():
    assert estimated(GREENSBORO, "--elevation", 273)["csr"] == estimated(GREENSBORO)["csr"]
    assert estimated(GREENSBORO, "--elevation", 2500)["csr"] > estimated(GREENSBORO)["csr"]


def test_one_sunshape_gives_what_intercept_does():
    path = shared("data/sunshapes/CSR10.sun")
    theirs = json.loads(sunshape("intercept", "collector", "dish-1000", "--sun", path, "--json").stdout)
    ours = estimated(path, "--collector", "dish-1000")
    assert (ours["csr"], ours["intercept_factor"]) == (theirs["csr"], theirs["intercept_factor"])


def test_a_varied_key_gives_what_each_collector_would(tmp_path):
    (tmp_path / "mine.yaml").write_text("collectors: {mine: {type: dish, concentration: 3000, rim_angle_deg: 40}}")
    common = GREENSBORO, "--catalog", tmp_path / "mine.yaml"
    rows = estimated(*common, "--vary", "concentration=1000:5000:3", "--plot", tmp_path / "a.png")["vary"]["rows"]
    assert [row["value"] for row in rows] == [1000, 3000, 5000] and (tmp_path / "a.png").stat().st_size > 10_000
    assert rows[1]["intercept_factor"] == estimated(*common)["intercept_factor"]
    disk = sunshape("intercept", "dish", "--concentration", 5000, "--rim-angle", 40, "--json")
    assert rows[2]["bare_disk"] == pytest.approx(json.loads(disk.stdout)["gamma_s"], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("none.epw", "there is no file or folder none.epw"),
        ("--lat 3", "both the latitude and the longitude"),
        ("--timezone UTC", "timezone: the tmy3 format does not use this key"),
        ("--set lable=end", "the nearest is 'label'"),
        ("--set columns=dni", "KEY.ROLE=VALUE"),
        ("--collector dish", "the nearest is 'dish-1000'"),
        ("--threshold -1", "the threshold is -1"),
        ("-o a.txt", "must end in .nc or .csv"),
        ("--corrected a.csv", "a.csv is an input"),
        ("--corrected b.csv -o b.csv", "b.csv is an input or another output"),
        ("--corrected b.csv --collector eurotrough --collector dish-1000", "for one collector"),
        ("--vary absorber=1:2", "the nearest is"),
        ("--vary aperture_m=5", "KEY=FROM:TO"),
        ("--vary aperture_m=-1:5", "with aperture_m=-1, the aperture is -1"),
        (f"{PVLIB_DATA / '12839.tm2'}", "one site and one format"),
    ],
)
def test_a_wrong_call_is_refused_with_its_cause_and_writes_nothing(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    shutil.copy(GREENSBORO, "a.csv")
    result = sunshape("estimate", "a.csv", *options.split())
    assert (result.returncode, result.stdout) == (2, "") and cause in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
