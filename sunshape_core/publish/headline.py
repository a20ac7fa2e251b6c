"""The one threshold that summaries show."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

#: Bendt & Rabl's lowest operating threshold.
_WANTED_W_M2 = 50.0


def headline_index(thresholds: ArrayLike, wanted_w_m2: float | None = None) -> int:
    """The nearest of the rising thresholds; of two as near, the higher."""
    distances = np.abs(np.asarray(thresholds) - (_WANTED_W_M2 if wanted_w_m2 is None else wanted_w_m2))
    return int(np.flatnonzero(distances == distances.min())[-1])


def headline(dataset: xr.Dataset) -> xr.Dataset:
    """Its attribute `headline` may ask for another threshold."""
    return dataset.isel(threshold=headline_index(dataset["threshold"].values, dataset.attrs.get("headline")))
