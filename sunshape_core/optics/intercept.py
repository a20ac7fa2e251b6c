"""Intercept factors: exact from a profile, and by Bendt & Rabl's linear model from a CSR alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import RangeError, SunshapeError, require_range
from ..physics.aureoles import ByCause
from ..physics.profile import Profile
from ..physics.pyrheliometer import FieldOfView
from ..physics.rings import RING_EDGES_RAD, Floats
from ..physics.sunshapes import standard_scan
from .collector import MAX_INCIDENCE_DEG, Collector, Poses, SingleAperture
from .fresnel.field import LinearFresnel, rows_under_sun
from .point_focus import PointFocus
from .tower.direct import acceptance_at
from .tower.plant import Tower

#: The error in an intercept factor from taking the standard scan's shape (Bendt & Rabl eq. 6-8).
STANDARD_SHAPE_ERROR = 0.0021
_DISK_SHAPE_ERROR, _AUREOLE_ERROR = 0.001, 0.05


@dataclass(frozen=True)
class Intercept:
    """The shares of the sun's light that a collector intercepts.

    Parameters
    ----------
    gamma_s : ndarray
        Of the solar disk's light. [unitless]
    gamma_c : ndarray
        Of the circumsolar light; NaN for a sun without an aureole. [unitless]
    gamma_sc : ndarray
        Of both together. [unitless]
    intercept_factor : ndarray
        Of the DNI that the pyrheliometer reads. It may exceed 1. [unitless]
    cos_incidence : ndarray or float, default 1.0
        The cosine of the angle of incidence. That of a tower or a linear Fresnel field is its mirrors' mean, with
        shading and blocking. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-6 to 4-8, and 5-2.
    """

    gamma_s: Floats
    gamma_c: Floats
    gamma_sc: Floats
    intercept_factor: Floats
    cos_incidence: Floats | float = 1.0


def intercept(
    collector: SingleAperture | LinearFresnel | Tower,
    sun: Profile,
    pyrheliometer: FieldOfView,
    incidence_deg: float = 0,
    sun_azimuth_deg: float | None = None,
    sun_elevation_deg: float | None = None,
) -> Intercept:
    """The share of a sun's light that a collector intercepts.

    The sun's radiance is weighted by the collector's acceptance and integrated. The irradiance that reaches the
    receiver, per unit of aperture and before losses of reflection and absorption, is
    ``DNI * cos_incidence * intercept_factor``.

    Parameters
    ----------
    collector : Trough, Dish, SharpAperture, TabulatedAcceptance, LinearFresnel or Tower
        The concentrator.
    sun : Profile
        The sunshape, on any rings.
    pyrheliometer : FieldOfView
        The instrument whose DNI the intercept factor refers to, such as ``pyrheliometer("chp1")``.
    incidence_deg : float, default 0
        The angle of incidence on a trough, up to 89.9. It must be 0 for other collectors. [degrees]
    sun_azimuth_deg, sun_elevation_deg : float, optional
        The sun's position in place of `incidence_deg`, with the azimuth east of north. A tower and a linear Fresnel
        field need it. [degrees]

    Returns
    -------
    result : Intercept
        Its attributes ``gamma_s``, ``gamma_c`` and ``gamma_sc`` are the intercepted shares of the disk, of the aureole
        and of both. ``intercept_factor`` is the share of the pyrheliometer's DNI. ``cos_incidence`` is the cosine of
        incidence; for a field of mirrors, their mean with shading and blocking. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-5, 4-6, 4-7 and 5-2.
    """
    if isinstance(pyrheliometer, str):
        raise SunshapeError(f"give the pyrheliometer as pyrheliometer({pyrheliometer!r}), and not by its name alone")
    if sun_azimuth_deg is not None and sun_elevation_deg is not None and incidence_deg == 0:
        require_range("the sun's azimuth", sun_azimuth_deg, -360, 360, "degrees")
        require_range("the sun's elevation", sun_elevation_deg, 0, 90, "degrees", "(]")
        if isinstance(collector, Tower):
            acceptance, reflected = acceptance_at(collector, sun.edges_rad, sun_azimuth_deg, sun_elevation_deg)
            return _intercept(sun, acceptance, pyrheliometer, reflected)
        if isinstance(collector, LinearFresnel):
            _, by_row, power = rows_under_sun(collector, sun.edges_rad, sun_azimuth_deg, sun_elevation_deg)
            return _intercept(sun, power @ by_row / max(power.sum(), 1e-30), pyrheliometer, float(power.sum()))
        incidence_deg = np.degrees(
            collector.incidence_rad(*np.radians([[sun_elevation_deg], [sun_azimuth_deg]]))
        ).item()
    elif isinstance(collector, LinearFresnel | Tower):
        kind = "tower" if isinstance(collector, Tower) else "linear Fresnel field"
        raise RangeError(f"a {kind} needs the sun's azimuth and elevation, and takes no angle of incidence")
    elif (sun_azimuth_deg, sun_elevation_deg) != (None, None):
        raise RangeError("give either the angle of incidence, or both the sun's azimuth and elevation")
    require_range("the angle of incidence", incidence_deg, 0, MAX_INCIDENCE_DEG, "degrees")
    if isinstance(collector, PointFocus) and incidence_deg != 0:
        raise RangeError("the angle of incidence must be 0 degrees, since this collector faces the sun")
    (acceptance,) = collector.ring_acceptance(sun.edges_rad, np.radians([incidence_deg]))
    return _intercept(sun, acceptance, pyrheliometer, float(np.cos(np.radians(incidence_deg))))


def intercept_records(collector: Collector, radiance: Floats, pyrheliometer: FieldOfView, poses: Poses) -> Intercept:
    """`intercept` for many records at once, each with its own sunshape and position of the sun.

    Parameters
    ----------
    collector : Collector
        The concentrator.
    radiance : ndarray
        On the common rings, as (record, ring). [W/m2/sr]
    pyrheliometer : FieldOfView
        The instrument whose DNI the intercept factor refers to.
    poses : Poses
        From the collector's `poses`, one for each record.

    Returns
    -------
    result : Intercept
        With one value for each record.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-5 and 7-1.
    """
    table = _acceptance_table(collector)
    # Each ring's weight in the disk, the aureole, both, the whole profile, and the pyrheliometer's reading.
    rings = Profile(RING_EDGES_RAD, np.eye(table.shape[1]))
    parts = (0, rings.disk_rad), (rings.disk_rad, rings.outer_rad), (0, rings.outer_rad), ()
    weights = np.column_stack([*(rings.irradiance(*angles) for angles in parts), pyrheliometer.dni(rings)])
    mixed = zip(poses.rows, poses.shares, strict=True)
    accepted = sum(share[:, None] * ((radiance * table[rows]) @ weights[:, :4]) for rows, share in mixed)
    with np.errstate(invalid="ignore"):
        shares = accepted / (radiance @ weights[:, [0, 1, 2, 4]])
    gamma_s, gamma_c, gamma_sc = np.minimum(shares[:, :3], 1).T
    return Intercept(gamma_s, gamma_c, gamma_sc, shares[:, 3], np.cos(poses.incidence_rad))


def standard_gammas(collector: Collector, poses: Poses) -> tuple[Floats, Floats]:
    """The intercepted shares of the standard scan's disk and aureole.

    Parameters
    ----------
    collector : Collector
        The concentrator.
    poses : Poses
        From the collector's `poses`.

    Returns
    -------
    gamma_s, gamma_c : ndarray
        One value for each pose. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-4 and 7-5.
    """
    gamma_s, gamma_c = _gamma_tables(collector)
    return poses.of(gamma_s), poses.of(np.asarray(gamma_c.standard))


def aureole_gamma(collector: Collector, poses: Poses, cloud_share: Floats | None, power_law: bool = False) -> Floats:
    """The intercepted share of an aureole whose shape follows its cause.

    Parameters
    ----------
    collector : Collector
        The concentrator.
    poses : Poses
        From the collector's `poses`.
    cloud_share : ndarray or None
        The share of the aureole that is due to cloud. NaN or None gives the standard scan's shape. [unitless]
    power_law : bool, default False
        Take a power law for the cloud's aureole, as the retrievals in earlier lakes do.

    Returns
    -------
    gamma_c : ndarray
        One value for each pose. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-7.
    """
    return ByCause(*(poses.of(np.asarray(table)) for table in _gamma_tables(collector, power_law)[1])).at(cloud_share)


def shape_error(csr: Floats, cloud_share: Floats) -> Floats:
    """The standard error of an intercept factor that comes from assuming the sun's shape.

    For the standard scan it is Bendt and Rabl's 0.0021. For a shape by cause it is ``hypot(0.001, 0.05 csr)``, which
    has that value at the standard scan's CSR of 0.036.

    Parameters
    ----------
    csr : ndarray
        The circumsolar ratio. [unitless]
    cloud_share : ndarray
        NaN where the cause is unknown, so that the standard scan was taken. [unitless]

    Returns
    -------
    error : ndarray
        In the intercept factor. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 6-8.
    """
    return np.where(np.isnan(cloud_share), STANDARD_SHAPE_ERROR, np.hypot(_DISK_SHAPE_ERROR, _AUREOLE_ERROR * csr))


def linear_intercept_factor(gamma_s: Floats, gamma_c: Floats, csr: Floats, missed_share: Floats | float) -> Floats:
    """The intercept factor from the CSR alone, by Bendt and Rabl's linear model.

    ``(gamma_s - (gamma_s - gamma_c) csr) / (1 - missed_share csr)``

    Parameters
    ----------
    gamma_s, gamma_c : ndarray
        The intercepted shares of the disk and of the aureole. [unitless]
    csr : ndarray
        The circumsolar ratio. [unitless]
    missed_share : ndarray or float
        The share of the aureole that the pyrheliometer misses; 0.0963 for the Eppley NIP. [unitless]

    Returns
    -------
    intercept_factor : ndarray
        Relative to that pyrheliometer's DNI. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-3.
    """
    return (gamma_s - (gamma_s - gamma_c) * csr) / (1 - missed_share * csr)


def linear_sensitivity(gamma_s: Floats, gamma_c: Floats, csr: Floats, missed_share: Floats | float) -> Floats:
    """How much `linear_intercept_factor` changes with the CSR: the size of its derivative.

    ``abs(gamma_c - gamma_s (1 - missed_share)) / (1 - missed_share csr)**2``

    Parameters
    ----------
    gamma_s, gamma_c, csr, missed_share : ndarray
        As for `linear_intercept_factor`. [unitless]

    Returns
    -------
    sensitivity : ndarray
        Times an error in the CSR, it gives that in the intercept factor. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-3.
    """
    return np.abs(gamma_c - gamma_s * (1 - missed_share)) / (1 - missed_share * csr) ** 2


def csr_at_thresholds(thresholds: Floats, known_thresholds: Floats, known_csr: Floats) -> Floats:
    """Interpolate a long-term CSR linearly to other thresholds of irradiance.

    Parameters
    ----------
    thresholds, known_thresholds : ndarray
        Those that are wanted, and the rising ones at which the CSR is known. [W/m2]
    known_csr : ndarray
        With the known thresholds on its last axis. [unitless]

    Returns
    -------
    csr : ndarray
        With the wanted thresholds on its last axis; NaN outside the known range. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, section 7.2.
    """
    shares = np.stack(
        [np.interp(thresholds, known_thresholds, row, np.nan, np.nan) for row in np.eye(len(known_thresholds))]
    )
    # A blank at one threshold must not spread to those that do not rest on it.
    return np.where(shares == 0, 0, known_csr[..., None] * shares).sum(-2)


@lru_cache(maxsize=32)
def _acceptance_table(collector: Collector) -> Floats:
    return collector.acceptance_table()


@lru_cache(maxsize=32)
def _gamma_tables(collector: Collector, power_law: bool = False) -> tuple[Floats, ByCause]:
    table = _acceptance_table(collector)
    return _disk_and_aureole(standard_scan(), table)[0], ByCause.of(
        lambda sun: _disk_and_aureole(sun, table)[1], power_law
    )


def _accepted_share(sun: Profile, acceptance: Floats, inner_rad: float, outer_rad: float) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.minimum(sun.irradiance(inner_rad, outer_rad, acceptance) / sun.irradiance(inner_rad, outer_rad), 1)


def _disk_and_aureole(sun: Profile, acceptance: Floats) -> tuple[Floats, Floats]:
    return (
        _accepted_share(sun, acceptance, 0, sun.disk_rad),
        _accepted_share(sun, acceptance, sun.disk_rad, sun.outer_rad),
    )


def _intercept(sun: Profile, acceptance: Floats, pyrheliometer: FieldOfView, cos_incidence: float) -> Intercept:
    gamma_s, gamma_c = _disk_and_aureole(sun, acceptance)
    with np.errstate(invalid="ignore"):
        factor = sun.irradiance(acceptance=acceptance) / pyrheliometer.dni(sun)
    return Intercept(gamma_s, gamma_c, _accepted_share(sun, acceptance, 0, sun.outer_rad), factor, cos_incidence)
