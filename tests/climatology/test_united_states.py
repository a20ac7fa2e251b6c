import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml

import sunshape_core as core
from helpers import reference, run_catalog, shared, write_catalog
from sunshape_core.catalog.builtin import builtin_collectors

THRESHOLDS = [0, 50, 150, 300, 500]


@pytest.fixture(scope="module")
def climatology(united_states):
    return core.open_lake(united_states).climatology().compute()


def test_all_thirteen_sources_have_values_and_say_what_they_rest_on(climatology):
    assert climatology["evidence"].values.tolist() == ["modelled"] * 7 + ["published"] * 6
    for name in ("csr", "csr_uncertainty", "csr_hours", "intercept_factor", "intercept_factor_uncertainty"):
        assert (climatology[name] > 0).all()
    assert climatology["csr"].dims == ("source", "threshold")
    assert climatology["intercept_factor_monthly"].dims == ("source", "collector", "threshold", "month")


def test_the_desert_station_is_like_lbls_deserts_and_pennsylvania_like_its_humid_sites(climatology):
    csr = climatology["csr"].sel(threshold=50).to_series()
    uncertainty = climatology["csr_uncertainty"].sel(threshold=50).to_series()
    assert csr["dra"] == pytest.approx(csr["lbl-china_lake"], abs=2 * uncertainty["dra"])
    assert csr["lbl-fort_hood"] < csr["psu"] < csr["lbl-argonne"] and csr["psu"] > 2 * csr["dra"]


def test_published_months_come_back_unchanged(united_states, climatology):
    columns = [f"csr_{threshold}" for threshold in THRESHOLDS]
    for site, rows in reference("monthly_csr").groupby("site"):
        monthly = climatology["csr_monthly"].sel(source=f"lbl-{site}")
        for month, same in rows.groupby("month"):
            expected = np.average(same[columns], axis=0, weights=same["hours"])
            assert monthly.sel(month=month).values == pytest.approx(expected, abs=1e-15)
        assert monthly.notnull().sum() == rows["month"].nunique() * 5
        once = rows.drop_duplicates(["year", "month"], keep=False)
        retrieved = core.open_lake(united_states).retrievals(f"lbl-{site}")["csr_above_threshold"].to_pandas()
        retrieved.index = retrieved.index.year * 100 + retrieved.index.month
        assert (retrieved.loc[once["year"] * 100 + once["month"]].values == once[columns].values).all()


def test_a_published_month_gives_eq_7_3(climatology):
    august = climatology.sel(source="lbl-argonne", month=8, threshold=50)
    assert august["intercept_factor_monthly"].sel(collector="dish-1000") == pytest.approx(0.931, abs=1e-3)


