"""CSR modelled from a pyrheliometer station's own irradiances."""

import numpy as np
import xarray as xr

from ..physics.sun import sun_position
from ..physics.sunshapes import standard_scan
from ..quality import Quality, flags
from ..records import intervals, records
from .method import Site, sun_variables

# I_c / I_s = SCALE (DHI / DNI) / sin(elevation)^AIR_MASS_POWER, fitted to LBL's monthly table.
SCALE = 0.076
AIR_MASS_POWER = 1.5
MONTHLY_ERROR = 0.015
SITE_ERROR = 0.008
_MEAN_CSR_OF_FIT = 0.04

_LOWEST_ELEVATION_DEG = 3.0
_LOWEST_DNI_W_M2 = 5.0


def diffuse_ratio(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """The aureole is the part of the scattered light that stays near the sun, so it grows with DHI / DNI."""
    sun = sun_position(observations["time"].values, site.station.latitude, site.station.longitude)
    dni, ghi, dhi = (observations[name].values for name in ("dni", "ghi", "dhi"))
    height = np.sin(sun.elevation_rad)
    diffuse = np.where(np.isnan(dhi), ghi - dni * height, dhi)
    tests = {
        Quality.LOW_SUN: np.degrees(sun.elevation_rad) <= _LOWEST_ELEVATION_DEG,
        Quality.WEAK_SIGNAL: dni <= _LOWEST_DNI_W_M2,
    }
    out_of_range = flags(tests) > 0
    tests[Quality.NO_DIFFUSE] = ~out_of_range & ~np.isnan(dni) & ~(diffuse > 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        aureole_to_disk = SCALE * diffuse / dni / height**AIR_MASS_POWER
        csr = np.where(flags(tests) > 0, np.nan, aureole_to_disk / (1 + aureole_to_disk))

    missed = site.pyrheliometer.field_of_view().missed_share(standard_scan())
    variables = {
        "csr": csr.astype(np.float32),
        # Only monthly sums were tested, so this is their relative error: a floor for one record's.
        "csr_uncertainty": (csr * (1 - csr) * MONTHLY_ERROR / _MEAN_CSR_OF_FIT).astype(np.float32),
        "beam": (dni / (1 - missed * csr)).astype(np.float32),
        "quality": observations["quality"].values | flags(tests),
        **sun_variables(sun),
    }
    return records(*intervals(observations), variables)
