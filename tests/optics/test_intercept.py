import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sunshape_core as core
from helpers import reference
from sunshape_core import Dish, OpticalErrors, SharpAperture, TabulatedAcceptance, Trough, intercept
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.errors import RangeError
from sunshape_core.optics.intercept import csr_at_thresholds, intercept_records, linear_intercept_factor
from sunshape_core.physics.rings import RING_EDGES_RAD

NIP = core.pyrheliometer("nip")
SCAN = core.standard_scan()


def test_table_6_3_of_troughs():
    for row in reference("trough_intercept").itertuples():
        result = intercept(Trough(row.concentration, 90, OpticalErrors(row.optical_error_mrad)), SCAN, NIP)
        assert result.gamma_s == pytest.approx(row.gamma_s, abs=5e-4)
        assert result.gamma_s - result.gamma_c == pytest.approx(row.gamma_s_minus_gamma_c, abs=5e-4)


@pytest.mark.slow
def test_table_6_1_of_dishes():
    for row in reference("dish_intercept").itertuples():
        result = intercept(Dish(row.concentration, row.rim_angle_deg, OpticalErrors(row.optical_error_mrad)), SCAN, NIP)
        assert result.gamma_s == pytest.approx(row.gamma_s, abs=0.002)
        assert result.gamma_s - result.gamma_c == pytest.approx(row.gamma_s_minus_gamma_c, abs=0.007)


def test_soltrace_at_any_incidence():
    for row in reference("soltrace_trough").itertuples():
        errors = OpticalErrors(slope_mrad=row.slope_mrad, specular_mrad=row.specularity_mrad)
        result = intercept(Trough.from_dimensions(5.75, 1.71, 0.07, errors), core.buie(row.csr), NIP, row.incidence_deg)
        assert result.gamma_sc == pytest.approx(row.intercept, abs=0.001)


def test_the_worked_examples_of_section_7_2():
    albuquerque = csr_at_thresholds(np.array([100.0]), np.array([50, 150]), np.array([0.020, 0.019])).item()
    assert albuquerque == pytest.approx(0.0195)
    dish = builtin_collectors()["dish-1000"].optics()
    for csr, printed in ((albuquerque, 0.967), (0.120, 0.931)):
        assert linear_intercept_factor(0.9738, 0.9738 - 0.4424, csr, 0.0963) == pytest.approx(printed, abs=6e-4)
        assert intercept(dish, core.standard_scan(csr), NIP).intercept_factor == pytest.approx(printed, abs=1e-3)


def test_thresholds_outside_a_table_are_blank_and_a_gap_stays_local():
    csr = csr_at_thresholds(np.array([0, 50, 100, 150, 900.0]), np.array([0, 50, 150]), np.array([np.nan, 0.04, 0.02]))
    assert csr == pytest.approx([np.nan, 0.04, 0.03, 0.02, np.nan], nan_ok=True)


def test_the_eurotrough_of_the_thesis():
    trough = builtin_collectors()["eurotrough"].optics()
    assert trough.errors.total_rad() == pytest.approx(7.95e-3, abs=5e-6)
    assert intercept(trough, SCAN, NIP).gamma_s == pytest.approx(0.950, abs=5e-4)


def traced_rays(position, normal, sigma_rad, sun_radius_rad, rng):
    """Reflected directions of rays from a pillbox sun overhead."""
    count = len(position)
    radius, turn = sun_radius_rad * np.sqrt(rng.random(count)), rng.uniform(0, 2 * np.pi, count)
    ray = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), -np.ones(count)])
    ray[:, :2] += rng.normal(0, sigma_rad, (count, 2))
    normal = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    return ray - 2 * (ray * normal).sum(1, keepdims=True) * normal


@pytest.mark.parametrize(("concentration", "rim_deg", "error_mrad"), [(10_000, 30, 0), (3000, 75, 4), (500, 45, 12)])
def test_a_dish_against_traced_rays(concentration, rim_deg, error_mrad):
    rng, aperture = np.random.default_rng(1), 2 * np.tan(np.radians(rim_deg) / 2)
    x = aperture * np.sqrt(rng.random(10**6))
    position = np.column_stack([x, 0 * x, x**2 / 4])
    ray = traced_rays(position, np.column_stack([-x / 2, 0 * x, 1 + 0 * x]), error_mrad * 1e-3, 6e-3, rng)
    hit = position + ray * ((1 - position[:, 2]) / ray[:, 2])[:, None]
    traced = np.mean(np.hypot(hit[:, 0], hit[:, 1]) < aperture / np.sqrt(concentration))
    dish = Dish(concentration, rim_deg, OpticalErrors(error_mrad))
    assert intercept(dish, core.pillbox(6e-3), NIP).gamma_sc == pytest.approx(traced, abs=0.0015)


@pytest.mark.parametrize(("rim_deg", "error_mrad"), [(120, 0), (140, 5), (20, 0)])
def test_a_trough_of_any_rim_angle_against_traced_rays(rim_deg, error_mrad):
    rng, half_width = np.random.default_rng(2), 2 * np.tan(np.radians(rim_deg) / 2)
    x = rng.uniform(-half_width, half_width, 10**6)
    ray = traced_rays(x, np.column_stack([-x / 2, 0 * x, 1 + 0 * x]), error_mrad * 1e-3, 6e-3, rng)
    miss = np.abs(-x * ray[:, 2] - (1 - x**2 / 4) * ray[:, 0]) / np.hypot(ray[:, 0], ray[:, 2])
    traced = np.mean(miss < half_width / (np.pi * 50))
    assert intercept(Trough(50, rim_deg, OpticalErrors(error_mrad)), core.pillbox(6e-3), NIP).gamma_sc == pytest.approx(
        traced, abs=0.0015
    )


