"""Years that are put together from the months of several. Each month keeps the year that it was taken from."""

import numpy as np

from ...records import Times

HOUR = np.timedelta64(1, "h")


def short_year_notice(hours: Times) -> tuple[str, ...]:
    return () if len(hours) >= 8760 else (f"it holds {len(hours):,} of a year's 8,760 hours",)


def is_typical(local: Times) -> bool:
    """No more than a year's worth of records, spread over a longer time."""
    moments, day = np.unique(local), np.timedelta64(1, "D")
    if len(moments) < 2:
        return False
    held = len(moments) * np.median(np.diff(moments))
    return bool(28 < held / day <= 367 < np.diff(moments).sum() / day)
