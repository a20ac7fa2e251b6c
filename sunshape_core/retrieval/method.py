"""What a retrieval method is given and what it declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from ..catalog.instruments import Instrument
from ..catalog.sources import Station
from ..physics.sun import SunPosition

Evidence = Literal["measured", "published", "modelled", "simulated"]


@dataclass(frozen=True)
class Site:
    station: Station
    instrument: Instrument


@dataclass(frozen=True)
class Method:
    """Raise `version` when the same observations would give other results.

    The errors are the standard errors in CSR, of a month's mean and of a site's, that no number of
    records reduces.
    """

    retrieve: Callable[[xr.Dataset, Site], xr.Dataset]
    version: int
    evidence: Evidence
    monthly_error: float = 0.0
    site_error: float = 0.0


def sun_variables(sun: SunPosition) -> dict[str, np.ndarray]:
    """The sun's place, as retrievals carry it for the collectors' angles of incidence."""
    return {
        "solar_elevation": np.degrees(sun.elevation_rad).astype(np.float32),
        "solar_azimuth": np.degrees(sun.azimuth_rad).astype(np.float32),
    }
