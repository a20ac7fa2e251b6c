"""A clock's offset in words: how large it is, when it holds, its likely cause, and the catalog key that mends it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...catalog.sources import Station, time_zone
from ...records import Times
from ..parsing.intervals import SHARE_BEFORE_STAMP
from . import thresholds as limits
from .clock import MINUTES_PER_DEGREE, Clock, within_half_a_day

UNMEASURED = "its clock cannot be measured, for want of clear days, and is left as it is"
#: Time zones that are no whole number of hours from UTC, and the range of all zones.
_ODD_ZONES_MINUTES = (-210, 210, 270, 330, 345, 390, 570)
_WESTMOST_ZONE_MINUTES, _EASTMOST_ZONE_MINUTES = -720, 840


@dataclass(frozen=True)
class Stated:
    """What the catalog and the file say of a series' stamps.

    Attributes
    ----------
    station : Station
        The position that the clock was measured against.
    step_minutes : float
        The usual length of a record. [min]
    keys : tuple of str
        The catalog keys that the format takes. Only these are offered as remedies.
    label, timezone : str or None
        The values of those catalog keys.
    offset_minutes : float
        The `clock_offset_minutes` that has already been taken off the stamps. [min]
    """

    station: Station
    step_minutes: float
    keys: tuple[str, ...] = ()
    label: str | None = None
    timezone: str | None = None
    offset_minutes: float = 0.0


def how_late(minutes: float) -> str:
    """An offset in words, such as "15 minutes early" for -15."""
    return f"{abs(minutes):g} minutes {'late' if minutes > 0 else 'early'}"


def offsets_in_words(clock: Clock) -> str:
    """All offsets of a clock and when they hold, such as "60 minutes late in 2023-03 to 2023-10"."""
    of_days = [
        f"{how_late(late) if late else 'right'} from about {first} to {last}" for first, last, late in clock.spells
    ]
    return ", and ".join(filter(None, [_of_months(clock) if clock.by_month.any() else "", " and ".join(of_days)]))


def _of_months(clock: Clock) -> str:
    offsets = [offset for offset in dict.fromkeys(clock.by_month.tolist()) if offset]
    if len(set(clock.by_month)) == 1:
        return how_late(offsets[0])
    if clock.solar_time:
        return f"from {how_late(clock.by_month.min())} to {how_late(clock.by_month.max())}, with the season"
    within = "in" if _has_consecutive_months(clock) else "in its months from"
    return " and ".join(
        f"{how_late(offset)} {within} {month_spans(clock.months, clock.by_month == offset)}" for offset in offsets
    )


def _has_consecutive_months(clock: Clock) -> bool:
    return bool(np.all(np.diff(clock.months) == np.timedelta64(1, "M")))


def month_spans(months: Times, chosen: np.ndarray) -> str:
    """The `months` for which `chosen` is true, in words such as "2024-01 to 2024-05, 2024-08"."""
    places = np.flatnonzero(chosen)
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    return ", ".join(" to ".join(dict.fromkeys(map(str, months[run[[0, -1]]]))) for run in runs)


def likely_cause(clock: Clock, stated: Stated) -> tuple[str, str | None]:
    """Name the mistake that best explains a clock's offsets.

    An hour more in summer is daylight saving. A steady offset is tried, in this order, as a wrong label, a longitude
    of the wrong sign and a wrong time zone.

    Parameters
    ----------
    clock : Clock
        A clock with at least one offset.
    stated : Stated
        What was said of the stamps.

    Returns
    -------
    cause : str
        Words that complete "The likely cause is".
    remedy : str or None
        How to mend the cause itself, if the format has a key for that.
    """
    if clock.solar_time:
        return "true solar time", None
    offsets = np.unique(clock.by_month)
    if len(offsets) == 1 and clock.spells:
        return "a clock that was set differently on those days", None
    if len(offsets) == 1:
        return _cause_of_steady_offset(float(offsets[0]), stated)
    if abs(np.ptp(offsets) - 60) > limits.CAUSE_WITHIN_MINUTES or not _has_consecutive_months(clock):
        return "a clock that was set differently in those months", None
    ahead = clock.by_month > offsets.mean()
    months_from_july = np.abs(clock.months.view(np.int64) % 12 - 6)
    ahead_around_july = months_from_july[ahead].mean() < months_from_july[~ahead].mean()
    if ahead_around_july == (stated.station.latitude > 0):
        named = "set 'timezone' to the zone's name, such as America/Los_Angeles or Europe/Madrid"
        return "daylight saving", named if "timezone" in stated.keys else None
    remedy = _set_timezone(min(_zone_minutes(stated))) if _has_daylight_saving(stated) else None
    return "daylight saving that the stamps do not keep", remedy


def is_mirrored(minutes: float, station: Station) -> bool:
    """Test whether a longitude of the other sign would explain an offset.

    Parameters
    ----------
    minutes : float
        How late the stamps seem at the stated longitude. [min]
    station : Station
        The stated position.

    Returns
    -------
    bool
        True if the offset is close to the time that the sun takes to cross twice the longitude.
    """
    is_large = abs(minutes) >= limits.LARGE_OFFSET_MINUTES
    within = limits.LARGE_CAUSE_WITHIN_MINUTES if is_large else limits.CAUSE_WITHIN_MINUTES
    return bool(abs(within_half_a_day(minutes - 2 * MINUTES_PER_DEGREE * station.longitude)) <= within)


def _cause_of_steady_offset(minutes: float, stated: Stated) -> tuple[str, str | None]:
    within = min(limits.CAUSE_WITHIN_MINUTES, limits.LABEL_WITHIN_STEPS * stated.step_minutes)
    within = max(within, limits.LABEL_WITHIN_MINUTES)
    if "label" in stated.keys:
        share_before_stamp = SHARE_BEFORE_STAMP[stated.label or "instant"] + minutes / stated.step_minutes
        for label in ("start", "middle", "end"):
            if abs(share_before_stamp - SHARE_BEFORE_STAMP[label]) * stated.step_minutes <= within:
                return "the label", f"set `label: {label}`"
    elif abs(abs(minutes) - stated.step_minutes / 2) <= within:
        return "the label: stamps at another place in their records than the format's", None
    zone = min(_zone_minutes(stated)) + minutes
    fits_a_zone = zone in _ODD_ZONES_MINUTES or (minutes % 30 == 0 and abs(minutes) != 30)
    if is_mirrored(minutes, stated.station):
        cause = "the sign of the longitude (east is positive)" + ", or the time zone" * fits_a_zone
        return cause, f"give it a station with `longitude: {-stated.station.longitude:g}`"
    if fits_a_zone:
        can_be_set = "timezone" in stated.keys and stated.timezone and not _has_daylight_saving(stated)
        zone = zone if _WESTMOST_ZONE_MINUTES <= zone <= _EASTMOST_ZONE_MINUTES else float(within_half_a_day(zone))
        cause = "the time zone" + ", or daylight saving" * (abs(minutes) == 60)
        return cause, _set_timezone(zone) if can_be_set else None
    return f"the clock itself, or a longitude that is {abs(minutes) / MINUTES_PER_DEGREE:.3g} degrees off", None


def remedies(clock: Clock, stated: Stated) -> str:
    """A sentence that names the likely cause of a clock's offsets, and the catalog keys that would mend them."""
    cause, remedy = likely_cause(clock, stated)
    steady = len(set(clock.by_month)) == 1 and not clock.spells
    direct = f"`clock_offset_minutes: {f'{clock.by_month[0] + stated.offset_minutes:g}' if steady else 'auto'}`"
    return f"The likely cause is {cause}; " + (f"{remedy}, or else {direct}" if remedy else f"set {direct}")


def _zone_minutes(stated: Stated) -> list[float]:
    """How far the stated zone is ahead of UTC, in January and in July. The smaller is its standard time."""
    zone = time_zone(stated.timezone or "UTC")
    return [(zone.utcoffset(datetime(2020, month, 15)) or timedelta()) / timedelta(minutes=1) for month in (1, 7)]


def _has_daylight_saving(stated: Stated) -> bool:
    return len(set(_zone_minutes(stated))) > 1


def _set_timezone(minutes_ahead: float) -> str:
    hours, minutes = divmod(round(abs(minutes_ahead)), 60)
    return f"set `timezone: '{'-' if minutes_ahead < 0 else '+'}{hours:02}:{minutes:02}'`"
