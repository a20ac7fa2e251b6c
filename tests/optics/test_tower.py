"""Towers, against the benchmark of Wang et al., a plain ray trace and a closed form."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from scipy.special import erf

import sunshape_core as core
from helpers import reference, shared
from plain_trace import trace
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.optics.intercept import standard_gammas
from sunshape_core.optics.tower import direct, table
from sunshape_core.optics.tower.rays import Rays
from sunshape_core.optics.tower.stagger import staggered_field
from sunshape_core.readers.heliostats import read_layout

NIP, SLOPE, NORTH = core.pyrheliometer("nip"), core.OpticalErrors(slope_mrad=2), core.FlatReceiver(8, 6, 62)


def gamma(tower, sun, azimuth, elevation):
    return core.intercept(tower, sun, NIP, sun_azimuth_deg=azimuth, sun_elevation_deg=elevation)


def wang_field():
    return core.Tower(read_layout(shared("data/tower/wang_2020_layout.csv"))[0], 10, 10, NORTH, SLOPE)


@pytest.mark.slow
def test_the_benchmark_of_wang_et_al():
    cases, field = reference("tower_intercept").set_index("case"), wang_field()
    for name, case in cases.iterrows():
        tower = field if name[0] == "C" else core.Tower([[case["east_m"], case["north_m"]]], 10, 10, NORTH, SLOPE)
        sun = core.pillbox() if case["sun"] == "pillbox" else core.buie(0.02)
        cases.loc[name, "ours"] = gamma(tower, sun, case["sun_azimuth_deg"], case["sun_elevation_deg"]).gamma_sc
    miss = cases["ours"] - cases["gamma_sc"]
    assert len(miss) == 20 and miss.filter(like="B").abs().max() < 0.0015 and miss.filter(like="C").abs().max() < 0.002
    assert abs(miss["C1.1"] - miss["C2.1"]) < 0.001 and abs(miss["C1.2"] - miss["C2.2"]) < 0.001


@pytest.mark.parametrize(
    ("keys", "azimuth", "elevation"),
    [
        ({"shape": "cylinder", "diameter_m": 4, "height_m": 3.5, "centre_height_m": 60}, 110, 25),
        (
            {"shape": "flat", "width_m": 5, "height_m": 3, "centre_height_m": 60, "azimuth_deg": 200, "tilt_deg": 25},
            300,
            35,
        ),
    ],
)
@pytest.mark.slow
def test_a_field_on_a_slope_against_a_plain_trace(keys, azimuth, elevation):
    receiver = (core.FlatReceiver if "width_m" in keys else core.CylinderReceiver)(*list(keys.values())[1:])
    # Closer than is usual, so that blocking counts.
    pivots = 0.85 * staggered_field(900, 8, 6, receiver).positions.T
    pivots[:, 2] = 0.03 * pivots[:, 0]
    tower, sun = core.Tower(pivots, 8, 6, receiver, core.OpticalErrors(slope_mrad=2, tracking_mrad=3)), core.buie(0.2)
    ours = gamma(tower, sun, azimuth, elevation)
    theirs, reflected = trace(pivots, (8, 6), keys, (2, 3), sun, azimuth, elevation, 600_000, neighbours=20)
    assert 0.4 < theirs < 0.85 and ours.gamma_sc == pytest.approx(theirs, abs=0.002)
    assert ours.cos_incidence == pytest.approx(reflected, abs=0.002)


def test_a_point_of_a_mirror_under_a_point_of_a_sun_spreads_as_a_gaussian():
    """Face on to a large square, the share within its half width is that of two normal distributions."""
    tower = core.Tower([[0, 500, 62]], 0.1, 0.1, core.FlatReceiver(4, 6, 62), core.OpticalErrors(optical_mrad=3))
    expected = erf(2 / 1.5 / 2**0.5) * erf(3 / 1.5 / 2**0.5)
    assert gamma(tower, core.pillbox(1e-4), 180, 30).gamma_s == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize("name", ["tower-100mw", "wang"])
@pytest.mark.slow
def test_the_table_against_direct_values_between_its_positions(name):
    if name == "wang":
        tower = wang_field()
        tabulated = table.TowerTable([table.traced_row(tower, one) for one in table.ELEVATIONS_DEG])
    else:
        tower, tabulated = builtin_collectors()[name].tower(), builtin_collectors()[name].optics()
    positions = np.radians([[4, 7, 11, 17, 25, 35, 47, 60, 72, 84], [65, 293, 97, 251, 131, 219, 163, 187, 11, 345]])
    poses, rays, sun = tabulated.poses(*positions), Rays(tower, 2**20), core.standard_scan()
    accepted, reflected = zip(*(rays.acceptance(*position, sun.edges_rad) for position in positions.T), strict=True)
    of_table = np.array([poses.of(ring) for ring in tabulated.acceptance_table().T]).T
    for one in (sun, core.standard_scan(0.3).on_rings(sun.edges_rad)):
        assert np.abs(one.irradiance(acceptance=of_table - accepted) / one.irradiance()).max() < 0.001
    assert np.cos(poses.incidence_rad) == pytest.approx(reflected, abs=0.006)
    assert standard_gammas(tabulated, poses)[0] == pytest.approx(
        sun.irradiance(0, sun.disk_rad, of_table) / sun.irradiance(0, sun.disk_rad)
    )


def test_each_heliostats_loss_is_what_it_would_be_alone():
    places, sun = [[0, 46.5], [-324.3, 427.9]], core.buie(0.1)
    losses = direct.losses_by_heliostat(core.Tower(places, 10, 10, NORTH, SLOPE), sun, NIP, 76, 22)[1]
    alone = [gamma(core.Tower([place], 10, 10, NORTH, SLOPE), sun, 76, 22) for place in places]
    assert losses == pytest.approx([1 - one.intercept_factor / one.gamma_s for one in alone], abs=3e-4)


@pytest.mark.parametrize(
    ("size", "receiver"), [((10, 10), core.CylinderReceiver(11, 13, 170)), ((1.5, 3), NORTH), ((12, 6), NORTH)]
)
def test_a_generated_field_has_its_count_and_room_to_turn(size, receiver):
    tower = core.Tower(staggered_field(3000, *size, receiver), *size, receiver)
    places = tower.heliostats.positions.T
    assert len(places) == 3000 and KDTree(places).query(places, 2)[0][:, 1].min() >= 0.99 * np.hypot(*size)


def test_the_tables_splines_are_scipys():
    values, knots = np.random.default_rng(0).random(12), table.ELEVATIONS_DEG
    assert table._spline_upward() @ values == pytest.approx(CubicSpline(knots, values)(np.arange(3, 91)), abs=1e-8)
    around = CubicSpline(np.arange(10) / 9, [*values[:9], values[0]], bc_type="periodic")
    assert table._spline_around(9, 120) @ values[:9] == pytest.approx(around(np.arange(120) / 120))
