import numpy as np
import pandas as pd
import pvlib
import pytest

from sunshape_core.physics.sun import sun_position


@pytest.mark.parametrize(("latitude", "longitude"), [(35, -106.5), (-33, 151), (-90, 0), (1, 179.9)])
def test_agrees_with_the_full_algorithm_since_the_lbl_years(latitude, longitude):
    time = pd.date_range("1976-01-01", "2035-01-01", freq="20011min", tz="UTC")
    expected = pvlib.solarposition.spa_python(time, latitude, longitude)
    sun = sun_position(time.tz_localize(None).values, latitude, longitude)

    assert np.degrees(sun.elevation_rad) == pytest.approx(expected["elevation"].values, abs=2e-4)
    turn = (np.degrees(sun.azimuth_rad) - expected["azimuth"] + 180) % 360 - 180
    assert np.abs(turn * np.cos(sun.elevation_rad)).max() < 2e-4
    assert sun.distance_au == pytest.approx(pvlib.solarposition.nrel_earthsun_distance(time).values, abs=1e-6)


def test_times_that_were_asked_for_before_do_not_move_later_ones():
    time = np.datetime64("1931-03-01T00:00") + np.arange(0, 600_000, 997).astype("m8[m]")
    for some in (time[300:400], time[::-50], time[:1], time):
        expected = pvlib.solarposition.spa_python(pd.DatetimeIndex(some, tz="UTC"), 35, -106.5)["elevation"]
        assert np.degrees(sun_position(some, 35, -106.5).elevation_rad) == pytest.approx(expected.values, abs=2e-4)
