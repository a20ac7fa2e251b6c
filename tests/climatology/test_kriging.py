import numpy as np
import pandas as pd
import pvlib
import pytest
from scipy.special import expit

from helpers import run_catalog, table_of_stations
from sunshape_core import open_lake
from sunshape_core.maps.gridding import box_around
from sunshape_core.maps.kriging import Kriging, Sample
from sunshape_core.maps.places import Places
from sunshape_core.physics.sphere import arc_km, chords_km
from sunshape_core.physics.terrain import elevation_m, linke_turbidity


def test_distances_on_the_sphere():
    chords = chords_km(np.array([0.0, 90]), np.array([179.5, 0]), np.array([0.0, 90]), np.array([-179.5, 77]))
    assert arc_km(chords).ravel() == pytest.approx([111.19, 10007.5, 10007.5, 0], abs=0.1)


def test_predictions_solve_the_textbook_system():
    rng = np.random.default_rng(0)
    lat, lon, values, errors = rng.uniform(30, 45, 9), rng.uniform(0, 20, 9), rng.normal(size=9), rng.uniform(0.1, 1, 9)
    between, to_place = chords_km(lat, lon, lat, lon), chords_km(np.array([38.0]), np.array([9.0]), lat, lon)
    stations = Places.at(lat, lon)
    field = Sample(stations, values[None], errors[None], 1.0).fit(800)
    (((estimate, variance),),) = field.predict(Places.at(np.array([38.0]), np.array([9.0])))

    sill = field.spreads[0] ** 2
    system = np.ones((10, 10))
    system[:9, :9], system[9, 9] = sill * np.exp(-between / 800) + np.diag(errors**2), 0
    target = np.append(sill * np.exp(-to_place / 800), 1)
    weights = np.linalg.solve(system, target)
    assert (estimate, variance) == pytest.approx((weights[:9] @ values, sill - weights @ target))


def test_the_default_box_takes_the_short_way_across_the_date_line():
    longitudes = box_around(np.array([-17.0, -14]), np.array([178.0, -171])).longitudes()
    assert longitudes[0] == 173 and 194 <= longitudes[-1] <= 196


def test_a_station_left_out_in_closed_form_is_as_if_removed():
    rng = np.random.default_rng(1)
    places = Places(*np.repeat(rng.uniform(30, 45, (2, 4)), 2, axis=1), rng.normal(size=(8, 1)))
    field = Sample(places, values := rng.normal(size=(1, 8)), np.full((1, 8), 0.3), 1.0).fit(800)
    covariance = field.spreads**2 * places.kernel(places, 800) + 0.3**2 * np.eye(8)
    system = np.block([[covariance[2:, 2:], np.ones((6, 1))], [np.ones((1, 6)), 0]])
    weights = np.linalg.solve(system, np.vstack([covariance[2:, :2], np.ones(2)]))[:6]
    assert field.left_out()[:2] == pytest.approx(values[0, 2:] @ weights)


@pytest.fixture(scope="module")
def network():
    """A random field with the model's covariance, at 600 stations of uneven density and at 300 other places."""
    rng = np.random.default_rng(4)
    places = Places.at(30 + 18 * rng.beta(1.5, 2, 900), -120 + 45 * rng.beta(2, 1.2, 900))
    covariance = 0.3**2 * places.kernel(places, 1000)
    truth = np.linalg.cholesky(covariance) @ rng.normal(size=900)
    sample = Sample(
        places.take(np.arange(600)), truth[None, :600] + rng.normal(0, 0.08, 600), np.full((1, 600), 0.08), 0.4
    )
    return sample, places.take(np.arange(600, 900)), truth[600:], covariance


