"""The stamps of a weather file that is written anew: local standard time, from January to December."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .rows import Rows


@dataclass(frozen=True)
class Calendar:
    """`middles` are in the `order` in which the rows are written. Those of a `whole_year` are of a nominal one."""

    order: np.ndarray
    years: np.ndarray
    middles: pd.DatetimeIndex
    hours_ahead: float
    whole_year: bool
    notes: list[str]

    @classmethod
    def of(cls, rows: Rows, longitude: float, late_minutes: float) -> "Calendar":
        zone = round(longitude / 15) if rows.hours_ahead is None else rows.hours_ahead
        own = pd.DatetimeIndex(rows.time) + pd.Timedelta(hours=rows.hours_ahead or 0)
        shift = pd.Timedelta(hours=zone - (rows.hours_ahead or 0), minutes=-late_minutes)
        has_leap_day = bool(((own.month == 2) & (own.day == 29)).any())
        days_before = np.cumsum([0, 31, 28 + has_leap_day, 31, 30, 31, 30, 31, 31, 30, 31, 30])[own.month - 1]
        within = pd.to_timedelta(days_before + own.day - 1, "D") + (own - own.normalize())
        length = pd.Timedelta(days=365 + has_leap_day)
        if not within.is_unique or len(own) * pd.Timedelta(minutes=rows.step_minutes) != length:
            local = own + shift
            note = f"it is not one whole year without gaps, which most yield models need: {_why_not(local, rows)}"
            return cls(np.arange(len(own)), local.year.to_numpy(), local, zone, False, [note])
        turned = (within + shift) % length
        order, moved = np.argsort(turned), np.count_nonzero(turned != within + shift)
        notes = [f"the year is turned by {moved} of its records, so that it starts at local midnight"] * bool(moved)
        middles = pd.Timestamp(2004 if has_leap_day else 2001, 1, 1) + turned[order]
        # Readers take a month's year from any of its rows.
        years = pd.Series(own.year[order]).groupby(middles.month).transform("median").to_numpy(int)
        return cls(order, years, middles, zone, True, notes)


def _why_not(local: pd.DatetimeIndex, rows: Rows) -> str:
    step, local = pd.Timedelta(minutes=rows.step_minutes), local.sort_values()
    if (days := len(local) * step / pd.Timedelta(days=1)) > 366:
        return "it has more; give one year's files, or make a lake and use `sunshape export weather --year`"
    gaps = local[:-1][local[1:] - local[:-1] > 1.5 * step]
    if len(gaps):
        return f"rows are missing after {gaps[0]:%Y-%m-%d %H:%M}, local time; add them, even with empty cells"
    return f"it has {days:g} days"
