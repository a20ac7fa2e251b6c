"""Records that were parsed when a file was listed, kept in the lake's scratch space until its year is written.

It only saves parsing twice: whatever is missing or does not match the manifest's hash is parsed again.
"""

import hashlib
from contextlib import suppress

import numpy as np
import xarray as xr
from numcodecs import Blosc

from ..lake.objects import Disk
from ..lake.store import Store
from ..records import records

_COLUMNS = np.dtype(
    [("start", "M8[ms]"), ("end", "M8[ms]"), ("dni", "f8"), ("ghi", "f8"), ("dhi", "f8"), ("quality", "i4")]
)


def content_hash(dataset: xr.Dataset) -> str:
    """Of the records and not the file, so that appending a day leaves the earlier years alone."""
    checksum = hashlib.sha256()
    for name in sorted(map(str, dataset.variables)):
        checksum.update(name.encode())
        checksum.update(np.ascontiguousarray(dataset.variables[name].values).reshape(-1).view(np.uint8).data)
    return checksum.hexdigest()[:32]


def keep(store: Store, irradiance: xr.Dataset, content: str) -> None:
    """On S3 the requests would cost more than parsing."""
    if not isinstance(store.objects, Disk):
        return
    table = np.empty(irradiance.sizes["time"], _COLUMNS)
    table["start"], table["end"] = irradiance.variables["time_bounds"].values.T
    for name in irradiance.data_vars:
        table[str(name)] = irradiance.variables[name].values
    with store.scratch() as folder:
        (folder / content).write_bytes(Blosc("lz4", 1).encode(table.view(np.uint8)))
        store.objects.move_in(folder / content, f"tmp/{content}")


def take(store: Store, content: str) -> xr.Dataset | None:
    if not isinstance(store.objects, Disk):
        return None
    with suppress(FileNotFoundError, RuntimeError, ValueError):
        packed = store.objects.read(f"tmp/{content}")
        store.objects.delete(f"tmp/{content}")
        table = np.frombuffer(Blosc().decode(packed), _COLUMNS)
        dataset = records(
            table["start"], table["end"], {name: table[name].copy() for name in ("dni", "ghi", "dhi", "quality")}
        )
        return dataset if content_hash(dataset) == content else None
    return None
