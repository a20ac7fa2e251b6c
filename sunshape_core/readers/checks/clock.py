"""How late a series' stamps are, measured from the daily course of its own irradiance.

Within a day, the sine of the sun's elevation is A + B cos(hour angle). So any signal that follows this sine gives the
clock's offset as the phase of a fitted cosine. There are three such signals: closure, (GHI - DHI) / DNI, under any sky
with a beam; and GHI and DNI themselves on clear days. Offsets are in minutes, and positive if the stamps are late.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...physics.rings import Floats
from ...physics.sun import SunPosition, sun_position
from ...records import Times, distinct_months, months_of
from . import thresholds as limits
from .thresholds import TOLERATED_MINUTES, ClockSignal

MINUTES_PER_DEGREE = 4
_MINUTES_PER_RAD = 720 / np.pi
#: Makes a median absolute deviation about the standard deviation of a normal distribution.
_SIGMA_PER_MEDIAN_DEVIATION = 1.5

#: The first day, the last day and the offset in minutes of a run of days.
Spell = tuple[np.datetime64, np.datetime64, float]


@dataclass(frozen=True)
class Clock:
    """The measured offsets of a series' stamps. Days and months are those of local mean time.

    Attributes
    ----------
    months : ndarray of datetime64[M]
        The months that the series holds.
    by_month, by_record : ndarray
        How late the stamps of each month and of each record are; 0 where no offset is shown. [min]
    measured : bool
        Whether any day was clear enough to show the clock.
    solar_time : bool
        Whether the offset follows the equation of time, as that of stamps in true solar time does.
    spells : tuple of (first day, last day, offset in minutes)
        The runs of days whose offset differs from that of their month.
    """

    months: Times
    by_month: Floats
    by_record: Floats
    measured: bool
    solar_time: bool = False
    spells: tuple[Spell, ...] = ()

    def true_sun(self, sun: SunPosition) -> SunPosition:
        """Where the sun really stood, from where the stamps put it."""
        if not self.by_record.any():
            return sun
        hour_angle_rad = sun.hour_angle_rad - self.by_record / _MINUTES_PER_RAD
        return replace(sun, hour_angle_rad=(hour_angle_rad + np.pi) % (2 * np.pi) - np.pi)


@dataclass(frozen=True)
class _DailyOffsets:
    """The offsets that one signal gives, for the days on which it fits well."""

    day: Times
    minutes: Floats
    signal: ClockSignal

    def select(self, rows: np.ndarray) -> "_DailyOffsets":
        return _DailyOffsets(self.day[rows], self.minutes[rows], self.signal)

    def spread_minutes(self) -> float:
        return float(np.quantile(np.abs(within_half_a_day(self.minutes - self.estimate()[0])), limits.SPREAD_QUANTILE))

    def estimate(self) -> tuple[float, float]:
        """The median offset and its standard error, in minutes; NaN and infinity if there is no day."""
        if not self.minutes.size:
            return np.nan, np.inf
        from_first = within_half_a_day(self.minutes - self.minutes[0])
        median = np.median(from_first)
        # The median deviation ignores a second cluster, such as the month of a change has.
        scatter = _SIGMA_PER_MEDIAN_DEVIATION * np.median(np.abs(from_first - median))
        scatter = max(scatter, self.signal.min_scatter_minutes)
        if len(self.day) < self.signal.min_days:
            scatter *= limits.FEW_DAYS_SCATTER_FACTOR
        error = np.hypot(scatter / np.sqrt(len(self.day)), self.signal.systematic_error_minutes)
        return float(within_half_a_day(self.minutes[0] + median)), float(error)


def measure_clock(time: Times, dni: Floats, ghi: Floats, dhi: Floats, latitude: float, longitude: float) -> Clock:
    """Measure how late the stamps of an irradiance series are, month by month.

    Parameters
    ----------
    time : ndarray of datetime64
        The middle of each record, in UTC and in rising order.
    dni, ghi, dhi : ndarray
        NaN where they were not measured. [W/m2]
    latitude, longitude : float
        North and east are positive. [degrees]

    Returns
    -------
    Clock
        Offsets of up to 5 minutes, or within three standard errors of 0, are given as 0.

    Notes
    -----
    Each day's offset is the phase of a cosine that is fitted to closure, GHI or DNI. A month's offset is the median
    of its days, by the signal with the smallest standard error. Months that agree share one offset, and a month with
    too few clear days takes that of the nearest month that has enough. Single days then show when a change took
    place, and any faults shorter than a month.
    """
    day = _local_day(time, longitude * MINUTES_PER_DEGREE)
    # A few hours at either end are no month of their own.
    months, month = distinct_months(months_of(day.clip(*time[[0, -1]].astype(day.dtype))))
    rows = np.flatnonzero(np.diff((time - time[0]) // limits.CLOCK_SAMPLE_STEP, prepend=-1))
    signals = _trusted(*_daily_offsets(time[rows], dni[rows], ghi[rows], dhi[rows], latitude, longitude))
    surest = min(signals, key=lambda days: days.estimate()[1])
    if not surest.day.size:
        return Clock(months, np.zeros(len(months)), np.zeros(len(time)), measured=False)
    if (steady_minutes := _offset_from_solar_time(surest)) is not None:
        by_record = steady_minutes + _equation_of_time_minutes(day)
        means = np.round(np.bincount(month, by_record) / np.bincount(month))
        return Clock(months, means, by_record, measured=True, solar_time=True)

    overall = surest.estimate()
    estimates = np.array([_estimate_of_month(signals, one) for one in months])
    if np.isnan(estimates[:, 0]).all():
        estimates[:] = overall
    by_month = _shared_offsets(estimates[:, 0], estimates[:, 1], *overall)
    daylight = rows[np.fmax(dni[rows], ghi[rows]) > limits.DAYLIGHT_W_M2]
    for offset in set(by_month.tolist()) - {0}:
        if _moves_daylight_into_night(time[daylight[by_month[month[daylight]] == offset]], offset, latitude, longitude):
            by_month[by_month == offset] = 0
    by_record = _with_changes_dated(by_month, months, month, day, signals)
    spells = _spells(by_record, day, surest)
    for first, last, minutes in spells:
        by_record[(day >= first) & (day <= last)] = minutes
    return Clock(months, by_month, by_record, measured=True, spells=spells)


def within_half_a_day(minutes: Floats | float) -> Floats:
    """An offset in minutes, less whole days: from -720 to 720."""
    return (np.asarray(minutes) + 720) % 1440 - 720


def _local_day(time: Times, minutes_ahead: float) -> Times:
    return (time + np.timedelta64(round(minutes_ahead), "m")).astype("datetime64[D]")


def _daily_offsets(
    time: Times, dni: Floats, ghi: Floats, dhi: Floats, latitude: float, longitude: float
) -> tuple[_DailyOffsets, _DailyOffsets, _DailyOffsets]:
    """Each day's offset by closure, by GHI and by DNI."""
    sun = sun_position(time, latitude, longitude)
    # Days run from the middle of one dark spell to the next, wherever the stamps put that.
    light = np.nan_to_num(np.where(np.isnan(ghi), dni, ghi)).clip(0)
    brightest_minutes = np.angle(light @ np.exp(1j * sun.hour_angle_rad)) * _MINUTES_PER_RAD
    days, day = np.unique(_local_day(time, longitude * MINUTES_PER_DEGREE - brightest_minutes), return_inverse=True)
    sine_amplitude = np.cos(np.radians(latitude)) * np.bincount(day, np.cos(sun.declination_rad)) / np.bincount(day)

    def offsets(signal: ClockSignal, values: Floats, used: np.ndarray, weights: Floats | float) -> _DailyOffsets:
        weights = np.where(used & np.isfinite(values), weights, 0)
        phase_rad, amplitude, residual_minutes = _fit_daily_cosines(values, weights, sun.hour_angle_rad, day)
        low, high = np.multiply.outer(signal.amplitude_range, sine_amplitude)
        fits = (residual_minutes < signal.max_residual_minutes) & (amplitude > low) & (amplitude < high)
        return _DailyOffsets(days[fits], phase_rad[fits] * _MINUTES_PER_RAD, signal)

    with np.errstate(invalid="ignore", divide="ignore"):
        has_beam = (dni > limits.CLOCK_MIN_DNI_W_M2) & (ghi > limits.MIN_SIGNAL_W_M2)
        sin_elevation = _sin_elevation_of_clear_dni(dni)
        return (
            offsets(limits.CLOSURE_SIGNAL, (ghi - dhi) / dni, has_beam, dni**2),
            offsets(limits.GHI_SIGNAL, ghi, ghi > limits.CLOCK_MIN_GHI_W_M2, 1.0),
            # Haze moves this sine least under a low sun, which therefore weighs most.
            offsets(limits.DNI_SIGNAL, sin_elevation, dni > limits.MIN_SIGNAL_W_M2, 1 / (sin_elevation + 0.1) ** 3),
        )


