import json
import runpy

import numpy as np
import pandas as pd
import pytest

import sunshape_core as core
from helpers import ROOT, csv_source, made_up_days, reference, run_catalog, shared, sunshape, write_catalog
from sunshape_core.catalog.builtin import builtin_csr_model
from sunshape_core.physics.buie import buie_radiance
from sunshape_core.physics.csr_model import neumann_csr


@pytest.fixture(scope="module")
def fitted():
    script = runpy.run_path(str(ROOT / "catalogs/scripts/fit_csr_model.py"))
    return script["fit"](shared("data/tmy3"), shared("reference/monthly_csr.csv"))


def test_the_errors_with_each_site_left_out(fitted):
    monthly, site = fitted[1]["diffuse_ratio"]
    assert monthly <= 0.015 and site <= 0.008


def test_the_built_in_coefficients_are_the_scripts(fitted):
    for form, values in fitted[0].items():
        assert getattr(builtin_csr_model(), form).model_dump() == pytest.approx(values, abs=1.5e-4)


def test_a_run_on_the_typical_years_is_as_close_to_lbl(tmp_path):
    run_catalog(shared("data/lbl-sites.yaml"), tmp_path)
    monthly = core.open_lake(tmp_path).climatology()["csr_monthly"].compute()
    errors = [
        monthly.sel(source=site, month=month).values - np.average(rows.iloc[:, -5:], axis=0, weights=rows["hours"])
        for (site, month), rows in reference("monthly_csr").groupby(["site", "month"])
    ]
    assert np.sqrt(np.mean(np.square(errors))) <= 0.015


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
        "chosen": csv_source("h.csv", method="beam-only", **keys),
        "neumann": csv_source("h.csv", method="neumann", **keys),
    }
    stations = {"here": {"latitude": 47.796, "longitude": 124.485, "elevation": 170}}
    run_catalog(write_catalog(tmp_path, sources, stations=stations), tmp_path / "lake")
    ours = core.open_lake(tmp_path / "lake").climatology().sel(threshold=0)
    csr, uncertainty = (ours[name].to_series() for name in ("csr", "csr_uncertainty"))

    assert csr["hours"] == pytest.approx(
        float(networks.climatology()["csr"].sel(source="qiqihar", threshold=0)), abs=0.003
    )
    assert csr["alone"] == pytest.approx(csr["chosen"], abs=0.002)  # only the quality flags differ
    assert csr["alone"] == pytest.approx(csr["hours"], abs=2 * uncertainty["alone"])
    assert (
        builtin_csr_model().diffuse_ratio.site_error
        <= uncertainty["hours"]
        < uncertainty["alone"]
        < uncertainty["neumann"]
    )


def test_neumanns_correlation_at_the_thesis_example():
    """At the zenith, a DNI of 0.7164 GHI gives eq. 6.7's 10 %."""
    assert neumann_csr(np.array([716.4, 2000]), np.array([1000.0, 1000]), np.array([90.0, 90])) == pytest.approx(
        [0.1, 0], abs=1e-3
    )


def test_calibration_finds_a_stations_own_law_and_a_catalog_takes_it(tmp_path):
    rng = np.random.default_rng(0)
    days = pd.concat(made_up_days(f"2021-04-{day:02d} 00:30", 1, 60, rng.uniform(0.05, 0.3)) for day in range(1, 11))
    days.to_csv(tmp_path / "dni.csv")
    lit = days[days["dni"] > 200]
    truth = 1 - np.exp(-0.2 * lit["dhi"] / (lit["ghi"] - lit["dhi"]) * np.exp(rng.normal(0, 0.05, len(lit))))
    mrad = np.concatenate([np.linspace(0, 4.64, 20), np.geomspace(4.66, 60, 50)])
    chi = np.array([core.chi_from_csr(csr, *np.radians([0.275, 3.2])) for csr in truth])
    pd.DataFrame(buie_radiance(mrad * 1e-3, chi[:, None]), lit.index, mrad).to_csv(tmp_path / "sun.csv")
    profile = {
        "station": "here",
        "format": "profile",
        "files": "sun.csv",
        "timezone": "UTC",
        "units": {"angle": "mrad"},
    }
    sources = {"dni": csv_source("dni.csv"), "sun": profile}
    run_catalog(write_catalog(tmp_path, sources), tmp_path / "lake")

    result = sunshape(
        "calibrate", "--lake", "lake", "--source", "dni", "--reference", "sun", "-o", "own.yaml", "--json", cwd=tmp_path
    )
    fit = json.loads(result.stdout)["diffuse_ratio"]
    assert (fit["form"]["scale"], fit["form"]["power"]) == pytest.approx((0.2, 1), rel=0.1)
    assert fit["days"] == 10 and fit["held_out"]["daily_rms"] < 0.003 < fit["before"]["daily_rms"]

    run = run_catalog(
        write_catalog(tmp_path, {**sources, "dni": csv_source("dni.csv", coefficients="own.yaml")}), tmp_path / "lake"
    )
    modelled = core.open_lake(tmp_path / "lake").retrievals("dni")["csr"].sel(time=lit.index.values)
    assert run.computed["retrievals"] == 1 and modelled.values == pytest.approx(truth, rel=0.2)
