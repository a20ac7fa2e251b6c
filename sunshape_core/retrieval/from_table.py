"""CSR taken as it stands from a monthly table."""

import numpy as np
import xarray as xr

from ..quality import Quality, flags
from .method import Site


def as_published(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """`csr` is the value at the table's lowest threshold. The table gives no beam and no uncertainty."""
    table = observations["csr_above_threshold"]
    unknown = ("time", np.full(observations.sizes["time"], np.nan))
    return observations.assign(
        csr=table.isel(threshold=0, drop=True),
        csr_uncertainty=unknown,
        beam=unknown,
        quality=("time", flags({Quality.MISSING: table.isnull().all("threshold").values})),
    )
