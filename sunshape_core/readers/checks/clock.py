"""How late a series' stamps are, measured from the sun's course in its own values.

Within a day, sin(h) is A + B cos(hour angle). So whatever follows sin(h) gives the clock's error as the phase of a
fitted cosine: closure does under any sky with a beam, and GHI and DNI themselves do on clear days.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...physics.rings import Floats
from ...physics.sun import sun_position
from ...records import Times, distinct_months, months_of

#: A smaller offset is neither named nor corrected.
TOLERATED_MINUTES = 5.0

_MINUTES_A_RAD = 720 / np.pi
_SAMPLED_EVERY = np.timedelta64(5, "m")
_LEAST_RECORDS_A_DAY = 6
#: An offset counts from so many standard errors on.
_SURE = 3.0
_USUAL_OFFSETS_EVERY, _SNAP_MINUTES = 15, 2.5
_SEPARATE_MINUTES = 20.0
_LEAST_SPELL_MINUTES = 12.0
#: An hour's mean has no light with the sun so low at its middle.
_DAYLIGHT_W_M2, _SURELY_NIGHT_RAD = 15.0, np.radians(-9)
#: The spread of the equation of time over the days, and the share of their misfit that it may leave.
_LEAST_EQUATION_MINUTES, _SOLAR_MISFIT = 3.0, 0.6


@dataclass(frozen=True)
class _Gauge:
    """In minutes: the most that a day's misfit may be worth, a day's usual scatter, and the least error.

    Fewer than `least_days` may all be one freak of the weather, and are far less sure.
    """

    most_misfit: float
    scatter: float
    floor: float
    least_days: int


_CLOSURE, _CLEAR_GHI, _CLEAR_DNI = _Gauge(8, 2, 1, 2), _Gauge(8, 4, 1.5, 3), _Gauge(15, 12, 6, 6)
_FEW_DAYS_FACTOR = 3
#: Of clear days, to overrule closure.
_DAYS_TO_OVERRULE = 10


@dataclass(frozen=True)
class _Days:
    """The offsets in minutes of the days that gave one."""

    day: Times
    minutes: Floats
    gauge: _Gauge

    def within(self, rows: np.ndarray) -> "_Days":
        return _Days(self.day[rows], self.minutes[rows], self.gauge)

    def misfit(self) -> float:
        return float(np.quantile(np.abs(_wrapped(self.minutes - self.estimate()[0])), 0.75))

    def estimate(self) -> tuple[float, float]:
        """The median and its standard error."""
        if not self.minutes.size:
            return np.nan, np.inf
        around = _wrapped(self.minutes - self.minutes[0])
        median = np.median(around)
        # Two clusters, as in the month of a change, are no scatter: the nearer half counts.
        scatter = max(1.5 * np.median(np.abs(around - median)), self.gauge.scatter)
        scatter *= _FEW_DAYS_FACTOR if len(around) < self.gauge.least_days else 1
        return float(_wrapped(self.minutes[0] + median)), float(
            np.hypot(scatter / np.sqrt(len(around)), self.gauge.floor)
        )


@dataclass(frozen=True)
class Clock:
    """In minutes by which the stamps are late, and 0 where no offset is shown. Days are those of local mean time."""

    months: Times
    by_month: Floats
    by_record: Floats
    #: Whether the values show the clock at all.
    measured: bool
    error_minutes: float = 0.0
    #: Whether the offset follows the equation of time, as that of stamps in true solar time does.
    solar_time: bool = False
    #: The first and last day, and the offset, of each run of days that differs from its month.
    spells: tuple[tuple[np.datetime64, np.datetime64, float], ...] = ()


def measure_clock(time: Times, dni: Floats, ghi: Floats, dhi: Floats, latitude: float, longitude: float) -> Clock:
    """`time` rises. A month that shows too little takes the offset of the nearest that does."""
    local = time + np.timedelta64(round(longitude * 4), "m")
    day = local.astype("datetime64[D]")
    # A few hours at either end are no month of their own.
    months, month = distinct_months(months_of(day.clip(*time[[0, -1]].astype(day.dtype))))
    rows = np.flatnonzero(np.diff((time - time[0]) // _SAMPLED_EVERY, prepend=-1))
    gauges = _daily_offsets(time[rows], dni[rows], ghi[rows], dhi[rows], latitude, longitude)
    gauges = _trusted(gauges)
    overall = _best(gauges)
    if (of_zone := _beside_solar_time(gauges)) is not None:
        by_record = of_zone + _equation_of_time_minutes(day)
        means = np.round(np.bincount(month, by_record) / np.bincount(month))
        return Clock(months, means, by_record, True, overall[1], solar_time=True)
    of_months = ([days.within(months_of(days.day) == one) for days in gauges] for one in months)
    estimates = np.array(
        [_best([days for days in some if len(days.day) >= days.gauge.least_days]) for some in of_months]
    )
    estimates = estimates if np.isfinite(estimates[:, 0]).any() else np.tile(overall, (len(months), 1))
    if not np.isfinite(overall[0]):
        return Clock(months, np.zeros(len(months)), np.zeros(len(time)), measured=False)
    by_month = _settled(estimates[:, 0], estimates[:, 1], *overall)
    light = np.fmax(dni[rows], ghi[rows])
    for level in set(by_month.tolist()) - {0}:
        lit = time[rows][(by_month[month[rows]] == level) & (light > _DAYLIGHT_W_M2)]
        by_month[by_month == level] *= not _puts_light_at_night(lit, level, latitude, longitude)
    by_record = _by_record(by_month, months, month, day, gauges)
    spells = _spells(by_record, day, gauges)
    for first, last, minutes in spells:
        by_record[(day >= first) & (day <= last)] = minutes
    return Clock(months, by_month, by_record, True, overall[1], spells=spells)


def _puts_light_at_night(lit: Times, late_minutes: float, latitude: float, longitude: float) -> bool:
    """A few odd days can mimic an offset, but then correcting it is worse than leaving it."""
    sun = sun_position(lit, latitude, longitude)
    moved = replace(sun, hour_angle_rad=sun.hour_angle_rad - late_minutes / _MINUTES_A_RAD)
    before, after = (np.count_nonzero(one.elevation_rad < _SURELY_NIGHT_RAD) for one in (sun, moved))
    return bool(after > before + 2)


def _spells(
    by_record: Floats, day: Times, gauges: list[_Days]
) -> tuple[tuple[np.datetime64, np.datetime64, float], ...]:
    days = min(gauges, key=lambda one: one.estimate()[1])
    if days.gauge is _CLEAR_DNI:
        return ()
    apart = _wrapped(days.minutes - by_record[np.searchsorted(day, days.day).clip(max=len(day) - 1)])
    side = np.sign(apart) * (np.abs(apart) > _LEAST_SPELL_MINUTES)
    runs = np.split(np.arange(len(side)), np.flatnonzero(np.diff(side)) + 1)
    found = (days.within(run) for run in runs if len(run) >= days.gauge.least_days and side[run[0]])
    return tuple(
        (one.day[0], one.day[-1], _rounded(*one.estimate())) for one in found if one.misfit() < TOLERATED_MINUTES
    )


def _daily_offsets(
    time: Times, dni: Floats, ghi: Floats, dhi: Floats, latitude: float, longitude: float
) -> list[_Days]:
    """By closure, by GHI and by DNI."""
    sun = sun_position(time, latitude, longitude)
    light = np.nan_to_num(np.where(np.isnan(ghi), dni, ghi)).clip(0)
    # Days run from the middle of one dark spell to the next, wherever the stamps put that.
    rough_rad = np.angle(light @ np.exp(1j * sun.hour_angle_rad))
    local = time + np.timedelta64(round(longitude * 4 - rough_rad * _MINUTES_A_RAD), "m")
    days, day = np.unique(local.astype("datetime64[D]"), return_inverse=True)
    swing = np.cos(np.radians(latitude)) * np.bincount(day, np.cos(sun.declination_rad)) / np.bincount(day)

    def offsets(values: Floats, weights: Floats, gauge: _Gauge, amplitudes: tuple[float, float]) -> _Days:
        phase, amplitude, misfit = _fitted_cosines(
            values, np.where(np.isfinite(values), weights, 0), sun.hour_angle_rad, day
        )
        sound = (misfit < gauge.most_misfit) & (amplitude > amplitudes[0] * swing) & (amplitude < amplitudes[1] * swing)
        return _Days(days[sound], phase[sound] * _MINUTES_A_RAD, gauge)

    with np.errstate(invalid="ignore", divide="ignore"):
        by_closure = offsets((ghi - dhi) / dni, np.where((dni > 100) & (ghi > 50), dni**2, 0), _CLOSURE, (0.8, 1.25))
        # Meinel's clear-sky beam, solved for sin(h). Haze moves it least under a low sun.
        sin_elevation = (0.357 / np.log(1400 / dni)) ** 1.475
        by_dni = offsets(sin_elevation, np.where(dni > 50, 1 / (sin_elevation + 0.1) ** 3, 0), _CLEAR_DNI, (0.3, 4))
    return [by_closure, offsets(ghi, 1.0 * (ghi > 60), _CLEAR_GHI, (700, 1600)), by_dni]


def _fitted_cosines(values: Floats, weights: Floats, angle_rad: Floats, day: NDArray[np.intp]) -> Floats:
    """Each day's phase, amplitude, and the minutes that its misfit is worth; NaN without records around its noon."""
    used, count = weights > 0, day[-1] + 1
    values, weights, angle_rad, day = values[used], weights[used], angle_rad[used], day[used]
    terms = np.ones(len(day)), np.cos(angle_rad), np.sin(angle_rad), values
    sums = np.array([[np.bincount(day, weights * a * b, count) for a in terms] for b in terms], float).T
    records = np.bincount(day, minlength=count)
    enough = records >= _LEAST_RECORDS_A_DAY
    sums = sums / np.where(enough, sums[:, 0, 0], 1)[:, None, None]
    enough &= np.linalg.det(sums[:, :3, :3]) > 2e-4
    fit = np.full((count, 3), np.nan)
    fit[enough] = np.linalg.solve(sums[enough, :3, :3], sums[enough, :3, 3:])[..., 0]
    phase, amplitude = np.arctan2(fit[:, 2], fit[:, 1]), np.hypot(fit[:, 1], fit[:, 2])
    variance = np.maximum(sums[:, 3, 3] - (fit * sums[:, :3, 3]).sum(1), 0) * records / np.maximum(records - 3, 1)
    cos, sin = np.cos(phase), np.sin(phase)
    leverage = amplitude**2 * (sums[:, 2, 2] * cos**2 - 2 * sums[:, 1, 2] * sin * cos + sums[:, 1, 1] * sin**2)
    misfit = np.sqrt(variance / np.maximum(leverage, 1e-12)) * _MINUTES_A_RAD
    lopsided = np.abs(sums[:, 0, 2] * cos - sums[:, 0, 1] * sin) > 0.25
    return np.array([phase, amplitude, np.where(lopsided, np.nan, misfit)])