@pytest.mark.slow
def test_a_station_recomputed_in_plain_pandas(tmp_path):
    catalog = yaml.safe_load(shared("data/united-states.yaml").read_text())
    source = catalog["sources"]["psu"] | {"files": str(shared("data/surfrad_15min/psu.csv")), "method": "diffuse-ratio"}
    run_catalog(
        write_catalog(tmp_path, {"psu": source}, stations=catalog["stations"], thresholds=THRESHOLDS), tmp_path / "lake"
    )
    climatology = core.open_lake(tmp_path / "lake").climatology().compute()
    data = pd.read_csv(shared("data/surfrad_15min/psu.csv"), index_col=0, parse_dates=True)
    data.columns = ["ghi", "dni"]
    data.index = data.index.tz_localize("UTC") - pd.Timedelta("7.5min")
    data = data.join(pvlib.solarposition.get_solarposition(data.index, 40.72012, -77.93085))
    extra = pvlib.irradiance.get_extra_radiation(data.index, 1361, "nrel")
    data["height"] = np.sin(np.radians(data["elevation"]))
    data["dhi"] = data["ghi"] - data["dni"] * data["height"].clip(0)
    tracker_off = (data["elevation"] > 5) & (data["dni"] < 20) & (data["ghi"] > 0.8 * 2 / 3 * extra * data["height"])
    data["outside"] = extra
    valid = (data["dni"].notna() & ~tracker_off)[data["elevation"] > 3]
    coverage = valid.groupby(valid.index.month).mean()
    solar_time = data.index + pd.to_timedelta(data["equation_of_time"] - 4 * 77.93085, "min")
    data = data[data["dni"].notna() & ~tracker_off]
    # Records without a diffuse irradiance form groups of their own within the hour.
    data["hour"] = 2 * pd.factorize(data.index.floor("h"))[0] + (data["dhi"] > 0)

    def depth(frame):
        dni, height = frame["dni"].clip(5), frame["height"].clip(np.sin(np.radians(3)))
        air_mass = np.exp(-376 / 8434) / (height + 0.025 * np.exp(-11 * height))
        alone = 0.055 * (np.log(frame["outside"] / dni) - 0.22 * air_mass**0.65).clip(0.03) / height
        return (0.0726 * frame["dhi"] / dni / height**1.5).where(frame["dhi"] > 0, alone)

    means = data.groupby("hour").transform("mean")
    hourly = depth(means).clip(upper=-np.log(0.001))[(means["height"] > np.sin(np.radians(3))) & (means["dni"] > 5)]
    data = data[(data["elevation"] > 3) & (data["dni"] > 5)]
    own = depth(data)
    for _ in range(20):  # until each hour's records have the CSR of its means
        csr = (1 - np.exp(-own)).clip(upper=0.999)
        beam = data["dni"] / (1 - 0.1556 * csr)
        mean = (beam * csr).groupby(data["hour"]).transform("sum") / beam.groupby(data["hour"]).transform("sum")
        own *= (hourly / -np.log(1 - mean)).reindex(own.index).fillna(1)

    incidence = pvlib.tracking.singleaxis(data["zenith"], data["azimuth"], backtrack=False)["aoi"]
    trough, angles = builtin_collectors()["eurotrough"].optics(), np.arange(0, 70, 2)
    gammas = [core.intercept(trough, core.standard_scan(), core.pyrheliometer("wmo"), angle) for angle in angles]
    disk, aureole = (
        np.interp(incidence, angles, [getattr(g, name) for g in gammas]) for name in ("gamma_s", "gamma_c")
    )
    aperture = data["dni"] * np.cos(np.radians(incidence))
    intercepted = beam * (disk * (1 - csr) + aureole * csr) * np.cos(np.radians(incidence))

    for threshold in THRESHOLDS:
        ours = climatology.sel(source="psu", threshold=threshold, collector="eurotrough")
        sums = pd.DataFrame({"beam": beam, "circumsolar": beam * csr, "hours": 0.25})[beam > threshold]
        optical = pd.DataFrame({"on": aperture, "in": intercepted, "disk": aperture * disk})[intercepted > threshold]
        months = sums.groupby(sums.index.month).sum()
        total = optical.groupby(optical.index.month).sum().div(coverage, axis=0).sum()
        assert ours["csr_monthly"].values == pytest.approx(months["circumsolar"] / months["beam"], abs=1e-4)
        assert ours["csr_hours"] == pytest.approx(sums["hours"].sum(), abs=1)
        year = months.div(coverage, axis=0).sum()
        assert ours["csr"] == pytest.approx(year["circumsolar"] / year["beam"], abs=2e-5)
        assert ours["intercept_factor"] == pytest.approx(total["in"] / total["on"], abs=5e-5)
        assert ours["circumsolar_loss"] == pytest.approx(1 - total["in"] / total["disk"], abs=5e-5)

        weights = (sums["beam"] / coverage[sums.index.month].to_numpy()).to_numpy()
        expected = np.percentile(csr[sums.index], [10, 25, 50, 75, 90], weights=weights, method="inverted_cdf")
        assert ours["csr_percentiles"].values == pytest.approx(expected, rel=0.01)
        noon = sums[(sums.index.month == 7) & (solar_time[sums.index].dt.hour == 12)]
        at_noon = ours.sel(month=7, solar_hour=12)
        assert at_noon["csr_hourly"] == pytest.approx(noon["circumsolar"].sum() / noon["beam"].sum(), abs=5e-4)
        assert at_noon["mean_dni_hourly"] == pytest.approx(data["dni"][noon.index].mean(), abs=2)
    assert ours["completeness_monthly"].values == pytest.approx(coverage, abs=0.003)


def test_the_linear_model_lies_within_its_published_error_of_the_exact_value(climatology):
    assert abs(climatology["intercept_factor_linear"] - climatology["intercept_factor"]).max() < 0.002


def test_the_map_follows_its_stations_and_is_blank_far_from_them(united_states):
    grid = core.open_lake(united_states).grid().sel(threshold=50).compute()
    desert, lakes, seattle = (grid.sel(lat=lat, lon=lon) for lat, lon in ((36.5, -116), (42, -88), (47.5, -122.25)))
    assert desert["csr"] < 0.035 and lakes["csr"] > 0.06
    assert desert["csr_uncertainty"] < grid["csr_uncertainty"].sel(lat=30, lon=-112)
    assert seattle["csr"].isnull() and seattle["intercept_factor_monthly"].isnull().all()
    assert (grid["csr"].notnull() == (grid["distance"] <= 750)).all()