def _sin_elevation_of_clear_dni(dni: Floats) -> Floats:
    """The sine of the elevation at which a clear sky has this DNI in W/m2.

    It inverts a beam of Meinel's form, ``1400 * 0.7 ** (air_mass ** 0.678)``, with an air mass of 1 over the sine.
    """
    return (0.357 / np.log(1400 / dni)) ** 1.475


def _fit_daily_cosines(
    values: Floats, weights: Floats, hour_angle_rad: Floats, day: NDArray[np.intp]
) -> tuple[Floats, Floats, Floats]:
    """Fit ``a + amplitude * cos(hour_angle - phase)`` to each day, by weighted least squares.

    Parameters
    ----------
    values, weights : ndarray
        The signal in any unit, and each record's weight. Records of weight 0 are left out.
    hour_angle_rad : ndarray
        The sun's hour angle at the stamps. [rad]
    day : ndarray of int
        The day of each record, rising from 0.

    Returns
    -------
    phase_rad : ndarray
        For each day, the hour angle at which the signal peaks. [rad]
    amplitude : ndarray
        In the unit of `values`.
    residual_minutes : ndarray
        The root mean square of the residuals over that of the cosine's slope: the shift in time that would change
        the signal as much. NaN for a day without enough records on both sides of its noon. [min]
    """
    used, day_count = weights > 0, day[-1] + 1
    values, weights, hour_angle_rad, day = values[used], weights[used], hour_angle_rad[used], day[used]
    records = np.bincount(day, minlength=day_count)
    solvable = records >= limits.MIN_RECORDS_PER_DAY
    # means[day, i, j] is the weighted mean of terms[i] * terms[j]; the normal equations are its first three rows.
    terms = np.ones(len(day)), np.cos(hour_angle_rad), np.sin(hour_angle_rad), values
    sums = np.array([[np.bincount(day, weights * a * b, day_count) for a in terms] for b in terms], float).T
    means = sums / np.where(solvable, sums[:, 0, 0], 1)[:, None, None]
    solvable &= np.linalg.det(means[:, :3, :3]) > limits.MIN_FIT_DETERMINANT
    fit = np.full((day_count, 3), np.nan)
    fit[solvable] = np.linalg.solve(means[solvable, :3, :3], means[solvable, :3, 3:])[..., 0]
    phase_rad, amplitude = np.arctan2(fit[:, 2], fit[:, 1]), np.hypot(fit[:, 1], fit[:, 2])

    variance = np.maximum(means[:, 3, 3] - (fit * means[:, :3, 3]).sum(1), 0) * records / np.maximum(records - 3, 1)
    # The slope is the amplitude times sin(hour_angle - phase), of which these are the mean and the mean square.
    cos, sin = np.cos(phase_rad), np.sin(phase_rad)
    mean_sine = means[:, 0, 2] * cos - means[:, 0, 1] * sin
    mean_square_sine = means[:, 2, 2] * cos**2 - 2 * means[:, 1, 2] * sin * cos + means[:, 1, 1] * sin**2
    residual_minutes = np.sqrt(variance / np.maximum(amplitude**2 * mean_square_sine, 1e-12)) * _MINUTES_PER_RAD
    return phase_rad, amplitude, np.where(np.abs(mean_sine) > limits.MAX_DAY_ASYMMETRY, np.nan, residual_minutes)


