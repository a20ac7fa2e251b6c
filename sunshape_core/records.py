"""The axes that all products of records share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .physics.rings import RING_EDGES_RAD, Floats, centres

Times = NDArray[np.datetime64]


def records(start: Times, end: Times, variables: Mapping[str, Any], **coordinates: Any) -> xr.Dataset:
    """Records that stand for UTC intervals and are stamped at their middles. Bare arrays lie on `time`."""
    start, end = start.astype("datetime64[ms]"), end.astype("datetime64[ms]")
    bounds = np.stack([start, end], axis=-1)
    # Ready-made variables spare xarray most of its work, which counts for an archive of daily files.
    axes = {
        "time": xr.Variable("time", (start + (end - start) // 2).astype("datetime64[ns]"), fastpath=True),
        "time_bounds": xr.Variable(("time", "bounds"), bounds.astype("datetime64[ns]"), fastpath=True),
    }
    data = {name: value if isinstance(value, tuple) else ("time", value) for name, value in variables.items()}
    return xr.Dataset(data, axes | coordinates)


def intervals(dataset: xr.Dataset) -> tuple[Times, Times]:
    """The start and end of each record."""
    bounds = dataset["time_bounds"].values
    return bounds[:, 0], bounds[:, 1]


def duration_hours(dataset: xr.Dataset) -> Floats:
    start, end = intervals(dataset)
    return (end - start) / np.timedelta64(1, "h")


def calendar_months(time: Times) -> NDArray[np.int64]:
    """1 for January to 12 for December."""
    return time.astype("datetime64[M]").astype(np.int64) % 12 + 1


def calendar_years(time: Times) -> NDArray[np.int64]:
    return time.astype("datetime64[Y]").astype(np.int64) + 1970


def ring_coordinates() -> dict[str, Any]:
    """The common rings, in degrees."""
    edges = np.degrees(RING_EDGES_RAD)
    return {
        "ring": np.round(centres(edges), 9),
        "ring_bounds": (("ring", "bounds"), np.round(np.column_stack([edges[:-1], edges[1:]]), 9)),
    }
