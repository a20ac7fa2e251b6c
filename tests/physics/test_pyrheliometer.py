import numpy as np
import pytest

import sunshape_core as core
from sunshape_core.catalog.builtin import builtin_instruments
from sunshape_core.errors import RangeError


def test_the_wmo_penumbra():
    penumbra = core.GeometricFieldOfView(1, 4).penumbra(np.radians([0, 1, 1.5, 2, 2.5, 3, 3.5, 4, 9]))
    assert penumbra == pytest.approx([1, 1, 0.852, 0.645, 0.436, 0.246, 0.089, 0, 0], abs=5e-4)


def test_a_tube_against_counted_rays():
    view = core.GeometricFieldOfView.from_tube(8, 4.8, 183)
    assert (view.slope_deg, view.limit_deg) == pytest.approx((1, 4), abs=0.002)
    x, y = np.meshgrid(*[np.linspace(-4.8, 4.8, 1001)] * 2)
    sensor = np.hypot(x, y) <= 4.8
    angles = np.radians([1.3, 2.2, 3.7])
    counted = [(np.hypot(x + 183 * np.tan(angle), y) <= 8)[sensor].mean() for angle in angles]
    assert view.penumbra(angles) == pytest.approx(counted, abs=3e-4)


def test_the_nip_follows_eq_5_1_and_gives_eq_5_5():
    nip, angles = core.pyrheliometer("nip"), np.linspace(0.028, 0.05585, 9)
    assert nip.penumbra(angles) == pytest.approx(1.714 - 25.55 * angles, abs=1e-4)
    assert nip.missed_share(core.standard_scan()) == pytest.approx(0.0963, abs=5e-5)


def test_dni_between_instruments_and_to_the_disk():
    nip, wmo, sun = core.pyrheliometer("nip"), core.pyrheliometer("wmo"), core.standard_scan(0.2)
    assert core.convert_dni(800, sun, nip, None) == pytest.approx(800 * 0.8 / (1 - 0.0963 * 0.2), rel=1e-4)
    assert core.convert_dni(800, sun, nip, None) < core.convert_dni(800, sun, nip, wmo) < 800
    assert core.convert_dni([800, 10], core.pillbox(), nip, wmo) == pytest.approx([800, 10])


def test_every_built_in_instrument_names_its_source():
    assert all(instrument.reference for instrument in builtin_instruments().values())
    assert builtin_instruments()["dr30"].assumed and not builtin_instruments()["nip"].assumed


def test_impossible_geometry_is_refused():
    with pytest.raises(RangeError, match="slope angle is 4; it must be at least 0.3 and below 1 degrees"):
        core.GeometricFieldOfView(4, 1)
    with pytest.raises(RangeError, match="sensor's radius"):
        core.GeometricFieldOfView.from_tube(4, 5, 100)
