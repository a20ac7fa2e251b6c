"""The light that points of the mirrors send to the receiver, ring by ring.

Each point sends a fan of rays: the light from one line through the sun's centre. The part of the optical errors that
is alike in all directions is not drawn at random. It blurs the sun's rings, which is exact and needs far fewer fans.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...physics.rings import Floats
from .mirrors import Field, Mirrors, dot
from .plant import Tower

#: Few enough for the processor's cache; or so many that two threads seldom wait for each other.
_AT_ONCE, _AT_ONCE_IN_THREADS = 2**13, 2**15
#: Tangents of angles from a fan's middle, in steps that grow from 0.09 mrad.
_SCALE, _GROWTH, _ANGLES = 0.01, 0.009, 576
_TANGENTS = _SCALE * np.expm1(_GROWTH * np.arange(_ANGLES))
#: Angles are rounded up or down by these evenly spread amounts, so that many equal ones keep their mean.
_ROUNDING = (np.arange(_AT_ONCE_IN_THREADS) * (5**0.5 - 1) / 2 % 1).astype(np.float32)
#: The blur's variance is a whole number of equal steps, each wider than those of the tangents.
_MOST_BLURS, _LEAST_BLUR_RAD = 8, 3e-4


class Points(NamedTuple):
    """Points on the mirrors, each with its random numbers.

    `own` is each one's heliostat, and `on_mirror`, as (2, point), runs from -1 to 1 between its edges. `drawn`, as
    (4, point), holds two standard normal numbers, and the cosine and sine of the fan's direction.
    """

    own: np.ndarray
    on_mirror: Floats
    drawn: Floats


class Fans:
    """Follows fans from a tower's mirrors to its receiver, for the rings around the sun between `edges_rad`."""

    def __init__(self, tower: Tower, edges_rad: Floats, in_threads: bool = False) -> None:
        self._at_once = _AT_ONCE_IN_THREADS if in_threads else _AT_ONCE
        self._receiver, self._field = tower.receiver, Field.of(tower)
        self._variance, self._of_slope = float(tower.errors.total_rad()) ** 2, (2e-3 * tower.errors.slope_mrad) ** 2
        self._step = max(self._variance / _MOST_BLURS, _LEAST_BLUR_RAD**2)
        self._within = _blurred_rings(tuple(edges_rad), self._step)

    def acceptance(self, points: Points, sun: Floats) -> tuple[Floats, float]:
        """Each ring's share that reaches the receiver, and the mean cosine of incidence, for a vector to the `sun`."""
        ends, total = np.zeros(len(self._within)), 0.0
        for _, cosine, cells, signs in self._traced(points, sun):
            ends += np.bincount(cells.ravel(), (signs * cosine).ravel(), len(ends))
            total += float(cosine.sum(dtype=float))
        accepted = ends.astype(np.float32) @ self._within / max(2 * total, 1e-30)
        return accepted.astype(float).clip(0, 1), total / max(len(points.own), 1)

    def by_heliostat(self, points: Points, sun: Floats, energies: Floats) -> Floats:
        """For each row of `energies` by ring, what each heliostat's points send to the receiver."""
        tables, totals = energies @ self._within.T, np.zeros((len(energies), self._field.centre.shape[1]))
        for own, cosine, cells, signs in self._traced(points, sun):
            for within, total in zip(tables, totals, strict=True):
                total += np.bincount(own, cosine * (signs * within[cells]).sum(0) / 2, len(total))
        return totals

    def _traced(self, points: Points, sun: Floats) -> Iterator[tuple[np.ndarray, Floats, np.ndarray, Floats]]:
        """In batches: heliostats, cosines, and the ends of the parts that hit, as rows of `_within` and their signs."""
        for first in range(0, len(points.own), self._at_once):
            part = slice(first, first + self._at_once)
            own, on_mirror, drawn = points.own[part], points.on_mirror[:, part], points.drawn[:, part]
            mirrors = Mirrors.facing(sun[:, None] + self._field.to_aim.take(own, 1))
            point, ray, cosine = self._reflected(mirrors, own, on_mirror, sun[:, None])
            blur, error, across = self._errors(mirrors, drawn, sun)
            pieces = self._receiver.intervals(point, ray + error, across)
            ends = np.array([end for low, high, _ in pieces for end in (low, np.maximum(high, low))])
            signs = np.array([[side * sign] for *_, sign in pieces for side in (-1, 1)], np.float32) * np.sign(ends)
            angle = np.log(1 + np.minimum(np.abs(ends), 1) / _SCALE) / _GROWTH + _ROUNDING[: len(own)]
            yield own, cosine, (np.floor(angle) + blur * _ANGLES).astype(np.intp), signs

    def _reflected(
        self, mirrors: Mirrors, own: np.ndarray, on_mirror: Floats, sun: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Points of the paraboloids, the rays from the sun's centre that leave them, and the sunlight on them."""
        along, up = on_mirror = on_mirror * self._field.half_size
        slopes = self._field.curvatures.take(own, 1) * on_mirror
        point = self._field.centre.take(own, 1) + along * mirrors.level + up * mirrors.upward
        point += (slopes[0] * along + slopes[1] * up) / 2 * mirrors.normal
        local = mirrors.normal - slopes[0] * mirrors.level - slopes[1] * mirrors.upward
        lit = dot(local, sun)
        return point, 2 * lit / dot(local, local) * local - sun, np.maximum(lit, 0)

    def _errors(self, mirrors: Mirrors, drawn: Floats, sun: Floats) -> tuple[Floats, Floats, Floats]:
        """Each fan's steps of blur, its deflection by the rest of the optical errors, and its direction.

        Across the plane of incidence, a slope error turns the ray less, by the cosine of incidence.
        """
        along, up = sun @ mirrors.level, sun @ mirrors.upward
        up += (np.abs(along) + np.abs(up) < 1e-9) * np.float32(1e-8)
        sine = np.sqrt(along**2 + up**2)
        along, up = along / sine, up / sine
        out_of_plane = up * mirrors.level - along * mirrors.upward
        in_plane = (sun @ mirrors.normal) * (along * mirrors.level + up * mirrors.upward) + sine * mirrors.normal
        least = np.maximum(self._variance - self._of_slope * sine**2, 0)
        blur = np.floor(least / self._step + 1e-4)
        spreads = (np.sqrt(np.maximum(variance - blur * self._step, 0)) for variance in (self._variance, least))
        error = next(spreads) * drawn[0] * in_plane + next(spreads) * drawn[1] * out_of_plane
        return blur, error, drawn[2] * in_plane + drawn[3] * out_of_plane


@lru_cache(maxsize=2)
def _blurred_rings(edges_rad: tuple[float, ...], variance: float) -> Floats:
    """The share of each ring's light within each of _TANGENTS, as (steps of blur x tangent, ring).

    A Gaussian of this variance on both axes takes light from one angle to a Rice distribution of angles.
    """
    from scipy.special import i0e  # slow to import

    # Half-way by index and not by angle, or each step of blur would move the light outward.
    middles = _SCALE * np.expm1(_GROWTH * (np.arange(_ANGLES - 1) + 0.5))
    areas = middles * (middles + _SCALE)
    apart = (middles[:, None] - middles) ** 2 / variance
    to, of = np.nonzero(apart < 36)
    blur = np.zeros(apart.shape, np.float32)
    blur[to, of] = areas[to] * np.exp(-apart[to, of] / 2) * i0e(middles[to] * middles[of] / variance)
    blur /= blur.sum(0)
    squares = np.tan(np.minimum(edges_rad, 1.5)) ** 2
    sharp = ((_TANGENTS[:, None] ** 2 - squares[:-1]) / np.maximum(np.diff(squares), 1e-30)).clip(0, 1)
    light = [np.diff(sharp, axis=0).astype(np.float32)]
    for _ in range(_MOST_BLURS):
        # Numbers too small for single precision are very slow.
        light.append(blur @ (light[-1] * (light[-1] > 1e-12)))
    return np.pad(np.cumsum(light, axis=1), [(0, 0), (1, 0), (0, 0)]).reshape(-1, len(squares) - 1)
