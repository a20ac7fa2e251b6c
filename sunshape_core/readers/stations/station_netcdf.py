"""`netcdf`: any station's series with named variables."""

from pathlib import Path

import numpy as np
import xarray as xr

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ..parsing.intervals import intervals_around, label_notices
from ..parsing.netcdf import find_variable, open_netcdf, required_variable, times_of
from ..parsing.numbers import without_codes
from ..reading import Reading, station_in_file
from .irradiance import irradiance_records
from .irradiance_columns import in_watts, unit_in

USUAL_VARIABLES = {
    "dni": ("dni", "bni", "surface_direct_along_beam_shortwave_flux_in_air"),
    "ghi": ("ghi", "rsds", "sis", "ssrd", "surface_downwelling_shortwave_flux_in_air"),
    "dhi": ("dhi", "dif", "rsdsdiff", "surface_diffuse_downwelling_shortwave_flux_in_air"),
}

_POSITION = (("lat", "latitude"), ("lon", "longitude"), ("alt", "elevation", "altitude", "surface_altitude"))


def read_netcdf(path: Path, options: ReadOptions) -> Reading:
    with open_netcdf(path) as file:
        time = required_variable(file, "time", options.columns.get("time"), ("time",))
        start, end, notices = intervals_in(file, time, options, "instant")
        records = irradiance_records(start, end, components_in(file, time, options, start, end))
        return Reading(records, station_in(file), notices=notices)


def intervals_in(
    file: xr.Dataset, time: xr.DataArray, options: ReadOptions, usual_label: str
) -> tuple[Times, Times, tuple[str, ...]]:
    """Each record's start and end, and notices about them."""
    bounds = time.attrs.get("bounds") or time.encoding.get("bounds")
    if bounds not in file.variables or options.label:
        start, end = intervals_around(times_of(time).ravel(), options.label or usual_label, options.step_minutes)
        return start, end, label_notices(start, end) if options.label is None and usual_label == "instant" else ()
    start, end = times_of(file[bounds].transpose(*time.dims, ...), time).T
    if np.any((end <= start) | (end - start > np.timedelta64(1, "h"))):
        raise InputError(f"{bounds!r} must give intervals above 0 and at most an hour long")
    return start, end, ()


def components_in(
    file: xr.Dataset, time: xr.DataArray, options: ReadOptions, start: Times, end: Times
) -> dict[str, Floats]:
    values = {}
    for role, usual in USUAL_VARIABLES.items():
        name = options.columns.get(role)
        variable = (required_variable if role == "dni" else find_variable)(
            file, role, name, usual if name is None else ()
        )
        if variable is None:
            continue
        if variable.size != time.size or not set(time.dims) <= set(variable.dims):
            raise InputError(
                f"{variable.name!r} is not one series in time: it lies on {', '.join(map(str, variable.dims))}"
            )
        unit = options.units.get(role) or unit_in([str(variable.attrs.get("units", ""))], str(variable.name), role)
        values[role] = in_watts(
            without_codes(variable.values.astype(float).ravel()), unit, (end - start) / np.timedelta64(1, "h")
        )
    return values


def station_in(file: xr.Dataset) -> Station | None:
    place: list[float | None] = []
    for names in _POSITION:
        variable = find_variable(file, names[0], None, names)
        stated = [file.attrs[name] for name in names if name in file.attrs]
        values = np.ravel(variable.values if variable is not None else stated)
        place.append(round(float(values[0]), 5) if values.size == 1 and np.isfinite(float(values[0])) else None)
    latitude, longitude, elevation = place
    return None if latitude is None or longitude is None else station_in_file(None, latitude, longitude, elevation)
