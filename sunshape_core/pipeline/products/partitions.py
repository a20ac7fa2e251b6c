"""Between the chain's datasets, which carry their source and notes, and the lake's partitions."""

from typing import Any

import xarray as xr

_OF_THE_CHAIN = ("source", "notes", "rejected", "checked", "own_collectors")


def as_partition(dataset: xr.Dataset, **attributes: Any) -> xr.Dataset:
    """A result of the chain as the lake stores it. The manifest lists its `notices` and `faults`."""
    stored = dataset.drop_vars("collector", errors="ignore")
    kept = {name: value for name, value in dataset.attrs.items() if name not in _OF_THE_CHAIN}
    stored.attrs = kept | {"notices": dataset.attrs["notes"], "faults": dataset.attrs["rejected"]} | attributes
    return stored
