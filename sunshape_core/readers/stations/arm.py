"""`arm`: the SIRS files of the ARM programme."""

from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ..parsing.intervals import minutes_around
from ..parsing.netcdf import open_netcdf, required_variable, times_of
from ..reading import Reading
from .bsrn import pyrheliometer_named
from .irradiance import irradiance_records
from .station_netcdf import components_in, deviation_in, station_in

ARM_VARIABLES = {"dni": "short_direct_normal", "ghi": "down_short_hemisp", "dhi": "down_short_diffuse_hemisp"}

#: SERI QC's codes for untested, passed, and estimated within its tests.
_GOOD_CODES = (0, 1, 2, 3, 6)


def read_arm(path: Path, options: ReadOptions) -> Reading:
    """Stamps are taken as the interval's end. They count from a base time, which may lie in the day before."""
    with open_netcdf(path) as file:
        time = required_variable(file, "time", None, ("time_offset", "time"))
        start, end = minutes_around(times_of(time), "end")
        named = {role: name for role, name in ARM_VARIABLES.items() if role == "dni" or name in file} | options.columns
        values = components_in(file, time, options.model_copy(update={"columns": named}), start, end)
        values |= deviation_in(file, time, options, f"{named['dni']}_std")
        coded = file.attrs.get("qc_method") == "DQMS"
        flagged = {
            role: ~np.isin(file[f"qc_{name}"].values, _GOOD_CODES if coded else 0)
            for role, name in named.items()
            if f"qc_{name}" in file
        }
        instrument = pyrheliometer_named(str(file.attrs.get("serial_number", "")))
        return Reading(irradiance_records(start, end, values, flagged), station_in(file), instrument=instrument)
