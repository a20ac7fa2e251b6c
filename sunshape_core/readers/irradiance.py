"""Irradiance records, as every station format gives them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..physics.rings import Floats
from ..records import Times, records
from .irradiance_columns import COMPONENTS


def irradiance_records(start: Times, end: Times, values: Mapping[str, Floats]) -> xr.Dataset:
    """`dni`, `ghi` and `dhi` in W/m2; a component that the file lacks is all NaN."""
    return records(start, end, {name: values.get(name, np.full(len(start), np.nan)) for name in COMPONENTS})
