"""The tests of single records, just inside and just outside each limit."""

import numpy as np
import pytest

from sunshape_core.quality import Quality
from sunshape_core.readers.checks.record_flags import record_tests

DNI_EXTRA = 1400.0


def failed(flag, elevation_deg, dni=np.nan, ghi=np.nan, dhi=np.nan, hours=0.0):
    dni, ghi, dhi, elevation, hours = np.array(np.broadcast_arrays(dni, ghi, dhi, elevation_deg, hours), float)
    return record_tests(dni, ghi, dhi, np.radians(elevation), np.full(len(dni), DNI_EXTRA), hours)[flag].tolist()


@pytest.mark.parametrize(("elevation_deg", "hours"), [(-20, 0), (10, 0), (60, 0), (90, 1), (0, 1)])
@pytest.mark.parametrize(
    ("flag", "component", "factor", "power", "offset"),
    [
        # Long and Dutton's limits for BSRN are factor * dni_extra * cos(zenith)^power + offset.
        (Quality.IMPOSSIBLE, "dni", 1, 0, 0),
        (Quality.IMPOSSIBLE, "ghi", 1.5, 1.2, 100),
        (Quality.IMPOSSIBLE, "dhi", 0.95, 1.2, 50),
        (Quality.RARE, "dni", 0.95, 0.2, 10),
        (Quality.RARE, "ghi", 1.2, 1.2, 50),
        (Quality.RARE, "dhi", 0.75, 1.2, 30),
    ],
)
def test_bsrns_upper_limits_for_the_highest_sun_in_a_record(
    flag, component, factor, power, offset, elevation_deg, hours
):
    highest = np.sin(np.radians(np.clip(elevation_deg + 15 * hours / 2, 0, 90)))
    values = (factor * DNI_EXTRA * highest**power + offset) * np.array([0.995, 1.005])
    assert failed(flag, elevation_deg, hours=hours, **{component: values}) == [False, True]


@pytest.mark.parametrize("component", ["dni", "ghi", "dhi"])
def test_bsrns_lower_limit(component):
    assert failed(Quality.IMPOSSIBLE, -10, **{component: [-3.9, -4.1]}) == [False, True]


@pytest.mark.parametrize(("elevation_deg", "allowed"), [(60, 0.08), (15.1, 0.08), (14.9, 0.15), (4, 0.15)])
def test_closure_allows_8_percent_above_15_degrees_and_15_percent_below(elevation_deg, allowed):
    ghi = (500 * np.sin(np.radians(elevation_deg)) + 80) * (1 + allowed * np.array([-1.02, -0.98, 0.98, 1.02]))
    assert failed(Quality.CLOSURE, elevation_deg, 500, ghi, 80) == [True, False, False, True]


def test_closure_needs_50_watts_and_all_three_components():
    assert failed(Quality.CLOSURE, 10, 0, [49, 51, 20, 500], [20, 20, 51, np.nan]) == [False, True, True, False]
    assert failed(Quality.CLOSURE, [-30], 100, 60, 60) == [False]


def test_a_tracker_is_off_where_a_bright_sky_has_no_beam():
    elevation = np.array([30, 30, 30, 4.9, 5.1])
    ghi = 2 / 3 * 0.8 * DNI_EXTRA * np.sin(np.radians(elevation)) * [1.01, 0.99, 1.01, 1.01, 1.01]
    assert failed(Quality.TRACKER_OFF, elevation, [19, 19, 21, 19, 19], ghi) == [True, False, False, False, True]


@pytest.mark.parametrize("component", ["dni", "ghi"])
@pytest.mark.parametrize(
    ("count", "minutes", "value", "stuck"),
    [(60, 1, 21, True), (59, 1, 21, False), (60, 1, 19, False), (6, 60, 300, True), (5, 60, 300, False)],
)
def test_a_value_is_stuck_after_an_hour_and_six_records(component, count, minutes, value, stuck):
    values = {component: [100, *[value] * count, 100]}
    assert failed(Quality.STUCK, 30, hours=minutes / 60, **values) == [False, *[stuck] * count, False]