def _trusted(gauges: list[_Days]) -> list[_Days]:
    """Closure is the sharpest, but a component that was derived by the wrong clock closes with it. DNI comes last."""
    closure, ghi, dni = gauges
    both = np.isin(ghi.day, closure.day)
    apart = _wrapped(ghi.minutes[both] - closure.minutes[np.searchsorted(closure.day, ghi.day[both])])
    if len(apart) >= _DAYS_TO_OVERRULE and np.median(np.abs(apart)) > 2 * TOLERATED_MINUTES:
        return [ghi]
    return [closure, ghi] if closure.day.size or ghi.day.size else [dni]


def _beside_solar_time(gauges: list[_Days]) -> float | None:
    """What is left of the offset without the equation of time, if that explains most of its change."""
    days = min(gauges, key=lambda one: one.estimate()[1])
    if len(days.day) < _DAYS_TO_OVERRULE:
        return None
    equation = _equation_of_time_minutes(days.day)
    steady, solar = days, _Days(days.day, days.minutes - equation, days.gauge)
    if np.std(equation) < _LEAST_EQUATION_MINUTES or solar.misfit() > _SOLAR_MISFIT * steady.misfit():
        return None
    return solar.estimate()[0]


def _equation_of_time_minutes(day: Times) -> Floats:
    days, which = np.unique(day, return_inverse=True)
    return sun_position(days + np.timedelta64(12, "h"), 0, 0).hour_angle_rad[which] * _MINUTES_A_RAD


