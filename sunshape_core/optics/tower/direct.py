"""A tower under one sun, traced for that very position."""

import numpy as np

from ...errors import require_range
from ...physics.profile import Profile
from ...physics.pyrheliometer import FieldOfView
from ...physics.rings import Floats, solid_angles_sr
from .plant import Tower
from .rays import Rays

_RAYS = 2**20
_MOST_DRAWN, _RAYS_OF_ONE = 16_384, (128, 16_384)


def acceptance_at(tower: Tower, edges_rad: Floats, azimuth_deg: float, elevation_deg: float) -> tuple[Floats, float]:
    """As `Rays.acceptance`."""
    require_range("the sun's elevation, for a tower,", elevation_deg, 1, 90, "degrees")
    return Rays(tower, _RAYS).acceptance(np.radians(elevation_deg), np.radians(azimuth_deg), edges_rad)


def losses_by_heliostat(
    tower: Tower, sun: Profile, pyrheliometer: FieldOfView, azimuth_deg: float, elevation_deg: float
) -> tuple[np.ndarray, Floats]:
    """Some heliostats, or all of a small field, and each one's circumsolar loss without its neighbours."""
    count = len(tower.heliostats)
    chosen = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_DRAWN])
    each = int(np.clip(2 ** int(np.log2(2 * _RAYS / len(chosen))), *_RAYS_OF_ONE))
    whole, disk = (sun.radiance * solid_angles_sr(sun.edges_rad, 0, outer) for outer in (np.pi / 2, sun.disk_rad))
    sums = np.zeros((2, count))
    for fans in Rays(tower, each, chosen).fans(np.radians(elevation_deg), np.radians(azimuth_deg)):
        for total, energy in zip(sums, (whole / pyrheliometer.dni(sun), disk / disk.sum()), strict=True):
            total += np.bincount(fans.own, fans.weight * fans.shares(sun.edges_rad, energy), count)
    with np.errstate(invalid="ignore", divide="ignore"):
        return chosen, 1 - sums[0, chosen] / sums[1, chosen]
