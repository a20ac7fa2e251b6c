"""`sam` and `profile`: radial profiles of the sun, long or wide, as CSV or NetCDF."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import xarray as xr

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times, records
from ..parsing.cells import Cells
from ..parsing.lines import Lines
from ..parsing.netcdf import is_netcdf, open_netcdf, required_variable, times_of
from ..parsing.numbers import numbers, required_numbers
from ..parsing.table import Header, find_table, folded, words
from ..parsing.time_columns import find_time, read_time
from ..reading import Reading

PROFILE_ROLES = ("time", "date", "angle", "radiance")
DEGREES_PER_UNIT = {"deg": 1.0, "mrad": 0.18 / np.pi, "rad": 180 / np.pi, "arcmin": 1 / 60}
# To W/m2/sr, and for spectral radiance to W/m2/sr/nm.
_BROADBAND = {"W/m2/sr": 1.0, "W/cm2/sr": 1e4}
_SPECTRAL = {"W/m2/sr/nm": 1.0, "W/m2/sr/um": 1e-3, "W/cm2/sr/um": 10.0, "mW/m2/sr/nm": 1e-3, "uW/cm2/sr/nm": 1e-2}
RADIANCE_UNITS = (*_BROADBAND, *_SPECTRAL, "relative")

_NAMES = {"angle": ("angle", "theta", "radius"), "radiance": ("radiance", "brightness", "intensity")}
_WIDE_HEADING = re.compile(r"[^\d]*?(\d+(?:[.,]\d+)?(?:e-\d+)?)[^\d]*")
_LEAST_WIDE_COLUMNS = 8
_MOST_SAMPLES = 5000

_Samples = tuple[Times, Floats, Floats]


def read_profiles(path: Path, options: ReadOptions) -> Reading:
    """Read radial profiles of radiance from a table or NetCDF file, with their angles converted to degrees."""
    samples, angle_words, radiance_words = (_from_netcdf if is_netcdf(path) else _from_table)(path, options)
    time, angle, radiance = samples
    angle_unit = options.units.get("angle") or _angle_unit(angle_words)
    unit = options.units.get("radiance") or next((u for u in RADIANCE_UNITS if u in radiance_words), "relative")
    if unit in _SPECTRAL and options.wavelength() is None:
        raise InputError(f"the radiance is spectral, in {unit}; set 'wavelength_nm'")
    if unit in _BROADBAND and options.wavelength() is not None:
        raise InputError(f"the radiance is broadband, in {unit}, but the source has a wavelength")
    scale = (_BROADBAND | _SPECTRAL).get(unit, 1.0)
    dataset = profile_samples(time, angle * DEGREES_PER_UNIT[angle_unit], radiance * scale, options, unit != "relative")
    _check_angles(dataset, angle_unit)
    return Reading(dataset)


def profile_samples(
    time: Times, angle_deg: Floats, radiance: Floats, options: ReadOptions, calibrated: bool
) -> xr.Dataset:
    """Group single samples of radiance into one profile for each time.

    Parameters
    ----------
    time : ndarray of datetime64
        Each sample's time in UTC.
    angle_deg : ndarray
        Its distance from the sun's centre; the sign is dropped. [degrees]
    radiance : ndarray
        Its radiance, broadband or spectral.
    options : ReadOptions
        With a wavelength, calibrated radiance is spectral.
    calibrated : bool
        False if the radiance is only relative.

    Returns
    -------
    xarray.Dataset
        `angle` and the radiance on (time, sample), in order of angle and with NaN after a profile's last sample.
    """
    known = np.flatnonzero(np.isfinite(angle_deg) & np.isfinite(radiance))
    if not known.size:
        raise InputError("it holds no radiance")
    # A cut through the sun has negative angles on one side.
    order = known[np.lexsort((np.abs(angle_deg[known]), time[known]))]
    times, firsts, counts = np.unique(time[order], return_index=True, return_counts=True)
    if counts.max() > _MOST_SAMPLES:
        raise InputError(
            f"the profile of {times[counts.argmax()]} has more than the limit of {_MOST_SAMPLES:,} samples"
        )
    table = np.full((2, len(times), counts.max()), np.nan, np.float32)
    rows = np.repeat(np.arange(len(times)), counts)
    table[:, rows, np.arange(len(order)) - firsts[rows]] = np.abs(angle_deg[order]), radiance[order]
    kind = (
        "relative_radiance" if not calibrated else "spectral_radiance" if options.wavelength() else "sampled_radiance"
    )
    variables = {kind: (("time", "sample"), table[1]), "angle": (("time", "sample"), table[0])}
    return records(times, times, variables, sample=np.arange(counts.max(), dtype=np.int32))


def _angle_unit(described: str) -> str:
    found = re.search(r"(?<![a-z])(mrad|arcmin|deg|rad(?!iance|i[au])|\xb0)", folded(described))
    if not found:
        raise InputError(f"the angles' unit is not stated; set units.angle to {', '.join(DEGREES_PER_UNIT)}")
    return found[1].replace("\xb0", "deg")


def _check_angles(dataset: xr.Dataset, unit: str) -> None:
    """Refuse angles in a wrong unit, in which the radiance would not fall off near the sun's limb."""
    radiance, angle = (variable.values for variable in dataset.data_vars.values())
    bright = np.nan_to_num(radiance) > 0.6 * np.nan_to_num(radiance).max(1, keepdims=True)
    radius = float(np.median(np.where(bright, angle, 0).max(1)))
    if not 0.1 < radius < 0.6:
        raise InputError(
            f"with angles in {unit}, the disk ends at {radius:.3g} degrees and not near 0.27; set units.angle"
        )


