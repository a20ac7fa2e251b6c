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
    """The nodes, from -1 to 1, and the weights of Gauss-Legendre quadrature with this many points."""
    return np.polynomial.legendre.leggauss(points)


def centres(edges_rad: Floats) -> Floats:
    """The middle angle of each ring."""
    return (edges_rad[1:] + edges_rad[:-1]) / 2


def solid_angles_sr(edges_rad: Floats, inner_rad: float = 0.0, outer_rad: float = np.pi / 2) -> Floats:
    """The projected solid angle of each ring, ``pi (sin(outer edge)**2 - sin(inner edge)**2)``.

    Parameters
    ----------
    edges_rad : ndarray
        The rings' edges, rising. [radians]
    inner_rad, outer_rad : float, optional
        Only the part of each ring between these angles counts; by default all of it. [radians]

    Returns
    -------
    solid_angles : ndarray
        Times a ring's radiance, each gives its normal irradiance. [sr]

    References
    ----------
    .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 3.
    """
    return np.pi * np.diff(np.sin(np.clip(edges_rad, inner_rad, outer_rad)) ** 2)


def ring_means(
    function: Callable[[Floats], Floats], edges_rad: Floats, breaks_rad: Sequence[float] | Floats = (), points: int = 4
) -> Floats:
    """The mean of a radial function over each ring, weighted by projected solid angle.

    Parameters
    ----------
    function : callable
        Takes angles from the sun's centre, in radians.
    edges_rad : ndarray
        The rings' edges, rising. [radians]
    breaks_rad : array-like, optional
        Angles at which the function jumps or has a kink. Rings are integrated in pieces between them. [radians]
    points : int, default 4
        The number of Gauss-Legendre samples in each piece.

    Returns
    -------
    means : ndarray
        One for each ring, in the function's unit.
    """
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
    """An angular acceptance function as one weight for each ring, taken at the ring's centre.

    Radiance falls outward within a ring, so the centre stands for its light better than a mean over its area would.

    Parameters
    ----------
    acceptance : callable
        Gives the accepted share of light at angles from the axis, in radians.
    edges_rad : ndarray
        The rings' edges, rising. [radians]
    breaks_rad : array-like
        Angles at which the function jumps or has a kink. A ring that holds one is split there. [radians]

    Returns
    -------
    weights : ndarray
        One for each ring. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-1.
    """
    return ring_means(acceptance, edges_rad, breaks_rad, points=1)


def share_within_strip(edges_rad: Floats, half_widths_rad: ArrayLike) -> Floats:
    """The share of each ring's area that lies within a strip through the sun's centre.

    Of a circle of radius r, the area ``2 (x sqrt(r**2 - x**2) + r**2 arcsin(x / r))`` lies within x of a diameter. The
    sky is taken as flat, which holds to 0.5 % at 10 degrees.

    Parameters
    ----------
    edges_rad : ndarray
        The rings' edges, rising. [radians]
    half_widths_rad : array-like
        Of the strips. [radians]

    Returns
    -------
    shares : ndarray
        As (strip, ring), from 0 to 1. [unitless]
    """
    x = np.minimum(np.asarray(half_widths_rad, dtype=float)[..., None], edges_rad)
    half_chord = np.sqrt(edges_rad**2 - x**2)
    area = 2 * (x * half_chord + edges_rad**2 * np.arctan2(x, half_chord))
    return np.diff(area) / (np.pi * np.diff(edges_rad**2))
