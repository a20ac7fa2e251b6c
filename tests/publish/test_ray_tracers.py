import numpy as np
import pytest
import yaml

import sunshape_core as core
from helpers import shared
from sunshape_core.physics.rings import RING_EDGES_RAD
from sunshape_core.publish.files.ray_tracers import MeanSun, mean_sun, write_sun
from sunshape_core.readers.sunshapes.sun_table import read_sun_table


def integrated_csr(path):
    """As a ray tracer reads the file: straight lines between the points."""
    mrad, radiance = np.loadtxt(path, delimiter=",").T
    angle = np.linspace(0, np.radians(3.2) * 1e3, 500_001)
    energy = np.interp(angle, mrad, radiance, right=0) * np.sin(2e-3 * angle)
    return energy[angle > np.radians(0.275) * 1e3].sum() / energy.sum()


@pytest.mark.parametrize(("source", "month"), [("dra", None), ("fpk", 12), ("lbl-argonne", 8)])
def test_a_sites_table_integrates_back_to_its_csr(united_states, tmp_path, source, month):
    climatology = core.open_lake(united_states).climatology()
    write_sun(mean_sun(climatology, source, month, None), "soltrace", tmp_path / "sun.csv")
    site = climatology.sel(source=source, threshold=0)
    expected = site["csr"] if month is None else site["csr_monthly"].sel(month=month)
    assert integrated_csr(tmp_path / "sun.csv") == pytest.approx(expected.values, abs=1e-4)


@pytest.mark.parametrize("sun", [core.pillbox(), core.buie(0.02), core.buie(0.8), core.standard_scan(0.5)])
def test_any_shape_keeps_its_csr_and_its_intercept(tmp_path, sun):
    profile = core.Profile(RING_EDGES_RAD, sun.on_rings(RING_EDGES_RAD).radiance)
    for name in ("sun.csv", "sun.stinput"):
        write_sun(MeanSun(profile, ""), "soltrace", tmp_path / name)
    mrad, radiance = np.loadtxt(tmp_path / "sun.csv", delimiter=",").T
    assert len(mrad) <= 100 and 0 < np.diff(mrad).min() < 0.002 and radiance[0] == 1
    assert integrated_csr(tmp_path / "sun.csv") == pytest.approx(profile.csr(), abs=1e-4)
    dish, nip = core.Dish(2000, 45, core.OpticalErrors(4)), core.pyrheliometer("nip")
    exported = core.intercept(dish, read_sun_table(tmp_path / "sun.stinput"), nip).gamma_sc
    assert exported == pytest.approx(core.intercept(dish, profile, nip).gamma_sc, abs=1e-3)


def test_solarpilots_table_ends_where_its_own_sun_does_and_says_what_is_lost(tmp_path):
    sun = MeanSun(core.standard_scan(0.2), "")
    (note,), _ = (write_sun(sun, tracer, tmp_path / tracer) for tracer in ("solarpilot", "soltrace"))
    cut, whole = (np.loadtxt(tmp_path / tracer, delimiter=",") for tracer in ("solarpilot", "soltrace"))
    assert cut[-1, 0] == 18 and (cut[:-1] == whole[: len(cut) - 1]).all()
    angle = np.linspace(0, whole[-1, 0], 200_001)
    energy = np.interp(angle, *whole.T) * angle
    assert f"drops {energy[angle > 18].sum() / energy.sum():.1%}"[:-2] in note


def test_the_sun_block_is_laid_out_as_in_soltraces_own_file(tmp_path):
    write_sun(MeanSun(core.standard_scan(), ""), "soltrace", tmp_path / "sun.stinput")
    ours, theirs = (
        p.read_text().splitlines() for p in (tmp_path / "sun.stinput", shared("data/sunshapes/trough_example.stinput"))
    )
    assert ours[:3] == theirs[:3] and ours[3] == "USER SHAPE DATA\t60"


def test_solstice_gets_the_true_ratio_over_its_own_angles_and_not_chi(tmp_path):
    write_sun(MeanSun(core.standard_scan(0.27827), "a site"), "solstice", tmp_path / "sun.yaml")
    (entry,) = yaml.safe_load((tmp_path / "sun.yaml").read_text())
    assert entry == {"sun": {"dni": 1000, "buie": {"csr": pytest.approx(0.27426, abs=2e-4)}}}


def test_a_month_without_data_is_refused(united_states):
    with pytest.raises(core.SunshapeError, match="no CSR for March"):
        mean_sun(core.open_lake(united_states).climatology(), "lbl-argonne", 3, None)
