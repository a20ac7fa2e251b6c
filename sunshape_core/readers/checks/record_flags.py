"""Quality flags of irradiance records."""

import numpy as np

from ...physics.rings import Floats
from ...quality import Quality

_LOWEST_W_M2 = -4.0
_NO_BEAM_W_M2 = 20.0
STUCK_HOURS, STUCK_RECORDS, _STUCK_FROM_W_M2 = 1, 6, 20.0


def record_tests(
    dni: Floats,
    ghi: Floats,
    dhi: Floats,
    elevation_rad: Floats,
    dni_extra: Floats,
    hours: Floats,
    instruments: bool = True,
) -> dict[Quality, np.ndarray]:
    """Time runs along the last axis. `dni_extra` is the irradiance above the atmosphere.

    A model has no `instruments` that could fail, and is only held to what is possible.
    """
    sin_elevation = np.sin(elevation_rad)
    # The limits take the highest that the sun can stand within a record.
    highest = np.clip(sin_elevation + np.radians(7.5) * hours, 0, 1)
    fifth_root = highest**0.2
    level = dni_extra * highest * fifth_root

    # BSRN's tests (Long & Dutton). Closure needs all three components, and so never judges a derived one.
    possible = {"dni": dni_extra, "ghi": 1.5 * level + 100, "dhi": 0.95 * level + 50}
    usual = {"dni": 0.95 * dni_extra * fifth_root + 10, "ghi": 1.2 * level + 50, "dhi": 0.75 * level + 30}
    values = {"dni": dni, "ghi": ghi, "dhi": dhi}
    impossible = np.any([(values[name] < _LOWEST_W_M2) | (values[name] > possible[name]) for name in values], axis=0)
    tests = {Quality.MISSING: np.isnan(dni), Quality.IMPOSSIBLE: impossible}
    if not instruments:
        return tests
    total = dni * np.maximum(sin_elevation, 0) + dhi
    allowed = np.where(elevation_rad > np.radians(15), 0.08, 0.15)
    # A bright sky without a beam: the global irradiance is two thirds of a clear sky's, and all of it diffuse.
    clear_ghi = 0.8 * dni_extra * sin_elevation
    return tests | {
        Quality.RARE: ~impossible & np.any([values[name] > usual[name] for name in values], axis=0),
        Quality.CLOSURE: (np.maximum(total, ghi) > 50) & (np.abs(ghi - total) > allowed * total),
        Quality.TRACKER_OFF: (elevation_rad > np.radians(5)) & (ghi > clear_ghi * 2 / 3) & (dni < _NO_BEAM_W_M2),
        Quality.STUCK: _stuck(dni, hours) | _stuck(ghi, hours),
    }


def _stuck(values: Floats, hours: Floats) -> np.ndarray:
    changed = np.ones(values.shape, bool)
    changed[..., 1:] = values[..., 1:] != values[..., :-1]
    run = np.cumsum(changed)
    hours_of_run = np.bincount(run, np.broadcast_to(hours, values.shape).ravel())
    lasting = (hours_of_run >= STUCK_HOURS - 1e-9) & (np.bincount(run) >= STUCK_RECORDS)
    return lasting[run].reshape(values.shape) & (values > _STUCK_FROM_W_M2)
