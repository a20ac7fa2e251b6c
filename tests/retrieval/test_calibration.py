import json

import numpy as np
import pandas as pd
import pytest
import yaml

import sunshape_core as core
from helpers import PVLIB_DATA, csv_source, made_up_days, run_catalog, sunshape, write_catalog
from sky_helpers import behind_cloud, spectral_sky, stamps
from sunshape_core.catalog.builtin import builtin_csr_model
from sunshape_core.physics.buie import buie_radiance

pytestmark = pytest.mark.slow

SOURCES = {
    "dni": csv_source("dni.csv"),
    "sun": {"station": "here", "format": "profile", "files": "sun.csv", "timezone": "UTC", "units": {"angle": "mrad"}},
}


def test_a_file_that_was_fitted_to_the_earlier_cloud_term_keeps_its_factor_on_the_cloud(tmp_path):
    """As the release of format 2 wrote it, for a site with 1.5 times the usual cloud."""
    earlier = {"aerosol_scale": 0.059, "fine_decay": 0.485, "cloud_scale": 0.17925, "cloud_scale_dni_alone": 0.13965}
    earlier |= {"aerosol_error": 0.268, "cloud_error": 0.1, "monthly_variance": 0.0051, "usual_load": 0.351}
    earlier |= {"usual_air_mass": 5.28, "fitted_with": "no `aerosol`"}
    model = builtin_csr_model().model_dump() | {"aerosol_cloud": earlier, "method": "aerosol-cloud"}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(model))
    path = PVLIB_DATA / "723170TYA.CSV"
    with pytest.warns(UserWarning, match="cloud term of an earlier release"):
        own = core.estimate(path, coefficients=str(tmp_path / "own.yaml"))[0]
    own, usual = (-np.log1p(-one["csr"]) * one["cloud_share"] for one in (own, core.estimate(path)[0]))
    assert (own / usual)[usual > 0.01].values == pytest.approx(1.5, rel=1e-3)


def calibrated(folder, irradiance, truth):
    """What `calibrate` prints, and the run that then takes its file."""
    irradiance.to_csv(folder / "dni.csv")
    mrad = np.concatenate([np.linspace(0, 4.64, 20), np.geomspace(4.66, 60, 50)])
    chi = np.array([core.chi_from_csr(csr, *np.radians([0.275, 3.2])) for csr in truth])
    pd.DataFrame(buie_radiance(mrad * 1e-3, chi[:, None]), truth.index.rename("time"), mrad).to_csv(folder / "sun.csv")
    run_catalog(write_catalog(folder, SOURCES), folder / "lake")
    arguments = "--lake", "lake", "--source", "dni", "--reference", "sun", "-o", "own.yaml", "--json"
    result = sunshape("calibrate", *arguments, cwd=folder)
    sources = SOURCES | {"dni": csv_source("dni.csv", coefficients="own.yaml")}
    return result, run_catalog(write_catalog(folder, sources), folder / "lake")


def test_calibration_finds_a_stations_own_law_and_a_catalog_takes_it(tmp_path):
    rng = np.random.default_rng(0)
    days = pd.concat(made_up_days(f"2021-04-{day:02d} 00:30", 1, 60, rng.uniform(0.05, 0.3)) for day in range(1, 11))
    days.to_csv(tmp_path / "dni.csv")
    lit = days[days["dni"] > 200]
    truth = 1 - np.exp(-0.2 * lit["dhi"] / (lit["ghi"] - lit["dhi"]) * np.exp(rng.normal(0, 0.05, len(lit))))
    result, run = calibrated(tmp_path, days, truth)
    fit = json.loads(result.stdout)["diffuse_ratio"]
    assert (fit["form"]["scale"], fit["form"]["power"]) == pytest.approx((0.2, 1), rel=0.1)
    assert fit["days"] == 10 and fit["held_out"]["daily_rms"] < 0.003 < fit["before"]["daily_rms"]
    assert "diffuse-ratio fits these sunshapes far better" in result.stderr
    modelled = core.open_lake(tmp_path / "lake").retrievals("dni")["csr"].sel(time=lit.index.values)
    assert run.computed["retrievals"] == 1 and modelled.values == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("cloudy", [True, False])
def test_each_cause_is_refitted_as_far_as_the_sunshapes_show_it(tmp_path, cloudy):
    """The site's aerosol is coarser than the built-in one, and half of what its clouds take stays near the sun."""
    rng, time = np.random.default_rng(0), stamps("2021-04-01", 20, 60)
    sky, of_aerosol = spectral_sky(time, np.repeat(rng.uniform(0.1, 0.5, 20), 24), 0)
    cloud = rng.exponential(0.3, len(time)) * (rng.random(len(time)) < 0.6) * (time.day % 2) * cloudy
    sky, truth = behind_cloud(sky, cloud), 1 - (1 - of_aerosol) * np.exp(-0.5 * cloud)
    lit = sky["dni"] > 200
    # The sunshapes cover the first half, and the second judges.
    result, _ = calibrated(tmp_path, sky, truth[lit][:"2021-04-10"])
    fit, usual = json.loads(result.stdout)["aerosol_cloud"], builtin_csr_model().aerosol_cloud
    assert yaml.safe_load((tmp_path / "own.yaml").read_text())["method"] == "aerosol-cloud"
    assert fit["held_out"]["daily_rms"] < 0.7 * fit["before"]["daily_rms"]
    assert fit["form"]["aerosol_scale"] > 1.05 * usual.aerosol_scale
    assert (fit["form"]["cloud_scale"] != usual.cloud_scale) == cloudy
    with pytest.raises(core.SunshapeError, match="fitted with no `aerosol`"):
        run_catalog(
            write_catalog(tmp_path, {"dni": csv_source("dni.csv", coefficients="own.yaml", aerosol="dust")}),
            tmp_path / "lake",
        )

    later = core.open_lake(tmp_path / "lake").retrievals("dni")["csr"].to_series()[lit]["2021-04-11":]
    ours, right = (np.average(csr[later.index], weights=sky["dni"][later.index]) for csr in (later, truth))
    assert ours == pytest.approx(right, rel=0.15)
