"""Quality flags of irradiance records."""

import numpy as np

from ...physics.rings import Floats
from ...quality import Quality
from . import thresholds as limits


def record_tests(
    dni: Floats,
    ghi: Floats,
    dhi: Floats,
    elevation_rad: Floats,
    dni_extra: Floats,
    hours: Floats,
    instruments: bool = True,
) -> dict[Quality, np.ndarray]:
    """Test each record against BSRN's limits and closure, and for a tracker off the sun and stuck values.

    Parameters
    ----------
    dni, ghi, dhi : ndarray
        Time runs along the last axis. A component that is NaN fails no limit, and closure needs all three. [W/m2]
    elevation_rad : ndarray
        The sun's elevation at the middle of each record. [rad]
    dni_extra : ndarray
        Normal irradiance above the atmosphere. [W/m2]
    hours : ndarray
        The length of each record. [h]
    instruments : bool, default True
        False for a modelled series, which has no instruments that could fail and is only held to what is possible.

    Returns
    -------
    dict of Quality to ndarray of bool
        For each flag, the records that fail its test.

    Notes
    -----
    The limits and the tolerances of closure are those of [1]_, with three changes. The limits take the highest that
    the sun can stand within a record, so that they hold for hourly means. There is no lower "extremely rare" limit.
    Closure is tested where either GHI or the sum of its parts exceeds 50 W/m2.

    References
    ----------
    .. [1] Long and Dutton, BSRN Global Network recommended QC tests, V2.0.
    """
    sin_elevation = np.sin(elevation_rad)
    highest_sin_elevation = np.clip(sin_elevation + half_length_rad(hours), 0, 1)
    normal_scale = dni_extra * highest_sin_elevation**0.2
    horizontal_scale = normal_scale * highest_sin_elevation

    def exceeds(values: Floats, limit: limits.UpperLimit, scale: Floats) -> np.ndarray:
        return values > limit.factor * scale + limit.offset_w_m2

    impossible = (
        (np.fmin(np.fmin(dni, ghi), dhi) < limits.MIN_POSSIBLE_W_M2)
        | (dni > dni_extra)
        | exceeds(ghi, limits.POSSIBLE_GHI, horizontal_scale)
        | exceeds(dhi, limits.POSSIBLE_DHI, horizontal_scale)
    )
    tests = {Quality.MISSING: np.isnan(dni), Quality.IMPOSSIBLE: impossible}
    if not instruments:
        return tests
    rare = (
        exceeds(dni, limits.RARE_DNI, normal_scale)
        | exceeds(ghi, limits.RARE_GHI, horizontal_scale)
        | exceeds(dhi, limits.RARE_DHI, horizontal_scale)
    )
    component_sum = dni * np.maximum(sin_elevation, 0) + dhi
    tolerance = np.where(elevation_rad > limits.LOW_SUN_RAD, limits.CLOSURE_TOLERANCE, limits.CLOSURE_TOLERANCE_LOW_SUN)
    unclosed = np.abs(ghi - component_sum) > tolerance * component_sum
    bright = ghi > limits.TRACKER_OFF_CLEARNESS * dni_extra * sin_elevation
    return tests | {
        Quality.RARE: rare & ~impossible,
        Quality.CLOSURE: unclosed & (np.maximum(component_sum, ghi) > limits.MIN_SIGNAL_W_M2),
        Quality.TRACKER_OFF: bright & (dni < limits.NO_BEAM_W_M2) & (elevation_rad > limits.TRACKER_MIN_ELEVATION_RAD),
        Quality.STUCK: _stuck(dni, hours) | _stuck(ghi, hours),
    }


def half_length_rad(hours: Floats) -> Floats:
    """The hour angle in rad from the middle of a record of so many hours to either end."""
    return np.radians(7.5 * hours)


def _stuck(values: Floats, hours: Floats) -> np.ndarray:
    """The records in long runs of one daytime value."""
    changed = np.ones(values.shape, bool)
    changed[..., 1:] = values[..., 1:] != values[..., :-1]
    run = np.cumsum(changed)
    hours_of_run = np.bincount(run, np.broadcast_to(hours, values.shape).ravel())
    lasting = (hours_of_run >= limits.STUCK_HOURS - 1e-9) & (np.bincount(run) >= limits.STUCK_RECORDS)
    return lasting[run].reshape(values.shape) & (values > limits.STUCK_MIN_W_M2)
