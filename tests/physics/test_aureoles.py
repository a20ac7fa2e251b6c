import json

import numpy as np
import pytest

import sunshape_core as core
from helpers import run_catalog, script, shared, sunshape
from sunshape_core.optics.intercept import shape_error
from sunshape_core.physics.rings import AUREOLE_EDGE_RAD, RING_EDGES_RAD

DISH = core.Dish(1000, 40, core.OpticalErrors(7))


def measured_sun(name, tail_slope):
    """The files end at 30 mrad, and are carried on to 3.2 degrees."""
    mrad, radiance = np.loadtxt(shared(f"data/sunshapes/{name}.sun")).T
    tail = np.geomspace(mrad[-1], AUREOLE_EDGE_RAD * 1e3, 20)[1:]
    return core.tabulated(
        np.append(mrad, tail) * 1e-3, np.append(radiance, radiance[-1] * (tail / mrad[-1]) ** -tail_slope)
    )


def factor(collector, sun, instrument="wmo"):
    return float(core.intercept(collector, sun, core.pyrheliometer(instrument)).intercept_factor)


@pytest.mark.parametrize("instrument", ["nip", "wmo"])
@pytest.mark.parametrize("tail_slope", [0, 2.5])
def test_clouds_shape_halves_the_standard_scans_error_under_measured_suns(tail_slope, instrument):
    suns = [measured_sun(f"CSR{name}", tail_slope) for name in (10, 20, 30, 40)]
    csr, right = np.array([[sun.csr(), factor(DISH, sun, instrument)] for sun in suns]).T
    ours, standard = (
        np.abs([factor(DISH, shape(one), instrument) for one in csr] - right)
        for shape in (lambda one: core.aerosol_cloud_sun(one, 1), core.standard_scan)
    )
    assert np.linalg.norm(ours) <= np.linalg.norm(standard) / 2 and (ours < 2 * shape_error(csr, 1.0)).all()
    # A flat tail is the extreme, which gives CSR30 a broad aureole of no cloud's making.
    assert np.all((ours <= standard / 2)[[0, 1, 3] if tail_slope == 0 else slice(None)])


@pytest.mark.parametrize("collector", [core.SharpAperture(10), core.Dish(3000, 45, core.OpticalErrors(3))])
@pytest.mark.parametrize("name", ["CSR5", "CSR10", "CSR20", "CSR30", "CSR40"])
def test_the_shapes_uncertainty_holds_for_narrower_collectors(name, collector):
    sun = measured_sun(name, 2.5)
    csr = float(sun.csr())
    assert abs(factor(collector, core.aerosol_cloud_sun(csr, 1)) - factor(collector, sun)) < 2 * shape_error(csr, 1.0)


def test_aerosols_shape_against_mie_theory(tmp_path):
    source = {"format": "aeronet", "files": str(shared("data/aeronet_v2") / "*.dubovik")}
    (tmp_path / "catalog.yaml").write_text(json.dumps({"sources": {"pretoria": source}, "thresholds": [0]}))
    run_catalog(tmp_path / "catalog.yaml", tmp_path / "lake")
    mie = core.Profile(RING_EDGES_RAD, core.open_lake(tmp_path / "lake").climatology()["sunshape"].values[0, 0])
    ours, right = (
        core.intercept(DISH, sun, core.pyrheliometer("wmo")) for sun in (core.aerosol_cloud_sun(0.01, 0), mie)
    )
    assert ours.gamma_c == pytest.approx(right.gamma_c, abs=0.02)


def test_lbls_standard_scan_is_like_a_sun_that_is_three_quarters_cloud():
    standard = core.standard_scan()
    assert factor(DISH, core.aerosol_cloud_sun(float(standard.csr()), 0.75)) == pytest.approx(
        factor(DISH, standard), abs=2e-4
    )


def test_the_clouds_aureole_is_that_of_the_table_of_optics():
    expected = script("cloud_optics").aureole(shared("reference/cloud_forward_share.csv"))
    radiance = core.aerosol_cloud_sun(0.1, 1).radiance[11:56]
    assert radiance / radiance[0] == pytest.approx(expected / expected[0], rel=1e-3)


@pytest.mark.parametrize(
    ("cloud", "ratio"),
    [(("ice_ghm_rough", 60), 0.47), (("ice_column_smooth", 40), 0.8), (("ice_plate_smooth", 40), 1.25)],
)
def test_the_forward_ratio_against_photons_traced_through_the_cloud(cloud, ratio):
    optics, rng, photons, depth = script("cloud_optics"), np.random.default_rng(0), 400_000, 0.6
    table = optics.clouds()[cloud]
    shares, angles = np.append(0, table["share"]), np.append(0, table["angle_deg"] * 800 / 550)
    place = 0.266 * np.sqrt(rng.random(photons)) * np.exp(2j * np.pi * rng.random(photons))
    scatterings = rng.poisson(depth, photons)
    for order in range(scatterings.max()):
        turn = np.interp(rng.random(photons), shares, angles, right=1e3) * np.exp(2j * np.pi * rng.random(photons))
        place += turn * (scatterings > order)
    disk, seen, beam = (np.mean(np.abs(place) < angle) for angle in (0.275, 2.5, 3.2))
    ours = optics.forward_ratio(table, -np.log(seen))
    assert ours == pytest.approx(np.log(beam / disk) / -np.log(seen), rel=0.04) and ours == pytest.approx(
        ratio, rel=0.05
    )


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_it_has_the_csr_that_was_asked_for(share):
    assert core.aerosol_cloud_sun(0.2, share).csr() == pytest.approx(0.2)
    with pytest.raises(core.SunshapeError, match="cloud's share"):
        core.aerosol_cloud_sun(0.2, 1.1 + share)


def test_the_command_takes_either_cause():
    arguments = "intercept", "collector", "dish-1000", "--json", "--sun"
    for name, share in (("cloud", 1), ("aerosol", 0)):
        answer = json.loads(sunshape(*arguments, name, "--csr", 0.2).stdout)
        assert answer["intercept_factor"] == pytest.approx(
            factor(DISH, core.aerosol_cloud_sun(0.2, share), "nip"), abs=1e-6
        )
    assert "needs --csr" in sunshape(*arguments, "cloud").stderr
