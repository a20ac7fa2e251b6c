"""Collectors that face the sun and accept light by its angle from their axis alone."""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from ..errors import RangeError, require_range
from ..physics.rings import Floats, gauss_legendre, ring_acceptance
from .collector import OpticalErrors, Poses, SingleAperture, require_errors

_MAX_ANGLE_MRAD = 1500.0
_NEGLIGIBLE_RAD = 1e-7
_SHARP_BELOW_RAD = 0.7e-3  # half the width of LBL's outer rings


class PointFocus(SingleAperture):
    """A collector that faces the sun, and whose optical errors spread each ray alike in all directions."""

    @abstractmethod
    def perfect_acceptance(self) -> tuple[Floats, Floats]:
        """Angles in radians and the acceptance there without errors: linear between, 0 beyond the last."""

    def incidence_rad(self, elevation_rad: Floats, azimuth_rad: Floats) -> Floats:
        """The sun's angle of incidence, which is 0 since the collector faces it.

        Parameters
        ----------
        elevation_rad, azimuth_rad : ndarray
            Of the sun. [radians]

        Returns
        -------
        incidence : ndarray
            It is NaN where the elevation is. [radians]
        """
        return np.abs(0 * elevation_rad)

    def poses_at(self, incidence_rad: Floats) -> Poses:
        """The weights that interpolate `acceptance_table`. Its rows are all alike, so the first is always taken.

        Parameters
        ----------
        incidence_rad : ndarray
            Between the sun and the aperture's normal. [radians]

        Returns
        -------
        poses : Poses
            The angles of incidence, with the table's rows and their weights.
        """
        return Poses(incidence_rad, np.zeros((1, *np.shape(incidence_rad)), np.intp), 1 + 0 * incidence_rad[None])

    def ring_acceptance(self, edges_rad: Floats, incidence_rad: Floats) -> Floats:
        """The share of the light from each ring around the sun that reaches the receiver.

        It is `perfect_acceptance` convolved with the two-dimensional Gaussian of the optical errors.

        Parameters
        ----------
        edges_rad : ndarray
            The rings' edges, rising. [radians]
        incidence_rad : ndarray
            Only their number matters. [radians]

        Returns
        -------
        acceptance : ndarray
            As (incidence, ring), from 0 to 1. [unitless]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-4.
        """
        angles, perfect = self.perfect_acceptance()
        sigma = float(self.errors.total_rad())
        if sigma < _NEGLIGIBLE_RAD:
            shares = ring_acceptance(lambda at: np.interp(at, angles, perfect, right=0), edges_rad, angles)
        else:
            # Small errors leave the last angle a sharp edge, across which a ring must be split finely.
            edge = angles[-1] + np.linspace(-4, 4, 17) * sigma if sigma < _SHARP_BELOW_RAD else ()
            shares = ring_acceptance(lambda at: _smeared(at, angles, perfect, sigma), edges_rad, edge)
        return np.broadcast_to(np.clip(shares, 0, 1), (len(incidence_rad), len(shares)))


def _smeared(at_rad: Floats, angles_rad: Floats, perfect: Floats, sigma_rad: float) -> Floats:
    """The mean acceptance of rays aimed from `at_rad`, whose true angles follow a Rice distribution."""
    from scipy.special import i0e  # slow to import, and a catalog alone does not need it

    nodes, weights = gauss_legendre(128)
    aim = at_rad[:, None]
    low = np.clip(aim - 7 * sigma_rad, 0, angles_rad[-1])
    half_width = (np.minimum(aim + 7 * sigma_rad, angles_rad[-1]) - low) / 2
    true = low + half_width * (nodes + 1)
    gaussian = np.exp(-0.5 * ((true - aim) / sigma_rad) ** 2)
    density = true / sigma_rad**2 * gaussian * i0e(true * aim / sigma_rad**2)
    return (np.interp(true, angles_rad, perfect) * density * half_width) @ weights


