"""`aerosol-cloud` against simulated clouds, against real minutes however they are logged, and against LBL."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunshape_core as core
from helpers import ROOT, script, shared

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

SIMULATED = {"cirrus": (31, -7, 0), "cumulus": (20, -100, 0)}
LYNGBY, DESERT_ROCK = (55.7906, 12.5251, 50), (36.62373, -116.01947, 1007)


def table(name):
    frame = pd.read_csv(shared(f"data/{name}"), index_col=0, parse_dates=True)
    return frame[~frame.index.duplicated()].sort_index()


def long_term(frame, place, **keys):
    return core.estimate(frame, *place, threshold=50, **keys)[1]


def coverage(records, truth):
    """The shares of the records that lie within one and two uncertainties."""
    missed = ((records["csr"] - truth).abs() / records["csr_uncertainty"])[records.eval("quality == 0 and beam > 50")]
    return (missed.dropna() < 1).mean(), (missed.dropna() < 2).mean()


@pytest.fixture(scope="module", params=SIMULATED)
def simulated(request):
    sky = table(f"simulated/clouds/{request.param}.csv.gz")
    records = core.estimate(sky, *SIMULATED[request.param], label="end")[0]
    records["truth"] = table(f"simulated/clouds/{request.param}_truth.csv.gz")["csr"]
    return records.query("quality == 0 and beam > 50").dropna(subset="truth")


def test_a_simulated_minute_and_the_mean(simulated):
    ours, truth, squared = (
        np.average(simulated.eval(what), weights=simulated["beam"]) for what in ("csr", "truth", "(csr - truth) ** 2")
    )
    assert squared**0.5 <= 0.04 and ours == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("least_csr", [0, 0.1])
def test_simulated_minutes_lie_within_their_uncertainty_and_not_far_within(simulated, least_csr):
    records = simulated[simulated["truth"] > least_csr]
    within_one, within_two = coverage(records, records["truth"])
    assert 0.6 < within_one < 0.9 and within_two > 0.95


@pytest.fixture(scope="module")
def lyngby():
    minutes = table("minutes/lyngby_2017.csv.gz")
    return minutes, *core.estimate(minutes, *LYNGBY, label="start", threshold=50)


def half_of_the_hours(frame):
    return frame[np.random.default_rng(0).random(24 * 367)[frame.index.day_of_year * 24 + frame.index.hour] < 0.5]


@pytest.mark.parametrize(
    ("logged", "keys"),
    [
        (lambda minutes: minutes.resample("3min").mean(), {}),
        (lambda minutes: minutes.resample("10min").mean(), {}),
        (lambda minutes: minutes.resample("h").mean(), {}),
        (lambda minutes: minutes.resample("h").mean()[["dni"]], {}),
        (lambda minutes: half_of_the_hours(minutes.resample("h").mean()), {}),
        (half_of_the_hours, {}),
        (lambda minutes: minutes[minutes.index.minute == 30], {"label": "instant"}),
        (lambda minutes: minutes[minutes.index.minute == 30], {"step_minutes": 1}),
    ],
)
def test_a_year_gives_the_same_however_it_was_logged(lyngby, logged, keys):
    minutes, _, of_minutes = lyngby
    found = long_term(logged(minutes), LYNGBY, **{"label": "start"} | keys)
    assert found["csr"] == pytest.approx(of_minutes["csr"], rel=0.12)


@pytest.mark.parametrize("step", ["10min", "h"])
def test_a_mean_lies_within_its_uncertainty_of_its_minutes(lyngby, step):
    minutes, records, _ = lyngby
    sums = records.query("quality == 0").eval("circumsolar = csr * beam").resample(step).sum()
    means = core.estimate(minutes.resample(step).mean(), *LYNGBY, label="start")[0]
    within_one, within_two = coverage(means, sums["circumsolar"] / sums["beam"])
    assert 0.6 < within_one < 0.9 and within_two > 0.9


def test_stretched_hours_are_known_with_rows_missing_and_beside_real_quarters(lyngby):
    hours, quarters = (lyngby[0].resample(step).mean() for step in ("h", "15min"))
    stretched = hours.reindex(quarters.index, method="ffill").sample(frac=0.99, random_state=0).sort_index()
    mixed = pd.concat([stretched[:"2017-06-30"], quarters["2017-07-01":]])
    of_hours, of_stretched, of_mixed = (long_term(one, LYNGBY, label="start") for one in (hours, stretched, mixed))
    assert of_stretched["csr"] == pytest.approx(of_hours["csr"], rel=0.12)
    assert "repeats each value for 60 minutes" in str(of_stretched["notes"])
    assert "of its records, it repeats each value" in str(of_mixed["notes"])


def test_a_few_measured_days_do_not_pass_for_derived_dni(lyngby):
    weeks = (week for _, week in lyngby[0]["2017-04":"2017-08"].resample("W"))
    assert not any("derived" in long_term(week, LYNGBY, label="start")["errors"] for week in weeks)


@pytest.mark.parametrize(
    ("spoiled", "said"),
    [
        (lambda deviation: deviation**2, "the whole column is not used"),
        (lambda deviation: deviation.mask(np.arange(len(deviation)) % 5 == 0, 999.9), "the whole column is not used"),
        (lambda deviation: deviation.mask(np.arange(len(deviation)) % 500 == 0, 999.9), "such values are not used"),
    ],
)
def test_a_deviation_that_the_dni_rules_out_is_not_used(spoiled, said):
    sky, place = table("simulated/clouds/cumulus.csv.gz"), SIMULATED["cumulus"]
    found = long_term(sky.assign(dni_std=spoiled(sky["dni_std"])), place, label="end")
    expected = long_term(sky.drop(columns="dni_std") if "whole" in said else sky, place, label="end")
    assert said in str(found["notes"]) and "dni_std" not in str(expected["notes"])
    assert found["csr"] == pytest.approx(expected["csr"], rel=0.002)


@pytest.fixture(scope="module")
def desert_rock():
    """To which nothing was fitted."""
    quarters = table("surfrad_15min/dra.csv").tz_localize("UTC").rename(columns=lambda name: name[-3:].lower())
    hours = quarters.resample("h", closed="right", label="right").mean()
    return quarters, hours, long_term(hours, DESERT_ROCK, label="end")


def test_hours_give_what_their_quarters_do_at_another_station(desert_rock):
    quarters, _, of_hours = desert_rock
    assert of_hours["csr"] == pytest.approx(long_term(quarters, DESERT_ROCK, label="end")["csr"], rel=0.12)
    assert "derived" not in of_hours["errors"] and "derived from GHI" not in str(of_hours["notes"])


@pytest.mark.parametrize("model", [pvlib.irradiance.disc, pvlib.irradiance.erbs, pvlib.irradiance.dirint])
def test_dni_that_a_model_derived_from_ghi_is_named_and_its_error_covered(desert_rock, model):
    _, hours, measured = desert_rock
    sun = pvlib.solarposition.get_solarposition(hours.index - pd.Timedelta("30min"), *DESERT_ROCK[:2])
    dni = pd.DataFrame(model(hours["ghi"], sun["zenith"].set_axis(hours.index), hours.index))["dni"]
    found = long_term(hours.assign(dni=dni), DESERT_ROCK, label="end")
    assert "derived from GHI" in str(found["notes"])
    assert abs(found["csr"] - measured["csr"]) < 2 * found["errors"]["derived"]


@pytest.mark.parametrize(
    ("name", "derived"),
    [
        ("replies/pvgis_tmy_daggett_old.csv.gz", True),
        ("nsrdb_psm/daggett_ca_34.865371_-116.783023_psmv3_60_tmy.csv", True),
        ("tmy3/723815TYA.CSV", False),
    ],
)
def test_each_file_of_daggett_covers_what_lbl_measured_there(name, derived):
    found = core.estimate(shared(f"data/{name}"), threshold=50)[1]
    assert abs(found["csr"] - 0.039) < 2 * found["csr_uncertainty"]
    assert ("derived from GHI" in str(found["notes"])) == derived


def test_haze_alone_does_not_pass_for_derived_dni():
    found = core.estimate(shared("data/simulated/cloudless/polluted.csv.gz"), 31, 120, 0, label="middle")[1]
    assert "derived" not in found["errors"]


@pytest.fixture(scope="module")
def fitted():
    return script("fit_aerosol_cloud").fit(shared("data"))


def test_the_built_in_constants_are_the_scripts_and_the_manual_shows_them(fitted):
    fitting, numbers = script("fit_aerosol_cloud"), ["value", "low", "high", "at_low", "at_high"]
    stored = fitting.read_table()
    assert stored["value"].values == pytest.approx(fitted[0]["value"].values, rel=0.04)
    assert stored[numbers].values == pytest.approx(fitted[0][numbers].values, rel=0.1, abs=0.02, nan_ok=True)
    page = (ROOT / "docs/constants.md").read_text("utf-8")
    assert all(text in page for text in fitting.manual_tables(stored))


def test_lbl_with_each_site_left_out(fitted):
    by_month, by_site = script("lbl_sites").rms_errors(fitted[1]["left out"])
    assert by_month <= 0.015 and by_site <= 0.009


def test_the_aerosol_term_with_each_site_left_out(fitted):
    mie = fitted[1]["aerosol"]
    assert (np.sqrt(((mie["model"] - mie["csr"]) ** 2).groupby(mie["site"]).mean()) < 0.006).all()


def test_each_logging_of_whole_years_with_the_station_left_out(fitted):
    """docs/validation.md names the cases that miss 12 %, and these are all of them at stations with whole years."""
    off = (fitted[1]["means, left out"].loc[["Las Vegas", "Lyngby", "Qiqihar"]].drop(columns="minutes") - 1).stack()
    known = {("Lyngby", logging) for logging in ("ten-minute means", "ten-minute DNI alone", "hourly DNI alone")}
    assert set(off.index[off.abs() > 0.12]) <= known
