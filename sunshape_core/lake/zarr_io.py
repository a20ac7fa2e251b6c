"""Datasets as plain Zarr v3, compressed and chunked, which `xarray.open_zarr` opens."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from operator import add, floordiv
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numcodecs import Blosc, VLenUTF8, blosc

from .objects import MARKER
from .schema import described

#: A count along `lat` and `lon`.
Cells = Mapping[str, int]

_CHUNK_VALUES = 2**18
_MAP_CHUNK_CELLS = {"lat": 32, "lon": 64}
_TIME = {"units": "milliseconds since 1970-01-01", "calendar": "proleptic_gregorian"}

# With threads, the same values would not always give the same bytes.
blosc.use_threads = False


def write_zarr(dataset: xr.Dataset, labels: dict[str, Any], path: Path, full_size: Cells | None = None) -> None:
    """Write a dataset as a Zarr v3 store.

    This stands in for ``Dataset.to_zarr``, which spends 8 ms on each variable, however small. A station has a
    hundred, so this function saves 80 % of a run on many typical years.

    Parameters
    ----------
    dataset : xarray.Dataset
        Its variables must be among those of `schema.VARIABLES`.
    labels : dict
        Attributes to add to the dataset's own.
    path : pathlib.Path
        The folder to create.
    full_size : mapping, optional
        For a piece of a map, the cells along `lat` and `lon` of a whole piece, so that those at the edges get
        the same chunks.
    """
    dataset, arrays = described(dataset), {}
    path.mkdir(parents=True, exist_ok=True)
    for name, variable in ((str(name), variable) for name, variable in dataset.variables.items()):
        arrays[name] = _array_metadata(variable, full_size or {})
        (folder := path / name).mkdir()
        _write_chunks(variable, arrays[name], folder)
    attributes = dataset.attrs | labels
    # What has no records in time may state how many it stands for.
    attributes["records"] = dataset.sizes.get("time", attributes.get("records", 0))
    if others := [str(name) for name in dataset.coords if name not in dataset.dims]:
        attributes["coordinates"] = " ".join(others)
    _write_metadata(arrays, attributes, path)


def join_pieces(pieces: Iterable[tuple[Cells, Path]], labels: dict[str, Any], path: Path) -> None:
    """Link the chunks of a map's pieces into one store. Each piece comes with its first cell.

    The pieces stay whole, since a job whose worker dies is repeated.
    """
    whole: dict[str, dict[str, Any]] = {}
    for first_cell, piece in pieces:
        arrays, attributes = _metadata(piece)
        for name, array in arrays.items():
            origin = [first_cell.get(axis, 0) for axis in array["dimension_names"]]
            reach = map(add, origin, array["shape"])
            whole[name] = array | {"shape": list(map(max, reach, whole.get(name, array)["shape"]))}
            first_chunk = list(map(floordiv, origin, array["chunk_grid"]["configuration"]["chunk_shape"]))
            (path / name).mkdir(parents=True, exist_ok=True)
            for chunk in (piece / name).glob("c*"):
                index = map(add, map(int, chunk.name.split(".")[1:]), first_chunk)
                # What lacks one of the map's axes is in several pieces.
                if not (joined := path / name / _chunk_name(index)).exists():
                    _link_or_copy(chunk, joined)
    derived = {name: attributes.pop(name) for name in ("records", "coordinates") if name in attributes}
    _write_metadata(whole, attributes | labels | derived, path)


def _link_or_copy(file: Path, to: Path) -> None:
    try:
        os.link(file, to)
    except OSError:
        shutil.copyfile(file, to)


def _write_metadata(arrays: dict[str, dict[str, Any]], attributes: dict[str, Any], path: Path) -> None:
    for name, metadata in arrays.items():
        (path / name / MARKER).write_bytes(_as_json(metadata))
    consolidated = {"kind": "inline", "must_understand": False, "metadata": arrays}
    group = {"zarr_format": 3, "node_type": "group", "attributes": attributes, "consolidated_metadata": consolidated}
    (path / MARKER).write_bytes(_as_json(group))


def _metadata(path: Path) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    group = json.loads((path / MARKER).read_bytes())
    return group["consolidated_metadata"]["metadata"], group["attributes"]


def load_zarr(path: Path) -> xr.Dataset:
    """Read a whole store that `write_zarr` or `join_pieces` wrote into memory.

    This stands in for ``xarray.open_zarr(path).load()``, which spends 2 ms on each variable. It saves half of a run
    on many typical years.
    """
    arrays, attributes = _metadata(path)
    coordinates = attributes.pop("coordinates", "").split()
    variables = {name: _read(path / name, array) for name, array in arrays.items()}
    return xr.Dataset(variables, attrs=attributes).set_coords(coordinates)


def open_zarr(store: Any, dask: bool) -> xr.Dataset:
    """Open a store lazily, through xarray; with `dask`, as Dask arrays."""
    return xr.open_dataset(store, engine="zarr", consolidated=True, chunks={} if dask else None, decode_timedelta=False)


def _array_metadata(variable: xr.Variable, full_size: Cells) -> dict[str, Any]:
    is_text, is_time = variable.dtype.kind in "OT", variable.dtype.kind == "M"
    as_bytes = (
        {"name": "vlen-utf8", "configuration": {}}
        if is_text
        else {"name": "bytes", "configuration": {"endian": "little"}}
    )
    compression = {"cname": "zstd", "clevel": 1, "shuffle": "shuffle", "blocksize": 0}
    typesize = 1 if is_text else variable.dtype.itemsize
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(variable.shape),
        "dimension_names": list(variable.dims),
        "data_type": "string" if is_text else "int64" if is_time else variable.dtype.name,
        "fill_value": "" if is_text else {"f": "NaN", "b": False}.get(variable.dtype.kind, 0),
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": _chunk_shape(variable, full_size)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "codecs": [as_bytes, {"name": "blosc", "configuration": compression | {"typesize": typesize}}],
        "attributes": variable.attrs | (_TIME if is_time else {}),
    }


def _chunk_shape(variable: xr.Variable, full_size: Cells) -> list[int]:
    chunks = {axis: full_size.get(str(axis), size) for axis, size in variable.sizes.items()}
    for axis in {"time", "source"} & chunks.keys():
        # Equal parts, since the last chunk is padded to full size.
        chunks[axis] = -(-chunks[axis] // max(-(-variable.size // _CHUNK_VALUES), 1))
    for name, cells in _MAP_CHUNK_CELLS.items():
        if name in chunks and variable.ndim > 1:
            chunks[name] = min(chunks[name], cells)
    return [max(size, 1) for size in chunks.values()]


def _chunks(shape: tuple[int, ...], chunk_shape: list[int]) -> Iterator[tuple[tuple[int, ...], tuple[Any, ...]]]:
    """Each chunk's index, and its place in the array."""
    for index in product(*(range(-(-size // step)) for size, step in zip(shape, chunk_shape, strict=True))):
        yield index, (*(slice(i * step, (i + 1) * step) for i, step in zip(index, chunk_shape, strict=True)), ...)


def _corner(shape: tuple[int, ...]) -> tuple[Any, ...]:
    return (*map(slice, shape), ...)


def _chunk_name(index: Iterable[int]) -> str:
    return ".".join(["c", *map(str, index)])


def _dtype(array: dict[str, Any]) -> np.dtype:
    return np.dtype(object) if array["data_type"] == "string" else np.dtype(array["data_type"]).newbyteorder("<")


def _fill_value(array: dict[str, Any]) -> str | float:
    return "" if array["data_type"] == "string" else float(array["fill_value"])


def _blank(array: dict[str, Any], shape: list[int]) -> np.ndarray:
    return np.full(shape, _fill_value(array), _dtype(array))


def _write_chunks(variable: xr.Variable, array: dict[str, Any], folder: Path) -> None:
    values, shape = variable.values, array["chunk_grid"]["configuration"]["chunk_shape"]
    values = values.astype("datetime64[ms]").view(np.int64) if values.dtype.kind == "M" else values
    for index, place in _chunks(values.shape, shape):
        part = chunk = values[place]
        if part.dtype != object and (np.isnan(part).all() if part.dtype.kind == "f" else not part.any()):
            continue
        if list(part.shape) != shape or part.dtype != _dtype(array):
            chunk = _blank(array, shape)
            chunk[_corner(part.shape)] = part
        content = VLenUTF8().encode(chunk.ravel()) if chunk.dtype == object else chunk.ravel()
        (folder / _chunk_name(index)).write_bytes(Blosc("zstd", 1, Blosc.SHUFFLE).encode(content))


def _read(folder: Path, array: dict[str, Any]) -> xr.Variable:
    values, shape = np.empty(array["shape"], _dtype(array)), array["chunk_grid"]["configuration"]["chunk_shape"]
    for index, place in _chunks(values.shape, shape):
        if (folder / _chunk_name(index)).exists():
            content = Blosc().decode((folder / _chunk_name(index)).read_bytes())
            chunk = VLenUTF8().decode(content) if values.dtype == object else np.frombuffer(content, values.dtype)
            values[place] = chunk.reshape(shape)[_corner(values[place].shape)]
        else:
            values[place] = _fill_value(array)
    attributes = array["attributes"]
    if attributes.get("units") == _TIME["units"]:
        values = values.view("datetime64[ms]").astype("datetime64[ns]")
        attributes = {name: value for name, value in attributes.items() if name not in _TIME}
    return xr.Variable(array["dimension_names"], values, attributes)


def _as_json(content: dict[str, Any]) -> bytes:
    return json.dumps(content, default=lambda value: value.tolist()).encode()
