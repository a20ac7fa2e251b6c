"""Many small variables as one array. Apart, their files and metadata would outweigh their values."""

from math import prod
from typing import Any

import numpy as np
import xarray as xr

#: The name of the array, and of the attribute that lists what is in it.
PACKED = "packed"

#: By name, each with its axes.
Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]


def packed(dataset: xr.Dataset) -> xr.Dataset:
    """Doubles hold every narrower number exactly, and their unused bytes compress to nothing."""
    listed: dict[Any, list[Any]] = {}
    numbers = []
    for name, variable in dataset.variables.items():
        is_text = variable.dtype.kind in "OTU"
        kind = variable.values.tolist() if is_text else variable.dtype.name
        listed[name] = [variable.dims, variable.shape, name in dataset.coords, kind]
        numbers += [] if is_text else [variable.values.ravel()]
    return xr.Dataset({PACKED: ("value", np.concatenate(numbers, dtype=float))}, attrs=dataset.attrs | {PACKED: listed})


def unpacked(dataset: xr.Dataset) -> xr.Dataset:
    if PACKED not in dataset.attrs:
        return dataset
    attributes = {name: value for name, value in dataset.attrs.items() if name != PACKED}
    return xr.Dataset(*unpacked_arrays(dataset), attributes)


def unpacked_arrays(dataset: xr.Dataset) -> tuple[Arrays, Arrays]:
    """The variables and the coordinates, without the cost of making a dataset of them."""
    numbers, start = dataset.variables[PACKED].values, 0
    variables, coordinates = Arrays(), Arrays()
    for name, (axes, shape, is_coordinate, kind) in dataset.attrs[PACKED].items():
        if isinstance(kind, list):
            values = np.array(kind, object)
        else:
            values = numbers[start : start + prod(shape)].astype(kind).reshape(shape)
            start += values.size
        (coordinates if is_coordinate else variables)[name] = tuple(axes), values
    return variables, coordinates