def test_apertures_in_closed_form():
    assert intercept(SharpAperture(10), SCAN, NIP).gamma_sc == pytest.approx(
        1 - SCAN.irradiance(0.01) / SCAN.irradiance()
    )
    smeared = intercept(SharpAperture(8, OpticalErrors(tracking_mrad=4)), core.gaussian(3e-3), NIP)
    assert smeared.gamma_sc == pytest.approx(1 - np.exp(-0.5 * (8 / 5) ** 2), abs=1e-4)
    cone = TabulatedAcceptance(((0, 1), (10, 0)))
    assert intercept(cone, core.pillbox(6e-3), NIP).gamma_sc == pytest.approx(1 - 2 / 3 * 0.6, abs=1e-4)


def test_a_collector_with_the_nips_acceptance_has_the_factor_one():
    like_nip = TabulatedAcceptance(((0, 1), (27.945, 1), (67.084, 0)))
    assert intercept(like_nip, core.standard_scan(0.4), NIP).intercept_factor == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("axis", "azimuth"), [("north-south", 180), ("east-west", 90)])
def test_incidence_agrees_with_pvlibs_tracker(axis, azimuth):
    rng = np.random.default_rng(3)
    zenith, sun_azimuth = rng.uniform(0, 89, 200), rng.uniform(0, 360, 200)
    expected = pvlib.tracking.singleaxis(zenith, sun_azimuth, axis_azimuth=azimuth, backtrack=False)["aoi"]
    incidence = Trough(25, 80, axis=axis).incidence_rad(np.radians(90 - zenith), np.radians(sun_azimuth))
    assert np.degrees(incidence) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["eurotrough", "dish-1000"])
def test_records_on_the_common_rings_agree_with_finely_resolved_suns(name):
    collector = builtin_collectors()[name].optics()
    suns = [core.buie_from_chi(chi, np.radians(10)) for chi in (0.03, 0.2, 0.5)]
    incidence = [0, 33.3, 71.7] if name == "eurotrough" else [0, 0, 0]
    radiance = np.stack([sun.on_rings(RING_EDGES_RAD).radiance for sun in suns])
    fine = [intercept(collector, sun, NIP, angle).intercept_factor for sun, angle in zip(suns, incidence, strict=True)]
    assert intercept_records(
        collector, radiance, NIP, collector.poses_at(np.radians(incidence))
    ).intercept_factor == pytest.approx(fine, abs=5e-4)


KINDS = {
    "trough": lambda scale, rim, errors: Trough(10 * scale, 2 * rim, errors),
    "dish": lambda scale, rim, errors: Dish(200 * scale**2, rim, errors),
}


@given(
    kind=st.sampled_from(sorted(KINDS)),
    scale=st.floats(1, 6),
    rim=st.floats(15, 70),
    error=st.floats(0, 20),
    csr=st.floats(0, 0.6),
    sun=st.sampled_from([core.standard_scan, core.buie]),
)
@pytest.mark.slow
def test_gamma_sc_is_a_share_that_falls_with_concentration_error_and_csr(kind, scale, rim, error, csr, sun):
    def gamma(scale=scale, error=error, csr=csr):
        return intercept(KINDS[kind](scale, rim, OpticalErrors(error)), sun(csr), NIP).gamma_sc

    base = gamma()
    assert 0 <= base <= 1
    # Where a collector takes everything, the values are equal but for rounding.
    assert max(gamma(scale=scale * 1.2), gamma(error=error + 1), gamma(csr=csr + 0.05)) <= base + 1e-9


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Dish(1000, 90), "above 0 and below 90 degrees"),
        (lambda: Dish(0.5, 40), "above 1 and"),
        (lambda: Trough(25, 180), "above 0 and below 180 degrees"),
        (lambda: Trough(1, 150), "above 2.37"),
        (lambda: Trough.from_dimensions(5.75, 1.71, 70), "below 3.42 m"),
        (lambda: OpticalErrors(slope_mrad=-1), "slope error is -1"),
        (lambda: TabulatedAcceptance(((0, 100), (5, 50))), "from 0 to 1"),
        (lambda: intercept(Trough(25, 80), SCAN, NIP, 90), "at most 89.9 degrees"),
        (lambda: intercept(Dish(1000, 40), SCAN, NIP, 30), "must be 0 degrees"),
    ],
)
def test_impossible_geometry_is_refused_with_the_range(make, message):
    with pytest.raises(RangeError, match=message):
        make()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda trough, nip: core.intercept(trough, core.buie(0.1), "nip"), r"pyrheliometer\('nip'\)"),
        (lambda trough, nip: core.intercept(trough, core.buie(0.1), nip, np.arange(3)), "a single number"),
        (lambda trough, nip: core.buie(np.array([0.1, 0.2])), "a single number"),
    ],
)
def test_a_name_or_an_array_in_the_wrong_place_is_explained(call, cause):
    with pytest.raises(core.SunshapeError, match=cause):
        call(core.Trough(25, 80), core.pyrheliometer("nip"))
