"""A series taken day by day, and the spells of days on which a fault shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...physics.csr_model import SOLAR_CONSTANT_W_M2
from ...physics.rings import Floats
from ...physics.sun import SunPosition
from ...records import Times
from . import thresholds as limits
from .record_flags import half_length_rad


@dataclass(frozen=True)
class Days:
    """The records of a series, by their day in local mean time. Its methods give one value for each of `dates`.

    Attributes
    ----------
    dates : ndarray of datetime64[D]
        The days that have records, in rising order.
    index : ndarray of int
        The day of each record.
    hours : ndarray
        The length of each record. [h]
    sun : SunPosition
        At the middle of each record.
    """

    dates: Times
    index: NDArray[np.intp]
    hours: Floats
    sun: SunPosition

    @classmethod
    def of(cls, time: Times, hours: Floats, sun: SunPosition, longitude: float) -> "Days":
        date = (time + np.timedelta64(round(240 * longitude), "s")).astype("datetime64[D]")
        is_first = np.append(True, date[1:] != date[:-1])
        return cls(date[is_first], np.cumsum(is_first) - 1, hours, sun)

    @cached_property
    def sin_elevation(self) -> Floats:
        return np.sin(self.sun.elevation_rad)

    @cached_property
    def dni_extra(self) -> Floats:
        return SOLAR_CONSTANT_W_M2 / self.sun.distance_au**2

    @cached_property
    def high_sun(self) -> np.ndarray:
        return self.sun.elevation_rad > limits.FAULT_MIN_ELEVATION_RAD

    def sin_elevation_range(self, rows: np.ndarray, late_rad: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The sines of the lowest and of the highest sun within some records, whose stamps may be late."""
        from_noon = np.abs((self.sun.hour_angle_rad[rows] - late_rad + np.pi) % (2 * np.pi) - np.pi)
        half, declination = half_length_rad(self.hours[rows]), self.sun.declination_rad[rows]
        mean = np.sin(self.sun.latitude_rad) * np.sin(declination)
        amplitude = np.cos(self.sun.latitude_rad) * np.cos(declination)
        return mean + amplitude * np.cos(from_noon + half), mean + amplitude * np.cos(np.maximum(from_noon - half, 0))

    def hours_of(self, chosen: np.ndarray) -> Floats:
        return np.bincount(self.index[chosen], self.hours[chosen], len(self.dates)).astype(float)

    def ratio(self, above: Floats, below: Floats, chosen: np.ndarray) -> Floats:
        """The ratio of two sums over the chosen records; NaN on a day with too few of them."""
        day, hours = self.index[chosen], self.hours[chosen]
        upper, lower = (np.bincount(day, values[chosen] * hours, len(self.dates)) for values in (above, below))
        return upper / np.where((self.hours_of(chosen) >= limits.DAY_MIN_HOURS) & (lower > 0), lower, np.nan)

    def value_range(self, values: Floats) -> Floats:
        starts = np.searchsorted(self.index, np.arange(len(self.dates)))
        return np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts)

    def spells(self, faulty: np.ndarray, sound: np.ndarray, min_days: int = 1) -> list[np.ndarray]:
        """Find the runs of faulty days that no sound day interrupts.

        Parameters
        ----------
        faulty, sound : ndarray of bool
            The days that show the fault, and those that show its absence. An overcast day may do neither.
        min_days : int, default 1
            A run needs so many faulty days.

        Returns
        -------
        list of ndarray of bool
            The days of each spell. They include the undecided days within it, and up to a week of those on each side.
        """
        run, found = np.cumsum(sound & ~faulty), []
        for number in np.flatnonzero(np.bincount(run[faulty]) >= min_days):
            first, last = self.dates[faulty & (run == number)][[0, -1]]
            near = (self.dates >= first - limits.SPELL_MARGIN) & (self.dates <= last + limits.SPELL_MARGIN)
            found.append(near & (run == number) & (faulty | ~sound))
        return found

    def in_spells(self, faulty: np.ndarray, sound: np.ndarray, min_days: int = 1) -> np.ndarray:
        """The days of all `spells`."""
        return np.any([np.zeros(len(self.dates), bool), *self.spells(faulty, sound, min_days)], axis=0)

    def in_words(self, chosen: np.ndarray) -> str:
        """Such as "on 19 days (2012-03-27 to 2012-04-13, 2012-07-02)"."""
        places = np.flatnonzero(chosen)
        runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        spans = [" to ".join(dict.fromkeys(map(str, self.dates[run[[0, -1]]]))) for run in runs]
        listed = ", ".join(spans[:6]) + f" and {len(spans) - 6} more spells" * (len(spans) > 6)
        return f"on {listed}" if len(places) == 1 else f"on {len(places)} days ({listed})"


def running_median(by_day: Floats, count: int) -> Floats:
    """The median of the `count` nearest days that have a value. A day without one stays NaN."""
    known, smooth = np.flatnonzero(np.isfinite(by_day)), by_day.copy()
    if count := min(count, len(known)):
        medians = np.median(np.lib.stride_tricks.sliding_window_view(by_day[known], count), axis=1)
        smooth[known] = medians[np.clip(np.arange(len(known)) - count // 2, 0, len(medians) - 1)]
    return smooth


def interpolated(by_day: Floats, otherwise: float = np.nan) -> Floats:
    """With a value on every day, from the days on either side that have one."""
    known = np.flatnonzero(np.isfinite(by_day))
    return np.interp(np.arange(len(by_day)), known, by_day[known]) if known.size else np.full(len(by_day), otherwise)
