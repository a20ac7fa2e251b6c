"""A cache of parsed records in the lake's `tmp/`, so that a run parses each file once and not twice.

A run parses a new file to learn which years it holds, and needs its records again to write those years. The cache
saves a sixth of the time from BSRN files to a climatology. Whatever is missing or damaged is parsed again. A file is a
line of JSON and then the arrays' bytes, since an archive of NumPy's opens as slowly as a day's file parses.
"""

import hashlib
import json
from contextlib import suppress

import numpy as np
import xarray as xr

from ...lake.disk import Disk
from ...lake.store import Store


def content_hash(dataset: xr.Dataset) -> str:
    """Hash the records and not their file, so that appending a day leaves the earlier years' hashes alone."""
    checksum = hashlib.sha256()
    for name in sorted(map(str, dataset.variables)):
        checksum.update(name.encode())
        checksum.update(np.ascontiguousarray(dataset.variables[name].values).reshape(-1).view(np.uint8).data)
    return checksum.hexdigest()[:32]


def keep(store: Store, dataset: xr.Dataset, content: str, plain: bool) -> None:
    """Cache records under their `content_hash`, if they are `plain`: numbers and times without attributes.

    A lake on S3 caches nothing, since the requests would cost more than parsing.
    """
    if not (plain and isinstance(store.objects, Disk)):
        return
    arrays = {str(name): np.ascontiguousarray(variable.values) for name, variable in dataset.variables.items()}
    layout = [
        (name, dataset.variables[name].dims, name in dataset.coords, one.dtype.str, one.shape)
        for name, one in arrays.items()
    ]
    (store.objects.root / "tmp").mkdir(exist_ok=True)
    with (store.objects.root / "tmp" / content).open("wb") as file:
        file.writelines([json.dumps(layout).encode() + b"\n", *(one.view(np.uint8).data for one in arrays.values())])


def take(store: Store, content: str) -> xr.Dataset | None:
    """Remove from the cache the records whose `content_hash` is `content`; None if they are not there whole."""
    if not isinstance(store.objects, Disk):
        return None
    with suppress(FileNotFoundError, TypeError, ValueError):
        data: dict[str, xr.Variable] = {}
        coordinates: dict[str, xr.Variable] = {}
        with (path := store.objects.root / "tmp" / content).open("rb") as file:
            for name, dims, is_coordinate, dtype, shape in json.loads(file.readline(2**16)):
                file.readinto((values := np.zeros(shape, dtype)).view(np.uint8).data)
                (coordinates if is_coordinate else data)[name] = xr.Variable(dims, values, fastpath=True)
        path.unlink()
        dataset = xr.Dataset(data, xr.Coordinates(coordinates, indexes={}))
        for axis in coordinates.keys() & dataset.sizes.keys() - {"time"}:
            dataset = dataset.set_xindex(axis)
        return dataset if content_hash(dataset) == content else None
    return None
