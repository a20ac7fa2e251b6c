"""LBL's scans, which are on the common rings already."""

import numpy as np
import xarray as xr

from ..physics.sun import sun_position
from ..quality import BeamSource, Quality, flags
from .beam import profile_records
from .instants import around_instants
from .method import Site, sun_variables

# No error of the telescopes is published with the data base; this is the reader's allowance for rounding.
_CSR_UNCERTAINTY = 0.001


def as_scanned(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """Retrievals from the scans of LBL's circumsolar telescopes.

    Parameters
    ----------
    observations : Dataset
        With `radiance` on the common rings [W/m2/sr], and the data base's own flags.
    site : Site
        Its option `use_flagged` keeps the scans that the data base flags.

    Returns
    -------
    retrievals : Dataset
        The CSR and the beam of each scan, integrated from its radiance.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-2 and 4-3.
    """
    radiance = observations["radiance"].values
    flagged = (observations["overall_flag"].values != 0) | (observations["status_flags"].values != 0)
    tests = {Quality.SOURCE_FLAG: flagged & (not site.options.use_flagged), Quality.WEAK_SIGNAL: ~(radiance.sum(1) > 0)}
    variables = {
        "csr_uncertainty": np.full(len(radiance), _CSR_UNCERTAINTY),
        "quality": flags(tests),
        **sun_variables(sun_position(observations["time"].values, site.station.latitude, site.station.longitude)),
    }
    return profile_records(*around_instants(observations), radiance, BeamSource.INSTRUMENT, variables)
