"""Retrievals of instruments whose records are instants."""

import numpy as np
import xarray as xr

from ..records import Times

_LONGEST = np.timedelta64(15, "m")
_OF_SINGLE_RECORD = np.timedelta64(1, "m")


def around_instants(observations: xr.Dataset) -> tuple[Times, Times]:
    """The start and end of an interval around each instant: the median time between records, and at most 15 minutes."""
    time = observations["time"].values.astype("datetime64[ms]")
    gaps = np.sort(np.diff(time))
    half = min(gaps[len(gaps) // 2] if len(gaps) else _OF_SINGLE_RECORD, _LONGEST).astype("timedelta64[ms]") // 2
    return time - half, time + half
