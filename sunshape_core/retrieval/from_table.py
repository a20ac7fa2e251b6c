"""CSR taken as it stands from a monthly table."""

import numpy as np
import xarray as xr

from ..quality import Quality, flags
from .method import Site


def as_published(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """Retrievals from a published table of monthly CSR.

    Parameters
    ----------
    observations : Dataset
        With `csr_above_threshold` on `time` and `threshold`.
    site : Site
        It is not used.

    Returns
    -------
    retrievals : Dataset
        `csr` is the value at the table's lowest threshold. The table gives no beam and no uncertainty, so they are NaN.
    """
    table = observations["csr_above_threshold"]
    unknown = ("time", np.full(observations.sizes["time"], np.nan))
    return observations.assign(
        csr=table.isel(threshold=0, drop=True),
        csr_uncertainty=unknown,
        beam=unknown,
        quality=("time", flags({Quality.MISSING: table.isnull().all("threshold").values})),
    )
