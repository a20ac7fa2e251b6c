"""The three methods on files from an independent simulation."""

import numpy as np
import pandas as pd
import pytest

from helpers import cf_faults, month_weights, read, run_catalog, shared, sunshape
from spi_helpers import spi_site
from sunshape_core import open_lake
from sunshape_core.publish.files.export import export
from sunshape_core.retrieval.spi.product import SPI_METHODS


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spi")
    run = run_catalog(shared("data/simulated/spi.yaml"), folder)
    assert not run.draft.sources["spi"].all_notices()
    return folder


def against_truth(retrievals):
    truth = pd.read_csv(shared("data/simulated/spi_truth.csv"), parse_dates=["time"])
    assert (retrievals["time_bounds"].values[:, 0] == truth["time"].dt.tz_localize(None)).all()
    ours = {name: retrievals[name].values for name in ("csr_uncertainty", "beam", "quality")}
    return truth.assign(error=retrievals["csr"].values - truth["csr"], **ours)


def rms(errors):
    return np.sqrt(np.mean(np.asarray(errors) ** 2))


def test_direct_inversion(lake):
    scans = against_truth(open_lake(lake).retrievals("spi"))
    assert (scans["quality"] == 0).all()
    assert rms(scans.query("noise == 0.002")["error"]) <= 0.005
    assert rms(scans.query("noise == 0.03")["error"]) <= 0.025
    assert 0.85 <= (scans["error"].abs() < 2 * scans["csr_uncertainty"]).mean() <= 0.99
    assert rms(scans["beam"] / scans["beam_w_m2"] - 1) < 0.02


def test_the_buie_fit_holds_on_buie_skies_and_fails_under_dust(lake):
    scans = against_truth(open_lake(lake).retrievals("spi-buie")).query("noise == 0.002")
    assert scans.query("family == 'buie'")["error"].abs().max() <= 0.006
    assert rms(scans.query("family == 'dust'")["error"]) > 0.05


def test_the_thesis_method_on_buie_skies():
    sweeps = read(shared("data/simulated/spi_sweeps.dat"), "spi", timezone="UTC").records
    retrievals = SPI_METHODS["thesis"](sweeps, spi_site())
    # The thesis itself finds 0.02 between its sweeps.
    assert rms(against_truth(retrievals).query("noise == 0.002 and family == 'buie'")["error"]) < 0.02
    peaks = sweeps["signal"].values.reshape(120, -1).max(1)
    assert np.median((retrievals["xi0"] + retrievals["xi1"]) / peaks) == pytest.approx(1, abs=0.07)


def test_profiles_give_exact_intercepts_and_the_mean_sun(lake):
    climatology, retrievals = (
        open_lake(lake).climatology().sel(source="spi", threshold=0),
        open_lake(lake).retrievals("spi"),
    )
    assert climatology["evidence"] == "simulated"
    weights = month_weights(retrievals["time"].values)
    mean = weights @ retrievals["radiance"].values / (weights @ retrievals["beam"].values)
    assert climatology["sunshape"].values == pytest.approx(mean, rel=1e-4)
    exact, linear = climatology["intercept_factor"].values, climatology["intercept_factor_linear"].values
    assert (abs(exact - linear) > 1e-5).all() and (abs(exact - linear) < 0.02).all()


@pytest.mark.parametrize("product", ["observations", "retrievals"])
def test_exports(lake, tmp_path, product):
    for name in ("out.nc", "out.csv"):
        export(getattr(open_lake(lake), product)("spi"), tmp_path / name)
    assert cf_faults(tmp_path / "out.nc") == []
    assert len(pd.read_csv(tmp_path / "out.csv")) == (3120 if product == "observations" else 120)


def test_the_plot_names_its_scan_and_its_evidence(lake, tmp_path):
    result = sunshape("plot", "--lake", lake, "--source", "spi", "--time", "2012-01-30T07:52", "-o", tmp_path / "s.svg")
    assert (result.returncode, result.stderr) == (0, "")
    assert "spi (simulated), 2012-01-30T07:52:00 UTC" in (tmp_path / "s.svg").read_text()
