"""A clock's offset in words: how large, when, its likely cause, and the key that mends it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...catalog.sources import Station, time_zone
from ...records import Times
from .clock import Clock

UNMEASURED = "its clock cannot be measured, for want of clear days, and is left as it is"
_PLACE_IN_RECORD = {"start": 0.0, "middle": 0.5, "instant": 0.5, "end": 1.0}
_ALIKE_MINUTES = 6.0
_ODD_ZONES_MINUTES = (-210, 210, 270, 330, 345, 390, 570)


@dataclass(frozen=True)
class Stated:
    """What the catalog said of the stamps. `keys` are those that the format takes."""

    station: Station
    step_minutes: float
    keys: tuple[str, ...] = ()
    label: str | None = None
    timezone: str | None = None
    offset_minutes: float = 0.0


def how_late(minutes: float) -> str:
    return f"{abs(minutes):g} minutes {'late' if minutes > 0 else 'early'}"


def offsets_in_words(clock: Clock) -> str:
    of_days = [
        f"{how_late(late) if late else 'right'} from about {first} to {last}" for first, last, late in clock.spells
    ]
    return ", and ".join(filter(None, [_of_months(clock) if clock.by_month.any() else "", " and ".join(of_days)]))


def _of_months(clock: Clock) -> str:
    levels = [level for level in dict.fromkeys(clock.by_month.tolist()) if level]
    if len(set(clock.by_month)) == 1:
        return how_late(levels[0])
    if clock.solar_time:
        return f"from {how_late(clock.by_month.min())} to {how_late(clock.by_month.max())}, with the season"
    within = "in" if _consecutive(clock) else "in its months from"
    return " and ".join(
        f"{how_late(level)} {within} {month_spans(clock.months, clock.by_month == level)}" for level in levels
    )


def _consecutive(clock: Clock) -> bool:
    return bool(np.all(np.diff(clock.months) == np.timedelta64(1, "M")))


def month_spans(months: Times, chosen: np.ndarray) -> str:
    places = np.flatnonzero(chosen)
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    return ", ".join(" to ".join(dict.fromkeys(map(str, months[run[[0, -1]]]))) for run in runs)


def likely_cause(clock: Clock, stated: Stated) -> tuple[str, str | None]:
    """And the key that mends the cause itself, if the format has one."""
    if clock.solar_time:
        return "true solar time", None
    levels = np.unique(clock.by_month)
    if len(levels) == 1 and clock.spells:
        return "a clock that was set differently on those days", None
    if len(levels) == 1:
        return _of_steady_offset(float(levels[0]), clock.error_minutes, stated)
    ahead = clock.by_month > levels.mean()
    from_july = np.abs(clock.months.view(np.int64) % 12 - 6)
    summer_ahead = (from_july[ahead].mean() < from_july[~ahead].mean()) == (stated.station.latitude > 0)
    if abs(np.ptp(levels) - 60) > _ALIKE_MINUTES or not _consecutive(clock):
        return "a clock that was set differently in those months", None
    if summer_ahead:
        named = "set 'timezone' to the zone's name, such as America/Los_Angeles or Europe/Madrid"
        return "daylight saving", named if "timezone" in stated.keys else None
    remedy = f"set `timezone: '{_offset_text(_standard_minutes(stated.timezone))}'`" if _has_summer(stated) else None
    return "daylight saving that the stamps do not keep", remedy


def is_mirrored(minutes: float, station: Station) -> bool:
    """Whether a longitude of the other sign would explain the offset."""
    # A large offset from a day or two is measured less well.
    alike = _ALIKE_MINUTES if abs(minutes) < 120 else 2.5 * _ALIKE_MINUTES
    return bool(abs((minutes - 8 * station.longitude + 720) % 1440 - 720) <= alike)


def _of_steady_offset(minutes: float, error: float, stated: Stated) -> tuple[str, str | None]:
    near = max(min(_ALIKE_MINUTES, stated.step_minutes / 6), min(3 * error, stated.step_minutes / 4), 2)
    if "label" in stated.keys:
        place = _PLACE_IN_RECORD[stated.label or "instant"] + minutes / stated.step_minutes
        for label in ("start", "middle", "end"):
            if abs(place - _PLACE_IN_RECORD[label]) * stated.step_minutes <= near:
                return "the label", f"set `label: {label}`"
    elif abs(abs(minutes) - stated.step_minutes / 2) <= near:
        return "the label: stamps at another place in their records than the format's", None
    zone = _standard_minutes(stated.timezone) + minutes
    odd_zone = zone in _ODD_ZONES_MINUTES and abs(zone - 4 * stated.station.longitude) < 90
    whole_zone = odd_zone or minutes % 60 == 0 or (minutes % 30 == 0 and abs(minutes) > 60)
    if is_mirrored(minutes, stated.station):
        cause = "the sign of the longitude (east is positive)" + ", or the time zone" * whole_zone
        return cause, f"give it a station with `longitude: {-stated.station.longitude:g}`"
    if whole_zone:
        known = "timezone" in stated.keys and stated.timezone and not _has_summer(stated)
        zone = zone if -720 <= zone <= 840 else zone - np.sign(zone) * 1440
        cause = "the time zone" + ", or daylight saving" * (abs(minutes) == 60)
        return cause, f"set `timezone: '{_offset_text(zone)}'`" if known else None
    return f"the clock itself, or a longitude that is {abs(minutes) / 4:.3g} degrees off", None


def remedies(clock: Clock, stated: Stated) -> str:
    cause, remedy = likely_cause(clock, stated)
    steady = len(set(clock.by_month)) == 1 and not clock.spells
    direct = f"`clock_offset_minutes: {f'{clock.by_month[0] + stated.offset_minutes:g}' if steady else 'auto'}`"
    return f"The likely cause is {cause}; " + (f"{remedy}, or else {direct}" if remedy else f"set {direct}")


def _zone_minutes(name: str | None) -> list[float]:
    zone = time_zone(name or "UTC")
    return [(zone.utcoffset(datetime(2020, month, 15)) or timedelta()) / timedelta(minutes=1) for month in (1, 7)]


def _standard_minutes(name: str | None) -> float:
    return min(_zone_minutes(name))


def _has_summer(stated: Stated) -> bool:
    return len(set(_zone_minutes(stated.timezone))) > 1


def _offset_text(minutes: float) -> str:
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(round(abs(minutes)), 60))
