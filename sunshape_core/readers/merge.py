"""The records of several files as one series, with each record once.

1. Where records of different files overlap without being the same interval, one with values is used
   before a blank one, then the file with the shorter step, then the later file.
2. Of records for the same interval, each value comes from the last file, and in it the last line, that
   has one.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..records import Times, intervals, joined


def merge_records(by_file: Mapping[str, xr.Dataset]) -> tuple[xr.Dataset, list[str]]:
    """Join the records of one or more files into one series, in order of time and with each record once.

    Parameters
    ----------
    by_file : mapping of str to xarray.Dataset
        Each file's records under its name, which only the notices use. Later files take precedence.

    Returns
    -------
    records : xarray.Dataset
        With conflicts settled by the two rules at the top of this module.
    notices : list of str
        One for each kind of conflict that was found.
    """
    names = list(by_file)
    parts = [by_file[name] for name in names]
    whole = joined(parts)
    start, end = intervals(whole)
    if np.all((start[1:] >= end[:-1]) & (start[1:] > start[:-1])):
        return whole, []
    origin = np.repeat(np.arange(len(parts)), [part.sizes["time"] for part in parts])
    conflicts = []

    first_variable = next(iter(whole.data_vars.values()))
    blank = np.asarray(first_variable.isnull().values.reshape(len(origin), -1).all(1))
    displaced = _displaced(start, end, origin, blank)
    if (lost := displaced & ~blank).any():
        files = _listed(names, origin[lost])
        conflicts.append(f"{lost.sum():,} records of {files} overlap finer or later-named ones and are left out")
    order = np.flatnonzero(~displaced)
    order = order[np.argsort(whole["time"].values[order], kind="stable")]
    whole, origin = whole.isel(time=order), origin[order]

    time = whole["time"].values
    is_last = np.append(time[1:] != time[:-1], True)
    if is_last.all():
        return whole, conflicts
    merged, overruled = _last_values(whole, is_last)
    if overruled.any():
        at_conflict = np.isin(time, time[overruled])
        first = np.datetime_as_string(time[overruled][0], "s")
        conflicts.append(
            f"{np.unique(time[overruled]).size:,} records are given with different values in"
            f" {_listed(names, origin[at_conflict])}, first at {first}Z; the last is used"
        )
    return merged, conflicts


def _last_values(whole: xr.Dataset, is_last: NDArray[np.bool_]) -> tuple[xr.Dataset, NDArray[np.bool_]]:
    """One record for each time, with the last value of each variable; and the records whose values were overruled."""
    rows = np.arange(len(is_last))
    firsts = np.flatnonzero(np.roll(is_last, 1))
    group = np.cumsum(np.roll(is_last, 1)) - 1
    merged = whole.isel(time=is_last)
    overruled = np.zeros(len(rows), bool)
    for name, variable in whole.data_vars.items():
        values = variable.values.reshape(len(rows), -1)
        present = variable.notnull().values.reshape(values.shape)
        chosen = np.maximum.reduceat(np.where(present, rows[:, None], firsts[group, None]), firsts)
        winners = np.take_along_axis(values, chosen, axis=0)
        overruled |= (present & (values != winners[group])).any(axis=1)
        merged[name] = merged[name].copy(data=winners.reshape(merged[name].shape))
    return merged, overruled


def _displaced(start: Times, end: Times, origin: NDArray[np.int64], blank: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The records that give way to an overlapping record of another file."""
    displaced = np.zeros(len(origin), bool)
    order = np.lexsort((end, start))
    same = (np.diff(start[order]) == np.timedelta64(0, "s")) & (np.diff(end[order]) == np.timedelta64(0, "s"))
    overlapping = start[order][1:] < np.maximum.accumulate(end[order])[:-1]
    if origin[-1] == 0 or not (overlapping & ~same).any():
        return displaced

    files = np.split(np.arange(len(origin)), np.flatnonzero(np.diff(origin)) + 1)
    files.sort(key=lambda rows: (np.median(end[rows] - start[rows]), -origin[rows[0]]))
    middle = start + (end - start) // 2
    kept = np.zeros(len(origin), bool)
    groups = [rows[blank[rows] == are_blank] for are_blank in (False, True) for rows in files]
    for rows in filter(len, groups):
        near = np.flatnonzero(kept & (end > start[rows].min()) & (start < end[rows].max()))
        near = near[np.argsort(middle[near])]
        if near.size:
            # A record gives way where it or the other holds the other's middle, so jitter at the ends does no harm.
            first = np.searchsorted(middle[near], start[rows], "left")
            holds = np.searchsorted(middle[near], end[rows], "right") > first
            twin = near[np.minimum(np.searchsorted(middle[near], middle[rows]), near.size - 1)]
            before = near[np.maximum(np.searchsorted(middle[near], middle[rows]) - 1, 0)]
            holds |= np.any(
                [(start[other] < middle[rows]) & (middle[rows] < end[other]) for other in (before, twin)], 0
            )
            displaced[rows] = holds & ~((start[twin] == start[rows]) & (end[twin] == end[rows]))
        kept[rows] = ~displaced[rows]
    return displaced


def _listed(names: list[str], origins: NDArray[np.int64]) -> str:
    files = [names[index] for index in np.unique(origins)]
    return ", ".join(files[:4]) + (f" and {len(files) - 4} more" if len(files) > 4 else "")
