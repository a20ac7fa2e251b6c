"""Files that once gave a wrong CSR without a word. Each is named with its cause, and each remedy is tried."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml

from helpers import csv_source, read, run_catalog, shared, sunshape, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.pipeline.first_catalog import first_catalog
from sunshape_core.publish.report.page import write_report

STATIONS = {
    "rock": {"latitude": 36.624, "longitude": -116.019, "elevation": 1007},
    "east": {"latitude": 47.796, "longitude": 11.985, "elevation": 170},
    "west": {"latitude": 47.796, "longitude": -11.985, "elevation": 170},
}
LEAN = {"stations": STATIONS, "thresholds": [50], "collectors": ["dish-1000"]}


def fault(name, station, **keys):
    return csv_source(str(shared(f"data/faults/{name}")), **{"station": station, "label": "end"} | keys)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    hours = pd.read_csv(shared("data/faults/hourly_end.csv.gz"), index_col=0)
    # A pyranometer that fails in all the cloudier hours.
    hours.assign(ghi=hours["ghi"] * np.where(hours["dhi"] > 0.35 * hours["ghi"], 0.7, 1)).to_csv(folder / "cloudy.csv")
    hours[["ghi", "dhi"]].to_csv(folder / "two.csv")
    summer, late = (fault(name, "rock") for name in ("daylight_saving.csv.gz", "late_15_minutes.csv.gz"))
    sources = {
        "normal": fault("beam_normal.csv", "rock"),
        "horizontal": fault("beam_horizontal.csv", "rock"),
        "kept": fault("beam_horizontal.csv", "rock", beam="normal"),
        "closure": fault("closure_horizontal.csv", "east"),
        "late": late,
        "late, by number": late | {"clock_offset_minutes": 15},
        "late, auto": late | {"clock_offset_minutes": "auto"},
        "summer": summer | {"timezone": "-08:00"},
        "summer, by zone": summer | {"timezone": "America/Los_Angeles"},
        "summer, auto": summer | {"timezone": "-08:00", "clock_offset_minutes": "auto"},
        "hours": fault("hourly_end.csv.gz", "east"),
        "label": fault("hourly_end.csv.gz", "east", label="start"),
        "zone": fault("hourly_end.csv.gz", "east", timezone="+03:00"),
        "longitude": fault("hourly_end.csv.gz", "west"),
        "thinned": csv_source("cloudy.csv", station="east", label="end"),
        "two": csv_source("two.csv", station="east", label="end"),
    }
    return run_catalog(write_catalog(folder, sources, **LEAN), folder / "lake")


@pytest.fixture(scope="module")
def results(run):
    names = ["csr", "csr_uncertainty", "csr_data_error"]
    return open_lake(str(run.store)).climatology()[names].sel(threshold=50).to_dataframe()


def said(run, source):
    entry = run.draft.sources[source]
    return " ".join([*entry.all_notices(), *entry.all_rejections()])


def test_a_horizontal_beam_is_converted(run, results):
    csr = results["csr"]
    assert csr["horizontal"] == pytest.approx(csr["normal"], rel=0.01) and csr["kept"] > 2 * csr["normal"]
    assert "converted to DNI" in said(run, "horizontal") and "converted" not in said(run, "normal") + said(run, "kept")
    assert (
        "converted to DNI" in said(run, "closure")
        and run.draft.sources["closure"].account().removed.get("closure", [0])[0] < 0.02
    )


def test_dni_follows_from_ghi_and_dhi(run, results):
    assert results["csr"]["two"] == pytest.approx(results["csr"]["hours"], abs=0.003)
    assert "worked out from GHI and DHI" in said(run, "two")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("late", "15 minutes late.*the clock itself.*`clock_offset_minutes: 15`"),
        ("summer", "60 minutes late in 2023-03 to 2023-10. The likely cause is daylight saving"),
        ("label", "60 minutes late. The likely cause is the label; set `label: end`"),
        ("zone", r"180 minutes early. The likely cause is the time zone; set `timezone: '\+00:00'`"),
        ("longitude", "9[5-7] minutes early. The likely cause is the sign of the longitude.*`longitude: 11.985`"),
    ],
)
def test_an_offset_is_named_with_its_cause(run, source, words):
    assert re.search(words, said(run, source)) and "latitude" not in said(run, source)


def test_the_remedies_give_the_right_result(run, results):
    csr, right = results["csr"], results["csr"]["summer, by zone"]
    assert csr["late, by number"] == csr["late, auto"] == pytest.approx(right, rel=0.002)
    assert csr["summer, auto"] == pytest.approx(right, rel=0.01)
    assert not any("minutes" in said(run, name) for name in ("hours", "late, by number", "summer, by zone"))
    assert "were 15 minutes late and are corrected" in said(run, "late, auto")


@pytest.mark.parametrize(("source", "right"), [("late", "late, auto"), ("thinned", "hours")])
def test_a_fault_that_is_left_widens_the_uncertainty_by_its_bias(results, source, right):
    bias, stated = abs(results["csr"][source] - results["csr"][right]), results["csr_data_error"][source]
    assert stated > 4 * results["csr_data_error"][right] and bias < 2.5 * stated


def test_the_account_is_what_pandas_counts_and_shows_everywhere(run, tmp_path):
    lake = str(run.store)
    records = open_lake(lake).retrievals("thinned").drop_dims("bounds").to_dataframe().query("solar_elevation > 3")
    failed = records["quality"] & ~12 == 8192
    account = json.loads(sunshape("query", "--lake", lake, "--source", "thinned", "--json").stdout)["account"]
    assert account["method"] == "aerosol-cloud"
    assert account["removed"]["closure"] == pytest.approx(
        {"hours": failed.mean(), "energy": records["beam"][failed].sum() / records["beam"].sum()}, abs=0.015
    )
    words = run.draft.sources["thinned"].account().losses()
    write_report(run.store, run.draft, tmp_path / "report.html")
    assert words in sunshape("status", "--lake", lake).stdout and words in (tmp_path / "report.html").read_text()
    assert words in said(run, "thinned") and "checks removed" not in said(run, "normal")


def test_a_loggers_file_without_records_is_a_note(tmp_path):
    sources = {"new": fault("header_only.dat", "east", format=None), "old": fault("beam_normal.csv", "rock")}
    entry = run_catalog(write_catalog(tmp_path, sources, **LEAN), tmp_path / "lake").draft.sources["new"]
    assert not entry.all_rejections() and "no records yet" in entry.all_notices()[0]


def test_a_key_that_the_format_ignores_is_refused_with_one_that_works(tmp_path):
    path = shared("data/weather/pvgis_tmy.epw")
    with pytest.raises(SunshapeError, match="does not use this key; to move its stamps, set 'clock_offset_minutes'"):
        run_catalog(write_catalog(tmp_path, {"a": {"files": str(path), "timezone": "UTC"}}), tmp_path / "lake")
    assert "does not use 'timezone'" in sunshape("read", path, "--timezone", "UTC").stderr
    moved, stated = (read(path, "epw", clock_offset_minutes=late).records["time"].values for late in (-30, None))
    assert (moved - stated == np.timedelta64(30, "m")).all()


def test_init_keeps_near_stations_apart_and_tells_grids_from_stations(tmp_path):
    names = [
        "gridded/era5_point/era5_54.16_9.08_2019.nc",
        "gridded/atlite/cutout.nc",
        "gridded/nsrdb_nc/summit-weather.nc",
    ]
    near = [path for number in (722570, 722575, 722576) for path in shared("data/tmy3_us").glob(f"{number}*")]
    text, unread = first_catalog(tmp_path, [*(shared(f"data/{name}") for name in names), *near])
    sources = list(yaml.safe_load(text)["sources"].values())
    assert [source["format"] for source in sources] == ["netcdf", "gridded", *["nsrdb-sites"] * 11, *["nsrdb"] * 3]
    assert sources[2]["where"] == {"gid": "449211"} and not unread


def test_init_writes_a_draft_whatever_it_is_given(tmp_path):
    (tmp_path / "a.grib").write_bytes(b"GRIB" + bytes(100))
    assert sunshape("init", tmp_path).returncode == 1
    assert re.search(r"(?s)TODO.*Left out.*grib_to_netcdf", (tmp_path / "catalog.yaml").read_text())
