"""`netcdf`: any station's series with named variables."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError, NoIrradianceError
from ...physics.rings import Floats
from ...records import Times
from ..parsing.intervals import intervals_around, label_notices
from ..parsing.netcdf import find_variable, open_netcdf, required_variable, times_of
from ..parsing.numbers import without_codes
from ..reading import Reading, station_in_file
from .irradiance import derived_beam_notices, instants, irradiance_records
from .irradiance_columns import DEVIATION, NO_BEAM, in_watts, is_energy, unit_in

USUAL_VARIABLES = {
    "dni": ("dni", "bni", "dsrp", "surface_direct_along_beam_shortwave_flux_in_air"),
    "ghi": (
        *("ghi", "rsds", "sis", "ssrd", "msdwswrf", "avg_sdswrf", "surface_solar_radiation_downwards"),
        "surface_downwelling_shortwave_flux_in_air",
    ),
    "dhi": ("dhi", "dif", "rsdsdiff", "influx_diffuse", "surface_diffuse_downwelling_shortwave_flux_in_air"),
    "direct_horizontal": (
        *("fdir", "msdrswrf", "avg_sdirswrf", "influx_direct", "sid", "bhi", "dirhi"),
        "total_sky_direct_solar_radiation_at_surface",
        "surface_direct_downwelling_shortwave_flux_in_air",
    ),
}
TIME_VARIABLES = ("time", "valid_time")
#: ERA5's means of the hour before their stamp, also as atlite keeps them.
_HOUR_ENDING = ("msdwswrf", "msdrswrf", "avg_sdswrf", "avg_sdirswrf", "influx_direct")
_OF_MODELS = (*_HOUR_ENDING, "ssrd", "fdir", "clear_sky_ghi", "sis", "sid")

_POSITION = (("lat", "latitude"), ("lon", "longitude"), ("alt", "elevation", "altitude", "surface_altitude"))


def read_netcdf(path: Path, options: ReadOptions) -> Reading:
    """Read one place's series of irradiance, finding its variables by their usual or standard names."""
    with open_netcdf(path) as file:
        options, notices = with_beams_sorted(options)
        time = required_variable(file, "time", options.columns.get("time"), TIME_VARIABLES)
        start, end, of_label = intervals_in(file, time, options, usual_label(file, options))
        values = components_in(file, time, options, start, end)
        values |= deviation_in(file, time, options) | instants(options.label, len(start))
        records, notices = irradiance_records(start, end, values), (*notices, *derived_beam_notices(values))
        modelled = any(str(name).casefold() in _OF_MODELS for name in file.data_vars)
        return Reading(records, station_in(file), notices=(*notices, *of_label), modelled=modelled)


def with_beams_sorted(options: ReadOptions) -> tuple[ReadOptions, tuple[str, ...]]:
    """Options in which a known horizontal beam, such as ERA5's `fdir`, is not named as DNI; and a notice if it was."""
    name = options.columns.get("dni", "")
    if options.beam == "normal" or name.casefold() not in USUAL_VARIABLES["direct_horizontal"]:
        return options, ()
    columns, units = (
        {"direct_horizontal" if role == "dni" else role: value for role, value in keys.items()}
        for keys in (options.columns, options.units)
    )
    moved = options.model_copy(update={"columns": columns | {"dni": ""}, "units": units})
    return moved, (f"{name!r} is the beam on the ground and not DNI, and is converted",)


def usual_label(file: xr.Dataset, options: ReadOptions) -> str:
    """The label to assume: "end" for energies and for ERA5's mean fluxes, and else "instant"."""
    known = {name for usual in USUAL_VARIABLES.values() for name in usual} | {
        one.casefold() for one in options.columns.values()
    }
    used = {
        str(name): one
        for name, one in file.data_vars.items()
        if known & {str(name).casefold(), one.attrs.get("standard_name")}
    }
    units = [*options.units.values(), *(str(one.attrs.get("units", "")) for one in used.values())]
    is_mean = any(name.casefold() in _HOUR_ENDING for name in used) and "sarah" not in str(file.attrs.get("module", ""))
    return "end" if is_mean or any(re.match(r"\s*[kM]?(J|W ?h)", unit) for unit in units) else "instant"