def _best(gauges: list[_Days]) -> tuple[float, float]:
    return min((days.estimate() for days in gauges), key=lambda estimate: estimate[1], default=(np.nan, np.inf))


def _settled(minutes: Floats, errors: Floats, usual: float, usual_error: float) -> Floats:
    """Months take one common offset unless they surely have another, and months that agree share theirs."""
    known = np.flatnonzero(np.isfinite(minutes))
    found, errors = minutes[known], errors[known]
    # The median of two levels may lie between them, and would take in both.
    centres = [found[np.argmin(np.abs(_wrapped(found - usual)))]]
    while True:
        apart = _wrapped(found[:, None] - centres)
        elsewhere = np.abs(apart).min(1) > np.maximum(TOLERATED_MINUTES, _SURE * errors)
        if not elsewhere.any():
            break
        centres.append(found[np.argmin(np.where(elsewhere, errors, np.inf))])
    nearest, levels = np.argmin(np.abs(apart), axis=1), np.zeros(len(known))
    for index, centre in enumerate(centres):
        joined = nearest == index
        mean = centre + np.average(apart[joined, index], weights=errors[joined] ** -2)
        levels[joined] = _rounded(float(mean), min(errors[joined].min(), np.inf if index else usual_error))
    return levels[np.argmin(np.abs(np.arange(len(minutes))[:, None] - known), axis=1)]


