"""The parabolic trough with a tube at its focus."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..errors import require_range
from ..physics.rings import Floats, centres, gauss_legendre, share_within_strip
from .collector import OpticalErrors, SingleAperture, require_errors

Axis = Literal["north-south", "east-west"]

# Transverse sun angles: 0.04 mrad across the disk, 1.5 % steps beyond it.
_STRIP_EDGES_RAD = np.concatenate([np.linspace(0, 6e-3, 151), np.geomspace(6e-3, np.pi / 2, 375)[1:]])


@dataclass(frozen=True)
class Trough(SingleAperture):
    """A parabolic trough with a tube at its focus, which tracks the sun about a level axis.

    Parameters
    ----------
    concentration : float
        The aperture's width over the tube's circumference. [unitless]
    rim_angle_deg : float
        The angle at the focus between the mirror's vertex and its rim; below 180. [degrees]
    errors : OpticalErrors, optional
        By default there are none.
    axis : {"north-south", "east-west"}, default "north-south"
        The direction of the tracking axis.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-6 to 3-8.
    """

    concentration: float
    rim_angle_deg: float
    errors: OpticalErrors = field(default_factory=OpticalErrors)
    axis: Axis = "north-south"

    def __post_init__(self) -> None:
        require_errors(self.errors)
        require_range("the rim angle", self.rim_angle_deg, 0, 180, "degrees", "()")
        # Below this the tube would touch the mirror's vertex, or be wider than the aperture.
        lowest = max(2 * np.tan(np.radians(self.rim_angle_deg) / 2), 1) / np.pi
        require_range("the concentration, at this rim angle,", self.concentration, lowest, 1000, ends="(]")

    @classmethod
    def from_dimensions(
        cls,
        aperture_m: float,
        focal_length_m: float,
        absorber_diameter_m: float,
        errors: OpticalErrors | None = None,
        axis: Axis = "north-south",
    ) -> "Trough":
        """A trough from its dimensions.

        The concentration is ``aperture / (pi diameter)``, and the rim angle ``2 arctan(aperture / (4 focal length))``.

        Parameters
        ----------
        aperture_m : float
            The aperture's width. [m]
        focal_length_m : float
            The parabola's focal length. [m]
        absorber_diameter_m : float
            The absorber tube's outer diameter. [m]
        errors : OpticalErrors, optional
            By default there are none.
        axis : {"north-south", "east-west"}, default "north-south"
            The direction of the tracking axis.

        Returns
        -------
        trough : Trough
            With that concentration and rim angle.
        """
        require_range("the aperture", aperture_m, 0, 100, "m", "(]")
        require_range("the focal length", focal_length_m, 0, 100, "m", "(]")
        widest = min(aperture_m, 2 * focal_length_m)
        require_range("the absorber's diameter", absorber_diameter_m, 0, widest, "m", "()")
        rim_angle_deg = float(np.degrees(2 * np.arctan(aperture_m / (4 * focal_length_m))))
        return cls(aperture_m / (np.pi * absorber_diameter_m), rim_angle_deg, errors or OpticalErrors(), axis)

    def incidence_rad(self, elevation_rad: Floats, azimuth_rad: Floats) -> Floats:
        """The sun's angle of incidence on the tracking aperture.

        Its sine is ``cos(elevation) cos(azimuth - the axis's azimuth)``, without the sign.

        Parameters
        ----------
        elevation_rad, azimuth_rad : ndarray
            Of the sun, with the azimuth east of north. [radians]

        Returns
        -------
        incidence : ndarray
            From 0 to pi / 2. [radians]
        """
        along_axis = np.cos(azimuth_rad) if self.axis == "north-south" else np.sin(azimuth_rad)
        return np.arcsin(np.abs(np.cos(elevation_rad) * along_axis))

    def ring_acceptance(self, edges_rad: Floats, incidence_rad: Floats) -> Floats:
        """The share of the light from each ring around the sun that reaches the tube.

        The acceptance across the focal line, smeared by the optical errors, is averaged over each ring's exact spread
        of transverse angles. Off normal incidence, those angles are divided by the cosine of incidence.

        Parameters
        ----------
        edges_rad : ndarray
            The rings' edges, rising. [radians]
        incidence_rad : ndarray
            Angles of incidence, on one axis. [radians]

        Returns
        -------
        acceptance : ndarray
            As (incidence, ring), from 0 to 1. [unitless]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-6 to 3-8.
        """
        strips = _STRIP_EDGES_RAD[: np.searchsorted(_STRIP_EDGES_RAD, edges_rad[-1]) + 1]
        ring_shares = np.diff(share_within_strip(edges_rad, strips), axis=0)
        acceptance = np.stack([self._line_acceptance(strips, float(angle)) for angle in incidence_rad])
        return np.clip(acceptance @ ring_shares, 0, 1)

    def _line_acceptance(self, strip_edges_rad: Floats, incidence_rad: float) -> Floats:
        """The intercepted share of light from each strip of transverse angles, over the whole aperture."""
        from scipy.special import ndtr  # slow to import, and a catalog alone does not need it

        half_aperture = np.tan(np.radians(self.rim_angle_deg) / 2)  # in units of twice the focal length
        tube_radius = 2 * half_aperture / (np.pi * self.concentration)  # in focal lengths
        # Small errors leave the acceptance of each mirror element sharp, which takes more elements.
        smooth = self.errors.total_rad() > tube_radius / 8
        nodes, weights = gauss_legendre(24 if smooth else 160)
        position = half_aperture * (nodes + 1) / 2
        half_angle = np.arcsin(tube_radius / (1 + position**2))
        sigma = self.errors.total_rad(incidence_rad, 2 * np.arctan(position))

        projected = strip_edges_rad / np.cos(incidence_rad)
        # A strip's own width is folded into the error, so that perfect optics need no special case.
        strip_sigma = np.hypot(sigma, np.diff(projected)[:, None] / np.sqrt(12))
        angle = centres(projected)[:, None]
        hit = ndtr((half_angle - angle) / strip_sigma) - ndtr((-half_angle - angle) / strip_sigma)
        return hit @ (weights / 2)
