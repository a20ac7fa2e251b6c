"""A year of hourly intercept factors for 10,000 heliostats: by the table, and by tracing each hour."""

import os
import tempfile

import numpy as np
from costs import peak_mb, seconds

import sunshape_core as core
from helpers import PVLIB_DATA
from plain_trace import trace
from sunshape_core.optics.tower.rays import Rays
from sunshape_core.optics.tower.stagger import staggered_field

RECEIVER = {"shape": "cylinder", "diameter_m": 11, "height_m": 13, "centre_height_m": 170}
#: The table's RMS error; see docs/validation.md.
ERROR = 0.0003


def _tower():
    receiver = core.CylinderReceiver(11, 13, 170)
    return core.Tower(staggered_field(10_000, 10, 10, receiver), 10, 10, receiver, core.OpticalErrors(slope_mrad=2))


def _hours():
    return core.estimate(PVLIB_DATA / "12839.tm2")[0].query("quality == 0")


def by_table():
    _hours()
    with tempfile.TemporaryDirectory() as os.environ["XDG_CACHE_HOME"]:
        return seconds(lambda: core.estimate(PVLIB_DATA / "12839.tm2", collector=_tower())), peak_mb()


def by_tracing():
    """From a sample. The plain trace tries only six neighbours, which flatters it."""
    hours, tower, sun, rays = _hours(), _tower(), core.standard_scan(), 200_000
    pivots, found = tower.heliostats.positions.T, []
    plain_s = seconds(lambda: found.extend(trace(pivots, (10, 10), RECEIVER, (2, 0), sun, 130, 40, rays, neighbours=6)))
    needed = found[0] * (1 - found[0]) / ERROR**2
    fans = Rays(tower, 2**16)
    fans.acceptance(1, 0, sun.edges_rad)
    fans_s = seconds(fans.acceptance, np.radians(40), np.radians(130), sun.edges_rad)
    return plain_s * needed / rays * len(hours), peak_mb(), fans_s * len(hours)