def _rounded(minutes: float, error: float) -> float:
    if abs(minutes) <= max(TOLERATED_MINUTES, _SURE * error):
        return 0.0
    usual = round(minutes / _USUAL_OFFSETS_EVERY) * _USUAL_OFFSETS_EVERY
    return float(usual if usual and abs(minutes - usual) <= max(_SNAP_MINUTES, error) else round(minutes))


def _by_record(by_month: Floats, months: Times, month: NDArray[np.intp], day: Times, gauges: list[_Days]) -> Floats:
    """Where the offset jumps between two months of one year, as daylight saving does, the days show when."""
    offsets = by_month[month]
    days = np.concatenate([gauge.day for gauge in gauges])
    minutes = np.concatenate([gauge.minutes for gauge in gauges])
    jumps = (np.abs(np.diff(by_month)) > _SEPARATE_MINUTES) & (np.diff(months) == np.timedelta64(1, "M"))
    for first in np.flatnonzero(jumps):
        before, after = by_month[first : first + 2]
        near = np.isin(months_of(days), months[first : first + 2])
        order = np.argsort(days[near])
        seen, found = days[near][order], minutes[near][order]
        gains = np.sign(np.abs(_wrapped(found - after)) - np.abs(_wrapped(found - before)))
        last = int(np.argmax(np.cumsum(gains))) if seen.size else 0
        if last + 1 < seen.size and not seen[last] < months[first + 1] <= seen[last + 1]:
            change = seen[last + 1] - (seen[last + 1] - seen[last]) // 2
            offsets[(month == first) & (day >= change)] = after
            offsets[(month == first + 1) & (day < change)] = before
    return offsets


def _wrapped(minutes: Floats | float) -> Floats:
    return (np.asarray(minutes) + 720) % 1440 - 720
