"""The cross-section of an endless field: where each strip of mirror stands, and where it sends the sun's centre.

Angles are from the vertical, and positive toward rising x. The rows' pivots are at a height of 0.
"""

from dataclasses import dataclass

import numpy as np

from ...physics.rings import SOLAR_RADIUS_RAD, Floats, centres

#: Where the outermost rows' missing neighbours are put, so that they hide nothing. [m]
_FAR_BELOW_M = -1e9


@dataclass(frozen=True)
class Section:
    """A field's mirrors, cut lengthwise into narrow strips. Each array is (sun, row, strip).

    Parameters
    ----------
    x_m, z_m : ndarray
        The middle of the part of each strip that is neither shaded nor blocked. [m]
    ray_rad : ndarray
        The direction in which it reflects the sun's centre. [radians]
    left_rad, right_rad : ndarray
        How far that ray passes inside either edge of the aperture; negative outside it. [radians]
    incidence_rad : ndarray
        Between its normal and the sun, in the cross-section. [radians]
    sunlit : ndarray
        The share of it that no other row shades. [unitless]
    weight : ndarray
        Its reflected power that is neither shaded nor blocked, over DNI times the field's mirror area, for a sun in the
        plane of the cross-section. [unitless]
    weight_gradient : ndarray
        How that changes for light from beside the sun's centre, which casts its shadows elsewhere. [1/radian]
    """

    x_m: Floats
    z_m: Floats
    ray_rad: Floats
    left_rad: Floats
    right_rad: Floats
    incidence_rad: Floats
    sunlit: Floats
    weight: Floats
    weight_gradient: Floats

    @classmethod
    def tracking(
        cls,
        pivots_m: Floats,
        curvatures: Floats,
        width_m: float,
        aperture_m: tuple[float, float],
        across_rad: Floats,
        strips: int,
    ) -> "Section":
        """Turn each row so that its middle reflects the sun to the middle of the receiver.

        Parameters
        ----------
        pivots_m : ndarray
            The rows' distances from the point below the receiver, rising. [m]
        curvatures : ndarray
            Of each row's parabola: one over twice its focal length. [1/m]
        width_m : float
            Of the mirrors. [m]
        aperture_m : (float, float)
            The height and the width of the receiver's level aperture. [m]
        across_rad : ndarray
            The suns' angles in the cross-section, on one axis. [radians]
        strips : int
            The number of strips in each row.

        Returns
        -------
        section : Section
            For each of those suns.
        """
        # Single precision is three times as fast, and good to a hundredth of a millimetre.
        sun, pivot, curvature = (one.astype(np.float32)[:, None] for one in (across_rad[:, None], pivots_m, curvatures))
        height_m, half_aperture_m = float(aperture_m[0]), float(aperture_m[1]) / 2
        tilt = (sun - np.arctan2(pivot, height_m)) / 2

        def at(offset_m: Floats) -> tuple[Floats, Floats, Floats]:
            sag_m = curvature * offset_m**2 / 2
            x_m = pivot + offset_m * np.cos(tilt) + sag_m * np.sin(tilt)
            z_m = sag_m * np.cos(tilt) - offset_m * np.sin(tilt)
            return x_m, z_m, 2 * (tilt - np.arctan(curvature * offset_m)) - sun

        borders_m = np.linspace(-width_m / 2, width_m / 2, strips + 1, dtype=np.float32)
        x_m, z_m, ray = at(borders_m)
        (weight, sunlit, shift), (lower, *_), (upper, *_) = (
            _lit(x_m, z_m, sun + off, ray - off) for off in (0, -SOLAR_RADIUS_RAD, SOLAR_RADIUS_RAD)
        )
        x_m, z_m, ray = at(centres(borders_m) + shift * np.diff(borders_m))
        left, right = (np.arctan2(edge_m - x_m, height_m - z_m) for edge_m in (-half_aperture_m, half_aperture_m))
        weights = np.array([weight, (upper - lower) / (2 * SOLAR_RADIUS_RAD)], float) / (width_m * len(pivots_m))
        return cls(x_m, z_m, ray, ray - left, right - ray, np.abs(ray - sun) / 2, sunlit, *weights)

    def by_row(self) -> "Section":
        """A section under one sun as (row, sun, strip), so that each row is taken as a field of its own."""
        return Section(*(values.swapaxes(0, 1) for values in vars(self).values()))


def _lit(x_m: Floats, z_m: Floats, sun_rad: Floats, ray_rad: Floats) -> tuple[Floats, Floats, Floats]:
    """Between these borders: the unblocked beam's width, the sunlit share, and the beam's shift in strips' widths."""
    to_sun = np.maximum(_clearance_m(x_m, z_m, sun_rad), _headroom_m(x_m, z_m, sun_rad))
    both_ways = np.minimum(to_sun, _clearance_m(x_m, z_m, ray_rad))
    clear = _share_above_zero(both_ways)
    seen_m = np.maximum(np.diff(x_m) * np.cos(sun_rad) - np.diff(z_m) * np.sin(sun_rad), 0)
    return clear * seen_m, _share_above_zero(to_sun), np.sign(np.diff(both_ways)) * (1 - clear) / 2


def _clearance_m(x_m: Floats, z_m: Floats, ray_rad: Floats) -> Floats:
    """How far rays from these points pass above the next row. On level ground, what clears that row clears all."""
    sine, cosine = np.sin(ray_rad), np.cos(ray_rad)

    def above(rim: int) -> Floats:
        rim_x = np.pad(x_m[..., rim, None], ((0, 0), (1, 1), (0, 0)))
        rim_z = np.pad(z_m[..., rim, None], ((0, 0), (1, 1), (0, 0)), constant_values=_FAR_BELOW_M)
        next_x, next_z = (np.where(sine > 0, one[:, 2:], one[:, :-2]) for one in (rim_x, rim_z))
        return np.abs(next_x - x_m) * cosine - (next_z - z_m) * np.abs(sine)

    return np.minimum(above(0), above(-1))


def _headroom_m(x_m: Floats, z_m: Floats, sun_rad: Floats) -> Floats:
    """How far a low sun's rays pass under all rows on its side, which are less steep, on their way to these points."""
    upward = np.sign(sun_rad) * (z_m * np.sin(sun_rad) - x_m * np.cos(sun_rad))
    lowest = np.pad(upward.min(2, keepdims=True), ((0, 0), (1, 1), (0, 0)), constant_values=-_FAR_BELOW_M)
    before, after = np.minimum.accumulate(lowest, 1), np.minimum.accumulate(lowest[:, ::-1], 1)[:, ::-1]
    return np.where(sun_rad > 0, after[:, 2:], before[:, :-2]) - upward


def _share_above_zero(at_borders: Floats) -> Floats:
    """The share of each strip in which a quantity is not negative, if it is linear between the strip's borders."""
    lowest = np.minimum(at_borders[..., 1:], at_borders[..., :-1])
    return np.clip(1 + lowest / np.maximum(np.abs(np.diff(at_borders)), 1e-12), 0, 1)
