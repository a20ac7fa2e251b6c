"""The split of the beam's loss for records shorter than an hour.

The cloud term is fitted to hourly means. So those say how much aureole there is, and the records say when.
What no dimmed record nearby can bear is dropped, and an hour whose records flicker is cloudy however smooth
the hourly course.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .aerosol_cloud import Aerosol, Course, Split
from .beam_loss import BeamLoss
from .cloud_screen import dimming, flicker, pooled, surely_cloud
from .csr_model import Sky, csr_of
from .rings import Floats

#: Forward scattering over the depth that a pyrheliometer sees of a cloud. Diffraction by large crystals gives 1,
#: and the most leaves room for a veil in the clearest records, against which that depth is measured.
_USUAL_FORWARD, _MOST_FORWARD = 0.5, 3.0
_ROUNDS = 4
_SURE_FROM_HEIGHT = 0.2


def within_hours(course: Course, weights: Floats, clock_ms: NDArray[np.int64], short: NDArray[np.bool_]) -> Split:
    """`weights` are the hours of good records, and 0 for the others. A record that is not `short` is its hour."""
    good, slot = course.good, course.slot
    vertical, steady, excess = course.depths
    dimmed = dimming(vertical, steady)
    unsteady = np.nan_to_num(flicker(vertical[good], clock_ms[good]), nan=1)
    # Near the horizon, haze alone makes such an excess.
    sure = surely_cloud(vertical, steady) * (course.loss.sky.height > _SURE_FROM_HEIGHT)
    dimmed[good] *= np.maximum(unsteady, sure[good])
    own = course.with_cloud(dimmed * excess, _USUAL_FORWARD * dimmed * excess)

    energy = np.where(good, np.maximum(course.loss.sky.dni, 0), 0) * weights
    seen = np.flatnonzero(np.bincount(slot, weights))
    flickering = np.nan_to_num(_means(dimmed, energy * short, slot, seen))
    of_hours = _hourly_course(course, weights, seen).of_hourly_means(flickering)

    wanted = -np.bincount(slot, np.nan_to_num(csr_of(own.clear_forward)) * energy * short).astype(float)
    wanted[seen] += np.bincount(slot, energy * short)[seen] * of_hours.csr()
    rows = np.flatnonzero((own.cloud_depth > 0) & (energy > 0) & short)
    unscattered = energy[rows] * np.exp(-own.clear_forward[rows])
    forward = _forward_shares(wanted, unscattered, own.cloud_depth[rows], slot[rows])
    split = replace(own, cloud_forward=forward[slot] * own.cloud_depth)
    if (whole := good & ~short).any():
        for ours, hourly in zip(vars(split).values(), vars(of_hours).values(), strict=True):
            ours[whole] = hourly[np.searchsorted(seen, slot[whole])]
    return split


def _means(values: np.ndarray, weights: Floats, slot: NDArray[np.intp], seen: NDArray[np.intp]) -> Floats:
    """Of the values that are known, in the hours `seen`."""
    known = np.isfinite(values)
    total = np.bincount(slot, weights * known)[seen]
    return np.bincount(slot, np.where(known, values, 0) * weights)[seen] / np.where(total > 0, total, np.nan)


def _hourly_course(course: Course, weights: Floats, seen: NDArray[np.intp]) -> Course:
    def mean(values: np.ndarray) -> Floats:
        return _means(values, weights, course.slot, seen)

    loss = BeamLoss.of(Sky(*map(mean, vars(course.loss.sky).values())), mean(course.loss.water_cm))
    aod_500, angstrom, exact = map(mean, vars(course.aerosol).values())
    return Course(loss, Aerosol(aod_500, angstrom, exact > 0.5), seen, np.ones(len(seen), bool), course.coefficients)


def _forward_shares(wanted: Floats, energy: Floats, depth: Floats, slot: NDArray[np.intp]) -> Floats:
    """For each hour, what gives its dimmed records their part of the circumsolar energy `wanted` nearby."""

    def circumsolar(forward: Floats) -> Floats:
        return np.bincount(slot, energy * csr_of(forward[slot] * depth), len(wanted)).astype(float)

    forward = np.full(len(wanted), _USUAL_FORWARD)
    has = circumsolar(forward)
    gets = has * np.maximum(pooled(wanted / np.maximum(pooled(has), 1e-9)), 0)
    for _ in range(_ROUNDS):
        forward = np.minimum(np.divide(forward * gets, has, out=forward, where=has > 0), _MOST_FORWARD)
        has = circumsolar(forward)
    return forward
