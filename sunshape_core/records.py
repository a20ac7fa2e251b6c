"""The axes that all products of records share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .physics.rings import RING_EDGES_RAD, Floats, centres

Times = NDArray[np.datetime64]


def records(start: Times, end: Times, variables: Mapping[str, Any], **coordinates: Any) -> xr.Dataset:
    """Records that stand for UTC intervals and are stamped at their middles. Bare arrays lie on `time`.

    `time` has no index, since building one would take longer than reading a day's file.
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


def joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """One after the other in time; what a part lacks is blank in it."""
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
    """With stamps that were so many minutes late put right."""
    back = np.rint(np.broadcast_to(late_minutes, dataset.sizes["time"]) * 60_000).astype("timedelta64[ms]")
    start, end = intervals(dataset)
    times = records(start - back, end - back, {})
    return dataset.drop_vars(["time", "time_bounds"]).assign_coords(times.coords)


def duration_hours(dataset: xr.Dataset) -> Floats:
    start, end = intervals(dataset)
    return (end - start) / np.timedelta64(1, "h")


def months_of(time: Times) -> Times:
    """Each time cut to its month. NumPy takes 20 ns for each, so a long series goes by a table of its days."""
    day = time.astype("datetime64[D]")
    if day.size < 1000 or not np.ptp(day) < np.timedelta64(day.size, "D"):
        return day.astype("datetime64[M]")
    days = np.arange(day.min(), day.max() + 1)
    return days.astype("datetime64[M]")[(day - days[0]).view(np.int64)]


def calendar_months(time: Times) -> NDArray[np.int64]:
    """1 for January to 12 for December."""
    return months_of(time).view(np.int64) % 12 + 1


def calendar_years(time: Times) -> NDArray[np.int64]:
    return months_of(time).view(np.int64) // 12 + 1970


def ring_coordinates() -> dict[str, Any]:
    """The common rings, in degrees."""
    edges = np.degrees(RING_EDGES_RAD)
    return {
        "ring": np.round(centres(edges), 9),
        "ring_bounds": (("ring", "bounds"), np.round(np.column_stack([edges[:-1], edges[1:]]), 9)),
    }
