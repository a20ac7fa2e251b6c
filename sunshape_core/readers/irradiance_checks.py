"""Quality flags of irradiance records."""

import numpy as np
import xarray as xr

from ..catalog.sources import Station
from ..physics.sun import sun_position
from ..quality import Quality, flags

_SOLAR_CONSTANT_W_M2 = 1361.0
_LOWEST_W_M2 = -4.0


def check_irradiance(observations: xr.Dataset, station: Station) -> xr.Dataset:
    """Add `quality`: a missing DNI, and BSRN's limits of the physically possible (Long & Dutton)."""
    sun = sun_position(observations["time"].values, station.latitude, station.longitude)
    outside = _SOLAR_CONSTANT_W_M2 / sun.distance_au**2
    height = np.maximum(np.sin(sun.elevation_rad), 0) ** 1.2
    limits = {"dni": outside, "ghi": 1.5 * outside * height + 100, "dhi": 0.95 * outside * height + 50}
    impossible = np.any(
        [
            (observations[name].values < _LOWEST_W_M2) | (observations[name].values > most)
            for name, most in limits.items()
        ],
        axis=0,
    )
    quality = flags({Quality.MISSING: np.isnan(observations["dni"].values), Quality.IMPOSSIBLE: impossible})
    return observations.assign(quality=("time", quality))
