"""Real records, cut short or shifted as users' records are, against the same records whole."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from helpers import cf_faults, csv_source, run_catalog, shared, sunshape, write_catalog
from sunshape_core import open_lake

pytestmark = pytest.mark.slow

PLACES = {"dra": (36.62, -116.02), "fpk": (48.31, -105.1), "psu": (40.72, -77.93)}


def surfrad(name):
    table = pd.read_csv(shared(f"data/surfrad_15min/{name}.csv"), index_col=0, parse_dates=True)
    return table.set_axis(["ghi", "dni"], axis=1).rename_axis("time")


def run_on(folder, place, stations, cube=None, **more):
    """Each table of `stations` is a source at that place, and `cube` a gridded source around it."""
    (lat, lon), sources = PLACES[place], {}
    folder.mkdir(exist_ok=True)
    for name, table in stations.items():
        table.to_csv(folder / f"{name}.csv")
        sources[name] = csv_source(f"{name}.csv", label="end")
    if cube is not None:
        cube.to_xarray().expand_dims(lat=[lat], lon=[lon, lon + 0.01]).to_netcdf(folder / "cube.nc")
        sources["cube"] = {"files": "cube.nc", "label": "end"}
    box = {"south": lat, "north": lat + 1, "west": lon, "east": lon + 1, "step": 1}
    more = {"stations": {"here": {"latitude": lat, "longitude": lon}}, "grid": box, "collectors": ["eurotrough"]} | more
    return run_catalog(write_catalog(folder, sources, **more), folder / "lake")


def first_cell(folder, *arguments, **more):
    run_on(folder, *arguments, **more)
    return open_lake(folder / "lake").grid().isel(lat=0, lon=0, collector=0, threshold=0).compute()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return first_cell(tmp_path_factory.mktemp("whole"), "dra", {"whole": surfrad("dra")})


@pytest.mark.parametrize(
    ("start", "end"),
    [
        pytest.param("2024-01-01 08:15", "2024-01-02 08:00", id="a winter day"),
        pytest.param("2024-01-01 08:15", "2024-04-01 08:00", id="three local months, and so one sunset of April"),
    ],
)
def test_a_short_record_hardly_moves_the_map_of_a_long_one(whole, tmp_path, start, end):
    cell = first_cell(tmp_path, "dra", {"whole": surfrad("dra"), "short": surfrad("dra")[start:end]})
    # A season's CSR is evidence of the year's, and weighs as its uncertainty.
    assert abs(cell["csr"] - whole["csr"]) < whole["csr_uncertainty"]
    for name in ("intercept_factor", "csr_monthly", "intercept_factor_monthly"):
        assert (abs(cell[name] - whole[name]) < whole[f"{name}_uncertainty"] / 2).all(), name
    assert cell["csr_monthly_hours"].sel(month=4) == whole["csr_monthly_hours"].sel(month=4)


def test_an_overcast_day_says_that_it_knows_little_and_does_not_move_the_map(tmp_path):
    records = surfrad("psu")
    beam = records["dni"].resample("D").sum()
    day = str(beam[beam > 100].idxmin().date())
    alone = first_cell(tmp_path / "alone", "psu", {"whole": records})
    beside = first_cell(tmp_path, "psu", {"whole": records, "dull": records.loc[day]})
    dull = open_lake(tmp_path / "lake").climatology().sel(source="dull", threshold=0)
    assert alone["csr"] < dull["csr"] - alone["csr"] < 2 * dull["csr_uncertainty"]
    assert abs(beside["csr"] - alone["csr"]) < 1e-3


def test_the_uncertainty_of_a_few_days_covers_their_months_value(tmp_path):
    """In 2024, at a cloudy site; the scatter's size was taken from seven sites."""
    records = surfrad("psu").loc["2024"]
    samples = {f"from-{day}": records[(records.index.day - day) // 3 == 0] for day in (2, 9, 16, 23)}
    run_on(tmp_path, "psu", {"whole": records, **samples})
    found = open_lake(tmp_path / "lake").climatology().sel(threshold=0).compute()
    missed = (found["csr_monthly"] - found["csr_monthly"].sel(source="whole")).sel(source=list(samples))
    # The model's own error is the same in both, and so is not part of the difference.
    stated = np.hypot(found["csr_monthly_weather_error"], found["csr_monthly_records_error"]).sel(source=list(samples))
    assert missed.count() == 48 and 0.7 < np.sqrt(((missed / stated) ** 2).mean()) < 1.3


def test_a_stations_season_is_no_bias_of_a_cube(tmp_path):
    records = surfrad("dra").loc["2024"]
    alone = first_cell(tmp_path / "alone", "dra", {}, records)
    corrected = first_cell(tmp_path, "dra", {"winter": records[:"2024-03-01 08:00"]}, records)
    for name in ("csr", "csr_monthly"):
        np.testing.assert_allclose(corrected[name], alone[name], rtol=0.01)


def test_a_station_corrects_a_cube_whose_beam_is_too_weak(whole, tmp_path):
    records = surfrad("dra")
    weak = records.assign(dni=0.9 * records["dni"])
    alone, corrected = (
        first_cell(tmp_path / "alone", "dra", {}, weak),
        first_cell(tmp_path, "dra", {"a": records}, weak),
    )
    assert abs(corrected["csr"] - whole["csr"]) < 0.2 * (alone["csr"] - whole["csr"])
    assert corrected["csr_uncertainty"] < 0.7 * alone["csr_uncertainty"]


def test_cloudless_days_do_not_claim_to_know_their_month(tmp_path):
    records = surfrad("dra").loc["2024"]
    run_on(tmp_path, "dra", {"whole": records, "days": records["2024-02-11 08:15":"2024-02-12 08:00"]})
    found = open_lake(tmp_path / "lake").climatology().sel(threshold=0, month=2).compute()
    days, month = found["csr_monthly"].sel(source=["days", "whole"]).values
    assert 5 * days < month < days + 2 * found["csr_monthly_uncertainty"].sel(source="days")


def test_one_dull_day_at_a_station_hardly_corrects_a_long_cube(tmp_path):
    records, more = surfrad("dra"), {"thresholds": [500]}
    alone = first_cell(tmp_path / "alone", "dra", {}, records, **more)
    corrected = first_cell(tmp_path, "dra", {"day": records["2023-06-07 08:15":"2023-06-08 08:00"]}, records, **more)
    assert (abs(corrected["csr_monthly"] - alone["csr_monthly"]) < alone["csr_monthly_uncertainty"] / 2).all()


def test_a_station_without_the_cubes_months_corrects_nothing(tmp_path):
    cell = first_cell(tmp_path, "dra", {"january": surfrad("dra").loc["2024-01"]}, surfrad("dra").loc["2024-06"])
    assert "not corrected" in cell.attrs["gridded_comments"]


def test_the_months_left_by_a_wrong_clock_get_a_note(tmp_path):
    hourly = surfrad("psu").resample("h", closed="right", label="right").mean().loc["2024-01-02":"2024-12-30"]
    entry = run_on(tmp_path, "psu", {"a": hourly.shift(-1, "h")}).draft.sources["a"]
    assert "60 minutes early" in entry.all_rejections()[0] and "60 minutes early" in " ".join(entry.all_notices())


def test_the_linear_model_keeps_to_the_months_of_a_source(tmp_path):
    winter = {"winter": surfrad("fpk")["2023-11-01 07:15":"2024-02-01 07:00"]}
    run_on(tmp_path, "fpk", winter, thresholds=[0, 150, 300])
    (tmp_path / "c.yaml").write_text(
        "collectors: {alike: {type: trough, aperture_m: 5.75, focal_length_m: 1.71, absorber_diameter_m: 0.07,"
        " optical_error_mrad: 7.9}}"
    )

    def factor(*arguments):
        said = sunshape("query", "--lake", tmp_path / "lake", "--source", "winter", "--json", *arguments).stdout
        return json.loads(said)["intercept_factor"]

    assert factor("--threshold", 151) == pytest.approx(factor("--threshold", 150), abs=5e-4)
    by_model = factor("--catalog", tmp_path / "c.yaml", "--collector", "alike")
    run_on(tmp_path, "fpk", winter, collectors=yaml.safe_load((tmp_path / "c.yaml").read_text())["collectors"])
    assert by_model == pytest.approx(factor("--collector", "alike"), abs=0.005)


@pytest.mark.parametrize(("minutes", "rejected", "doubted"), [(0, False, False), (30, False, True), (-60, True, False)])
def test_a_cube_with_a_wrong_clock_is_not_taken_in_silence(tmp_path, minutes, rejected, doubted):
    hourly = surfrad("psu").resample("h", closed="right", label="right").mean().loc["2024-01-02":"2024-12-30"]
    entry = run_on(tmp_path, "psu", {}, hourly.shift(minutes, "min")).draft.sources["cube"]
    assert any("daylight at night" in text for text in entry.all_rejections()) == rejected
    assert any("30 minutes late" in text for text in entry.all_notices()) == doubted


@pytest.mark.parametrize("minutes", [0, -30])
def test_a_station_whose_shift_is_too_small_to_reject_gets_a_note(tmp_path, minutes):
    entry = run_on(tmp_path, "psu", {"a": surfrad("psu").loc["2024"].shift(minutes, "min")}).draft.sources["a"]
    assert not entry.all_rejections()
    assert any("30 minutes early" in text for text in entry.all_notices()) == bool(minutes)


def test_a_period_across_new_year_is_exported_in_order_of_time(tmp_path):
    records = surfrad("dra")
    outside = records[:"2023-03"].loc["2023"].shift(-3 * 365 - 1, "D")
    run_on(tmp_path, "dra", {"a": records, "old": outside}, period={"start": "2023-07", "end": "2024-06"})
    files = {}
    for name, options in (("all", ()), ("july", ("--month", 7))):
        sunshape(
            "export",
            "grid",
            "--lake",
            tmp_path / "lake",
            "--collector",
            "eurotrough",
            *options,
            "-o",
            tmp_path / f"{name}.nc",
        )
        files[name] = xr.load_dataset(tmp_path / f"{name}.nc")
    assert cf_faults(tmp_path / "all.nc") == [] and files["all"].indexes["time"].is_monotonic_increasing
    assert files["all"].attrs["id"] != files["july"].attrs["id"]
    for dataset in (*files.values(), open_lake(tmp_path / "lake").climatology()):
        assert (dataset.time_coverage_start[:10], dataset.time_coverage_end[:10]) == ("2023-07-01", "2024-07-01")
