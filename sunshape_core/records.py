"""The axes that all products of records share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .physics.rings import RING_EDGES_RAD, Floats, centres

Times = NDArray[np.datetime64]

#: How long an aerosol record stands for the time before and after it.
AEROSOL_REACH = np.timedelta64(3, "h")


def records(start: Times, end: Times, variables: Mapping[str, Any], **coordinates: Any) -> xr.Dataset:
    """A dataset of records, each of which stands for an interval and is stamped at its middle.

    Parameters
    ----------
    start, end : ndarray of datetime64
        Of each interval, in UTC.
    variables : dict
        Arrays, which lie on `time`, or tuples of dimensions and values.
    **coordinates : optional
        Further coordinates.

    Returns
    -------
    records : Dataset
        With `time` and `time_bounds`. `time` has no index, since building one would take longer than reading a day's
        file.
    """
    start, end = start.astype("datetime64[ms]"), end.astype("datetime64[ms]")
    axes = {
        "time": xr.Variable("time", (start + (end - start) // 2).astype("datetime64[ns]"), fastpath=True),
        "time_bounds": xr.Variable(("time", "bounds"), np.stack([start, end], -1, dtype="M8[ns]"), fastpath=True),
    }
    data = {
        name: value if isinstance(value, tuple) else xr.Variable(("time",), np.asarray(value), fastpath=True)
        for name, value in variables.items()
    }
    dataset = xr.Dataset(data, xr.Coordinates(axes, indexes={}))
    return dataset.assign_coords(coordinates) if coordinates else dataset


def on_times_of(dataset: xr.Dataset, variables: Mapping[str, np.ndarray]) -> xr.Dataset:
    """A dataset of other variables, on the times and bounds of the given one."""
    times = {name: dataset.variables[name] for name in ("time", "time_bounds")}
    axes = {name: xr.Variable(one.dims, one.values, fastpath=True) for name, one in times.items()}
    data = {name: xr.Variable(("time",), values, fastpath=True) for name, values in variables.items()}
    return xr.Dataset(data, xr.Coordinates(axes, indexes={}))


def joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """Concatenate datasets of records along `time`. A variable that a part lacks is NaN there."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if set(first.dims) != {"time", "bounds"} or any(part.variables.keys() != first.variables.keys() for part in parts):
        unindexed = [part.drop_indexes("time", errors="ignore") for part in parts]
        return xr.concat(unindexed, "time", "all", coords="minimal", compat="override", join="outer")
    # There is nothing to align, which is what takes xarray a millisecond a part.
    whole = {
        name: xr.Variable(one.dims, np.concatenate([part.variables[name].values for part in parts]), one.attrs)
        for name, one in first.variables.items()
    }
    axes = xr.Coordinates({name: whole.pop(name) for name in first.coords}, indexes={})
    return xr.Dataset(whole, axes, first.attrs)


def intervals(dataset: xr.Dataset) -> tuple[Times, Times]:
    """The start and end of each record."""
    bounds = dataset.variables["time_bounds"].values
    return bounds[:, 0], bounds[:, 1]


def shifted(dataset: xr.Dataset, late_minutes: Floats | float) -> xr.Dataset:
    """The records with their stamps moved back, for a clock that stamped them `late_minutes` too late."""
    back = np.rint(np.broadcast_to(late_minutes, dataset.sizes["time"]) * 60_000).astype("timedelta64[ms]")
    start, end = intervals(dataset)
    times = records(start - back, end - back, {})
    return dataset.drop_vars(["time", "time_bounds"]).assign_coords(times.coords)


def duration_hours(dataset: xr.Dataset) -> Floats:
    """The length of each record's interval."""
    start, end = intervals(dataset)
    return (end - start) / np.timedelta64(1, "h")


def months_of(time: Times) -> Times:
    """Each time cut to its month. NumPy takes 20 ns for each, so a long, rising series is cut where months begin."""
    if time.ndim != 1 or time.size < 1000 or not (time[1:] >= time[:-1]).all():
        return time.astype("datetime64[M]")
    first, last = time[[0, -1]].astype("datetime64[M]")
    months = np.arange(first, last + np.timedelta64(1, "M"))
    starts = np.searchsorted(time, months[1:].astype(time.dtype))
    return np.repeat(months, np.diff(starts, prepend=0, append=time.size))


def distinct_months(months: Times) -> tuple[Times, NDArray[np.intp]]:
    """The distinct months of a rising series, and each record's index among them."""
    is_first = np.append(True, months[1:] != months[:-1])
    return months[is_first], np.cumsum(is_first) - 1


def clock_hours(time: Times) -> NDArray[np.intp]:
    """The number of each record's hour on the clock, counted along the series."""
    clock_hour = time.astype("datetime64[h]")
    return np.cumsum(np.append(False, clock_hour[1:] != clock_hour[:-1]))[: len(time)]


def calendar_months(time: Times) -> NDArray[np.int64]:
    """1 for January to 12 for December."""
    return months_of(time).view(np.int64) % 12 + 1


def calendar_years(time: Times) -> NDArray[np.int64]:
    """The year of each time, as a number."""
    return months_of(time).view(np.int64) // 12 + 1970


def ring_coordinates() -> dict[str, Any]:
    """The coordinates `ring` and `ring_bounds`: the centres and edges of the common rings, in degrees."""
    edges = np.degrees(RING_EDGES_RAD)
    return {
        "ring": np.round(centres(edges), 9),
        "ring_bounds": (("ring", "bounds"), np.round(np.column_stack([edges[:-1], edges[1:]]), 9)),
    }
