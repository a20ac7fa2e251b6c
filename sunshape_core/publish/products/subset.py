"""The part of a product that an export asks for."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import xarray as xr

from ...errors import SunshapeError, require_range, unknown_name
from ...lake.metadata import as_subset
from ...physics.sphere import degrees_east


def between(series: xr.Dataset, start: datetime | None, end: datetime | None) -> xr.Dataset:
    """The records whose middles lie from `start` up to, and not at, `end`."""
    time = series["time"].values.astype("datetime64[ms]")
    kept = (time >= np.datetime64(start or datetime.min)) & (time < np.datetime64(end or datetime.max))
    if not kept.any():
        raise SunshapeError(f"no record lies in that time; they run from {str(time[0])[:16]} to {str(time[-1])[:16]}")
    return series if kept.all() else as_subset(series.isel(time=kept), "time", str(time[kept][[0, -1]]))


def of_collectors(dataset: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    for name in names:
        if name not in dataset["collector"].values:
            raise SunshapeError(unknown_name("collector", name, dataset["collector"].values))
    return as_subset(dataset.sel(collector=list(dict.fromkeys(names))), "collectors", names) if names else dataset


def of_summary(
    dataset: xr.Dataset, box: str | None, collectors: Sequence[str], thresholds: Sequence[float], months: Sequence[int]
) -> xr.Dataset:
    known = dataset["threshold"].values
    if not np.isin(thresholds, known).all():
        raise SunshapeError(f"the lake's thresholds are {', '.join(f'{one:g}' for one in known)} W/m2")
    dataset = of_collectors(dataset, collectors).sel(
        threshold=sorted(set(thresholds or known)), month=sorted(set(months or range(1, 13)))
    )
    chosen = box, thresholds, months
    return as_subset(_within(dataset, box) if box else dataset, *chosen) if any(chosen) else dataset


def _within(dataset: xr.Dataset, box: str) -> xr.Dataset:
    try:
        west, south, east, north = map(float, box.split(","))
    except ValueError:
        raise SunshapeError("--box takes WEST,SOUTH,EAST,NORTH in degrees, as -10,35,4,44") from None
    for name, value in (("west", west), ("east", east)):
        require_range(f"the box's {name}", value, -180, 360, "degrees")
    require_range("the box's north", north, -90, 90, "degrees")
    require_range("the box's south", south, -90, north, "degrees")
    lat, from_west = dataset["lat"].values, np.round((dataset["lon"].values - west) % 360, 9) % 360
    rows, columns = (lat >= south) & (lat <= north), from_west <= degrees_east(west, east)
    if "source" in dataset.dims:
        if not (rows & columns).any():
            raise SunshapeError("no station lies in that box")
        return dataset.isel(source=rows & columns)
    if not (rows.any() and columns.any()):
        raise SunshapeError("no cell of the map lies in that box")
    order = np.flatnonzero(columns)[np.argsort(from_west[columns])]
    if np.diff(from_west[order]).max(initial=0) > 1.01 * np.diff(dataset["lon"].values).max(initial=0):
        # The box's edge would cut a region in two, which no longer is an even grid.
        return dataset.isel(lat=rows, lon=slice(order.min(), order.max() + 1))
    longitudes = "lon", np.round(west + from_west[order], 9), dataset["lon"].attrs
    return dataset.isel(lat=rows, lon=order).assign_coords(lon=longitudes)
