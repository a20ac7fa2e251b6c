"""What every collector has: optical errors, and an acceptance for each ring of the sky."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np

from ..errors import RangeError, require_range
from ..physics.rings import RING_EDGES_RAD, Floats

MAX_ERROR_MRAD = 100.0
MAX_INCIDENCE_DEG = 89.9
_TABLE_INCIDENCE_RAD = np.radians(np.append(np.arange(0, 90, 0.5), MAX_INCIDENCE_DEG))


@dataclass(frozen=True)
class OpticalErrors:
    """A collector's optical errors: Gaussian standard deviations on one axis, which add in quadrature.

    Each may be from 0 to 100 mrad.

    Parameters
    ----------
    optical_mrad : float, default 0.0
        Of the reflected ray, for all errors that are not given singly. [mrad]
    slope_mrad : float, default 0.0
        Of the mirror's normal. Reflection doubles it. [mrad]
    specular_mrad : float, default 0.0
        Of the reflected ray, from the mirror's imperfect specularity. [mrad]
    tracking_mrad : float, default 0.0
        Of the reflected ray, from imperfect tracking. [mrad]
    receiver_position_mrad : float, default 0.0
        Of the receiver's displacement, as an angle seen from the mirror. [mrad]
    """

    optical_mrad: float = 0.0
    slope_mrad: float = 0.0
    specular_mrad: float = 0.0
    tracking_mrad: float = 0.0
    receiver_position_mrad: float = 0.0

    def __post_init__(self) -> None:
        for error in fields(self):
            name = error.name.removesuffix("_mrad").replace("_", " ")
            require_range(f"the {name} error", getattr(self, error.name), 0, MAX_ERROR_MRAD, "mrad")

    def total_rad(self, incidence_rad: float = 0.0, rim_angle_rad: Floats | float = 0.0) -> Floats:
        """The standard deviation of the reflected rays; for a trough, in its cross-section.

        Off normal incidence, slope errors along the trough leak into the cross-section, and the specular cone widens in
        projection. At the angle of incidence i and the rim angle psi, the variance is

        ``4 slope**2 (1 + tan(i)**2 sin(psi / 2)**2) + (specular / cos(i))**2``

        plus the squares of the other three errors.

        Parameters
        ----------
        incidence_rad : float, default 0.0
            The sun's angle of incidence on the aperture. [radians]
        rim_angle_rad : ndarray or float, default 0.0
            The angle at the focus between the vertex and the mirror element. [radians]

        Returns
        -------
        sigma : ndarray
            On one axis. [radians]
        """
        longitudinal = (np.tan(incidence_rad) * np.sin(np.asarray(rim_angle_rad) / 2)) ** 2
        variance = (
            4 * self.slope_mrad**2 * (1 + longitudinal)
            + (self.specular_mrad / np.cos(incidence_rad)) ** 2
            + self.tracking_mrad**2
            + self.receiver_position_mrad**2
            + self.optical_mrad**2
        )
        return np.sqrt(variance) * 1e-3


def require_errors(errors: object) -> None:
    """Refuse anything but `OpticalErrors`, since a bare number does not say which error it is."""
    if not isinstance(errors, OpticalErrors):
        raise RangeError("errors must be OpticalErrors, such as OpticalErrors(slope_mrad=2)")


@dataclass(frozen=True)
class Poses:
    """Where the sun stands for a collector at some moments, as weights for interpolation in its acceptance table.

    Parameters
    ----------
    incidence_rad : ndarray
        The angle of incidence at each moment; NaN without a sun. [radians]
    rows : ndarray
        The rows of the table between which to interpolate, as (neighbour, moment).
    shares : ndarray
        The weight of each of those rows. [unitless]
    """

    incidence_rad: Floats
    rows: np.ndarray
    shares: Floats

    def of(self, by_row: Floats) -> Floats:
        """Interpolate a quantity that has one value for each row of the table to the moments."""
        return (by_row[self.rows] * self.shares).sum(0)

    def take(self, moments: np.ndarray) -> "Poses":
        """The poses of the moments with these indices."""
        return Poses(self.incidence_rad[moments], self.rows[:, moments], self.shares[:, moments])


def between(position: Floats, count: int) -> tuple[np.ndarray, Floats]:
    """For linear interpolation at fractional indices into `count` entries: the two neighbours and their weights."""
    position = np.clip(position, 0, count - 1)
    below = np.minimum(np.where(position > 0, position, 0).astype(np.intp), count - 2)
    return np.array([below, below + 1]), np.array([below + 1 - position, position - below])


class Collector(ABC):
    """A concentrator. Implementations are frozen dataclasses, so that their tables can be cached."""

    @abstractmethod
    def acceptance_table(self) -> Floats:
        """The share of each of the common rings' light that reaches the receiver, as (row, ring)."""

    @abstractmethod
    def poses(self, elevation_rad: Floats, azimuth_rad: Floats) -> Poses:
        """The poses for the sun's elevations and azimuths, in radians and east of north."""


class SingleAperture(Collector):
    """A collector whose acceptance depends on the sun's angle of incidence alone, such as a trough or a dish."""

    errors: OpticalErrors

    @abstractmethod
    def ring_acceptance(self, edges_rad: Floats, incidence_rad: Floats) -> Floats:
        """The share of each ring's light that reaches the receiver, as (incidence, ring)."""

    @abstractmethod
    def incidence_rad(self, elevation_rad: Floats, azimuth_rad: Floats) -> Floats:
        """The angle between the sun and the normal of the tracking aperture."""

    def acceptance_table(self) -> Floats:
        """The acceptance on the common rings, tabulated against the angle of incidence.

        Returns
        -------
        acceptance : ndarray
            As (incidence, ring), in steps of 0.5 degrees from 0, and last at 89.9 degrees. [unitless]
        """
        return self.ring_acceptance(RING_EDGES_RAD, _TABLE_INCIDENCE_RAD)

    def poses(self, elevation_rad: Floats, azimuth_rad: Floats) -> Poses:
        """The weights that interpolate `acceptance_table` to some positions of the sun.

        Parameters
        ----------
        elevation_rad, azimuth_rad : ndarray
            Of the sun, with the azimuth east of north. [radians]

        Returns
        -------
        poses : Poses
            The angles of incidence, with the table's rows and their weights.
        """
        return self.poses_at(self.incidence_rad(elevation_rad, azimuth_rad))

    def poses_at(self, incidence_rad: Floats) -> Poses:
        """The weights that interpolate `acceptance_table` to some angles of incidence.

        Parameters
        ----------
        incidence_rad : ndarray
            Between the sun and the aperture's normal. [radians]

        Returns
        -------
        poses : Poses
            The angles of incidence, with the table's rows and their weights.
        """
        position = np.interp(incidence_rad, _TABLE_INCIDENCE_RAD, np.arange(len(_TABLE_INCIDENCE_RAD)))
        return Poses(incidence_rad, *between(position, len(_TABLE_INCIDENCE_RAD)))
