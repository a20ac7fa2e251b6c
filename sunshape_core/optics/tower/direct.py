"""A tower under one sun, traced for that very position."""

import numpy as np

from ...errors import require_range
from ...physics.profile import Profile
from ...physics.pyrheliometer import FieldOfView
from ...physics.rings import Floats, solid_angles_sr
from .fans import Fans, Points
from .mirrors import sun_axes
from .plant import Tower
from .rays import Rays, as_drawn, sobol

_RAYS = 2**19
_MOST_DRAWN, _RAYS_OF_ONE = 16_384, (128, 16_384)


def acceptance_at(tower: Tower, edges_rad: Floats, azimuth_deg: float, elevation_deg: float) -> tuple[Floats, float]:
    """Trace a tower's field for one position of the sun.

    Parameters
    ----------
    tower : Tower
        The plant.
    edges_rad : ndarray
        The edges of the rings around the sun, rising. [radians]
    azimuth_deg, elevation_deg : float
        Of the sun, with the azimuth east of north. The elevation must be at least 1. [degrees]

    Returns
    -------
    acceptance : ndarray
        The share of each ring's reflected light that reaches the receiver. [unitless]
    cos_incidence : float
        The field's reflected, unblocked power, over DNI times its mirror area. [unitless]
    """
    require_range("the sun's elevation, for a tower,", elevation_deg, 1, 90, "degrees")
    return Rays(tower, _RAYS).acceptance(np.radians(elevation_deg), np.radians(azimuth_deg), edges_rad)


def losses_by_heliostat(
    tower: Tower, sun: Profile, pyrheliometer: FieldOfView, azimuth_deg: float, elevation_deg: float
) -> tuple[np.ndarray, Floats]:
    """The circumsolar loss of single heliostats, without shading or blocking.

    Parameters
    ----------
    tower : Tower
        The plant.
    sun : Profile
        One sunshape.
    pyrheliometer : FieldOfView
        The instrument whose DNI the intercept factor refers to.
    azimuth_deg, elevation_deg : float
        Of the sun, with the azimuth east of north. [degrees]

    Returns
    -------
    heliostats : ndarray of int
        The indices of all heliostats, or of a random sample of a large field.
    losses : ndarray
        ``1 - intercept_factor / gamma_s`` for each of them. [unitless]
    """
    count = len(tower.heliostats)
    chosen = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_DRAWN])
    each = int(np.clip(2 ** int(np.log2(4 * _RAYS / len(chosen))), *_RAYS_OF_ONE))
    whole, disk = (sun.radiance * solid_angles_sr(sun.edges_rad, 0, outer) for outer in (np.pi / 2, sun.disk_rad))
    uniform = sobol(5, each)
    on_mirror, drawn = (2 * uniform[3:] - 1).astype(np.float32), as_drawn(uniform[:3])
    points = Points(np.repeat(chosen, each), np.tile(on_mirror, len(chosen)), np.tile(drawn, len(chosen)))
    energies = np.array([whole / pyrheliometer.dni(sun), disk / disk.sum()])
    to_sun = sun_axes(np.radians(elevation_deg), np.radians(azimuth_deg))[2]
    sums = Fans(tower, sun.edges_rad).by_heliostat(points, to_sun, energies)
    with np.errstate(invalid="ignore", divide="ignore"):
        return chosen, 1 - sums[0, chosen] / sums[1, chosen]
