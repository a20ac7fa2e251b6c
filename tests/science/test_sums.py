"""Long-term values and their uncertainty, worked out from a lake's records in plain pandas by docs/methods.md."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from made_up_sources import made_up_lake

from helpers import ROOT, STATION
from sky_helpers import solar_position
from sunshape_core.climatology.balance import month_weights, months_covered
from sunshape_core.climatology.losses import losses, plausible_energy, relative_errors
from sunshape_core.quality import Quality

THRESHOLD, DAYS_A_MONTH = 300, 365 / 12


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    return made_up_lake(tmp_path_factory.mktemp("sums"), ["aerosol", "means", "beam-only", "late", "monthly-table"])[0]


@pytest.fixture(scope="module")
def climatology(lake):
    return lake.climatology().sel(threshold=THRESHOLD, collector="eurotrough").compute()


def daylight_hours(start, minutes):
    """With the sun above 3 degrees, in records of so many minutes. The elevation is taken as linear for 30 minutes."""
    edges = pd.date_range(start.min(), start.max() + pd.Timedelta("2h"), freq="30min")
    edges = edges[edges.floor("D").isin(start.floor("D"))]
    middles = start.values[:, None] + np.arange(10, 60 * minutes, 20).astype("timedelta64[s]")
    elevation = np.interp(
        middles.astype("M8[s]").astype(float), edges.as_unit("s").astype(int), solar_position(edges)["elevation"]
    )
    return (elevation > 3).mean(1) * minutes / 60


@pytest.fixture(scope="module")
def possible_hours():
    """Of each calendar month, from one day in four."""
    days = pd.date_range("2021-01-01", "2022-01-01", freq="4D")
    declination = np.radians(solar_position(days + pd.Timedelta("12h"), {"latitude": 90, "longitude": 0})["elevation"])
    latitude = np.radians(STATION["latitude"])
    cosine = (np.sin(np.radians(3)) - np.sin(latitude) * np.sin(declination)) / (np.cos(latitude) * np.cos(declination))
    hours = (24 / np.pi * np.arccos(cosine)).resample("D").mean().interpolate()["2021"]
    return hours.groupby(hours.index.month).sum()


class Source:
    """Its records, with their energies and what makes each calendar month count once."""

    def __init__(self, lake, name, possible_hours):
        optics = lake.intercepts(name).sel(collector="eurotrough")[
            ["aperture_irradiance", "intercept_factor", "gamma_s"]
        ]
        every = lake.retrievals(name).assign(optics.data_vars).drop_dims("bounds").to_dataframe()
        minutes = (every.index[1] - every.index[0]).seconds // 60
        every = every.assign(year=every.index.year, month=every.index.month, hours=minutes / 60)
        every["daylight"] = daylight_hours(every.index - pd.Timedelta(minutes=minutes / 2), minutes)
        every["removed"] = every["quality"] & ~int(Quality.LOW_SUN | Quality.WEAK_SIGNAL) != 0
        every["energy"] = every["beam"].astype(float) * every["hours"]
        every["circumsolar"] = every["energy"] * every["csr"]
        self.observed = every[~every["removed"]].groupby("month")["daylight"].sum()
        self.coverage = (self.observed / possible_hours).dropna()
        every["weight"] = 1 / self.coverage[every["month"]].to_numpy()
        self.every, self.good = every, every.query("quality == 0")
        self.counted = self.good.query(f"beam > {THRESHOLD}")

    def mean(self, values, records=None):
        records = self.counted if records is None else records
        return np.average(values, weights=records["energy"] * records["weight"])


@pytest.fixture(scope="module")
def sources(lake, possible_hours):
    return {name: Source(lake, name, possible_hours) for name in ("means", "beam-only", "late")}


def ratio(groups):
    return groups["circumsolar"].sum() / groups["energy"].sum()


def test_csr_is_a_ratio_of_energies_in_which_each_month_counts_once(lake, sources, climatology, possible_hours):
    source, found = sources["means"], climatology.sel(source="means")
    records, months = source.counted, found.sel(month=source.coverage.index.values)
    assert months["coverage"].values == pytest.approx(source.coverage, rel=2e-3)
    assert months["csr_monthly"].values == pytest.approx(ratio(records.groupby("month")), rel=1e-6)
    assert found["csr"] == pytest.approx(source.mean(records["csr"]), rel=1e-3)
    assert found["csr_hours"] == records["hours"].sum() and found["months_covered"] == 2
    assert (found["first_year"], found["last_year"]) == (2020, 2021)
    span = possible_hours.sum() + possible_hours[:6].sum()
    assert found["completeness"] == pytest.approx(source.observed.sum() / span, rel=5e-3)
    cloud = source.mean(records["csr"] * records["cloud_share"])
    assert found["cloud_share"] == pytest.approx(cloud / source.mean(records["csr"]), rel=1e-3)
    assert found["aerosol_known"] == pytest.approx(source.mean(records["aerosol_input"] == 3), rel=2e-3)
    dni = lake.observations("means")["dni"].to_series()[records.index]
    assert found["mean_dni"] == pytest.approx(np.average(dni, weights=records["weight"]), rel=1e-3)


def test_hours_bands_and_percentiles(lake, sources, climatology):
    records, found = sources["means"].counted, climatology.sel(source="means")
    sun = solar_position(records.index)
    solar_time = records.index + pd.to_timedelta(4 * STATION["longitude"] + sun["equation_of_time"].to_numpy(), "min")
    hourly = found["csr_hourly"].to_series().dropna()
    assert hourly.to_dict() == pytest.approx(ratio(records.groupby(["month", solar_time.hour])).to_dict(), rel=1e-5)

    weighted = records[["energy", "circumsolar"]].mul(records["weight"], axis=0)
    along = {
        "dni": lake.observations("means")["dni"].to_series()[records.index],
        "air_mass": 1 / np.cos(np.radians(sun["zenith"])),
    }
    for name, values in along.items():
        bands = pd.cut(values, np.unique(found[f"{name}_band_bounds"]), right=False)
        expected = ratio(weighted.groupby(bands, observed=False))
        np.testing.assert_allclose(found[f"csr_by_{name}"], expected, rtol=2e-3)

    shares = [0.1, 0.25, 0.5, 0.75, 0.9]
    expected = np.quantile(records["csr"], shares, weights=weighted["energy"], method="inverted_cdf")
    assert found["csr_percentiles"].values == pytest.approx(expected, rel=0.07)


def test_an_intercept_factor_counts_what_the_receiver_gets_above_the_threshold(sources, climatology):
    records = sources["means"].good.query(f"aperture_irradiance * intercept_factor > {THRESHOLD}")
    energy, found = records["aperture_irradiance"] * records["weight"], climatology.sel(source="means")
    factor, disk_only = (np.average(records[name], weights=energy) for name in ("intercept_factor", "gamma_s"))
    assert found["intercept_factor"] == pytest.approx(factor, abs=2e-5)
    assert found["circumsolar_loss"] == pytest.approx(1 - factor / disk_only, rel=2e-3)
    assert found["intercept_factor_hours"] == records["hours"].sum()


def test_errors_that_records_share_add_as_they_are_and_the_others_in_quadrature(sources, climatology):
    source, found = sources["means"], climatology.sel(source="means")
    records = source.counted
    cloud, weights = source.mean(records["csr"] * records["cloud_share"]), records["energy"] * records["weight"]
    expected = {
        "split": 0.17 * cloud,
        "cloud": np.sqrt((0.15 * cloud) ** 2 + 0.0053 * cloud * (1 / 2 - 1 / 12)),
        "records": np.linalg.norm(weights * records["csr_uncertainty"]) / weights.sum(),
        "method": 0,
        "input": 0,
    }
    assert {term: found[f"csr_{term}_error"].item() for term in expected} == pytest.approx(expected, rel=2e-3)
    terms = [
        found[name].item()
        for name in found
        if name.startswith("csr_") and name.endswith("_error") and "monthly" not in name
    ]
    assert found["csr_uncertainty"] == pytest.approx(np.linalg.norm(terms))


@pytest.mark.parametrize(("name", "clock_minutes"), [("means", 0), ("late", 15)])
def test_removed_records_and_a_wrong_clock_make_the_datas_error(sources, climatology, name, clock_minutes):
    source, amounts = sources[name], ["daylight", "energy"]
    # A gap does not choose between skies.
    judged = source.every[source.every["quality"] & int(Quality.MISSING) == 0]
    removed, kept = (
        judged.query(rows).groupby(["year", "month"])[amounts].sum() for rows in ("removed", "not removed")
    )
    relative = np.hypot(0.5 * (removed / kept).fillna(0).max(axis=1), clock_minutes / 15 / 6)
    expected = source.mean(
        source.counted["csr"] * relative[pd.MultiIndex.from_frame(source.counted[["year", "month"]])].values
    )
    assert climatology["csr_data_error"].sel(source=name) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("name", "unseen_clouds", "monthly_error", "site_error"), [("means", 0.04, 0, 0), ("beam-only", 0, 0.0157, 0.0074)]
)
def test_the_weathers_error_has_years_days_and_months(
    sources, climatology, name, unseen_clouds, monthly_error, site_error
):
    source, found = sources[name], climatology.sel(source=name)
    records, months = source.counted, found.sel(month=source.coverage.index.values)
    csr, energy = ratio(records.groupby("month")), records.groupby("month")["energy"].sum()
    departure = records["circumsolar"] - records["energy"] * csr[records["month"]].to_numpy()
    by_year = departure.groupby([records["year"], records["month"]]).sum().unstack() / energy
    shares = energy / source.coverage / (energy / source.coverage).sum()
    # The variance of a ratio of sums, with the two years as its units.
    of_years = 2 * ((by_year @ shares) ** 2).sum()
    of_days = ((0.9 * csr) ** 2 + unseen_clouds**2) * (1 / (source.coverage * DAYS_A_MONTH) - 1 / DAYS_A_MONTH)
    of_months = (0.011**2 + monthly_error**2 - site_error**2) * (1 / 2 - 1 / 12)
    assert found["csr_weather_error"] == pytest.approx(np.sqrt(of_years + of_days @ shares**2 + of_months), rel=3e-3)
    assert months["csr_monthly_weather_error"].values == pytest.approx(np.sqrt(2 * (by_year**2).sum() + of_days), 3e-3)
    assert found["csr_year_to_year"] == pytest.approx(np.sqrt(2 * of_years), rel=0.01)
    assert found["csr_method_error"] == pytest.approx(site_error)
    assert months["csr_monthly_method_error"].values == pytest.approx(monthly_error)


def test_aerosol_data_bridge_six_hours_and_are_held_for_three(lake, sources):
    data, records = lake.observations("aerosol")["angstrom"].to_series(), sources["means"].good
    used = records.query("aerosol_input == 3")
    apart = np.abs(used.index.values[:, None] - data.index.values).min(1) / np.timedelta64(1, "h")
    assert 2.5 < apart.max() <= 3
    near = used[apart <= 1.5].loc["2020-06-20":"2020-06-21"]
    expected = data.reindex(data.index.union(near.index)).interpolate("time")[near.index]
    assert len(near) > 20 and near["angstrom"].values == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("removed", "clock_minutes", "error"), [(1, 0, 0.05), (90, 0, 0.5 * 0.9 / 0.2), (0, 15, 1 / 6), (0, 200, 1)]
)
def test_the_datas_error_for_ten_records_kept_has_limits(removed, clock_minutes, error):
    quality = np.repeat([0, Quality.CLOSURE, Quality.MISSING, Quality.WRONG_COURSE], [10, removed, 7, 3]).astype(
        "int32"
    )
    hours = np.ones(len(quality))
    lost = losses(quality, hours, plausible_energy(np.where(quality, 5000, 1400), hours), hours < 0, 0 * quality, 1)
    assert relative_errors(lost, clock_minutes) == pytest.approx(error) and lost[0, 0, 1] == 1400 * len(quality)


@pytest.mark.parametrize("best", [3, 1, 0.5])
def test_a_month_with_under_a_tenth_of_its_data_is_lacking_and_is_scaled_no_further(best):
    least = 0.1 * min(best, 1)
    coverage = xr.Variable("month", [best, 1.1 * least, 0.9 * least, 0, 0])
    assert month_weights(coverage).values[:3] == pytest.approx([1 / best, 1 / (1.1 * least), 1 / least])
    # The last is a month of the polar night.
    assert months_covered(coverage, xr.Variable("month", [300, 300, 300, 1.2, 0.8])) == 3


def test_a_published_table_comes_back_and_each_calendar_month_counts_once(climatology):
    table = pd.read_csv(ROOT / "catalogs/lbl_monthly_csr.csv", comment="#").query("site == 'barstow'")
    table = table.assign(energy=table["hours"], circumsolar=table["hours"] * table[f"csr_{THRESHOLD}"])
    months, found = table.groupby("month"), climatology.sel(source="monthly-table")
    assert found["csr_monthly"].dropna("month").values == pytest.approx(ratio(months))
    assert found["csr"] == pytest.approx(np.average(ratio(months), weights=months["hours"].mean()))
    assert found["csr_hours"] == table["hours"].sum()
