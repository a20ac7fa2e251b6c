import numpy as np
import pandas as pd
import pytest
import yaml

import sunshape_core as core
from helpers import csv_source, reference, run_catalog, script, shared, write_catalog
from sunshape_core.catalog.builtin import builtin_csr_model
from sunshape_core.physics.csr_model import neumann_csr

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def simple_forms():
    sites = script("lbl_sites").lbl_sites(shared("data/tmy3"), modelled=False)
    return script("fit_csr_model").fit_simple_forms(sites)


def rms_by_hours(rows):
    return np.sqrt(np.average((rows["model"] - rows["csr"]) ** 2, weights=rows["hours"]))


def site_means(months):
    months = months[months["threshold"] == 50]
    totals = months[["model", "csr"]].mul(months["hours"], axis=0).groupby(months["site"]).sum()
    hours = months.groupby("site")["hours"].sum()
    return totals.div(hours, axis=0).assign(hours=hours)


def test_diffuse_ratios_errors_with_each_site_left_out(simple_forms):
    months = simple_forms[1]["diffuse_ratio"]
    assert rms_by_hours(months) <= 0.0125 and rms_by_hours(site_means(months)) <= 0.006


def test_the_simpler_methods_coefficients_are_the_scripts(simple_forms):
    for form, values in simple_forms[0].items():
        assert getattr(builtin_csr_model(), form).model_dump() == pytest.approx(values, abs=1.5e-4, rel=3e-3)


@pytest.fixture(scope="module")
def at_lbl_sites(tmp_path_factory):
    """A run on the typical years, as rows beside LBL's; by the default method, and by `diffuse-ratio`."""
    folder = tmp_path_factory.mktemp("lbl")
    sources = yaml.safe_load(shared("data/lbl-sites.yaml").read_text())["sources"]
    sources = {name: keys | {"files": str(shared(f"data/{keys['files']}"))} for name, keys in sources.items()}
    sources |= {f"{name} simply": keys | {"method": "diffuse-ratio"} for name, keys in sources.items()}
    run_catalog(write_catalog(folder, sources, thresholds=None, collectors=["dish-1000"]), folder / "lake")
    names = ["csr_monthly", "csr_monthly_uncertainty", "csr_uncertainty"]
    ours = core.open_lake(folder / "lake").climatology()[names].to_dataframe()[names].reset_index()
    table = reference("monthly_csr").melt(
        ["site", "month", "hours"], [f"csr_{q}" for q in (0, 50, 150, 300, 500)], "threshold", "csr"
    )
    table = table.assign(threshold=table["threshold"].str[4:].astype(float), csr=table["csr"] * table["hours"])
    table = table.groupby(["site", "month", "threshold"], as_index=False).sum().eval("csr = csr / hours")
    ours = ours.rename(columns={"csr_monthly": "model", "source": "site"})
    return table.merge(ours), table.assign(site=table["site"] + " simply").merge(ours)


def test_a_run_on_the_typical_years_is_as_close_to_lbl(at_lbl_sites):
    default, simple = at_lbl_sites
    assert (
        rms_by_hours(default) <= 0.015
        and rms_by_hours(site_means(default)) <= 0.009
        and np.sqrt(np.mean((simple["model"] - simple["csr"]) ** 2)) <= 0.015
    )


def test_lbls_months_and_sites_lie_within_the_stated_uncertainty(at_lbl_sites):
    months = at_lbl_sites[0].query("threshold == 50")
    within = (months["model"] - months["csr"]).abs() / months["csr_monthly_uncertainty"]
    assert 0.7 < np.sqrt(np.average(within**2, weights=months["hours"])) < 1.3
    assert np.average(within < 2, weights=months["hours"]) > 0.9
    sites = site_means(months)
    assert ((sites["model"] - sites["csr"]).abs() < 2 * months.groupby("site")["csr_uncertainty"].first()).all()


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    lake = tmp_path_factory.mktemp("networks")
    run = run_catalog(shared("data/networks.yaml"), lake)
    assert not any(source.all_rejections() for source in run.draft.sources.values())
    return core.open_lake(lake)


def test_every_network_runs(networks):
    csr = networks.climatology()["csr"].sel(threshold=0).to_series()
    assert len(csr) == 15 and set(csr.index[csr.isna()]) == {"south-pole", "madison"}


def test_minutes_hours_dni_alone_and_neumann_at_qiqihar(networks, tmp_path):
    minutes = networks.observations("qiqihar")[["dni", "ghi", "dhi"]].to_dataframe()[["dni", "ghi", "dhi"]]
    hours = minutes.resample("h").mean()
    hours.to_csv(tmp_path / "h.csv")
    hours[["dni"]].to_csv(tmp_path / "dni.csv")
    keys = {"label": "start", "instrument": "ch1"}
    sources = {
        "hours": csv_source("h.csv", **keys),
        "alone": csv_source("dni.csv", **keys),
        "simple": csv_source("h.csv", method="diffuse-ratio", **keys),
        "simple alone": csv_source("dni.csv", method="diffuse-ratio", **keys),
        "chosen": csv_source("h.csv", method="beam-only", **keys),
        "neumann": csv_source("h.csv", method="neumann", **keys),
    }
    stations = {"here": {"latitude": 47.796, "longitude": 124.485, "elevation": 170}}
    run_catalog(write_catalog(tmp_path, sources, stations=stations, thresholds=None), tmp_path / "lake")
    ours = core.open_lake(tmp_path / "lake").climatology()
    csr, uncertainty = (ours[name].sel(threshold=0).to_series() for name in ("csr", "csr_uncertainty"))

    from_minutes = networks.climatology()["csr"].sel(source="qiqihar", threshold=[0, 50]).values
    assert ours["csr"].sel(source="hours", threshold=[0, 50]).values == pytest.approx(from_minutes, abs=0.003)
    assert csr["alone"] == pytest.approx(csr["hours"], abs=uncertainty["alone"])
    relative = uncertainty / csr
    assert relative["hours"] < relative["alone"] < relative["neumann"]

    assert csr["simple"] == pytest.approx(0.0631, abs=1e-4)
    assert csr["simple alone"] == pytest.approx(csr["chosen"], abs=0.002)  # only the quality flags differ
    assert csr["simple alone"] == pytest.approx(csr["simple"], abs=2 * uncertainty["simple alone"])
    assert builtin_csr_model().diffuse_ratio.site_error <= uncertainty["simple"] < uncertainty["simple alone"]


def test_qiqihars_cloudless_minutes_from_the_whole_years_irradiance(networks):
    """Their aerosol allows 0.008."""
    cloudless = pd.read_csv(shared("data/aerosol/qiqihar_clear_minutes.csv.gz"), parse_dates=["time"])["time"]
    records = networks.retrievals("qiqihar")[["csr", "beam", "quality"]].to_dataframe()
    records = records[records.index.floor("min").isin(cloudless.dt.tz_localize(None)) & (records["quality"] == 0)]
    assert len(records) > 24_000 and 0.008 < np.average(records["csr"], weights=records["beam"]) <= 0.011


def test_neumanns_correlation_at_the_thesis_example():
    """At the zenith, a DNI of 0.7164 GHI gives eq. 6.7's 10 %."""
    assert neumann_csr(np.array([716.4, 2000]), np.array([1000.0, 1000]), np.array([90.0, 90])) == pytest.approx(
        [0.1, 0], abs=1e-3
    )
