"""Linear Fresnel fields, against a table of traced values, a plain ray trace and closed forms."""

import numpy as np
import pytest
from scipy.special import erf

import sunshape_core as core
from helpers import reference
from plain_fresnel import trace
from sunshape_core.catalog.collectors import FresnelEntry
from sunshape_core.optics.intercept import standard_gammas

NIP = core.pyrheliometer("nip")


def keys_of(rows, width, pitch, height, aperture, **more):
    sizes = {"mirror_width_m": width, "row_pitch_m": pitch, "receiver_height_m": height, "receiver_width_m": aperture}
    return {"type": "fresnel", "rows": rows} | sizes | more


FIELDS = {
    "focused": keys_of(8, 0.75, 0.9, 5, 0.15, slope_error_mrad=2),
    "flat": keys_of(7, 0.5, 0.55, 3, 0.35, focal_length_m=0, axis="east-west"),
    "lopsided": keys_of(
        *(None, 1.2, None, 5, 0.2),
        row_positions_m=[5.5, -2, 0, 1.3, 3, 9],
        focal_length_m=7,
        axis="east-west",
        slope_error_mrad=4,
        specular_error_mrad=3,
        tracking_error_mrad=2,
    ),
    "one-sided": keys_of(None, 0.6, None, 3, 0.25, row_positions_m=[1, 1.7, 2.4, 3.1, 4], optical_error_mrad=6),
    "many": keys_of(100, 0.5, 0.6, 20, 0.4, focal_length_m=0),
    "squat": keys_of(2, 2, 2, 2.5, 0.2, focal_length_m=2.2, receiver_position_error_mrad=5),
}


def field(name):
    return FresnelEntry(**FIELDS[name]).optics()


def under(fresnel, sun, azimuth, elevation):
    return core.intercept(fresnel, sun, NIP, sun_azimuth_deg=azimuth, sun_elevation_deg=elevation)


def test_the_table_of_a_traced_field():
    cases, fresnel = (
        reference("fresnel_intercept"),
        core.LinearFresnel(16, 0.75, 1.05, 7.4, 0.3, core.OpticalErrors(slope_mrad=2)),
    )
    ours = [
        under(fresnel, core.buie(csr) if csr else core.pillbox(), azimuth, elevation).gamma_sc
        for azimuth, elevation, csr, _ in cases.to_numpy()
    ]
    assert len(ours) == 15 and ours == pytest.approx(cases["gamma_sc"].to_numpy(), abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "azimuth", "elevation"),
    [
        ("focused", 265, 7),  # where shadows' edges count
        ("focused", 170, 20),
        ("flat", 190, 14),
        ("lopsided", 110, 25),
        ("lopsided", 320, 55),
        ("one-sided", 250, 50),  # much is blocked
        ("squat", 265, 7),  # the sun shines under the first row
    ],
)
def test_other_fields_against_a_plain_trace(name, azimuth, elevation):
    ours = under(field(name), core.buie(0.3), azimuth, elevation)
    theirs, reflected = trace(FIELDS[name], core.buie(0.3), azimuth, elevation, 1_000_000)
    assert ours.gamma_sc == pytest.approx(theirs, abs=0.002)
    assert ours.cos_incidence == pytest.approx(reflected, abs=0.0005)


@pytest.mark.parametrize("name", FIELDS)
def test_the_table_against_direct_values_between_its_positions(name):
    rng, fresnel = np.random.default_rng(0), field(name)
    elevation, azimuth = rng.uniform(5, 90, 25), rng.uniform(0, 360, 25)
    poses = fresnel.poses(np.radians(elevation), np.radians(azimuth))
    direct = [under(fresnel, core.standard_scan(), *position) for position in zip(azimuth, elevation, strict=True)]
    tabulated = np.array([*standard_gammas(fresnel, poses), np.cos(poses.incidence_rad)]).T
    assert np.abs(tabulated - [[one.gamma_s, one.gamma_c, one.cos_incidence] for one in direct]).max() < 0.001


