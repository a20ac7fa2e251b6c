"""Model sunshapes. Each is for a distance of 1 AU; see `Profile.at_distance`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import RangeError, require_range
from .profile import Profile
from .rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, LBL_RING_COUNT, RING_EDGES_RAD, SOLAR_RADIUS_RAD, Floats, ring_means

# Bendt & Rabl 1980 (SERI/TR-34-093), Table 4-1: the mean of LBL's scans, in W/m2/sr.
_STANDARD_SCAN = (
    13631252, 13561148, 13441701, 13263133, 13012331, 12668456, 12185726, 11443798, 10061047, 7002494,
    1730196, 144818, 63325, 51116, 43669, 36973, 31935, 27979, 24767, 21830, 17444, 13094, 10104, 8177,
    6716, 5634, 4807, 4150, 3633, 3210, 2867, 2577, 2337, 2132, 1958, 1805, 1672, 1550, 1445, 1353,
    1268, 1194, 1127, 1070, 1016, 968, 923, 882, 845, 811, 777, 747, 722, 700, 681, 665,
)  # fmt: skip

# 0.03 mrad across the limb and 1.5 % steps beyond it resolve every model here.
_FINE_EDGES_RAD = np.concatenate([np.linspace(0, 6e-3, 193), np.geomspace(6e-3, np.pi / 2, 375)[1:]])


def from_function(radiance: Callable[[Floats], Floats], end_rad: float, disk_rad: float, outer_rad: float) -> Profile:
    """A profile on fine rings, from a formula for the radiance.

    Parameters
    ----------
    radiance : callable
        Gives the radiance at angles from the sun's centre, in radians. It may jump at `disk_rad`.
    end_rad : float
        Beyond this angle the radiance is 0. [radians]
    disk_rad, outer_rad : float
        The angles that bound the profile's own CSR. [radians]

    Returns
    -------
    sun : Profile
        With the formula's mean in each ring.
    """
    edges = np.union1d(_FINE_EDGES_RAD, [disk_rad, outer_rad, end_rad])
    edges = edges[edges <= max(end_rad, outer_rad)]
    means = ring_means(lambda angle: np.where(angle <= end_rad, radiance(angle), 0.0), edges)
    return Profile(edges, means, disk_rad, outer_rad)


def standard_scan(csr: float | None = None) -> Profile:
    """The standard scan: the mean of the sunshapes that Lawrence Berkeley Laboratory (LBL) measured.

    Parameters
    ----------
    csr : float, optional
        Scale the aureole to this circumsolar ratio, from 0.275 to 3.2 degrees. As measured it is 0.036. [unitless]

    Returns
    -------
    sun : Profile
        Its radiance ends at 3.2 degrees. [W/m2/sr]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, Table 4-1 and eq. 4-4.
    """
    radiance = np.zeros(len(RING_EDGES_RAD) - 1)
    radiance[:LBL_RING_COUNT] = _STANDARD_SCAN
    measured = Profile(RING_EDGES_RAD, radiance)
    return measured if csr is None else measured.with_csr(csr)


def limb_darkened_disk() -> Profile:
    """The sun without an atmosphere, whose radiance is ``1 - 0.5138 (angle / 4.65 mrad)**4``.

    Returns
    -------
    sun : Profile
        It has no aureole, and its radiance is relative to the centre's. [unitless]

    References
    ----------
    .. [1] Sauerborn, Rohrmoser and Arshadi, Influence of clouds and aerosols to the haze of the sunshape, eq. 1.
    """
    return from_function(
        lambda angle: 1 - 0.5138 * (angle / SOLAR_RADIUS_RAD) ** 4, SOLAR_RADIUS_RAD, SOLAR_RADIUS_RAD, AUREOLE_EDGE_RAD
    )


def pillbox(half_angle_rad: float = SOLAR_RADIUS_RAD) -> Profile:
    """A disk of uniform radiance, without an aureole.

    Parameters
    ----------
    half_angle_rad : float, optional
        Its radius, from 0.1 to 50 mrad; by default the sun's 4.65 mrad. [radians]

    Returns
    -------
    sun : Profile
        Its radiance is 1. [unitless]
    """
    require_range("the pillbox's half angle", half_angle_rad * 1e3, 0.1, 50, "mrad")
    return from_function(np.ones_like, half_angle_rad, half_angle_rad, AUREOLE_EDGE_RAD)


def gaussian(sigma_rad: float) -> Profile:
    """A Gaussian sun, whose radiance is ``exp(-angle**2 / (2 sigma**2))``.

    Parameters
    ----------
    sigma_rad : float
        The standard deviation on each axis, from 0.1 to 50 mrad. [radians]

    Returns
    -------
    sun : Profile
        It ends at 8 standard deviations. Its light beyond 0.275 degrees counts as aureole.
    """
    require_range("the Gaussian sun's width", sigma_rad * 1e3, 0.1, 50, "mrad")
    return from_function(
        lambda angle: np.exp(-0.5 * (angle / sigma_rad) ** 2), 8 * sigma_rad, DISK_EDGE_RAD, AUREOLE_EDGE_RAD
    )


def tabulated(angles_rad: ArrayLike, radiance: ArrayLike) -> Profile:
    """A sun from a table of radiance against angle, interpolated linearly as ray tracers do.

    Parameters
    ----------
    angles_rad : array-like
        Two or more angles from the sun's centre, rising, from 0 to at most pi / 2. [radians]
    radiance : array-like
        One value for each angle. None may be negative, and the disk must hold some light. [any unit]

    Returns
    -------
    sun : Profile
        It is dark beyond the last angle. Its CSR is counted from 0.275 to 3.2 degrees.
    """
    angles, values = np.asarray(angles_rad, dtype=float), np.asarray(radiance, dtype=float)
    if angles.ndim != 1 or angles.shape != values.shape or angles.size < 2:
        raise RangeError("a sunshape table needs two or more angles, each with one radiance")
    if not (angles[0] >= 0 and np.all(np.diff(angles) >= 0) and 0 < angles[-1] <= np.pi / 2):
        raise RangeError("a sunshape table's angles must rise, from 0 to at most 1570 mrad")
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise RangeError("a sunshape table's radiance must be 0 or more")
    edges = np.union1d(_FINE_EDGES_RAD[angles[-1] > _FINE_EDGES_RAD], [DISK_EDGE_RAD, AUREOLE_EDGE_RAD])
    edges = np.union1d(edges, angles[-1:])
    means = ring_means(lambda angle: np.interp(angle, angles, values, right=0), edges, angles)
    profile = Profile(edges, means)
    if not profile.irradiance(0, DISK_EDGE_RAD) > 0:
        raise RangeError("a sunshape table needs some radiance inside the solar disk")
    return profile
