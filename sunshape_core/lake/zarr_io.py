"""Datasets as plain Zarr v3, compressed and chunked along time."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr
from zarr.codecs import BloscCodec
from zarr.errors import ZarrUserWarning

from .schema import described

_CHUNK_VALUES = 2**18
_MAP_CHUNK_CELLS = {"lat": 32, "lon": 64}
_COMPRESSOR = BloscCodec(cname="zstd", clevel=1, shuffle="shuffle")


def write_zarr(content: xr.Dataset | Iterable[xr.Dataset], labels: dict[str, Any], path: Path) -> None:
    """Later bands are appended along the latitude, and the last one's attributes hold."""
    with warnings.catch_warnings():
        # Consolidated metadata is not in the v3 specification, but readers may ignore it and xarray asks for it.
        warnings.simplefilter("ignore", ZarrUserWarning)
        for number, band in enumerate([content] if isinstance(content, xr.Dataset) else content):
            dataset = described(band).drop_encoding().assign_attrs(labels)
            # What has no records in time may state how many it stands for.
            dataset.attrs["records"] = band.sizes.get("time", band.attrs.get("records", 0))
            if number == 0:
                encoding = {name: _encoding(variable) for name, variable in dataset.variables.items()}
                dataset.to_zarr(path, mode="w-", zarr_format=3, consolidated=True, encoding=encoding)
            else:
                dataset.to_zarr(path, append_dim="lat", consolidated=True)


def read_zarr(store: Any, dask: bool) -> xr.Dataset:
    return xr.open_dataset(store, engine="zarr", consolidated=True, chunks={} if dask else None, decode_timedelta=False)


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    chunks = dict(variable.sizes)
    if "time" in chunks:
        chunks["time"] = min(chunks["time"], _CHUNK_VALUES * chunks["time"] // max(variable.size, 1))
    if "source" in chunks:
        chunks["source"] = min(chunks["source"], _CHUNK_VALUES * chunks["source"] // max(variable.size, 1))
    for axis in {"lat", "lon"} & chunks.keys() if variable.ndim > 1 else ():
        chunks[axis] = min(chunks[axis], _MAP_CHUNK_CELLS[str(axis)])
    encoding: dict[str, Any] = {"chunks": tuple(max(size, 1) for size in chunks.values()), "compressors": [_COMPRESSOR]}
    if variable.dtype.kind == "M":
        encoding |= {"units": "milliseconds since 1970-01-01", "dtype": "int64"}
    return encoding
