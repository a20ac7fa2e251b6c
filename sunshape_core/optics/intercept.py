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
from .point_focus import PointFocus
from .tower.direct import acceptance_at
from .tower.plant import Tower

#: The error in an intercept factor from taking the standard scan's shape (Bendt & Rabl eq. 6-8).
STANDARD_SHAPE_ERROR = 0.0021
_DISK_SHAPE_ERROR, _AUREOLE_ERROR = 0.001, 0.05


@dataclass(frozen=True)
class Intercept:
    """The intercepted shares of the disk, the aureole and both, and the factor to apply to DNI.

    `gamma_c` is NaN for a sun without an aureole. A tower's `cos_incidence` is its field's mean, with shading and
    blocking.
    """

    gamma_s: Floats
    gamma_c: Floats
    gamma_sc: Floats
    intercept_factor: Floats
    cos_incidence: Floats | float = 1.0


def intercept(
    collector: SingleAperture | Tower,
    sun: Profile,
    pyrheliometer: FieldOfView,
    incidence_deg: float = 0,
    sun_azimuth_deg: float | None = None,
    sun_elevation_deg: float | None = None,
) -> Intercept:
    """Bendt & Rabl eq. 3-5, for a profile on any rings at one angle of incidence.

    A tower needs the sun's position in place of that angle, with the azimuth east of north; the others take either.
    """
    if isinstance(pyrheliometer, str):
        raise SunshapeError(f"give the pyrheliometer as pyrheliometer({pyrheliometer!r}), and not by its name alone")
    if sun_azimuth_deg is not None and sun_elevation_deg is not None and incidence_deg == 0:
        require_range("the sun's azimuth", sun_azimuth_deg, -360, 360, "degrees")
        require_range("the sun's elevation", sun_elevation_deg, 0, 90, "degrees", "(]")
        if isinstance(collector, Tower):
            acceptance, reflected = acceptance_at(collector, sun.edges_rad, sun_azimuth_deg, sun_elevation_deg)
            return _intercept(sun, acceptance, pyrheliometer, reflected)
        incidence_deg = np.degrees(
            collector.incidence_rad(*np.radians([[sun_elevation_deg], [sun_azimuth_deg]]))
        ).item()
    elif isinstance(collector, Tower):
        raise RangeError("a tower needs the sun's azimuth and elevation, and takes no angle of incidence")
    elif (sun_azimuth_deg, sun_elevation_deg) != (None, None):
        raise RangeError("give either the angle of incidence, or both the sun's azimuth and elevation")
    require_range("the angle of incidence", incidence_deg, 0, MAX_INCIDENCE_DEG, "degrees")
    if isinstance(collector, PointFocus) and incidence_deg != 0:
        raise RangeError("the angle of incidence must be 0 degrees, since this collector faces the sun")
    (acceptance,) = collector.ring_acceptance(sun.edges_rad, np.radians([incidence_deg]))
    return _intercept(sun, acceptance, pyrheliometer, float(np.cos(np.radians(incidence_deg))))


def intercept_records(collector: Collector, radiance: Floats, pyrheliometer: FieldOfView, poses: Poses) -> Intercept:
    """Eq. 3-5 for many records on the common rings, each in its own pose."""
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
    """gamma_s and gamma_c of the standard scan in each pose (eq. 7-4 and 7-5)."""
    gamma_s, gamma_c = _gamma_tables(collector)
    return poses.of(gamma_s), poses.of(np.asarray(gamma_c.standard))


def aureole_gamma(collector: Collector, poses: Poses, cloud_share: Floats | None, power_law: bool = False) -> Floats:
    """gamma_c in each pose, for an aureole whose shape follows its cause."""
    return ByCause(*(poses.of(np.asarray(table)) for table in _gamma_tables(collector, power_law)[1])).at(cloud_share)


def shape_error(csr: Floats, cloud_share: Floats) -> Floats:
    """In an intercept factor. For a shape by cause it grows with the CSR, through eq. 6-8's value at 0.036."""
    return np.where(np.isnan(cloud_share), STANDARD_SHAPE_ERROR, np.hypot(_DISK_SHAPE_ERROR, _AUREOLE_ERROR * csr))


def linear_intercept_factor(gamma_s: Floats, gamma_c: Floats, csr: Floats, missed_share: Floats | float) -> Floats:
    """Eq. 7-3. `missed_share` is the pyrheliometer's, 0.0963 for the NIP."""
    return (gamma_s - (gamma_s - gamma_c) * csr) / (1 - missed_share * csr)


def linear_sensitivity(gamma_s: Floats, gamma_c: Floats, csr: Floats, missed_share: Floats | float) -> Floats:
    """The size of the slope of eq. 7-3 in the CSR."""
    return np.abs(gamma_c - gamma_s * (1 - missed_share)) / (1 - missed_share * csr) ** 2


def csr_at_thresholds(thresholds: Floats, known_thresholds: Floats, known_csr: Floats) -> Floats:
    """Interpolate long-term CSR linearly along its last axis (section 7.2); NaN outside the known range."""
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
