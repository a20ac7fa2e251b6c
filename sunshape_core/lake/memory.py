"""Partitions that are kept in memory, for one answer without a lake."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from .manifest import LISTED_ATTRIBUTES, Partition, PartitionId
from .plain_arrays import PlainArray
from .schema import described
from .store import Store


class MemoryStore(Store):
    """It offers what the stages after the inventory need. It has no raw copies, and no `objects`."""

    def __init__(self) -> None:
        #: Parsed records, by the hash of their content.
        self.handed_over: dict[str, xr.Dataset] = {}
        self._datasets: dict[str, xr.Dataset] = {}

    def __str__(self) -> str:
        return "memory"

    def ensure(self, identity: PartitionId, compute: Callable[[], xr.Dataset]) -> tuple[Partition, bool]:
        computed = identity.key not in self._datasets
        if computed:
            dataset = described(compute())
            dataset.attrs["records"] = dataset.sizes.get("time", dataset.attrs.get("records", 0))
            self._datasets[identity.key] = dataset
        attributes = self._datasets[identity.key].attrs
        listed = {name: attributes[name] for name in LISTED_ATTRIBUTES if name in attributes}
        return Partition(**identity.model_dump(), path=identity.key, sha256="", **listed), computed

    def open(self, partition: Partition, load: bool = True, dask: bool = False) -> xr.Dataset:
        dataset = self._datasets[partition.key].copy()
        return (
            dataset.set_xindex("time") if dask and "time" in dataset.sizes.keys() - dataset.xindexes.keys() else dataset
        )

    def arrays(self, partition: Partition) -> Any:
        variables = self._datasets[partition.key].variables
        return {name: PlainArray(one.values, one.dims) for name, one in variables.items()}
