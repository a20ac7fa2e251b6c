"""NetCDF whose large variables are deflated here, since ISA-L is several times faster than the library's zlib."""

from collections.abc import Iterator
from contextlib import closing
from itertools import product
from operator import add
from pathlib import Path
from typing import Any

import dask.array
import h5py
import numpy as np
import xarray as xr
from isal import isal_zlib

_VALUES_A_READ = 2**23


def write_by_chunks(dataset: xr.Dataset, large: list[str], encoding: dict[Any, dict[str, Any]], path: Path) -> None:
    """The `large` variables are floats, and their `encoding` shuffles and deflates them. No axis is unlimited."""
    layout = dataset.copy()
    for name, variable in layout.variables.items():
        if name in large:
            variable.data = dask.array.empty(variable.shape, dtype=variable.dtype.name, chunks=-1)
        else:
            variable.load()
    # This defines every variable, and leaves the lazy ones unwritten.
    with closing(xr.backends.NetCDF4DataStore.open(path, "w")) as store:
        layout.dump_to_store(store, encoding=encoding)
    with h5py.File(path, "r+") as file:
        for name in large:
            _fill(file[name], dataset.variables[name])


def _fill(target: h5py.Dataset, variable: xr.Variable) -> None:
    block_shape = variable.shape if variable.size <= _VALUES_A_READ else _block_shape(variable, target.chunks)
    for corner in _corners(variable.shape, block_shape):
        block = variable[_place(corner, block_shape)].values
        for inside in _corners(block.shape, target.chunks):
            values = block[_place(inside, target.chunks)]
            if not np.isnan(values).all():
                target.id.write_direct_chunk(tuple(map(add, corner, inside)), _as_chunk(values, target))


def _as_chunk(values: np.ndarray, target: h5py.Dataset) -> bytes:
    if values.shape != target.chunks:
        values = np.pad(
            values, [(0, short) for short in np.subtract(target.chunks, values.shape)], constant_values=np.nan
        )
    # HDF5's shuffle: the first byte of every value, then the second.
    by_value = np.ascontiguousarray(values, target.dtype).view(np.uint8).reshape(values.size, -1)
    return isal_zlib.compress(by_value.T.ravel().data)


def _block_shape(variable: xr.Variable, chunk_shape: tuple[int, ...]) -> tuple[int, ...]:
    """Whole chunks both of the file and of a lazy variable."""
    lazy = [sizes[0] for sizes in variable.chunks] if variable.chunks else variable.shape
    return tuple(np.lcm(lazy, chunk_shape).tolist())


def _corners(shape: tuple[int, ...], steps: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    return product(*(range(0, size, step) for size, step in zip(shape, steps, strict=True)))


def _place(corner: tuple[int, ...], shape: tuple[int, ...]) -> tuple[slice, ...]:
    return tuple(slice(first, first + size) for first, size in zip(corner, shape, strict=True))