def test_a_large_network_gives_what_one_system_of_all_its_stations_does(network):
    sample, others, truth, covariance = network
    estimate, variance = Kriging(sample, 1000, np.array([0.3])).predict(others)[:, 0].T
    system = np.block([[covariance[:600, :600] + 0.08**2 * np.eye(600), np.ones((600, 1))], [np.ones((1, 600)), 0]])
    targets = np.vstack([covariance[:600, 600:], np.ones(300)])
    weights = np.linalg.solve(system, targets)
    errors = np.sqrt(0.3**2 - (weights * targets).sum(0))
    # A departure of a tenth of the error adds half a percent to it.
    assert np.sqrt(np.mean(((estimate - sample.values[0] @ weights[:600]) / errors) ** 2)) < 0.1
    # Fewer stations can only leave more doubt.
    assert (np.sqrt(variance) / errors).min() > 0.9999 and (np.sqrt(variance) / errors).mean() < 1.01
    estimate, variance = sample.fit(sample.best_range_km()).predict(others)[:, 0].T
    assert 0.85 < np.std((estimate - truth) / np.sqrt(variance)) < 1.15


def test_its_map_has_no_seams_and_does_not_depend_on_the_order_of_the_stations(network):
    sample = network[0]
    line = Places.at(np.linspace(31, 47, 40_000), np.linspace(-119, -76, 40_000))
    along, reversed_along = (
        Kriging(one, 1000, np.array([0.3])).predict(line)[:, 0] for one in (sample, sample.take(np.arange(600)[::-1]))
    )
    # Steps are of 100 m, over which the field's own slope changes it by up to 0.0005.
    assert np.abs(np.diff(along, axis=0)).max() < 0.001
    np.testing.assert_allclose(reversed_along, along, atol=1e-5)


def test_a_field_that_only_some_stations_have_is_kriged_from_those(network):
    sample, others = network[:2]
    western = np.where(sample.places.lon < -100, sample.values, np.nan)
    both = Sample(sample.places, np.vstack([sample.values, western]), np.full((2, 600), 0.08), 0.4)
    whole, part = Kriging(both, 1000, np.array([0.3, 0.3])).predict(others)[..., 0].T
    assert part[others.lon < -106] == pytest.approx(whole[others.lon < -106], abs=0.02)
    assert np.abs(part - whole)[others.lon > -90].mean() > 0.05


def test_the_default_box_of_stations_on_every_continent_is_the_world():
    box = box_around(np.array([-34.0, 40, -23, 37, 24]), np.array([151.0, -105, -70, -2, 35]))
    assert (box.west, box.east) == (-180, 180)


def test_the_terrain_is_pvlibs():
    lat, lon = np.array([40.13, -33.41]), np.array([-105.24, 289.37])
    places = list(zip(lat, (lon + 180) % 360 - 180, strict=True))
    assert elevation_m(lat, lon).tolist() == [pvlib.location.lookup_altitude(*place) for place in places]
    months = pd.date_range("2021-01-01", periods=12, freq="MS")
    expected = [
        pvlib.clearsky.lookup_linke_turbidity(months, *place, interp_turbidity=False).mean() for place in places
    ]
    assert linke_turbidity(lat, lon) == pytest.approx(expected)


def map_of(folder, lat, lon, csr, grid=None):
    run_catalog(table_of_stations(folder, lat, lon, csr, grid=grid), folder / "lake")
    return open_lake(folder / "lake").grid().squeeze(drop=True).compute()


@pytest.mark.slow
def test_a_smooth_field_across_the_date_line_is_recovered_within_its_uncertainty(tmp_path):
    def truth(lat, lon):
        return expit(-2.8 + 0.5 * np.sin(np.radians(lon) * 12) * np.cos(np.radians(lat) * 10))

    rng = np.random.default_rng(2)
    lat, lon = rng.uniform(-10, 10, 20), rng.uniform(168, 192, 20)
    box = {"south": -9, "north": 9, "west": 170, "east": -170, "step": 0.5}
    grid = map_of(tmp_path, lat, lon, truth(lat, lon) + rng.normal(0, 0.003, 20), box)
    error = grid["csr"] - truth(grid["lat"], grid["lon"])
    assert grid["csr"].notnull().mean() > 0.95
    assert (abs(error) > 2 * grid["csr_uncertainty"]).mean() < 0.05
    assert 0.3 < (error / grid["csr_uncertainty"]).std() < 1.2
    assert grid["leave_one_out_error"] < 0.7 * grid["plain_mean_error"]
    assert grid.attrs["kriging_covariates"] == "none"


