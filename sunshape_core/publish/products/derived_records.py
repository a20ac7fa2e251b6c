"""The values of each record that a lake does not keep, since they are quickly worked out again when read."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from ...climatology.intercepts import INTERCEPT_NAMES, SUN_NAMES, intercepts, lacks_sun, with_sun
from ...lake.schema import described
from ...optics.collector import Collector

_VALUES_A_CHUNK = 2**20


def whole_retrievals(stored: xr.Dataset) -> xr.Dataset:
    return described(stored.assign(_lazily(with_sun, stored, SUN_NAMES))) if lacks_sun(stored) else stored


def intercepts_of(retrievals: xr.Dataset, collector: Collector) -> xr.Dataset:
    variables = _lazily(partial(intercepts, collector=collector), retrievals, INTERCEPT_NAMES)
    return described(retrievals[["quality"]].assign(variables).assign_coords(time_bounds=retrievals["time_bounds"]))


def _lazily(
    compute: Callable[[xr.Dataset], xr.Dataset], records: xr.Dataset, names: Sequence[str]
) -> dict[str, xr.Variable]:
    """Those of its variables, chunk by chunk if the records are in chunks."""
    if records["csr"].chunks is None:
        whole = compute(records)
        return {name: whole.variables[name] for name in names}

    records = records.chunk(dict.fromkeys(records.dims, -1) | {"time": _VALUES_A_CHUNK // records.sizes.get("ring", 8)})
    like = records.variables["csr"].astype(np.float32, keep_attrs=False)
    template = xr.Dataset(dict.fromkeys(names, like), {"time": records["time"]})
    # As an argument, `compute` enters the names of the tasks; else Dask would take one collector's for another's.
    result = xr.map_blocks(_of_chunk, records, (compute, tuple(names)), template=template)
    return {name: result.variables[name] for name in names}


def _of_chunk(chunk: xr.Dataset, compute: Callable[[xr.Dataset], xr.Dataset], names: Sequence[str]) -> xr.Dataset:
    part = compute(chunk)
    return xr.Dataset({name: part.variables[name] for name in names}, {"time": chunk["time"]})
