"""The interval that each stamped record stands for."""

import numpy as np

from ...errors import InputError
from ...records import Times

_MAX_STEP_MS = 3_600_000
#: So many equal gaps in a row are the logger's step, and not chance gaps in a finer one.
_STEADY_RUN = 30
_LABEL_MATTERS_FROM = np.timedelta64(10, "m")
SHARE_BEFORE_STAMP = {"start": 0.0, "middle": 0.5, "instant": 0.5, "end": 1.0}


def intervals_around(stamps: Times, label: str, step_minutes: float | None = None) -> tuple[Times, Times]:
    """Find the interval that each stamped record stands for.

    Parameters
    ----------
    stamps : ndarray of datetime64
        One time for each record, in any order.
    label : {"start", "middle", "end", "instant"}
        Where a stamp lies in its record. An instant stands for the interval around it.
    step_minutes : float, optional
        The length of every record. By default it is the usual gap between stamps, which may change within a file. [min]

    Returns
    -------
    start, end : ndarray of datetime64
        In the zone of `stamps`.

    Raises
    ------
    InputError
        If `step_minutes` is longer than the usual gap; or, without it, if there is only one stamp or the usual
        gap is over an hour.
    """
    gaps = np.diff(np.unique(stamps) if step_minutes else stamps[:0]) / np.timedelta64(1, "m")
    if step_minutes and gaps.size and step_minutes > 1.05 * np.median(gaps):
        raise InputError(f"step_minutes is {step_minutes:g}, but the records are {np.median(gaps):g} minutes apart")
    step_ms = np.full(len(stamps), round(step_minutes * 60_000)) if step_minutes else _steps_ms(stamps, label)
    start = stamps - np.round(step_ms * SHARE_BEFORE_STAMP[label]).astype("timedelta64[ms]")
    return start, start + step_ms.astype("timedelta64[ms]")


def label_notices(start: Times, end: Times) -> tuple[str, ...]:
    """A notice for stamps without a stated label, if the records are so long that the label matters."""
    matters = (end - start).max() >= _LABEL_MATTERS_FROM
    return (
        "its stamps are taken as instants, and its values as means around them; set 'label' to start, middle or end"
        " for means, or to instant for single readings",
    ) * int(matters)


def minutes_around(stamps: Times, label: str) -> tuple[Times, Times]:
    """As `intervals_around`, but a file with a single stamp is taken to hold one minute."""
    return intervals_around(stamps, label, None if np.ptp(stamps) else 1)


def _steps_ms(stamps: Times, label: str) -> np.ndarray:
    """The step in force at each stamp; a file may change it, as from three minutes to one."""
    milliseconds = stamps.astype("datetime64[ms]").astype(np.int64)
    gaps = np.diff(milliseconds)
    if gaps.size and 0 < gaps.min() == gaps.max() <= _MAX_STEP_MS:
        return np.full(len(stamps), gaps[0])
    distinct, which = np.unique(milliseconds, return_inverse=True)
    gaps = np.diff(distinct)
    if not gaps.size:
        raise InputError("one time stamp does not show how long a record lasts; set 'step_minutes'")
    lengths, counts = np.unique(gaps, return_counts=True)
    usual = lengths[np.argmax(counts)]
    if usual > _MAX_STEP_MS:
        raise InputError(
            f"the records are {usual / 3.6e6:g} hours apart; means over more than an hour give no CSR."
            " If they are shorter samples, set 'step_minutes'"
        )
    run = np.cumsum(np.diff(gaps, prepend=0) != 0)
    steady = (np.bincount(run)[run] >= _STEADY_RUN) & (gaps <= _MAX_STEP_MS)
    if not steady.any():
        return np.full(len(stamps), usual)
    steps = gaps[np.maximum.accumulate(np.where(steady, np.arange(gaps.size), np.argmax(steady)))]
    return (np.append(steps[0], steps) if label == "end" else np.append(steps, steps[-1]))[which]
