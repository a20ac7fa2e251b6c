"""`gridded`: irradiance on time, latitude and longitude, in NetCDF files or Zarr stores that are read in place."""

import warnings
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ..parsing.netcdf import is_netcdf, require_whole, required_variable
from ..stations.irradiance_columns import is_energy, unit_in
from ..stations.station_netcdf import USUAL_VARIABLES, intervals_in

VARIABLES = USUAL_VARIABLES | {
    "dni": (*USUAL_VARIABLES["dni"], "dsrp"),
    "direct_horizontal": ("fdir", "sid", "bhi", "dirhi", "surface_direct_downwelling_shortwave_flux_in_air"),
}
_AXES = {"time": ("time", "valid_time"), "latitude": ("lat", "latitude"), "longitude": ("lon", "longitude")}
GRIDDED_ROLES = (*_AXES, *VARIABLES)


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def is_cube(path: Path) -> bool:
    """A Zarr store, or a NetCDF file with irradiance in several cells."""
    if path.is_dir() or not is_netcdf(path):
        return is_zarr(path)
    try:
        with open_cube(path, ReadOptions(step_minutes=1e-3)) as cube:
            return len(cube.lat) * len(cube.lon) > 1
    except InputError:
        return False


@dataclass(frozen=True)
class Component:
    """`values` is lazy, on (time, latitude, longitude). In the file it lies on `stored_dims`."""

    values: xr.DataArray
    unit: str
    stored_dims: tuple[Hashable, ...]

    def chunk(self, kind: str = "chunks") -> tuple[int, ...]:
        """How many steps, rows and columns are unpacked together, or of the kind `shards` share a file."""
        encoding = self.values.encoding
        stated = encoding.get(kind) or encoding.get("chunks") or encoding.get("chunksizes")
        # A file without chunks reads best along its last axis.
        sizes = stated or [*[1] * (len(self.stored_dims) - 1), self.values.sizes.get(self.stored_dims[-1], 1)]
        return tuple(int(sizes[self.stored_dims.index(dim)]) for dim in self.values.dims)


@dataclass(frozen=True)
class CubeFile:
    """Both axes rise; `rows` and `columns` are their places in the file."""

    lat: Floats
    lon: Floats
    rows: np.ndarray
    columns: np.ndarray
    start: Times
    end: Times
    components: dict[str, Component]
    name: str
    notices: tuple[str, ...]

    @property
    def middles(self) -> Times:
        return self.start + (self.end - self.start) // 2

    def read(self, role: str, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """In the file's unit and type, as (time, latitude, longitude)."""
        wanted = steps, self.rows[rows], self.columns[columns]
        # Slices read far faster than lists; a tile across the seam of the longitudes takes two.
        runs = np.split(wanted[2], np.flatnonzero(np.abs(np.diff(wanted[2])) > len(wanted[2])) + 1)
        with _reading(self.name):
            blocks = [_block(self.components[role].values, *wanted[:2], run) for run in runs]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=2)


def _block(variable: xr.DataArray, *indices: np.ndarray) -> np.ndarray:
    values = variable.variable[tuple(slice(index.min(), index.max() + 1) for index in indices)].values
    for axis, index in enumerate(indices):
        if np.any(np.diff(index) != 1):
            values = values.take(index - index.min(), axis)
    return values


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
        return
    except InputError as error:
        cause = error.cause
    except FileNotFoundError:
        cause = "it is gone, and the lake keeps no copy of gridded data; bring it back, or drop its results by --prune"
    except (OSError, RuntimeError, ValueError, KeyError, TypeError) as error:
        cause = f"it is damaged, or neither NetCDF nor Zarr ({str(error).splitlines()[0][:200]})"
    raise InputError(f"{name}: {cause}" if name else cause)


@contextmanager
def open_cube(path: Path, options: ReadOptions) -> Iterator[CubeFile]:
    with ExitStack() as cleanup:
        with _reading(options.file_name):
            engine = "zarr" if path.is_dir() else "netcdf4"
            if not path.is_dir():
                require_whole(path)
            undecoded: dict[str, Any] = {
                "decode_times": False,
                "decode_timedelta": False,
                "create_default_indexes": False,
            }
            file = cleanup.enter_context(xr.open_dataset(path, engine=engine, cache=False, **undecoded))
            cube = _cube(file, options)
        yield cube


def _cube(file: xr.Dataset, options: ReadOptions) -> CubeFile:
    axes = [required_variable(file, role, options.columns.get(role), usual) for role, usual in _AXES.items()]
    if any(axis.ndim != 1 for axis in axes) or len({axis.dims for axis in axes}) < 3:
        raise InputError("time, latitude and longitude must each be an axis of its own; regrid a projected file first")
    dims = [axis.dims[0] for axis in axes]
    variables = {}
    for role, usual in VARIABLES.items():
        name = _variable_name(file, options.columns.get(role), usual)
        if name is None:
            continue
        variable = file[name].isel({dim: 0 for dim, size in file[name].sizes.items() if size == 1 and dim not in dims})
        if set(variable.dims) != set(dims):
            raise InputError(
                f"{name!r} lies on {', '.join(map(str, variable.dims))}, not on time, latitude and longitude"
            )
        unit = options.units.get(role) or unit_in([str(variable.attrs.get("units", ""))], name, role)
        variables[role] = Component(variable.transpose(*dims), unit, file[name].dims)
    if not variables:
        listed = ", ".join(map(str, list(file.data_vars)[:25]))
        raise InputError(f"no variable is known; name columns.dni or columns.direct_horizontal (there are {listed})")

    lat, lon = (np.round(axis.values.astype(float), 5) for axis in axes[1:])
    if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 360)):
        raise InputError("its latitudes or longitudes are not degrees")
    lat, rows = np.unique(lat, return_index=True)
    summed = any(is_energy(component.unit) for component in variables.values())
    lon, columns = _rising_longitudes(lon)
    start, end, notices = intervals_in(file, axes[0], options, "end" if summed else "instant")
    return CubeFile(lat, lon, rows, columns, start, end, variables, options.file_name, notices)


def _variable_name(file: xr.Dataset, named: str | None, usual: tuple[str, ...]) -> str | None:
    """A named variable may be in another of the source's files."""
    names = [str(name) for name in file.data_vars]
    if named is not None:
        return named if named in names else None
    found = (n for wanted in usual for n in names if wanted in (n.casefold(), file[n].attrs.get("standard_name")))
    return next(found, None)


def _rising_longitudes(lon: Floats) -> tuple[Floats, np.ndarray]:
    """From -180 to 180, and past 180 only for a region across the date line."""
    lon, columns = np.unique(np.round((lon + 180) % 360 - 180, 5), return_index=True)
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    first = int(np.argmax(gaps)) if gaps.max() > 1.5 * gaps[0] else 0
    return np.round(np.append(lon[first:], lon[:first] + 360), 5), np.roll(columns, -first)
