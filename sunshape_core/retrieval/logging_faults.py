"""Two ways in which a series misstates how it was logged, and would so misstate its clouds."""

import numpy as np

from ..physics.rings import Floats
from ..records import Times

_BRIGHT_W_M2 = 50
#: A month is held if it has this many changes of DNI, and this share of them falls on the beat of the commonest.
_LEAST_CHANGES, _ON_THE_BEAT = 20, 0.8
#: The most that DNI reaches within a record, and an allowance for a logger's noise.
_HIGHEST_DNI_W_M2, _NOISE_W_M2 = 1400.0, 10.0
#: With more impossible deviations than this share, the column holds something else, such as the variance.
_MOST_IMPOSSIBLE = 0.01


def held_hours(time: Times, dni: Floats, good: np.ndarray) -> Floats:
    """How long each value is held, in the months in which a series repeats longer means at a shorter step; else 0."""
    hours, seconds = np.zeros(len(time)), time.astype("datetime64[s]").view(np.int64)
    if not len(time):
        return hours
    # A day's first record follows the night, wherever the value changes.
    telling = np.append(False, (np.diff(seconds) < 3600) & good[1:] & (dni[1:] > _BRIGHT_W_M2))
    changed = np.append(False, np.diff(dni) != 0) & telling
    first, last = time[[0, -1]].astype("datetime64[M]")
    for month in np.split(np.arange(len(time)), np.searchsorted(time, np.arange(first, last) + np.timedelta64(1, "M"))):
        changes = seconds[month[changed[month]]]
        if _LEAST_CHANGES <= len(changes) <= 0.6 * telling[month].sum():
            spacings, counts = np.unique(np.diff(changes), return_counts=True)
            beat = spacings[counts.argmax()]
            if counts[spacings % beat == 0].sum() >= _ON_THE_BEAT * counts.sum():
                hours[month] = min(beat / 3600, 1.0)
    return hours


def possible_deviations(dni: Floats, dni_std: Floats) -> Floats:
    """`dni_std`, with NaN where no series of that mean could deviate so much. Both are in W/m2.

    References
    ----------
    .. [1] Bhatia and Davis, Amer. Math. Monthly 107, 353-357, 2000: the variance is at most (max - mean)(mean - min).
    """
    impossible = dni_std > np.sqrt(np.maximum(dni * (_HIGHEST_DNI_W_M2 - dni), 0)) + _NOISE_W_M2
    impossible &= dni > _BRIGHT_W_M2
    too_many = impossible.sum() > _MOST_IMPOSSIBLE * np.count_nonzero((dni > _BRIGHT_W_M2) & np.isfinite(dni_std))
    return np.where(impossible | too_many, np.nan, dni_std)
