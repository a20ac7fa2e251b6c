"""A field's acceptance for each ring about the sun, from a sample of the points that are neither shaded nor blocked."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...physics.rings import Floats
from .fans import Fans, Points
from .mirrors import sun_axes
from .neighbours import Neighbours
from .plant import Tower

#: Testing a point for shade costs far less than following its light.
_TESTED_FOR_EACH_FAN = 4
#: Heliostats take turns among so many patterns of points.
_PATTERNS, _LEAST_POINTS = 32, 16
#: Runs of neighbouring heliostats, whose points are sampled as if they lay on one mirror.
_REGIONS = 1024
_LEAST_DRAWN = 2**17
_DRIFT = 0.00618


class Rays:
    """A quasi-random sample of points on a field's mirrors and of optical errors, which serves any position of the sun.

    Parameters
    ----------
    tower : Tower
        The plant.
    count : int
        The number of points whose light is followed; a power of two.
    """

    def __init__(self, tower: Tower, count: int) -> None:
        self._tower, self._count, tested = tower, count, count * _TESTED_FOR_EACH_FAN
        in_order = _by_distance_and_azimuth(tower.heliostats.positions)
        in_order = in_order[_evenly(len(in_order), min(len(in_order), tested // _LEAST_POINTS), 0.5)]
        each, patterns = 2 ** round(np.log2(tested / len(in_order))), min(_PATTERNS, len(in_order))
        rank = np.argsort(np.arange(len(in_order)) % patterns, kind="stable")
        self._traced, self._pattern = in_order[rank], rank % patterns
        self._neighbours = Neighbours(tower, self._traced)
        on_mirror = (2 * sobol(2, patterns * each) - 1).astype(np.float32).reshape(2, patterns, each)
        #: As (pattern, 3, point): along, up and 1.
        self._patterns = np.stack([*on_mirror, np.ones_like(on_mirror[0])], axis=1)
        # Points that follow each other in this order send much the same light, so every so many are a fair sample.
        regions = min(_REGIONS, len(rank))
        along, up = on_mirror = on_mirror[:, self._pattern]
        strips = int(np.sqrt(count / regions)) + 1
        strip = (rank * regions // len(rank))[:, None] * strips + np.floor((up + 1) / 2 * strips)
        self._order = np.argsort((2 * strip + along * (1 - strip % 2 * 2)).ravel(), kind="stable")
        self._own, self._on_mirror = self._traced[self._order // each], on_mirror.reshape(2, -1).take(self._order, 1)

    def acceptance(self, elevation_rad: float, azimuth_rad: float, edges_rad: Floats) -> tuple[Floats, float]:
        """The field's acceptance for one position of the sun.

        Parameters
        ----------
        elevation_rad, azimuth_rad : float
            Of the sun, with the azimuth east of north. [radians]
        edges_rad : ndarray
            The edges of the rings around the sun, rising. [radians]

        Returns
        -------
        acceptance : ndarray
            The share of each ring's reflected light that reaches the receiver. [unitless]
        cos_incidence : float
            The field's reflected, unblocked power, over DNI times its mirror area. [unitless]
        """
        (row,) = self.traced(elevation_rad, azimuth_rad, [Fans(self._tower, edges_rad)], self._count)
        return row[:-1], float(row[-1])

    def traced(self, elevation_rad: float, azimuth_rad: float, towers: list[Fans], count: int) -> Floats:
        """A row of `acceptance`'s two results for each of some towers with this field, from the same `count` points."""
        axes = sun_axes(elevation_rad, azimuth_rad)
        clear = np.flatnonzero(self._is_clear(axes).take(self._order))
        # Each sun has its own sample, so that their errors cancel in a year's mean.
        random = np.random.default_rng(np.array([elevation_rad, azimuth_rad], np.float32).view(np.uint32))
        chosen, drawn = clear[_evenly(len(clear), count if len(clear) else 0, random.random())], _drawn(self._count)
        first = count * random.integers(drawn.shape[1] // count)
        points = Points(self._own[chosen], self._on_mirror.take(chosen, 1), drawn[:, first : first + len(chosen)])
        results = (fans.acceptance(points, axes[2]) for fans in towers)
        return np.array([np.append(shares, cosine * len(clear) / len(self._order)) for shares, cosine in results])

    def _is_clear(self, axes: Floats) -> np.ndarray:
        """Whether each point is neither shaded nor blocked, as (heliostat, point)."""
        own, maps = self._neighbours.overlaps(axes)
        order = np.argsort(own.astype(np.min_scalar_type(len(self._traced))), kind="stable")
        own, maps, each = own[order], maps.take(order, 2).transpose(0, 2, 1), self._patterns.shape[2]
        # A bit for each point.
        hidden = np.empty((len(own), each // 8), np.uint8)
        bounds = np.searchsorted(self._pattern[own], np.arange(len(self._patterns) + 1))
        for pattern, (first, stop) in zip(self._patterns, pairwise(bounds), strict=True):
            on_other = maps[:, first:stop] @ pattern
            inside = np.abs(on_other, out=on_other) < 1
            hidden[first:stop] = np.packbits(inside[0] & inside[1]).reshape(-1, each // 8)
        words, firsts = hidden.view(f"u{min(each // 8, 8)}"), np.flatnonzero(np.diff(own, prepend=-1))
        by_any = np.zeros((len(self._traced), words.shape[1]), words.dtype)
        by_any[own[firsts]] = np.bitwise_or.reduceat(words, firsts)
        return np.unpackbits(~by_any.view(np.uint8)).view(bool)


def sobol(axes: int, count: int) -> Floats:
    """Evenly spread numbers from 0 to 1, as (axis, point). They are the same on every call."""
    from scipy.stats.qmc import Sobol  # slow to import

    return Sobol(axes, rng=axes).random_base2((count - 1).bit_length())[:count].T


def as_drawn(uniform: Floats) -> Floats:
    """The `drawn` of some `Points`, from three rows of numbers between 0 and 1."""
    from scipy.special import ndtri  # slow to import

    direction = np.pi * uniform[1]
    return np.array([*ndtri(uniform[::2].clip(1e-9)), np.cos(direction), np.sin(direction)], np.float32)


@lru_cache(maxsize=2)
def _drawn(count: int) -> Floats:
    return as_drawn(sobol(3, max(count, _LEAST_DRAWN)))


def _evenly(among: int, count: int, phase: float) -> np.ndarray:
    """One index from each of so many equal runs. Its place in the run drifts, so that mirrors get different points."""
    run = np.arange(count)
    place = phase + _DRIFT * run
    return ((run + place - np.floor(place)) * (among / max(count, 1))).astype(np.intp).clip(max=among - 1)


def _by_distance_and_azimuth(centre: Floats) -> np.ndarray:
    """The heliostats in an order that keeps those together whose light is alike."""
    count = centre.shape[1]
    band = np.argsort(np.argsort(np.hypot(*centre[:2]), kind="stable")) * int(np.sqrt(count)) // count
    return np.lexsort((np.arctan2(centre[0], centre[1]) * (1 - band % 2 * 2), band))
