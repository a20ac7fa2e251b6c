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
    """`width_rad` is the band's, or the slot's in hour angle. The receiver's sizes are over the shade's radius."""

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
        """From the equator's plane to the receiver's normal."""
        return 0.0 if self.mounting == "polar" else self.latitude_rad

    def response(self, declination_rad: Floats, hour_angle_rad: Floats) -> Floats:
        """The signal from a unit beam: the cosine of incidence, times the measured departure from it."""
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
        """How far the sun lies west of each edge."""
        narrowing, half = np.cos(declination_rad), self.width_rad / 2
        if self.shade == "slotted-globe":
            return [np.arcsin(narrowing * _sine(from_band_rad + side * half)) for side in self.lit_sides]
        from_mid_plane = np.arcsin(narrowing * _sine(from_band_rad))
        if self.shade == "half-globe":
            return [from_mid_plane]
        return [from_mid_plane - side * half for side in self.lit_sides]

    @property
    def lit_far_east(self) -> float:
        """The share of the sun that passes when it lies far east of every edge."""
        return float(self.shade == "band")

    def sky_share(self, band_rad: Floats) -> Floats:
        """The share of an isotropic sky's irradiance that passes the shade."""
        if self.shade == "band":
            level = math.cos(self.tilt_rad) * np.cos(band_rad)
            return 1 - self.width_rad / np.pi * (np.sqrt(level**2 + math.sin(self.tilt_rad) ** 2) + level)
        meridians = np.linspace(-np.pi, np.pi, 721)
        per_radian = self.zone_weights(np.zeros(1), np.zeros(1), meridians, np.array([0, np.pi]))[:, 0] / np.pi
        if self.shade == "slotted-globe":
            return np.interp(band_rad, meridians, per_radian) * self.width_rad
        # The half globe leaves open the half turn to the west of its edge.
        so_far = (np.cumsum(per_radian) - (per_radian + per_radian[0]) / 2) * (meridians[1] - meridians[0])
        around = np.append(meridians, meridians[1:] + 2 * np.pi), np.append(so_far, so_far[1:] + so_far[-1])
        return np.interp(band_rad + np.pi, *around) - np.interp(band_rad, *around)

    def zone_weights(
        self, declination_rad: Floats, hour_angle_rad: Floats, band_rad: Floats, zone_edges_rad: Floats
    ) -> Floats:
        """Irradiance through a slot, per radian of its width and unit radiance of each zone (thesis eq. 6.4)."""
        facing = np.cos(self.tilt_rad) * np.cos(band_rad), float(np.sin(self.tilt_rad))
        return meridian_cells(declination_rad, band_rad - hour_angle_rad, zone_edges_rad, facing)

    def blur_boxes(self, band_rad: float) -> list[tuple[float, ...]]:
        """The receiver's extent across an edge, as equal parts that are each a convolution of boxes."""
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
    """Held at its extremes, since a shade reaches from pole to pole on one side only."""
    return np.sin(np.clip(angle_rad, -np.pi / 2, np.pi / 2))


def _chords_of_equal_area(count: int) -> Floats:
    height = np.linspace(0, 1, 2001)
    chord = np.sqrt(1 - height**2)
    return np.interp((np.arange(count) + 0.5) / count, (height * chord + np.arcsin(height)) * 2 / np.pi, chord)


_CHORDS_OF_EQUAL_AREA = _chords_of_equal_area(10)
