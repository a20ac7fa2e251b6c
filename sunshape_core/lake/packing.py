"""Many small variables as one array. Apart, their files and metadata would outweigh their values."""

from typing import Any

import numpy as np
import xarray as xr

#: The name of the array, and of the attribute that lists what is in it.
PACKED = "packed"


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
    attributes, rest = dict(dataset.attrs), dataset.variables[PACKED].values
    variables, coordinates = dict[str, xr.Variable](), dict[str, xr.Variable]()
    for name, (axes, shape, is_coordinate, kind) in attributes.pop(PACKED).items():
        if isinstance(kind, list):
            values = np.array(kind, object)
        else:
            values, rest = np.split(rest, [np.prod(shape, dtype=int)])
            values = values.astype(kind).reshape(shape)
        (coordinates if is_coordinate else variables)[name] = xr.Variable(tuple(axes), values, fastpath=True)
    return xr.Dataset(variables, coordinates, attributes)
