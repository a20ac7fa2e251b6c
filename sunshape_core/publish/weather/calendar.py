"""The stamps of a weather file that is written anew: local standard time, from January to December."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from .rows import Rows

#: Missing rows are added to records that cover so much of a year.
_LEAST_COVER = 0.9
_DAY = pd.Timedelta(days=1)
#: Downloads of a year often reach some days into its neighbours.
_MOST_SPARE = 7 * _DAY
_Table = TypeVar("_Table", pd.DataFrame, pd.Series)


@dataclass(frozen=True)
class Calendar:
    """`middles` are in the `order` in which the rows are written, where -1 is an added row.

    Those of a `whole_year` are of a nominal one.
    """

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
        step = pd.Timedelta(minutes=rows.step_minutes)
        has_leap_day = _has_leap_day(own, step)
        days_before = np.cumsum([0, 31, 28 + has_leap_day, 31, 30, 31, 30, 31, 31, 30, 31, 30])[own.month - 1]
        length = pd.Timedelta(days=365 + has_leap_day)
        within = pd.to_timedelta(days_before + own.day - 1, "D") + (own - own.normalize())
        turned, count = (within + shift) % length, length // step
        phase = _phase(turned, step)
        slots = np.rint((turned - phase) / step).to_numpy().astype(int) % count
        # Of two rows for one place in the year, that of the main year stays.
        ranked = np.argsort(own.year != np.median(own.year), kind="stable")
        held, first = np.unique(slots[ranked], return_index=True)
        spare = len(own) - len(held)
        if _DAY % step or len(held) < _LEAST_COVER * count or spare * step > _MOST_SPARE:
            local = own + shift
            note = f"it is not one whole year, which most yield models need: {_why_not(len(own) * step / _DAY)}"
            return cls(np.arange(len(own)), local.year.to_numpy(), local, zone, False, [note])
        order = np.full(count, -1)
        order[held] = ranked[first]
        regular = pd.to_timedelta(np.arange(count) * step + phase)
        middles = pd.Timestamp(2004 if has_leap_day else 2001, 1, 1) + turned[order].where(order >= 0, regular)
        # Readers take a month's year from any of its rows.
        years = pd.Series(own.year[order]).where(order >= 0).ffill().bfill().groupby(middles.month).transform("median")
        moved, added = np.count_nonzero(turned != within + shift), middles[order < 0]
        notes = [f"the year is turned by {moved} of its records, so that it starts at local midnight"] * bool(moved)
        notes += [f"{spare:,} records repeat a time of the year, and are left out"] * bool(spare)
        if len(added):
            notes.append(f"{len(added):,} missing rows are added, the first on {added[0]:%d %B at %H:%M}, local time")
        return cls(order, years.to_numpy(int), middles, zone, True, notes)

    def arranged(self, table: _Table) -> _Table:
        """A table with a row for each record, as it is written. Added rows are NaN."""
        return table.reindex(self.order).reset_index(drop=True)

    @property
    def keeps_the_rows(self) -> bool:
        return np.array_equal(self.order, np.arange(len(self.order)))


def _has_leap_day(own: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """A change of zone may move some hours of a typical year into a 29 February."""
    return bool(np.count_nonzero((own.month == 2) & (own.day == 29)) * step > _DAY / 2)


def _phase(times: pd.TimedeltaIndex, step: pd.Timedelta) -> pd.Timedelta:
    """Where the times usually lie within a step, to the second."""
    turn = np.angle(np.exp(2j * np.pi * (times % step / step).to_numpy()).mean()) / (2 * np.pi)
    return (turn * step).round("s") % step


def _why_not(days: float) -> str:
    if days > 366:
        return "it has more; give one year's files, or make a lake and use `sunshape export weather --year`"
    return f"it has {days:.4g} days of records, and rows are added only to {_LEAST_COVER:.0%} of one year at one step"
