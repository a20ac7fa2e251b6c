"""Places, the sun's course and sunshapes, against pvlib and closed forms."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunshape_core as core
from helpers import STATION
from sky_helpers import solar_position
from sunshape_core.physics.daylight import daylight_within
from sunshape_core.physics.scattering import rayleigh_depth
from sunshape_core.physics.sphere import arc_km, chords_km, degrees_east, nearest_cells
from sunshape_core.physics.sun import as_refracted, sun_position
from sunshape_core.physics.terrain import elevation_m, linke_turbidity
from sunshape_core.retrieval.spi.simulation import Sky

PLACES = np.array([(37.13, -2.37), (-23.51, -67.77), (64.96, 179.96), (-89.99, -179.99), (0.04, -140.04)])


def test_the_terrain_is_pvlibs():
    assert elevation_m(*PLACES.T).tolist() == [pvlib.location.lookup_altitude(*place) for place in PLACES]
    months = pd.date_range("2021-01-15", periods=12, freq="MS")
    expected = pvlib.clearsky.lookup_linke_turbidity(months, *PLACES[0], interp_turbidity=False).mean()
    assert linke_turbidity(*PLACES[:1].T) == pytest.approx(expected)


def test_distances_by_the_haversine():
    lat, lon = np.radians(PLACES.T)
    haversine = np.sin((lat - lat[0]) / 2) ** 2 + np.cos(lat) * np.cos(lat[0]) * np.sin((lon - lon[0]) / 2) ** 2
    found = arc_km(chords_km(*PLACES[:1].T, *PLACES.T))[0]
    assert found == pytest.approx(2 * 6371 * np.arcsin(np.sqrt(haversine)), abs=1e-3)
    assert [degrees_east(*sides) for sides in ((-10, 20), (170, -170), (350, 10), (180, -180))] == [30, 20, 20, 360]


def test_a_place_lies_in_the_cell_with_the_nearest_centre():
    centres, wanted = np.array([10.0, 12, 16, 22]), np.array([8.9, 9.1, 10.9, 11.1, 13.9, 14.1, 24.9, 25.1])
    assert nearest_cells(centres, wanted).tolist() == [-1, 0, 0, 1, 1, 2, 3, -1]
    assert nearest_cells(centres, wanted - 360, longitudes=True).tolist() == [-1, 0, 0, 1, 1, 2, 3, -1]
    assert nearest_cells(centres[:1], np.array([9.87, 9.88, 10.12, 10.13])).tolist() == [-1, 0, 0, -1]


def test_the_true_and_the_refracted_sun_are_pvlibs():
    time = pd.date_range("2021-03-20", periods=300, freq="7min")
    sun, expected = sun_position(time.values, STATION["latitude"], STATION["longitude"]), solar_position(time)
    assert np.degrees(sun.elevation_rad) == pytest.approx(expected["elevation"], abs=1e-4)
    assert np.degrees(as_refracted(sun).elevation_rad) == pytest.approx(expected["apparent_elevation"], abs=1e-4)
    assert np.degrees(as_refracted(sun).azimuth_rad) == pytest.approx(expected["azimuth"], abs=2e-4)


def test_a_record_across_midnight_is_all_daylight_under_the_midnight_sun():
    sun = sun_position(np.array(["2021-06-21T23:50"], "datetime64[s]"), 78, 0)
    assert daylight_within(sun, np.array([3.0]), 78) == pytest.approx(3)


def test_rayleighs_depth_by_hansen_and_travis():
    assert rayleigh_depth(0.55, 1013.25) == pytest.approx(0.0973, abs=1e-4)
    assert rayleigh_depth(0.35, 800) == pytest.approx(0.6287 * 800 / 1013.25, rel=1e-3)


def test_an_aureole_is_continued_by_its_own_power_law():
    edges = np.r_[0, np.geomspace(4.65e-3, np.radians(1.2), 80)]
    middles = (edges[1:] + edges[:-1]) / 2
    # Steeper in its inner part, which must not count.
    sun = core.Profile(edges, middles**-1.5 * np.maximum(np.radians(0.59) / middles, 1)).continued(np.radians(10))
    assert sun.irradiance(np.radians(1.2), np.radians(10)) == pytest.approx(
        4 * np.pi * (np.radians(10) ** 0.5 - np.radians(1.2) ** 0.5), rel=0.01
    )
    short = core.Profile(edges * 0.8, middles**-1.5)
    assert short.continued(np.radians(10)) is short


@pytest.mark.parametrize(
    ("make", "low", "high"),
    [
        (lambda mrad: core.pillbox(mrad / 1e3), 0.1, 50),
        (lambda mrad: core.gaussian(mrad / 1e3), 0.1, 50),
        (core.standard_scan, 0, 1),
        (core.buie_from_chi, 0, 1),
        (core.csr_from_chi, 0, 1),
        (lambda share: core.aerosol_cloud_sun(0.1, share), 0, 1),
        (lambda au: core.standard_scan().at_distance(au), 0.98, 1.02),
        (lambda rad: core.standard_scan().irradiance(0, rad), 0, np.pi / 2),
        (lambda rad: core.tabulated([0, rad], [1, 1]), 0, np.pi / 2),
        (lambda limit: core.GeometricFieldOfView(0.3, limit), 0.3, 10),
        (lambda slope: core.GeometricFieldOfView(slope, 4), 0.3, 4),
        (lambda beam: Sky(core.pillbox(), beam), 0, 1400),
        (lambda diffuse: Sky(core.pillbox(), diffuse_w_m2=diffuse), 0, 1000),
        (lambda noise: Sky(core.pillbox(), noise=noise), 0, 0.5),
        (lambda drift: Sky(core.pillbox(), drift=drift), 0, 0.5),
        (lambda offset: Sky(core.pillbox(), offset_deg=offset), -30, 30),
    ],
)
def test_a_value_is_taken_just_within_its_range_and_refused_just_beyond(make, low, high):
    for end, inward in ((low, 1e-3), (high, -1e-3)):
        make(end + inward)
        with pytest.raises(core.SunshapeError):
            make(end - inward)