def test_a_narrow_mirror_under_a_point_of_a_sun_spreads_as_a_gaussian_that_grows_along_the_rows():
    fresnel = core.LinearFresnel(1, 0.001, 1, 10, 0.1, core.OpticalErrors(specular_mrad=3))
    for elevation, sigma_mrad in ((90, 3), (30, 6)):
        result = under(fresnel, core.pillbox(1e-4), 180, elevation)
        assert result.gamma_s == pytest.approx(erf(5 / sigma_mrad / 2**0.5), abs=3e-4)
        assert result.cos_incidence == pytest.approx(np.sin(np.radians(elevation)), abs=1e-5)


def test_a_flat_mirrors_beam_is_as_wide_as_the_sun_sees_it():
    result = under(core.LinearFresnel(1, 1, 1, 10, 0.4, focal_length_m=0), core.pillbox(), 90, 30)
    assert result.cos_incidence == pytest.approx(np.cos(np.radians(30)), abs=1e-5)
    assert result.gamma_s == pytest.approx(0.4 / result.cos_incidence, abs=3e-4)


def test_a_sun_that_is_down_or_unknown_gives_no_wrong_numbers():
    fresnel = field("focused")
    poses = fresnel.poses(np.radians([-2, 0, 0, np.nan]), np.radians([90, 90, 180, 0]))
    values = np.array([*standard_gammas(fresnel, poses), np.cos(poses.incidence_rad)])
    assert (values[:, 0] == values[:, 1]).all() and (values[:, :3] >= 0).all() and values[2, :3].max() < 0.2
    assert np.isnan(values[:, 3]).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"row_pitch_m": 0.7}, "the rows are 0.7 m apart, so mirrors 0.75 m wide would overlap"),
        ({"row_pitch_m": None, "rows": 3, "row_positions_m": [2, 0, 2.5]}, "the rows at 2 and 2.5 m are 0.5 m apart"),
        ({"row_pitch_m": None, "row_positions_m": [0, 2]}, "rows is 8, but row_positions_m lists 2"),
        ({"row_pitch_m": None, "row_positions_m": []}, "the number of row_positions_m is 0"),
        ({"row_pitch_m": None, "row_positions_m": [0, np.nan]}, "must be a list of numbers"),
        ({"row_positions_m": [0, 2]}, "give either rows and row_pitch_m, or row_positions_m"),
        ({"rows": None}, "give either"),
        ({"rows": 0}, "the number of rows is 0"),
        ({"rows": 2.5}, "must be a whole number"),
        ({"receiver_height_m": 0.3}, "no room to turn"),
        ({"receiver_width_m": 300}, "the receiver's width is 300"),
        ({"mirror_width_m": -1}, "the mirrors' width is -1"),
        ({"row_pitch_m": 90}, "a row is 315 m to the side"),
        ({"focal_length_m": -5}, "the focal length, unless 0 for flat mirrors, is -5"),
        ({"axis": "east"}, "the nearest is 'east-west'"),
    ],
)
def test_an_impossible_field_is_refused_with_its_cause(change, cause):
    with pytest.raises(core.SunshapeError, match=cause):
        core.LinearFresnel(**vars(field("focused")) | change)


def test_it_needs_the_suns_position():
    with pytest.raises(core.SunshapeError, match="a linear Fresnel field needs the sun's azimuth and elevation"):
        core.intercept(field("flat"), core.pillbox(), NIP, 30)


@pytest.mark.parametrize(
    "collector, sizes", [(core.LinearFresnel, (2, 0.5, 0.7, 4, 0.2)), (core.Trough, (25, 80)), (core.Dish, (1000, 40))]
)
def test_a_bare_number_is_refused_as_the_errors(collector, sizes):
    with pytest.raises(core.SunshapeError, match="OpticalErrors"):
        collector(*sizes, 2)
