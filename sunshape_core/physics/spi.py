"""The Sunshape Profiling Irradiometer: a shade that turns about the polar axis, over one small receiver.

Hour angles are positive to the west in both hemispheres. A shade's edge is taken as straight where it
crosses the aureole, and the whole aureole as falling on the receiver at the sun's own angle.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .profile import Profile
from .rings import Floats, share_within_strip, solid_angles_sr
from .sky_zones import meridian_cells

Receiver = Literal["point", "slit", "circular"]
Shade = Literal["band", "half-globe", "slotted-globe"]
Mounting = Literal["polar", "horizontal"]

# Distances from an edge: steps of 0.001 degrees across the disk, widening outward to 60 degrees.
_SCALE_RAD = np.radians(0.3)
_STEP = 0.003
_HALF_COUNT = 2000
_FROM_EDGE_RAD = _SCALE_RAD * np.sinh(np.arange(-_HALF_COUNT, _HALF_COUNT + 1) * _STEP)
_BAND_ANGLES_RAD = np.radians(np.arange(0, 90.1, 1.5))
_SHARP_RAD = 1e-4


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

    def edges(self, declination_rad: Floats, from_band_rad: Floats) -> list[tuple[int, Floats]]:
        """How far the sun lies west of each edge, with +1 where the west side is the lit one and else -1."""
        narrowing = np.cos(declination_rad)
        if self.shade == "slotted-globe":
            half = self.width_rad / 2
            return [(side, np.arcsin(narrowing * _sine(from_band_rad + side * half))) for side in (1, -1)]
        from_mid_plane = np.arcsin(narrowing * _sine(from_band_rad))
        if self.shade == "half-globe":
            return [(1, from_mid_plane)]
        return [(side, from_mid_plane - side * self.width_rad / 2) for side in (1, -1)]

    @property
    def lit_far_east(self) -> float:
        """The share of the sun that passes when it lies far east of every edge."""
        return float(self.shade == "band")

    def sky_share(self, band_rad: Floats) -> Floats:
        """The share of an isotropic sky's irradiance that passes the shade."""
        if self.shade == "band":
            level = np.cos(self.tilt_rad) * np.cos(band_rad)
            return 1 - self.width_rad * (np.hypot(level, np.sin(self.tilt_rad)) + level) / np.pi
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


class EdgeResponse:
    """The irradiance of each of some profiles that passes one edge, tabulated by shade angle and distance."""

    def __init__(self, spi: Spi, shapes: Profile) -> None:
        energy = np.atleast_2d(shapes.radiance) * solid_angles_sr(shapes.edges_rad)
        self.totals: Floats = energy.sum(1)
        within = share_within_strip(shapes.edges_rad, _FROM_EDGE_RAD[_HALF_COUNT:]) @ energy.T
        sharp = (self.totals + np.concatenate([-within[:0:-1], within])) / 2
        self._table = np.stack([_blurred(sharp, spi.blur_boxes(band)) for band in _BAND_ANGLES_RAD]).astype(np.float32)

    def append_slope_of(self, amounts: Floats) -> None:
        """Add a column: the change per radian of a mixture of the profiles."""
        slope = np.gradient(self._table @ amounts, _FROM_EDGE_RAD, axis=1).astype(np.float32)
        self._table = np.concatenate([self._table, slope[..., None]], axis=-1)
        self.totals = np.append(self.totals, 0)

    def __call__(self, from_edge_rad: Floats, band_rad: Floats) -> NDArray[np.float32]:
        """As (..., profile), from the nearest entry."""
        level = np.rint(np.arccos(np.abs(np.cos(band_rad))) / _BAND_ANGLES_RAD[1]).astype(np.intp)
        step = np.clip(np.rint(np.arcsinh(from_edge_rad / float(_SCALE_RAD)) / _STEP), -_HALF_COUNT, _HALF_COUNT)
        rows = level * len(_FROM_EDGE_RAD) + step.astype(np.intp) + _HALF_COUNT
        return self._table.reshape(-1, self._table.shape[-1]).take(rows, axis=0)


def _blurred(sharp: Floats, parts: list[tuple[float, ...]]) -> Floats:
    def boxed(values: Floats, width_rad: float) -> Floats:
        if width_rad < _SHARP_RAD:
            return values
        steps = np.diff(_FROM_EDGE_RAD)[:, None] * (values[1:] + values[:-1]) / 2
        integral = np.concatenate([np.zeros_like(values[:1]), np.cumsum(steps, axis=0)])
        ends = np.clip(_FROM_EDGE_RAD + np.array([[-0.5], [0.5]]) * width_rad, *_FROM_EDGE_RAD[[0, -1]])
        position = np.interp(ends, _FROM_EDGE_RAD, np.arange(len(values)))
        below = np.minimum(position.astype(int), len(values) - 2)
        at_ends = integral[below] + (position - below)[..., None] * steps[below]
        return (at_ends[1] - at_ends[0]) / (ends[1] - ends[0])[:, None]

    total = np.zeros_like(sharp)
    for widths in parts:
        part = sharp
        for width in widths:
            part = boxed(part, width)
        total += part
    return total / len(parts)


def signal(
    spi: Spi, sun: Profile, diffuse: Floats | float, declination_rad: Floats, hour_angle_rad: Floats, band_rad: Floats
) -> Floats:
    """Irradiance on the receiver, from a sun and from an isotropic sky that alone would give `diffuse`."""
    response = EdgeResponse(spi, sun)
    edges = spi.edges(declination_rad, hour_angle_rad - band_rad)
    passed = spi.lit_far_east * response.totals + sum(side * response(angle, band_rad) for side, angle in edges)
    return passed[..., 0] * spi.response(declination_rad, hour_angle_rad) + diffuse * spi.sky_share(band_rad)
