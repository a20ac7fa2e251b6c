"""Products as CF NetCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

_CHUNK_VALUES = 2**16


def for_one_collector(grid: xr.Dataset) -> xr.Dataset:
    """On time, threshold, latitude and longitude, which are all the axes that CDO and GDAL know."""
    collector = grid["collector"].item()
    small = [str(name) for name, values in grid.items() if "lat" not in values.dims]
    attributes = {name: grid[name].values for name in small}
    grid = grid.isel(collector=0, drop=True).drop_vars(small).swap_dims(month="time").drop_vars("month")
    grid = grid.sortby("time")  # a period may run across New Year
    grid["time"].attrs["axis"] = "T"
    return grid.transpose("time", "threshold", "lat", "lon", ...).assign_attrs(attributes, collector=collector)


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    # CF allows no text in a dimension's own coordinate; the names stay in source_id and collector_id.
    dataset = dataset.drop_vars(["source", "collector"], errors="ignore").drop_encoding()
    bounds = [one.attrs[key] for one in dataset.variables.values() for key in {"bounds", "climatology"} & {*one.attrs}]
    text = {name: variable.compute() for name, variable in dataset.variables.items() if variable.dtype.kind in "OT"}
    dataset = dataset.assign_coords({name: variable.astype(object) for name, variable in text.items()})
    dataset = dataset.reset_coords(bounds).copy()
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in dataset.variables.items():
        encoding[name] = {} if name in text or not variable.ndim else {"zlib": True, "complevel": 1, "shuffle": True}
        if name in bounds or (name in dataset.coords and name != "elevation" and name not in text):
            encoding[name]["_FillValue"] = None
        if name in bounds:
            variable.encoding["coordinates"] = None
        if variable.dtype.kind == "M":
            encoding[name] |= {"units": "seconds since 1970-01-01", "calendar": "standard", "dtype": "float64"}
        if variable.dtype == np.int64:
            encoding[name]["dtype"] = "int32"
        for flags in {"flag_masks", "flag_values"} & variable.attrs.keys():
            variable.attrs[flags] = np.array(variable.attrs[flags], variable.dtype)
        if variable.chunks and "lat" in variable.dims:
            # As the lake's chunks, so that each is compressed once.
            across = {name: sizes[0] for name, sizes in variable.chunksizes.items() if name in ("lat", "lon")}
            encoding[name]["chunksizes"] = tuple((dict.fromkeys(variable.dims, 1) | across).values())
        elif variable.chunks and "source" in variable.dims:
            encoding[name]["chunksizes"] = tuple(sizes[0] for sizes in variable.chunks)
        elif "time" in variable.dims:
            along_time = min(dataset.sizes["time"], _CHUNK_VALUES * dataset.sizes["time"] // variable.size)
            encoding[name]["chunksizes"] = tuple({**variable.sizes, "time": along_time}.values())
    # CF wants time last unless it is the record dimension.
    unlimited = [name for name in ("time",) if name in dataset.dims]
    try:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding, unlimited_dims=unlimited)
    except RuntimeError as error:
        raise OSError(f"{error}; is the disk full?") from None