def _trusted(closure: _DailyOffsets, ghi: _DailyOffsets, dni: _DailyOffsets) -> list[_DailyOffsets]:
    """The signals to go by: closure and GHI, or DNI if neither has a day.

    A component that was derived by the wrong clock closes with that clock, so GHI overrules closure.
    """
    _, in_ghi, in_closure = np.intersect1d(ghi.day, closure.day, assume_unique=True, return_indices=True)
    apart = np.abs(within_half_a_day(ghi.minutes[in_ghi] - closure.minutes[in_closure]))
    if len(apart) >= limits.MIN_DAYS_TO_COMPARE and np.median(apart) > limits.MAX_SIGNAL_DISAGREEMENT_MINUTES:
        return [ghi]
    return [closure, ghi] if closure.day.size or ghi.day.size else [dni]


def _offset_from_solar_time(days: _DailyOffsets) -> float | None:
    """The offset less the equation of time, if that explains most of its change from day to day; else None."""
    equation = _equation_of_time_minutes(days.day)
    if len(days.day) < limits.MIN_DAYS_TO_COMPARE or np.std(equation) < limits.MIN_EQUATION_SPREAD_MINUTES:
        return None
    solar = replace(days, minutes=days.minutes - equation)
    is_solar = solar.spread_minutes() < limits.SOLAR_TIME_SPREAD_SHARE * days.spread_minutes()
    return solar.estimate()[0] if is_solar else None


