"""Concentric rings around the sun, on which every profile and acceptance function is held."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating]

#: LBL's bounding angles, which plain "CSR" always means.
DISK_EDGE_RAD = float(np.radians(0.275))
AUREOLE_EDGE_RAD = float(np.radians(3.2))

#: The true solar radius at one astronomical unit.
SOLAR_RADIUS_RAD = 4.65e-3

#: LBL's 56 rings, continued to 10 degrees.
RING_EDGES_RAD: Floats = np.radians(
    np.concatenate([np.arange(0, 30, 1.5), np.arange(30, 192, 4.5), np.arange(192, 240, 6), np.arange(240, 601, 15)])
    / 60
)
LBL_RING_COUNT = 56


@cache
def gauss_legendre(points: int) -> tuple[Floats, Floats]:
    """Nodes from -1 to 1, and their weights."""
    return np.polynomial.legendre.leggauss(points)


def centres(edges_rad: Floats) -> Floats:
    """The middle angle of each ring."""
    return (edges_rad[1:] + edges_rad[:-1]) / 2


def solid_angles_sr(edges_rad: Floats, inner_rad: float = 0.0, outer_rad: float = np.pi / 2) -> Floats:
    """Projected solid angle of the part of each ring between two angles: irradiance per unit radiance."""
    return np.pi * np.diff(np.sin(np.clip(edges_rad, inner_rad, outer_rad)) ** 2)


def ring_means(
    function: Callable[[Floats], Floats], edges_rad: Floats, breaks_rad: Sequence[float] | Floats = (), points: int = 4
) -> Floats:
    """Mean of a radial function over each ring, from `points` samples between its jumps and kinks."""
    cuts = np.union1d(edges_rad, np.clip(breaks_rad, edges_rad[0], edges_rad[-1]))
    nodes, weights = gauss_legendre(points)
    half_widths = np.diff(cuts)[:, None] / 2
    angles = centres(cuts)[:, None] + half_widths * nodes
    measure = half_widths * weights * np.sin(2 * angles)
    values = function(angles.ravel()).reshape(angles.shape)
    starts = np.searchsorted(cuts, edges_rad[:-1])
    return np.add.reduceat((values * measure).sum(1), starts) / np.add.reduceat(measure.sum(1), starts)


def ring_acceptance(
    acceptance: Callable[[Floats], Floats], edges_rad: Floats, breaks_rad: Sequence[float] | Floats
) -> Floats:
    """An acceptance function as one weight a ring, taken at the ring's centre (Bendt & Rabl eq. 7-1).

    Radiance falls outward within a ring, so the centre stands for its light better than a mean over
    its area would. A ring that holds one of `breaks_rad` is split there.
    """
    return ring_means(acceptance, edges_rad, breaks_rad, points=1)


def share_within_strip(edges_rad: Floats, half_widths_rad: ArrayLike) -> Floats:
    """Share of each ring within a distance of a line through the sun's centre, as (distance, ring).

    The sky is taken as flat, which holds to 0.5 % at 10 degrees.
    """
    x = np.minimum(np.asarray(half_widths_rad, dtype=float)[..., None], edges_rad)
    half_chord = np.sqrt(edges_rad**2 - x**2)
    area = 2 * (x * half_chord + edges_rad**2 * np.arctan2(x, half_chord))
    return np.diff(area) / (np.pi * np.diff(edges_rad**2))
