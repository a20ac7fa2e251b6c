"""Sums as bare xarray variables. Aligning them as datasets would take ten times as long as the arithmetic."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

Sums = dict[str, xr.Variable]


def variables_of(dataset: xr.Dataset) -> Sums:
    """A dataset's data variables, without their coordinates or attributes."""
    return {
        str(name): xr.Variable(one.dims, one.data)
        for name, one in dataset.variables.items()
        if name in dataset.data_vars
    }


def summed(sums: Sums, axis: str) -> Sums:
    """Sum each variable along an axis. One that does not lie on it stays as it is."""

    def total(values: xr.Variable) -> xr.Variable:
        others = tuple(name for name in values.dims if name != axis)
        return xr.Variable(others, np.asarray(values.data.sum(values.dims.index(axis))), fastpath=True)

    return {name: total(values) if axis in values.dims else values for name, values in sums.items()}


def elementwise(function: Callable[..., Any], *arguments: xr.Variable | float) -> xr.Variable:
    """Apply a NumPy function to variables, broadcast by the names of their axes in order of first appearance."""
    axes = tuple(dict.fromkeys(name for one in arguments if isinstance(one, xr.Variable) for name in one.dims))

    def spread(one: xr.Variable) -> np.ndarray:
        in_order = np.transpose(one.data, [one.dims.index(name) for name in axes if name in one.dims])
        return in_order.reshape([one.sizes.get(name, 1) for name in axes])

    values = function(*(spread(one) if isinstance(one, xr.Variable) else one for one in arguments))
    return xr.Variable(axes, np.asarray(values), fastpath=True)


def where(holds: xr.Variable, values: xr.Variable, otherwise: float = np.nan) -> xr.Variable:
    """The values where the condition holds, and elsewhere `otherwise`."""
    return elementwise(lambda own, kept: np.where(kept, own, otherwise), values, holds)


def or_nan(total: xr.Variable) -> xr.Variable:
    """The total where it is positive and elsewhere NaN, so that it is safe to divide by."""
    return xr.Variable(total.dims, np.where(total.data > 0, total.data, np.nan), fastpath=True)


def or_zero(values: xr.Variable) -> xr.Variable:
    """The values, with 0 in place of NaN."""
    return xr.Variable(values.dims, np.where(np.isnan(values.data), 0, values.data), fastpath=True)
