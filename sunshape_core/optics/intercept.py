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
from .collector import Collector
from .point_focus import PointFocus

#: The error in an intercept factor from taking the standard scan's shape (Bendt & Rabl eq. 6-8).
STANDARD_SHAPE_ERROR = 0.0021
_DISK_SHAPE_ERROR, _AUREOLE_ERROR = 0.001, 0.05

_MAX_INCIDENCE_DEG = 89.9
_TABLE_INCIDENCE_RAD = np.radians(np.append(np.arange(0, 90, 0.5), _MAX_INCIDENCE_DEG))


@dataclass(frozen=True)
class Intercept:
    """The intercepted shares of the disk, the aureole and both, and the factor to apply to DNI.

    `gamma_c` is NaN for a sun without an aureole.
    """

    gamma_s: Floats
    gamma_c: Floats
    gamma_sc: Floats
    intercept_factor: Floats


def intercept(collector: Collector, sun: Profile, pyrheliometer: FieldOfView, incidence_deg: float = 0) -> Intercept:
    """Bendt & Rabl eq. 3-5, for a profile on any rings at one angle of incidence."""
    if isinstance(pyrheliometer, str):
        raise SunshapeError(f"give the pyrheliometer as pyrheliometer({pyrheliometer!r}), and not by its name alone")
    require_range("the angle of incidence", incidence_deg, 0, _MAX_INCIDENCE_DEG, "degrees")
    if isinstance(collector, PointFocus) and incidence_deg != 0:
        raise RangeError("the angle of incidence must be 0 degrees, since this collector faces the sun")
    (acceptance,) = collector.ring_acceptance(sun.edges_rad, np.radians([incidence_deg]))
    return _intercept(sun, acceptance, pyrheliometer)


def intercept_records(
    collector: Collector, radiance: Floats, pyrheliometer: FieldOfView, incidence_rad: Floats
) -> Intercept:
    """Eq. 3-5 for many records on the common rings, each at its own angle of incidence."""
    table = _acceptance_table(collector)
    position = np.interp(incidence_rad, _TABLE_INCIDENCE_RAD, np.arange(len(table)))
    below = np.minimum(position.astype(int), len(table) - 2)
    # Each ring's weight in the disk, the aureole, both, the whole profile, and the pyrheliometer's reading.
    rings = Profile(RING_EDGES_RAD, np.eye(table.shape[1]))
    parts = (0, rings.disk_rad), (rings.disk_rad, rings.outer_rad), (0, rings.outer_rad), ()
    weights = np.column_stack([*(rings.irradiance(*angles) for angles in parts), pyrheliometer.dni(rings)])
    lower, upper = ((radiance * table[rows]) @ weights[:, :4] for rows in (below, below + 1))
    with np.errstate(invalid="ignore"):
        shares = (lower + (position - below)[:, None] * (upper - lower)) / (radiance @ weights[:, [0, 1, 2, 4]])
    gamma_s, gamma_c, gamma_sc = np.minimum(shares[:, :3], 1).T
    return Intercept(gamma_s, gamma_c, gamma_sc, shares[:, 3])


def standard_gammas(collector: Collector, incidence_rad: Floats) -> tuple[Floats, Floats]:
    """gamma_s and gamma_c of the standard scan at each angle of incidence (eq. 7-4 and 7-5)."""
    gamma_s, gamma_c = _disk_and_aureole(standard_scan(), _acceptance_table(collector))
    return (
        np.interp(incidence_rad, _TABLE_INCIDENCE_RAD, gamma_s),
        np.interp(incidence_rad, _TABLE_INCIDENCE_RAD, gamma_c),
    )


def aureole_gamma(collector: Collector, incidence_rad: Floats, cloud_share: Floats | None) -> Floats:
    """gamma_c at each angle of incidence, for an aureole whose shape follows its cause."""
    tables = _aureole_tables(collector)
    return ByCause(*(np.interp(incidence_rad, _TABLE_INCIDENCE_RAD, table) for table in tables)).at(cloud_share)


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
    return collector.ring_acceptance(RING_EDGES_RAD, _TABLE_INCIDENCE_RAD)


@lru_cache(maxsize=32)
def _aureole_tables(collector: Collector) -> ByCause:
    return ByCause.of(lambda sun: _disk_and_aureole(sun, _acceptance_table(collector))[1])


def _accepted_share(sun: Profile, acceptance: Floats, inner_rad: float, outer_rad: float) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.minimum(sun.irradiance(inner_rad, outer_rad, acceptance) / sun.irradiance(inner_rad, outer_rad), 1)


def _disk_and_aureole(sun: Profile, acceptance: Floats) -> tuple[Floats, Floats]:
    return (
        _accepted_share(sun, acceptance, 0, sun.disk_rad),
        _accepted_share(sun, acceptance, sun.disk_rad, sun.outer_rad),
    )


def _intercept(sun: Profile, acceptance: Floats, pyrheliometer: FieldOfView) -> Intercept:
    gamma_s, gamma_c = _disk_and_aureole(sun, acceptance)
    with np.errstate(invalid="ignore"):
        factor = sun.irradiance(acceptance=acceptance) / pyrheliometer.dni(sun)
    return Intercept(gamma_s, gamma_c, _accepted_share(sun, acceptance, 0, sun.outer_rad), factor)