def _equation_of_time_minutes(day: Times) -> Floats:
    """True less mean solar time, which is the sun's hour angle at Greenwich at 12:00 UTC."""
    days, which = np.unique(day, return_inverse=True)
    return sun_position(days + np.timedelta64(12, "h"), 0, 0).hour_angle_rad[which] * _MINUTES_PER_RAD


def _estimate_of_month(signals: list[_DailyOffsets], month: np.datetime64) -> tuple[float, float]:
    """The offset and standard error by the surest signal that has enough days in the month."""
    in_month = (days.select(months_of(days.day) == month) for days in signals)
    estimates = (days.estimate() for days in in_month if len(days.day) >= days.signal.min_days)
    return min(estimates, key=lambda estimate: estimate[1], default=(np.nan, np.inf))


def _shared_offsets(minutes: Floats, errors: Floats, overall: float, overall_error: float) -> Floats:
    """Group the months that agree within their errors, and give each group its weighted mean.

    Parameters
    ----------
    minutes, errors : ndarray
        Each month's own offset, NaN if it has none, and its standard error. [min]
    overall, overall_error : float
        The same for the whole series. The first group forms around it. [min]

    Returns
    -------
    ndarray
        Each month's rounded offset. A month without one of its own takes the nearest month's. [min]
    """
    known = np.flatnonzero(np.isfinite(minutes))
    found, errors = minutes[known], errors[known]
    # The median of two groups may lie between them and take in both, so the first centre is a month's own offset.
    centres = [found[np.argmin(np.abs(within_half_a_day(found - overall)))]]
    while True:
        apart = within_half_a_day(found[:, None] - centres)
        ungrouped = _is_significant(np.abs(apart).min(1), errors)
        if not ungrouped.any():
            break
        centres.append(found[np.argmin(np.where(ungrouped, errors, np.inf))])
    group, offsets = np.argmin(np.abs(apart), axis=1), np.zeros(len(known))
    for index, centre in enumerate(centres):
        members = group == index
        mean = centre + np.average(apart[members, index], weights=errors[members] ** -2)
        offsets[members] = _rounded(float(mean), min(errors[members].min(), np.inf if index else overall_error))
    return offsets[np.argmin(np.abs(np.arange(len(minutes))[:, None] - known), axis=1)]


