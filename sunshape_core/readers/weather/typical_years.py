"""Years that are put together from the months of several. Each month keeps the year that it was taken from."""

import numpy as np

from ...records import Times

HOUR = np.timedelta64(1, "h")


def short_year_notice(hours: Times) -> tuple[str, ...]:
    """A notice if a year of hourly records has fewer than 8,760."""
    return () if len(hours) >= 8760 else (f"it holds {len(hours):,} of a year's 8,760 hours",)


def is_typical(local: Times) -> bool:
    """Whether the stamps hold from a month's to a year's worth of records, but span more than a year."""
    moments, day = np.unique(local), np.timedelta64(1, "D")
    if len(moments) < 2:
        return False
    held = len(moments) * np.median(np.diff(moments))
    return bool(28 < held / day <= 367 < np.diff(moments).sum() / day)


def is_stitched(stamps: Times) -> bool:
    """Whether a plain table is a typical year: each calendar month once and whole, from years that jump.

    Its zone may move the months' ends by some hours, so only their inner days are judged.
    """
    days = np.unique(stamps.astype("datetime64[D]")) if is_typical(stamps) else stamps[:0]
    months, counts = np.unique(days.astype("datetime64[M]"), return_counts=True)
    whole = months[counts >= 27]
    jumps = np.count_nonzero(np.diff(whole) > np.timedelta64(1, "M"))
    each_once = len(whole) == len(np.unique(whole.view(np.int64) % 12)) == 12
    return bool(each_once and counts[counts < 27].max(initial=0) <= 1 < jumps)
