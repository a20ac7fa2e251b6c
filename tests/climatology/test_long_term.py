import numpy as np
import pandas as pd
import pvlib
import pytest

from helpers import PVLIB_DATA, csv_source, made_up_days, run_catalog, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.physics.daylight import possible_daylight

# Its errors are constants, so that the other terms can be worked out by hand.
FIXED_ERRORS = {"method": "diffuse-ratio"}


def summer(year, haze=0.2):
    return made_up_days(f"{year}-07-01", 31, 60, haze)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long-term")
    winter = made_up_days("2021-01-01", 31, 60, haze=0.03)
    records = {
        "even": [winter, summer(2021)],
        "three-summers": [winter, summer(2021), summer(2022), summer(2023)],
        "gappy-winter": [winter[winter.index.day % 3 == 1], summer(2021)],
        "changeable": [summer(2021, 0.1), summer(2023, 0.2)],
    }
    for name, parts in records.items():
        pd.concat(parts).to_csv(folder / f"{name}.csv")
    sources = {name: csv_source(f"{name}.csv", **FIXED_ERRORS) for name in records}
    run_catalog(write_catalog(folder, sources | {"tmy": {"files": str(PVLIB_DATA / "723170TYA.CSV")}}), folder / "lake")
    return folder


@pytest.fixture(scope="module")
def climatology(folder):
    return open_lake(folder / "lake").climatology().sel(threshold=0, collector="eurotrough").compute()


@pytest.mark.parametrize("source", ["three-summers", "gappy-winter"])
def test_uneven_coverage_does_not_bias_the_long_term_value(folder, climatology, source):
    ours, even = climatology.sel(source=source), climatology.sel(source="even")
    for name in ("csr", "intercept_factor", "mean_dni"):
        assert ours[name] == pytest.approx(even[name].item(), rel=0.004)
    records = open_lake(folder / "lake").retrievals(source)
    assert (records["csr"] * records["beam"]).sum() / records["beam"].sum() > 1.15 * even["csr"]


def test_lacking_months_are_marked_and_gaps_count(climatology):
    assert climatology["months_covered"].values.tolist() == [2, 2, 2, 1, 12]
    assert climatology["completeness_monthly"].sel(source="even", month=[1, 7]).values == pytest.approx(1, abs=0.002)
    assert climatology["completeness_monthly"].sel(source="gappy-winter", month=1) == pytest.approx(11 / 31, abs=0.002)
    assert climatology["completeness_monthly"].sel(source="changeable", month=7) == pytest.approx(2 / 3, abs=0.002)


def test_the_spread_between_years_enters_the_uncertainty(climatology):
    ours = climatology.sel(source="changeable", month=7)
    spread = ours["csr_yearly"].std(ddof=1).item()
    assert ours["csr_year_to_year"] == pytest.approx(spread, rel=0.03)
    assert ours["csr_monthly_uncertainty"] == pytest.approx(np.hypot(0.0149, spread / 2**0.5), rel=0.03)
    assert climatology["csr_monthly_uncertainty"].sel(source="three-summers", month=7) == pytest.approx(
        0.0149, rel=0.01
    )


def test_a_typical_year_has_no_run_of_years(climatology):
    assert climatology["year"].values.tolist() == [2021, 2022, 2023]
    typical = climatology.sel(source="tmy")
    assert typical["typical_year"] and typical["csr_yearly"].isnull().all() and typical["csr_year_to_year"].isnull()


def test_a_catalog_chooses_the_period(folder, climatology, tmp_path):
    sources = {name: csv_source(str(folder / f"{name}.csv"), **FIXED_ERRORS) for name in ("three-summers", "even")}
    run = run_catalog(write_catalog(tmp_path, sources, period={"start": "2021-08", "end": 2022}), tmp_path / "lake")
    chosen = open_lake(tmp_path / "lake").climatology().sel(threshold=0)
    assert chosen["csr"][0].values == pytest.approx(climatology["csr_yearly"].sel(source="three-summers", year=2022))
    assert chosen["csr"][1].isnull() and "no record in the period" in run.draft.sources["even"].all_notices()[-1]
    with pytest.raises(SunshapeError, match="whole months"):
        run_catalog(write_catalog(tmp_path, sources, period={"start": "2021-08-15"}), tmp_path / "lake")


@pytest.mark.parametrize("latitude", [0, 52, -78])
def test_possible_daylight_against_counted_minutes(latitude):
    time = pd.date_range("2020-01-01 00:01", "2021-01-01", freq="2min", tz="UTC")
    high = pvlib.solarposition.ephemeris(time, latitude, 0)["elevation"] > 3
    assert possible_daylight(2020, latitude).sum(1) == pytest.approx(high.groupby(time.month).sum() / 30, abs=0.6)


def test_a_stray_record_of_another_month_does_not_lower_the_uncertainty(climatology, tmp_path):
    pd.concat([summer(2021), made_up_days("2021-08-01", 1, 60)[:8]]).to_csv(tmp_path / "a.csv")
    run_catalog(write_catalog(tmp_path, {"a": csv_source("a.csv", **FIXED_ERRORS)}), tmp_path / "lake")
    ours = open_lake(tmp_path / "lake").climatology().sel(source="a", threshold=0).compute()
    alone = climatology["csr_yearly_uncertainty"].sel(source="three-summers", year=2022).item()
    assert ours["csr_monthly_hours"].sel(month=8) > 0 and ours["months_covered"] == 1
    records = open_lake(tmp_path / "lake").retrievals("a").compute()
    # It counts as one day of a tenth of a month, with that day's scatter.
    beam = records["beam"] * np.where(records["time"].dt.month == 8, 10, 1)
    scatter = 0.9 * (beam * records["csr"]).where(records["time"].dt.month == 8).sum() / beam.sum()
    assert ours["csr_uncertainty"].item() == pytest.approx(np.hypot(alone, scatter.item()), rel=0.01)
