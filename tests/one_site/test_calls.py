"""The Python calls, on what pvlib's own readers give."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunshape_core as core
from helpers import PVLIB_DATA, ROOT, STATION, csv_source, made_up_days, shared, sunshape, write_catalog

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLACE = tuple(STATION.values())
READERS = {
    "epw": ("data/epw/USA_CO_Golden-NREL.724666_TMY3.epw", pvlib.iotools.read_epw, "start"),
    "tmy3": (PVLIB_DATA / "723170TYA.CSV", pvlib.iotools.read_tmy3, "end"),
    "tmy2": (PVLIB_DATA / "12839.tm2", pvlib.iotools.read_tmy2, "start"),
    "nsrdb": ("data/nsrdb_psm/test_read_psm3.csv", pvlib.iotools.read_nsrdb_psm4, "instant"),
    "bsrn": ("data/bsrn_dat/qiq0124.dat.gz", pvlib.iotools.read_bsrn, "start"),
}


@pytest.mark.parametrize("name", READERS)
@pytest.mark.slow
def test_a_frame_of_pvlibs_gives_what_its_file_does(name):
    path, reader, label = READERS[name]
    path = shared(path) if isinstance(path, str) else path
    frame, (_, site) = reader(path)[0], core.read(path)
    place = site["latitude"], site["longitude"], site["altitude"]
    records, ours = core.estimate(frame, *place, label=label, instrument=site["instrument"])
    of_file, theirs = core.estimate(path)
    # pvlib gives all of a TMY2 file one year, which moves the sun a little.
    for key in ("csr", "csr_uncertainty", "circumsolar_loss"):
        assert ours[key] == pytest.approx(theirs[key], rel=0.01 if name == "tmy2" else 1e-4)
    assert records.index.equals(frame.index) and str(of_file.index.tz) == "UTC"
    dni = frame["DNI" if name == "tmy2" else "dni"]
    assert np.allclose(records["dni_corrected"], dni, rtol=0.7, equal_nan=True) and frame.join(records) is not None


def test_records_keep_to_their_rows_whatever_the_order_zone_or_clock():
    frame = pd.read_csv(shared("data/faults/late_15_minutes.csv.gz"), index_col=0, parse_dates=True).tz_localize("UTC")
    place = 36.624, -116.019, 1007
    right = core.estimate(frame.shift(freq="-15min"), *place, label="end")[0]
    shuffled = frame.tz_convert("America/Los_Angeles").sample(frac=1, random_state=0)
    with pytest.warns(UserWarning, match="15 minutes late and are corrected"):
        found = core.estimate(shuffled, *place, label="end", clock_offset_minutes="auto")[0]
    assert found.index.equals(shuffled.index)
    stated = core.estimate(frame, *place, label="end", clock_offset_minutes=15)[0]
    for records in (found.sort_index(), stated):
        np.testing.assert_allclose(records["csr"], right["csr"], rtol=1e-5)


def test_a_collector_may_be_a_name_keys_or_an_object():
    frame = made_up_days("2021-06-01").tz_localize("UTC")
    keys = {"type": "dish", "concentration": 1000, "rim_angle_deg": 40, "optical_error_mrad": 7}
    given = "dish-1000", keys, core.Dish(1000, 40, core.OpticalErrors(7)), "eurotrough"
    factors = [core.estimate(frame, *PLACE, label="instant", collector=one)[1]["intercept_factor"] for one in given]
    assert factors[0] == factors[1] == factors[2] != factors[3]


@pytest.mark.parametrize(
    ("change", "keys", "cause"),
    [
        (lambda frame: frame.tz_localize(None), {}, "has no time zone"),
        (lambda frame: frame, {"label": None}, "60 minutes long, so say where each stamp lies"),
        (lambda frame: frame.reset_index(), {}, "DatetimeIndex"),
        (lambda frame: (frame, {}), {}, "pass the first"),
        (lambda frame: frame[:0], {}, "is empty"),
        (lambda frame: frame[["ghi"]], {}, "GHI alone"),
        (lambda frame: frame.assign(dni="n/a"), {}, "'dni' at 2021-06-01 00:00:00.00:00 is 'n/a'"),
        (lambda frame: frame[::24], {}, "24 hours apart"),
        (lambda frame: frame, {"label": "right"}, "unknown value 'right'"),
        (lambda frame: frame, {"timezone": "UTC"}, "a frame does not use it"),
        (lambda frame: frame, {"aerosols": "dust"}, "the nearest is 'aerosol'"),
        (lambda frame: frame, {"collector": {"type": "dish"}}, "concentration: this key is required"),
    ],
)
def test_a_frame_that_is_unclear_is_refused_with_its_cause(change, keys, cause):
    frame = made_up_days("2021-06-01", minutes=60).tz_localize("UTC")
    with pytest.raises(core.SunshapeError, match=cause):
        core.estimate(change(frame), *PLACE, **{"label": "instant"} | keys)


@pytest.mark.slow
def test_a_catalog_runs_from_a_script_and_from_a_users_flow(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    (tmp_path / "b.csv").write_text("nothing")
    catalog = write_catalog(tmp_path, {"a": csv_source("*.csv")})
    with pytest.warns(UserWarning, match="b.csv"):
        outcome = core.run_catalog(catalog, tmp_path / "own")
    assert outcome["manifest"] == 1 and (tmp_path / "own/published/report.html").is_file()
    asked = sunshape("query", "--lake", tmp_path / "own", "--lat", 37, "--lon", -2, "--month", 6, "--json")
    assert core.query(tmp_path / "own", latitude=37, longitude=-2, month=6) == json.loads(asked.stdout)

    (script,) = re.findall(r"```py\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    (tmp_path / "nightly.py").write_text(script)
    with_server = (
        "import subprocess, sys; from sunshape_flows.orchestration import prefect_api\n"
        "with prefect_api() as wait: wait(); subprocess.run([sys.executable, 'nightly.py'], check=True)"
    )
    result = subprocess.run([sys.executable, "-c", with_server], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout == f"1 {outcome['rejected']}\n", result.stderr
    assert core.query(tmp_path / "lake", "a") == core.query(tmp_path / "own", "a")


def golden():
    return pvlib.iotools.read_epw(shared("data/epw/USA_CO_Golden-NREL.724666_TMY3.epw"), coerce_year=2021)[0]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_gaps_and_upsampling_of_an_hourly_year_give_about_its_csr():
    year, place = golden()[["dni", "ghi", "dhi"]], (39.74, -105.18, 1829)
    whole, thinned, upsampled = (
        core.estimate(frame, *place, label="start")[1]
        for frame in (year, year.sample(frac=0.5, random_state=0), year.resample("15min").ffill())
    )
    assert "repeats each value for 60 minutes" in str(upsampled["notes"]) and "repeats" not in str(whole["notes"])
    assert thinned["csr"] == pytest.approx(whole["csr"], rel=0.12)
    assert "latitude" not in str(upsampled["rejected"]) and upsampled["csr"] == pytest.approx(
        whole["csr"], abs=whole["csr_uncertainty"]
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_longitude_that_pvlib_reads_without_its_sign_is_named():
    day, site = pvlib.iotools.read_surfrad(shared("data/surfrad/slv15365.dat"))
    answer = core.estimate(day, site["latitude"], site["longitude"], label="end")[1]
    assert "sign of the longitude" in str(answer["rejected"] + answer["notes"])
