import numpy as np
import pytest

from sunshape_core.climatology.gridding import box_around
from sunshape_core.climatology.kriging import Sample, arc_km, chords_km


def test_distances_on_the_sphere():
    chords = chords_km(np.array([0.0, 90]), np.array([179.5, 0]), np.array([0.0, 90]), np.array([-179.5, 77]))
    assert arc_km(chords).ravel() == pytest.approx([111.19, 10007.5, 10007.5, 0], abs=0.1)


def test_predictions_solve_the_textbook_system():
    rng = np.random.default_rng(0)
    lat, lon, values, errors = rng.uniform(30, 45, 9), rng.uniform(0, 20, 9), rng.normal(size=9), rng.uniform(0.1, 1, 9)
    between, to_place = chords_km(lat, lon, lat, lon), chords_km(np.array([38.0]), np.array([9.0]), lat, lon)
    sample = Sample(between, values, errors, 1.0)
    (estimate,), (error,) = sample.predict(np.exp(-to_place / 800), 800)

    sill = sample.best_spread(800) ** 2
    system = np.ones((10, 10))
    system[:9, :9], system[9, 9] = sill * np.exp(-between / 800) + np.diag(errors**2), 0
    target = np.append(sill * np.exp(-to_place / 800), 1)
    weights = np.linalg.solve(system, target)
    assert (estimate, error**2) == pytest.approx((weights[:9] @ values, sill - weights @ target))


def test_the_default_box_takes_the_short_way_across_the_date_line():
    longitudes = box_around(np.array([-17.0, -14]), np.array([178.0, -171])).longitudes()
    assert longitudes[0] == 173 and 194 <= longitudes[-1] <= 196