def _is_significant(minutes: Floats | float, error: Floats | float) -> np.ndarray:
    return np.abs(minutes) > np.maximum(TOLERATED_MINUTES, limits.MIN_STANDARD_ERRORS * error)


def _rounded(minutes: float, error: float) -> float:
    """0 if the offset is not significant; else a quarter of an hour if one is near, or a whole minute."""
    if not _is_significant(minutes, error):
        return 0.0
    usual = round(minutes / limits.USUAL_OFFSET_STEP_MINUTES) * limits.USUAL_OFFSET_STEP_MINUTES
    is_near = abs(minutes - usual) <= max(limits.USUAL_OFFSET_WITHIN_MINUTES, error)
    return float(usual if is_near else round(minutes))


def _moves_daylight_into_night(daylight: Times, late_minutes: float, latitude: float, longitude: float) -> bool:
    """Whether correcting an offset is worse than leaving it, as when a few odd days mimic one."""
    sun = sun_position(daylight, latitude, longitude)
    moved = replace(sun, hour_angle_rad=sun.hour_angle_rad - late_minutes / _MINUTES_PER_RAD)
    before, after = (np.count_nonzero(one.elevation_rad < limits.DARK_HOUR_ELEVATION_RAD) for one in (sun, moved))
    return bool(after - before > limits.MAX_RECORDS_MOVED_INTO_NIGHT)


def _with_changes_dated(
    by_month: Floats, months: Times, month: NDArray[np.intp], day: Times, signals: list[_DailyOffsets]
) -> Floats:
    """Each record's offset. A jump from one month to the next, as of daylight saving, is put on the likeliest day."""
    offsets = by_month[month]
    days = np.concatenate([one.day for one in signals])
    minutes = np.concatenate([one.minutes for one in signals])
    jumps = (np.abs(np.diff(by_month)) > limits.MIN_JUMP_MINUTES) & (np.diff(months) == np.timedelta64(1, "M"))
    for first in np.flatnonzero(jumps):
        before, after = by_month[first : first + 2]
        near = np.isin(months_of(days), months[first : first + 2])
        order = np.argsort(days[near])
        dates, found = days[near][order], minutes[near][order]
        # Each day votes 1 for the earlier offset or -1 for the later, so the running sum peaks at the change.
        votes = np.sign(np.abs(within_half_a_day(found - after)) - np.abs(within_half_a_day(found - before)))
        last = int(np.argmax(np.cumsum(votes))) if dates.size else 0
        # If the months meet between the last early and the first late day, the change is taken to be there.
        if last + 1 < dates.size and not dates[last] < months[first + 1] <= dates[last + 1]:
            change = dates[last + 1] - (dates[last + 1] - dates[last]) // 2
            offsets[(month == first) & (day >= change)] = after
            offsets[(month == first + 1) & (day < change)] = before
    return offsets


def _spells(by_record: Floats, day: Times, days: _DailyOffsets) -> tuple[Spell, ...]:
    """The runs of measured days that are all later, or all earlier, than their months. DNI is too unsure for this."""
    if days.signal is limits.DNI_SIGNAL:
        return ()
    apart = within_half_a_day(days.minutes - by_record[np.searchsorted(day, days.day).clip(max=len(day) - 1)])
    side = np.sign(apart) * (np.abs(apart) > limits.MIN_DAILY_CHANGE_MINUTES)
    runs = np.split(np.arange(len(side)), np.flatnonzero(np.diff(side)) + 1)
    spells = (days.select(run) for run in runs if len(run) >= days.signal.min_days and side[run[0]])
    return tuple((spell.day[0], spell.day[-1], _rounded(*spell.estimate())) for spell in spells)