def intervals_in(
    file: xr.Dataset, time: xr.DataArray, options: ReadOptions, usual: str
) -> tuple[Times, Times, tuple[str, ...]]:
    """Each record's start and end, and notices about them."""
    bounds = time.attrs.get("bounds") or time.encoding.get("bounds")
    if bounds not in file.variables or options.label:
        stamps = times_of(time).ravel()
        if options.step_minutes is None and (hours := _hours_between_era5_steps(file, stamps)):
            notice = f"its steps are {hours} hours apart; each is taken as the hour before its stamp, as in ERA5"
            return *intervals_around(stamps, options.label or usual, 60), (notice,)
        start, end = intervals_around(stamps, options.label or usual, options.step_minutes)
        return start, end, label_notices(start, end) if options.label is None and usual == "instant" else ()
    start, end = times_of(file[bounds].transpose(*time.dims, ...), time).T
    if np.any((end <= start) | (end - start > np.timedelta64(1, "h"))):
        raise InputError(f"{bounds!r} must give intervals above 0 and at most an hour long")
    return start, end, ()


def _hours_between_era5_steps(file: xr.Dataset, stamps: Times) -> int | None:
    """The step of an ERA5 download of every second to sixth hour, or None. Daily steps are likely sums or means."""
    gaps = np.diff(np.sort(stamps, kind="stable")) / np.timedelta64(1, "h")
    gaps = gaps[gaps > 0]
    names = {str(name).casefold() for name in file.data_vars}
    of_era5 = bool(names & {*_HOUR_ENDING, "fdir"}) and not names & {"dni", "ghi"}
    return int(gaps.min()) if of_era5 and gaps.size and gaps.min() in (2, 3, 4, 6) else None


def components_in(
    file: xr.Dataset, time: xr.DataArray, options: ReadOptions, start: Times, end: Times
) -> dict[str, Floats]:
    """The file's irradiances in W/m2, by role."""
    values = {}
    for role, usual in USUAL_VARIABLES.items():
        name = options.columns.get(role)
        variable = find_variable(file, role, name, usual if name is None else ())
        if variable is None or (role == "direct_horizontal" and "dni" in values):
            continue
        # Older downloads hold the final and the preliminary ERA5 side by side, each blank where the other is not.
        variable = variable.max("expver", keep_attrs=True) if "expver" in variable.dims else variable
        if variable.size != time.size or not set(time.dims) <= set(variable.dims):
            raise InputError(
                f"{variable.name!r} is not one series in time: it lies on {', '.join(map(str, variable.dims))}"
            )
        unit = options.units.get(role) or unit_in([str(variable.attrs.get("units", ""))], str(variable.name), role)
        values[role] = in_watts(
            without_codes(variable.values.astype(float).ravel()), unit, (end - start) / np.timedelta64(1, "h")
        )
    if not values.keys() & {"dni", "direct_horizontal"} and not values.keys() >= {"ghi", "dhi"}:
        listed = ", ".join(map(str, list(file.data_vars)[:25]))
        cause = f"no variable is known as the beam; name columns.dni or columns.direct_horizontal (there are {listed})"
        raise NoIrradianceError(f"{cause}. {NO_BEAM}" if "ghi" in values else cause)
    return values


def deviation_in(
    file: xr.Dataset, time: xr.DataArray, options: ReadOptions, usual: str = DEVIATION
) -> dict[str, Floats]:
    """`dni_std`, if the file has it as one series."""
    name = options.columns.get(DEVIATION)
    variable = find_variable(file, DEVIATION, name, (usual,) if name is None else ())
    if variable is None or variable.size != time.size:
        return {}
    dni = find_variable(file, "dni", options.columns.get("dni"), USUAL_VARIABLES["dni"])
    stated = [str(one.attrs.get("units", "")) for one in (variable, dni) if one is not None]
    unit = options.units.get("dni") or unit_in(stated, str(variable.name), "dni")
    return (
        {}
        if is_energy(unit)
        else {DEVIATION: in_watts(without_codes(variable.values.astype(float).ravel()), unit, np.ones(1))}
    )


def station_in(file: xr.Dataset) -> Station | None:
    """The position in a file's variables or attributes, if it gives exactly one."""
    place: list[float | None] = []
    for names in _POSITION:
        variable = find_variable(file, names[0], None, names)
        stated = [file.attrs[name] for name in names if name in file.attrs]
        values = np.ravel(variable.values if variable is not None else stated)
        place.append(round(float(values[0]), 5) if values.size == 1 and np.isfinite(float(values[0])) else None)
    latitude, longitude, elevation = place
    return None if latitude is None or longitude is None else station_in_file(None, latitude, longitude, elevation)
