"""The one threshold that summaries show."""

import xarray as xr

#: Bendt & Rabl's lowest operating threshold.
_WANTED_W_M2 = 50.0


def headline(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.sel(threshold=_WANTED_W_M2, method="nearest")
