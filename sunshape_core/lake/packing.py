"""Reading the sums and long-term values of stations that earlier releases stored as one array. None is written now."""

from math import prod

import numpy as np
import xarray as xr

#: The name of the array, and of the attribute that lists the variables in it.
_PACKED = "packed"


def unpacked(dataset: xr.Dataset) -> xr.Dataset:
    """The named variables of a packed partition; any other partition is returned as it is."""
    if _PACKED not in dataset.attrs:
        return dataset
    attributes, numbers, start = dict(dataset.attrs), dataset[_PACKED].values, 0
    variables: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    for name, (axes, shape, is_coordinate, dtype_or_text) in attributes.pop(_PACKED).items():
        if isinstance(dtype_or_text, list):
            values = np.array(dtype_or_text, object)
        else:
            values = numbers[start : start + prod(shape)].astype(dtype_or_text).reshape(shape)
            start += values.size
        (coordinates if is_coordinate else variables)[name] = xr.Variable(axes, values)
    return xr.Dataset(variables, coordinates, attributes)
