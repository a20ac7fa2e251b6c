"""The Sunshape Profiling Irradiometer: a shade that turns about the polar axis, over one small receiver.

Hour angles are positive to the west in both hemispheres. A shade's edge is taken as straight where it
crosses the aureole, and the whole aureole as falling on the receiver at the sun's own angle.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .rings import Floats
from .sky_zones import meridian_cells

Receiver = Literal["point", "slit", "circular"]
Shade = Literal["band", "half-globe", "slotted-globe"]
Mounting = Literal["polar", "horizontal"]


@dataclass(frozen=True)
class Spi:
    """The geometry of a Sunshape Profiling Irradiometer.

    Parameters
    ----------
    latitude_rad : float
        Of the station. [radians]
    width_rad : float
        The band's angular width, or the slot's width in hour angle. [radians]
    receiver : {"point", "slit", "circular"}, default "slit"
        The receiver's shape.
    shade : {"band", "half-globe", "slotted-globe"}, default "band"
        The shade's shape.
    mounting : {"polar", "horizontal"}, default "polar"
        Whether the receiver faces the celestial equator's highest point or the zenith.
    receiver_width, receiver_length : float, default 0.0
        Across and along the polar axis, over the shade's radius. [unitless]
    cosine_response : tuple, optional
        Pairs of an angle of incidence [degrees] and the response relative to a true cosine's.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, chapters 3, 4 and 6.
    """

    latitude_rad: float
    width_rad: float
    receiver: Receiver = "slit"
    shade: Shade = "band"
    mounting: Mounting = "polar"
    receiver_width: float = 0.0
    receiver_length: float = 0.0
    cosine_response: tuple[tuple[float, float], ...] = ()

    @property
    def tilt_rad(self) -> float:
        """The angle from the equator's plane to the receiver's normal."""
        return 0.0 if self.mounting == "polar" else self.latitude_rad

    def response(self, declination_rad: Floats, hour_angle_rad: Floats) -> Floats:
        """The receiver's response to a beam: the cosine of incidence, times the measured departure from it.

        Parameters
        ----------
        declination_rad, hour_angle_rad : ndarray
            Of the sun. [radians]

        Returns
        -------
        response : ndarray
            It is 1 at normal incidence, and 0 from behind. [unitless]
        """
        toward_equator = np.cos(declination_rad) * np.cos(hour_angle_rad)
        cosine = np.clip(np.cos(self.tilt_rad) * toward_equator + np.sin(self.tilt_rad) * np.sin(declination_rad), 0, 1)
        if not self.cosine_response:
            return cosine
        return cosine * np.interp(np.degrees(np.arccos(cosine)), *np.transpose(self.cosine_response))

    @property
    def lit_sides(self) -> tuple[int, ...]:
        """For each of the shade's edges, +1 where the west side is the lit one and else -1."""
        return (1,) if self.shade == "half-globe" else (1, -1)

    def from_edges(self, declination_rad: Floats, from_band_rad: Floats) -> list[Floats]:
        """How far the sun lies west of each of the shade's edges.

        Its angle from the shade's mid-plane is ``arcsin(cos(declination) sin(from_band))``. The thesis leaves out the
        cosine, which makes 8 % at the solstices.

        Parameters
        ----------
        declination_rad : ndarray
            Of the sun. [radians]
        from_band_rad : ndarray
            The sun's hour angle less the shade's. [radians]

        Returns
        -------
        angles : list of ndarray
            One array for each edge, in the order of `lit_sides`. [radians]
        """
        cos_declination, half = np.cos(declination_rad), self.width_rad / 2
        if self.shade == "slotted-globe":
            return [np.arcsin(cos_declination * _sine(from_band_rad + side * half)) for side in self.lit_sides]
        from_mid_plane = np.arcsin(cos_declination * _sine(from_band_rad))
        if self.shade == "half-globe":
            return [from_mid_plane]
        return [from_mid_plane - side * half for side in self.lit_sides]

    @property
    def lit_far_east(self) -> float:
        """The share of the sun that passes when it lies far east of every edge."""
        return float(self.shade == "band")

    def sky_share(self, band_rad: Floats) -> Floats:
        """The share of an isotropic sky's irradiance that passes the shade.

        Parameters
        ----------
        band_rad : ndarray
            The shade's hour angle. [radians]

        Returns
        -------
        share : ndarray
            From 0 to 1. [unitless]
        """
        if self.shade == "band":
            level = math.cos(self.tilt_rad) * np.cos(band_rad)
            return 1 - self.width_rad / np.pi * (np.sqrt(level**2 + math.sin(self.tilt_rad) ** 2) + level)
        meridians = np.linspace(-np.pi, np.pi, 721)
        per_radian = self.zone_weights(np.zeros(1), np.zeros(1), meridians, np.array([0, np.pi]))[:, 0] / np.pi
        if self.shade == "slotted-globe":
            return np.interp(band_rad, meridians, per_radian) * self.width_rad
        # The half globe leaves open the half turn to the west of its edge.
        cumulative = (np.cumsum(per_radian) - (per_radian + per_radian[0]) / 2) * (meridians[1] - meridians[0])
        around = np.append(meridians, meridians[1:] + 2 * np.pi), np.append(cumulative, cumulative[1:] + cumulative[-1])
        return np.interp(band_rad + np.pi, *around) - np.interp(band_rad, *around)

    def zone_weights(
        self, declination_rad: Floats, hour_angle_rad: Floats, band_rad: Floats, zone_edges_rad: Floats
    ) -> Floats:
        """The irradiance through a narrow slot from each zone of sky around the sun, per unit of the zone's radiance.

        Parameters
        ----------
        declination_rad, hour_angle_rad : ndarray
            Of the sun. [radians]
        band_rad : ndarray
            The slot's hour angle. [radians]
        zone_edges_rad : ndarray
            The zones' edges as angles from the sun, rising. [radians]

        Returns
        -------
        weights : ndarray
            As (..., zone), for each radian of the slot's width. [sr/radian]

        References
        ----------
        .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 6.4.
        """
        facing = np.cos(self.tilt_rad) * np.cos(band_rad), float(np.sin(self.tilt_rad))
        return meridian_cells(declination_rad, band_rad - hour_angle_rad, zone_edges_rad, facing)

    def blur_boxes(self, band_rad: float) -> list[tuple[float, ...]]:
        """How the receiver's size blurs the shade's edge, as the widths of box filters.

        A slit turns the edge into a linear ramp, which the thesis's eq. 4.7 misprints.

        Parameters
        ----------
        band_rad : float
            The shade's hour angle. [radians]

        Returns
        -------
        widths : list of tuple of float
            For each of some parts of the receiver with equal areas, the boxes to apply in turn. [radians]

        References
        ----------
        .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.7.
        """
        across = self.receiver_width * np.cos(band_rad)
        # A level receiver's north-south axis leaves the shade's plane as the shade turns.
        skew = abs(np.sin(self.tilt_rad) * np.sin(band_rad))
        if self.receiver == "slit":
            return [(across, self.receiver_length * skew)]
        if self.receiver == "circular":
            diameter = np.hypot(across, self.receiver_width * skew)
            return [(diameter * chord,) for chord in _CHORDS_OF_EQUAL_AREA]
        return [()]


def _sine(angle_rad: Floats) -> Floats:
    """The sine, held at its extremes beyond 90 degrees, since a shade reaches from pole to pole on one side only."""
    return np.sin(np.clip(angle_rad, -np.pi / 2, np.pi / 2))


def _chords_of_equal_area(count: int) -> Floats:
    """The lengths, over the diameter, of the chords that stand for strips of equal area of a half circle."""
    from_centre = np.linspace(0, 1, 2001)
    chord = np.sqrt(1 - from_centre**2)
    return np.interp(
        (np.arange(count) + 0.5) / count, (from_centre * chord + np.arcsin(from_centre)) * 2 / np.pi, chord
    )


_CHORDS_OF_EQUAL_AREA = _chords_of_equal_area(10)
