"""Telling cloud from aerosol by the course of the beam: aerosol changes over hours, and cloud within them.

Depths are vertical. Those of hours have one slot for each clock hour, which is NaN where there is no record.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .rings import Floats

HOUR_MS = 3_600_000

_STEADY_HOURS = 4
_ROUGH_HOURS = 2
_POOLED_HOURS = 3
#: How far to either side an hour's result depends on other records.
CONTEXT_HOURS = _STEADY_HOURS + 2 * _POOLED_HOURS

#: The most that aerosol is taken to grow in an hour: by this share, and by this depth.
_GROWTH, _RISE = 0.15, 0.003
#: Added to a depth before changes are measured against it, since a clean sky's is all noise.
_DEPTH_OFFSET = 0.1
#: The relative kink between three hours, and the relative excess over the steady depth, that mean cloud.
_ROUGH, _RAISED = 0.055, 0.5
_MOST_KINK = 0.5
#: Passing dust has been seen to reach so many times that excess, and as smoothly.
_SURELY_RAISED = 3
#: Within an hour, a record flickers from this relative kink on, over one of these spans to either side.
_FLICKER_LAGS_MS = (3 * 60_000, 10 * 60_000)
_FLICKER = 0.06


def clock_ms(time: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """For a rising series. Long gaps lose whole hours, so that a typical year takes no more room than a real one."""
    hour, within = np.divmod(time.astype("datetime64[ms]").view(np.int64), HOUR_MS)
    return np.cumsum(np.minimum(np.diff(hour, prepend=hour[:1]), CONTEXT_HOURS + 1)) * HOUR_MS + within


def _around(values: Floats, hours: int, beyond: float = np.nan) -> Iterator[tuple[int, Floats]]:
    """The values of each nearby hour, with its distance."""
    padded = np.pad(values, hours, constant_values=beyond)
    return ((abs(shift - hours), padded[shift : shift + len(values)]) for shift in range(2 * hours + 1))


def pooled(values: Floats, hours: int = _POOLED_HOURS) -> Floats:
    return np.sum([near for _, near in _around(values, hours, 0)], axis=0)


def steady_depth(depth: Floats) -> Floats:
    """The most that aerosol can account for, given the clearer hours nearby."""
    steady = depth
    for distance, near in _around(depth, _STEADY_HOURS):
        steady = np.fmin(steady, near * (1 + _GROWTH * distance) + _RISE * distance)
    return steady


def _bend(depth: Floats) -> Floats:
    (_, before), _, (_, after) = _around(depth, 1)
    return np.abs((before + after) / 2 - depth)


def cloudiness(depth: Floats, steady: Floats, aerosol: Floats) -> Floats:
    """From 0 for an hour in a smooth course to 1 in a ragged one; a half where too few hours show the course.

    What the known `aerosol` explains of that course is no sign of cloud.
    """
    kink = np.minimum(np.fmin(_bend(depth), _bend(depth - aerosol)) / (depth + _DEPTH_OFFSET), _MOST_KINK)
    count = pooled(np.isfinite(kink).astype(float), _ROUGH_HOURS)
    rough = (pooled(np.nan_to_num(kink), _ROUGH_HOURS) / np.maximum(count, 1) / _ROUGH) ** 2
    raised = (np.nan_to_num((depth - steady) / (steady + _DEPTH_OFFSET)) / _RAISED) ** 2
    return -np.expm1(-np.where(count > 0, rough, np.log(2)) - raised)


def dimming(depth: Floats, steady: Floats) -> Floats:
    """For records within an hour: from 0 for one as clear as the clearest nearby, to 1 for one behind cloud."""
    return np.clip((depth - 1.1 * steady - 0.01) / (0.02 + 0.2 * steady), 0, 1)


def surely_cloud(depth: Floats, steady: Floats) -> Floats:
    """For records within an hour: 1 for one so dimmed that it is cloud however smoothly it comes and goes."""
    return np.clip((depth - steady) / (steady + _DEPTH_OFFSET) / _RAISED - _SURELY_RAISED, 0, 1)


def flicker(depth: Floats, clock: NDArray[np.int64]) -> Floats:
    """For records within an hour: from 0 on a straight course to 1 off it; NaN without records on both sides."""
    most = np.full(len(depth), np.nan)
    for lag in _FLICKER_LAGS_MS:
        before = np.maximum(np.searchsorted(clock, clock - lag, "right") - 1, 0)
        after = np.minimum(np.searchsorted(clock, clock + lag), len(clock) - 1)
        back, ahead = clock - clock[before], clock[after] - clock
        near = (np.minimum(back, ahead) >= lag) & (np.maximum(back, ahead) <= HOUR_MS)
        straight = (depth[before] * ahead + depth[after] * back) / np.where(near, back + ahead, np.nan)
        most = np.fmax(most, np.abs(depth - straight))
    return np.clip(most / (depth + _DEPTH_OFFSET) / _FLICKER - 1, 0, 1)