@dataclass(frozen=True)
class Dish(PointFocus):
    """A parabolic dish with a flat, round receiver at its focus, which faces the sun.

    Parameters
    ----------
    concentration : float
        The aperture's area over the receiver's. [unitless]
    rim_angle_deg : float
        The angle at the focus between the mirror's vertex and its rim; below 90. [degrees]
    errors : OpticalErrors, optional
        By default there are none.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-4 and 3-5.
    """

    concentration: float
    rim_angle_deg: float
    errors: OpticalErrors = field(default_factory=OpticalErrors)

    def __post_init__(self) -> None:
        require_errors(self.errors)
        # From 90 degrees on, the rim lies behind the receiver's face.
        require_range("the rim angle of a dish", self.rim_angle_deg, 0, 90, "degrees", "()")
        lowest = max(1.0, 4 * np.tan(np.radians(self.rim_angle_deg) / 2) ** 2)
        require_range("the concentration, at this rim angle,", self.concentration, lowest, 1e5, ends="(]")

    def perfect_acceptance(self) -> tuple[Floats, Floats]:
        """The angular acceptance function without optical errors, from the exact geometry.

        Light at one angle from the axis leaves each mirror element as a cone, of which the receiver takes an arc. Bendt
        and Rabl use a polynomial fit in its place.

        Returns
        -------
        angles : ndarray
            From the axis, up to the last at which any light is accepted. [radians]
        acceptance : ndarray
            The share of the light at each angle that reaches the receiver. [unitless]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-3.
        """
        aperture_radius = 2 * np.tan(np.radians(self.rim_angle_deg) / 2)  # lengths are in focal lengths
        receiver = aperture_radius / np.sqrt(self.concentration)
        equal_areas = (np.arange(400) + 0.5) / 400
        rim = 2 * np.arctan(aperture_radius * np.sqrt(equal_areas) / 2)
        distance = 1 / np.cos(rim / 2) ** 2
        angles = np.linspace(0, np.arcsin(receiver), 801)
        tangent = np.tan(angles[1:, None])

        # A ray hits where this quadratic in the cosine of its azimuth on the cone is negative.
        a = (tangent * np.sin(rim)) ** 2 * (distance**2 - receiver**2)
        half_b = receiver**2 * tangent * np.sin(rim) * np.cos(rim)
        c = np.cos(rim) ** 2 * ((distance * tangent) ** 2 - receiver**2)
        root = np.sqrt(np.maximum(half_b**2 - a * c, 0))
        first, last = (np.arccos(np.clip((-half_b + side) / a, -1, 1)) for side in (root, -root))
        return angles, np.concatenate([[1.0], (last - first).mean(1) / np.pi])


@dataclass(frozen=True)
class SharpAperture(PointFocus):
    """An ideal collector that faces the sun, and takes all light within one angle and none beyond.

    Parameters
    ----------
    half_angle_mrad : float
        The acceptance half angle; at most 1500. [mrad]
    errors : OpticalErrors, optional
        They blur the edge. By default there are none.
    """

    half_angle_mrad: float
    errors: OpticalErrors = field(default_factory=OpticalErrors)

    def __post_init__(self) -> None:
        require_errors(self.errors)
        require_range("the aperture's half angle", self.half_angle_mrad, 0, _MAX_ANGLE_MRAD, "mrad", "(]")

    def perfect_acceptance(self) -> tuple[Floats, Floats]:
        """The angular acceptance function without optical errors.

        Returns
        -------
        angles : ndarray
            The axis and the half angle. [radians]
        acceptance : ndarray
            It is 1 at both. [unitless]
        """
        return np.array([0, self.half_angle_mrad * 1e-3]), np.ones(2)


@dataclass(frozen=True)
class TabulatedAcceptance(PointFocus):
    """A collector that faces the sun, with an angular acceptance function of your own.

    Parameters
    ----------
    table : tuple of (float, float)
        Pairs of an angle from the axis [mrad] and the share of light that is accepted there [unitless]. The angles rise
        from 0. The acceptance is linear between them, and 0 beyond the last.
    errors : OpticalErrors, optional
        Any that the table does not hold already. By default there are none.
    """

    table: tuple[tuple[float, float], ...]
    errors: OpticalErrors = field(default_factory=OpticalErrors)

    def __post_init__(self) -> None:
        require_errors(self.errors)
        if len(self.table) < 2:
            raise RangeError("an acceptance table needs two or more pairs of angle and share")
        angles, shares = self.perfect_acceptance()
        if not (angles[0] == 0 and np.all(np.diff(angles) > 0) and angles[-1] <= _MAX_ANGLE_MRAD * 1e-3):
            raise RangeError(f"the acceptance angles must start at 0 and rise to at most {_MAX_ANGLE_MRAD:g} mrad")
        if not (np.all((shares >= 0) & (shares <= 1)) and shares[0] > 0):
            raise RangeError("the accepted shares must lie from 0 to 1, and the first above 0")

    def perfect_acceptance(self) -> tuple[Floats, Floats]:
        """The angular acceptance function without optical errors, which is the table.

        Returns
        -------
        angles : ndarray
            From the axis. [radians]
        acceptance : ndarray
            The share of the light at each angle that reaches the receiver. [unitless]
        """
        angles_mrad, shares = np.array(self.table, dtype=float).T
        return angles_mrad * 1e-3, shares
