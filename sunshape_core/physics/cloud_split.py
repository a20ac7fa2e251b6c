"""Telling cloud from aerosol by the beam's course in time: aerosol changes over hours, and cloud within minutes.

The functions take one series in order of time, at any steps and with any gaps.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .model_constants import Constants
from .rings import Floats

#: Stamps may jitter by this share of a lag.
_JITTER = 0.01
#: Records inform each other over this many times the reach, and so across a night.
_HORIZON_REACHES = 3


@dataclass(frozen=True)
class Timeline:
    """When records lie and how long they last, in hours, and which are `trusted` to inform the others."""

    time_hours: Floats
    duration_hours: Floats
    trusted: NDArray[np.bool_]


class CloudSplit(NamedTuple):
    """`excess_depth` is the slant depth above the aerosol's envelope; `cloudiness` is the share that is cloud."""

    excess_depth: Floats
    roughness: Floats
    cloudiness: Floats

    @property
    def cloud_depth(self) -> Floats:
        return self.cloudiness * self.excess_depth


def context_hours(constants: Constants) -> float:
    """How far to either side a record's result depends on other records."""
    return (_HORIZON_REACHES + 1) * constants.reach_hours


def split_loss(
    loss: Floats,
    mass: Floats,
    has_beam: NDArray[np.bool_],
    timeline: Timeline,
    constants: Constants,
    stated_depth: Floats | None = None,
) -> CloudSplit:
    """Split the beam's loss. Cloud is the part that is both above the envelope and unsteady.

    Parameters
    ----------
    loss : ndarray
        Slant optical depth of aerosol and cloud together. [unitless]
    mass : ndarray
        Relative air mass. [unitless]
    has_beam : ndarray of bool
        Without a beam the loss is only a lower bound, which sets no limit to the aerosol.
    timeline : Timeline
    constants : Constants
    stated_depth : ndarray, optional
        The aerosol's slant depth by other data, and NaN where unknown. The loss is then judged against its course.

    Returns
    -------
    split : CloudSplit

    References
    ----------
    .. [1] Smirnov et al., Remote Sens. Environ. 73, 337-349, 2000, which screens sun photometers by steadiness too.
    """
    path = mass**constants.reddening_power
    # On this scale a change is relative to the load, and a clean sky's noise stays small.
    unit = path if stated_depth is None else stated_depth + constants.depth_offset * path
    log_depth = np.log((loss + constants.depth_offset * path) / unit)
    timeline = replace(timeline, trusted=timeline.trusted & np.isfinite(log_depth))
    envelope = lower_envelope(np.where(has_beam & timeline.trusted, log_depth, np.nan), timeline.time_hours, constants)
    excess = np.minimum(np.fmax(loss + constants.depth_offset * path - np.exp(envelope) * unit, 0), loss)
    rough = roughness(log_depth, timeline, constants)
    # A loss of several times the envelope's is cloud however smoothly it comes and goes.
    raised = np.fmax(log_depth - envelope, 0)
    return CloudSplit(excess, rough, -np.expm1(-((rough / constants.cloudy_roughness) ** 3) - raised**3))


def lower_envelope(log_depth: Floats, time_hours: Floats, constants: Constants) -> Floats:
    """The highest curve under all records that changes no faster than aerosol does.

    Parameters
    ----------
    log_depth : ndarray
        Logarithm of the vertical depth plus its offset; NaN where it sets no limit. [unitless]
    time_hours : ndarray
        Rising. [h]
    constants : Constants

    Returns
    -------
    envelope : ndarray
        The least of ``log_depth + growth * |time apart|`` over the records within the horizon; NaN without any.
    """
    horizon = pd.Timedelta(hours=_HORIZON_REACHES * constants.reach_hours * (1 + _JITTER))

    def from_earlier(values: Floats, time: Floats) -> Floats:
        growth, index = constants.aerosol_growth_per_hour * time, np.rint(time * 3.6e6).astype("timedelta64[ms]")
        return pd.Series(values - growth, index).rolling(horizon).min().to_numpy() + growth

    return np.fmin(from_earlier(log_depth, time_hours), from_earlier(log_depth[::-1], -time_hours[::-1])[::-1])


def roughness(log_depth: Floats, timeline: Timeline, constants: Constants) -> Floats:
    """How far the records nearby lie off the straight line between their neighbours, one lag before and after.

    Parameters
    ----------
    log_depth : ndarray
        Logarithm of the vertical depth plus its offset. [unitless]
    timeline : Timeline
    constants : Constants

    Returns
    -------
    roughness : ndarray
        The mean within two lags; among gaps, that within the horizon; and else `cloudy_roughness`. [unitless]
    """
    # Short samples that lie far apart have that step as their lag, up to an hour.
    step = min(float(np.median(np.diff(timeline.time_hours))), 1) if len(log_depth) > 1 else 0
    lags = np.maximum(timeline.duration_hours, max(step, constants.lag_minutes / 60))
    time, values, lag = (array[timeline.trusted] for array in (timeline.time_hours, log_depth, lags))
    before = np.maximum(np.searchsorted(time, time - lag * (1 - _JITTER)) - 1, 0)
    after = np.minimum(np.searchsorted(time, time + lag * (1 - _JITTER)), len(time) - 1)
    back, ahead = time - time[before], time[after] - time
    flanked = np.minimum(back, ahead) >= lag * (1 - _JITTER)
    flanked &= np.maximum(back, ahead) <= constants.reach_hours * (1 + _JITTER)
    back, ahead = (np.where(flanked, hours, np.nan) for hours in (back, ahead))
    straight = (values[before] * ahead + values[after] * back) / (back + ahead)
    # Across a gap a random walk strays farther, which the root takes out.
    off_line = (np.abs(values - straight) * np.sqrt(lag * (back + ahead) / (2 * back * ahead)))[flanked]
    time, total = time[flanked], np.append(0, np.cumsum(off_line))

    def mean_within(centres: Floats, hours: Floats | float) -> Floats:
        first, last = (np.searchsorted(time, centres + side * hours * (1 + _JITTER)) for side in (-1, 1))
        return (total[last] - total[first]) / np.where(last > first, last - first, np.nan)

    mean = mean_within(timeline.time_hours, 2 * lags)
    lone = np.isnan(mean)
    mean[lone] = mean_within(timeline.time_hours[lone], _HORIZON_REACHES * constants.reach_hours)
    return np.nan_to_num(mean, nan=constants.cloudy_roughness)


def spacing_hours(timeline: Timeline, constants: Constants) -> Floats:
    """The mean of the times to the trusted records before and after; beyond the reach, a record's own duration."""
    time = np.concatenate([[-np.inf], timeline.time_hours[timeline.trusted], [np.inf]])
    earlier = np.cumsum(timeline.trusted)
    gaps = timeline.time_hours - time[earlier - timeline.trusted], time[earlier + 1] - timeline.time_hours
    reach = constants.reach_hours * (1 + _JITTER)
    return np.mean([np.where(gap <= reach, gap, timeline.duration_hours) for gap in gaps], axis=0)
