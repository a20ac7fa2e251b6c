"""Datasets as plain Zarr v3, compressed and chunked along time."""

import json
import warnings
from pathlib import Path
from typing import Any

import xarray as xr
from zarr.codecs import BloscCodec
from zarr.errors import ZarrUserWarning

from .schema import described

_CHUNK_VALUES = 2**18
_MAP_CHUNK_CELLS = 64
_COMPRESSOR = BloscCodec(cname="zstd", clevel=1, shuffle="shuffle")


def write_zarr(dataset: xr.Dataset, path: Path) -> None:
    dataset = described(dataset).drop_encoding()
    encoding = {name: _encoding(variable) for name, variable in dataset.variables.items()}
    with warnings.catch_warnings():
        # Consolidated metadata is not in the v3 specification, but readers may ignore it and xarray asks for it.
        warnings.simplefilter("ignore", ZarrUserWarning)
        dataset.to_zarr(path, mode="w-", zarr_format=3, consolidated=True, encoding=encoding)


def read_zarr(path: Path, dask: bool) -> xr.Dataset:
    return xr.open_dataset(path, engine="zarr", consolidated=True, chunks={} if dask else None, decode_timedelta=False)


def zarr_attributes(path: Path) -> dict[str, Any]:
    return json.loads((path / "zarr.json").read_bytes())["attributes"]


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    chunks = dict(variable.sizes)
    if "time" in chunks:
        chunks["time"] = min(chunks["time"], _CHUNK_VALUES * chunks["time"] // max(variable.size, 1))
    for axis in {"lat", "lon"} & chunks.keys() if variable.ndim > 1 else ():
        chunks[axis] = min(chunks[axis], _MAP_CHUNK_CELLS)
    encoding: dict[str, Any] = {"chunks": tuple(max(size, 1) for size in chunks.values()), "compressors": [_COMPRESSOR]}
    if variable.dtype.kind == "M":
        encoding |= {"units": "milliseconds since 1970-01-01", "dtype": "int64"}
    return encoding