def test_elevation_is_kept_where_it_explains_the_stations(tmp_path):
    rng = np.random.default_rng(3)
    lat, lon = rng.uniform(24, 33, 10), rng.uniform(78, 90, 10)
    box = {"south": 25, "north": 32, "west": 80, "east": 88, "step": 1}
    grid = map_of(tmp_path, lat, lon, expit(-2.3 - elevation_m(lat, lon) / 5000), box)
    assert "elevation" in grid.attrs["kriging_covariates"]
    assert grid["csr"].sel(lat=31, lon=85) < 0.045 and grid["csr"].sel(lat=26, lon=85) > 0.08


def test_two_sources_at_the_pole(tmp_path):
    grid = map_of(
        tmp_path, [-90, -90], [0, 100], [0.02, 0.03], {"south": -90, "north": -80, "west": -180, "east": 180, "step": 5}
    )
    assert grid["csr"].sel(lat=[-90, -85]).values == pytest.approx(0.0245, abs=1e-4)
    assert grid["intercept_factor"].sel(lat=-90).notnull().all() and grid["csr"].sel(lat=-80).isnull().all()
    assert grid["leave_one_out_error"].isnull()


def test_the_default_map_goes_all_round_a_pole(tmp_path):
    grid = map_of(tmp_path, [-89.98], [-24.8], [0.02])
    assert grid["csr"].sel(lat=-89, lon=[-180, -90, 0, 90]).values == pytest.approx(0.02)


def test_the_sides_of_a_grid_may_count_longitudes_differently(tmp_path):
    grid = map_of(tmp_path, [0], [0], [0.05], {"south": -5, "north": 5, "west": 190, "east": -175, "step": 5})
    assert grid["lon"].values.tolist() == list(range(190, 546, 5))


def test_one_station_alone(tmp_path):
    grid = map_of(tmp_path, [37], [-2], [0.05])
    station = open_lake(tmp_path / "lake").climatology().squeeze().compute()
    here, north = grid.sel(lat=37, lon=-2), grid.sel(lat=42, lon=-2)
    for name in ("csr", "csr_uncertainty", "intercept_factor", "circumsolar_loss"):
        assert here[name] == pytest.approx(station[name].item(), rel=1e-4)
    assert north["csr"] == pytest.approx(0.05) and north["csr_uncertainty"] > 3 * here["csr_uncertainty"]
    assert north["intercept_factor"] < here["intercept_factor"] and north["distance"] == pytest.approx(556, abs=1)


def test_stations_beyond_a_dense_cluster_count_as_in_one_system_of_all():
    rng = np.random.default_rng(5)
    lat = np.append(rng.normal(37, 0.2, 120), [43, 33, 45, 38, 40, 48])
    lon = np.append(rng.normal(-2, 0.2, 120), [-8, 3, 6, -9, -4, -1])
    stations, values = Places.at(lat, lon), np.append(rng.normal(0, 0.05, 120), [1, 0.8, 0.5, 0.9, -0.4, 0.7])
    cells = Places.at(*(axis.ravel() for axis in np.mgrid[30:48:0.5, -9:9:0.5]))
    sample = Sample(stations, values[None], np.full((1, 126), 0.05), 0.4)
    field = sample.fit(sample.best_range_km())
    sill = field.spreads[0] ** 2
    system = np.block(
        [
            [sill * stations.kernel(stations, field.range_km) + 0.05**2 * np.eye(126), np.ones((126, 1))],
            [np.ones((1, 126)), 0],
        ]
    )
    whole = np.append(values, 0) @ np.linalg.solve(
        system, np.vstack([sill * stations.kernel(cells, field.range_km), np.ones(len(cells))])
    )
    estimate, variance = field.predict(cells)[:, 0].T
    assert np.abs((estimate - whole) / np.sqrt(variance)).max() < 1
    assert field.predict(stations.take(np.arange(120, 126)))[:, 0, 0] == pytest.approx(values[120:], abs=0.1)
