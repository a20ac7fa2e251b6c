"""Records that were parsed when a file was listed, kept in the lake's scratch space until its year is written.

It only saves parsing twice: whatever is missing or does not match the manifest's hash is parsed again.
"""

import hashlib
import io
import json
from contextlib import suppress

import numpy as np
import xarray as xr
from numcodecs import Blosc

from ...lake.disk import Disk
from ...lake.memory import MemoryStore
from ...lake.store import Store


def content_hash(dataset: xr.Dataset) -> str:
    """Of the records and not the file, so that appending a day leaves the earlier years alone."""
    checksum = hashlib.sha256()
    for name in sorted(map(str, dataset.variables)):
        checksum.update(name.encode())
        checksum.update(np.ascontiguousarray(dataset.variables[name].values).reshape(-1).view(np.uint8).data)
    return checksum.hexdigest()[:32]


def keep(store: Store, dataset: xr.Dataset, content: str, plain: bool) -> None:
    """A lake keeps only `plain` numbers without attributes. On S3 the requests would cost more than parsing."""
    if isinstance(store, MemoryStore):
        store.handed_over[content] = dataset
        return
    if not (plain and isinstance(store.objects, Disk)):
        return
    arrays = {str(name): np.ascontiguousarray(variable.values) for name, variable in dataset.variables.items()}
    layout = [
        (name, dataset.variables[name].dims, one.dtype.str, one.shape, name in dataset.coords)
        for name, one in arrays.items()
    ]
    packed = b"".join(
        [json.dumps(layout).encode(), b"\n", *(one.reshape(-1).view(np.uint8).data for one in arrays.values())]
    )
    # A file that is read half-written fails its hash.
    (store.objects.root / "tmp").mkdir(exist_ok=True)
    (store.objects.root / "tmp" / content).write_bytes(Blosc("lz4", 1).encode(packed))


def take(store: Store, content: str) -> xr.Dataset | None:
    if isinstance(store, MemoryStore):
        return store.handed_over[content]
    if not isinstance(store.objects, Disk):
        return None
    with suppress(FileNotFoundError, RuntimeError, ValueError):
        packed = io.BytesIO(Blosc().decode(store.objects.read(f"tmp/{content}")))
        store.objects.delete(f"tmp/{content}")
        data: dict[str, xr.Variable] = {}
        coordinates: dict[str, xr.Variable] = {}
        for name, dims, dtype, shape, is_coordinate in json.loads(packed.readline()):
            values = np.empty(shape, dtype)
            packed.readinto(values.reshape(-1).view(np.uint8).data)
            (coordinates if is_coordinate else data)[name] = xr.Variable(dims, values, fastpath=True)
        dataset = xr.Dataset(data, xr.Coordinates(coordinates, indexes={}))
        for axis in coordinates.keys() & dataset.sizes.keys() - {"time"}:
            dataset = dataset.set_xindex(axis)
        return dataset if content_hash(dataset) == content else None
    return None