def _wide_columns(header: Header, times: dict[str, int]) -> dict[int, str]:
    headings = {i: _WIDE_HEADING.fullmatch(name) for i, name in enumerate(header.names) if i not in times.values()}
    return {index: heading[1] for index, heading in headings.items() if heading}


def _long_column(header: Header, role: str, options: ReadOptions) -> int:
    if options.columns.get(role):
        return header.find(options.columns[role])
    index = header.only(role, [i for i, name in enumerate(header.names) if set(words(name)) & set(_NAMES[role])])
    if index is None:
        raise InputError(f"no column is known as the {role}; name it as columns.{role}", header.line)
    return index


def _locate(header: Header, options: ReadOptions) -> tuple[dict[str, int], list[int]]:
    """The columns of the time, and those of angle and radiance, which a table with a column per angle lacks."""
    times = find_time(header, options.columns)
    if len(_wide_columns(header, times)) >= _LEAST_WIDE_COLUMNS:
        return times, []
    return times, [_long_column(header, role, options) for role in _NAMES]


def _from_table(path: Path, options: ReadOptions) -> tuple[_Samples, str, list[str]]:
    table = find_table(Lines.read(path), lambda header: _locate(header, options), numeric_headings=True)
    times, long = _locate(table.header, options)
    wide = _wide_columns(table.header, times)
    table = table.checked([*times.values(), *(long or wide)]).select(options.where)
    time, header = read_time(table, times, options), table.header
    # Angles and faint radiances never reach a thousand.
    decimal = options.decimal or table.column(long[0] if long else max(wide)).decimal_mark()
    if long:
        angle, radiance = numbers([table.column(index) for index in long], decimal, options.missing)
        about_angle = " ".join([header.names[long[0]], *header.remarks(long[0])])
        return (time, angle, radiance), about_angle, header.remarks(long[1])
    headings = Cells(
        "the header", pa.array([text.replace(",", ".") for text in wide.values()]), np.full(len(wide), header.line)
    )
    first = min(wide)
    radiances = numbers([table.column(index) for index in wide], decimal, options.missing)
    samples = np.tile(time, len(wide)), np.repeat(required_numbers(headings, "."), len(time)), np.concatenate(radiances)
    return samples, header.names[first], header.remarks(first)


def _from_netcdf(path: Path, options: ReadOptions) -> tuple[_Samples, str, list[str]]:
    with open_netcdf(path) as file:
        time = required_variable(file, "time", options.columns.get("time"), ("time",))
        angle, radiance = (required_variable(file, role, options.columns.get(role), _NAMES[role]) for role in _NAMES)
        if not {*time.dims, *angle.dims} >= {name for name, size in radiance.sizes.items() if size > 1}:
            raise InputError(
                f"{radiance.name!r} varies along more than time and angle: {', '.join(map(str, radiance.dims))}"
            )
        times, angles, radiances = xr.broadcast(time, angle, radiance)
        samples = times_of(times).ravel(), angles.values.ravel().astype(float), radiances.values.ravel().astype(float)
        return (
            samples,
            f"{angle.name} {angle.attrs.get('units', '')}".replace("radian", "rad"),
            [radiance.attrs.get("units", "")],
        )
