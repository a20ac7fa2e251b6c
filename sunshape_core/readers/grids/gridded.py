"""`gridded`: irradiance on time, latitude and longitude, in NetCDF files or Zarr stores that are read in place."""

import re
import warnings
import zipfile
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ..parsing.files import archive_members, is_zip
from ..parsing.netcdf import is_netcdf, refuse_grib, require_whole, required_variable
from ..stations.irradiance_columns import unit_in
from ..stations.station_netcdf import TIME_VARIABLES, USUAL_VARIABLES, intervals_in, usual_label, with_beams_sorted

VARIABLES = USUAL_VARIABLES
_AXES = {"time": TIME_VARIABLES, "latitude": ("lat", "latitude"), "longitude": ("lon", "longitude")}
GRIDDED_ROLES = (*_AXES, *VARIABLES)
_NOT_LATE = np.timedelta64(0, "s")


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def is_cube(path: Path) -> bool:
    """Whether a path is gridded data: a Zarr store, or a NetCDF file of several cells."""
    if path.is_dir() or not is_netcdf(path):
        return is_zarr(path)
    try:
        with open_cube(path, ReadOptions(step_minutes=1e-3)) as cube:
            return len(cube.lat) * len(cube.lon) > 1
    except InputError:
        return False


@dataclass(frozen=True)
class Component:
    """One irradiance variable of a gridded file. `values` is lazy and in `unit`, on (time, latitude, longitude).

    `stored_dims` is the order of its dimensions in the file.
    """

    values: xr.DataArray
    unit: str
    stored_dims: tuple[Hashable, ...]
    #: Older downloads hold the preliminary ERA5 beside the final, each blank where the other is not.
    preliminary: xr.DataArray | None = None

    def chunk(self, kind: str = "chunks") -> tuple[int, ...]:
        """The size of a chunk in steps, rows and columns. With `kind` "shards", that of one file of a store."""
        encoding = self.values.encoding
        stated = encoding.get(kind) or encoding.get("chunks") or encoding.get("chunksizes")
        # A file without chunks reads best along its last axis.
        sizes = stated or [*[1] * (len(self.stored_dims) - 1), self.values.sizes.get(self.stored_dims[-1], 1)]
        return tuple(int(sizes[self.stored_dims.index(dim)]) for dim in self.values.dims)


@dataclass(frozen=True)
class CubeFile:
    """An open file of gridded irradiance, whose values are read on demand.

    Attributes
    ----------
    lat, lon : ndarray
        In rising order. [degrees]
    rows, columns : ndarray of int
        The index in the file of each of `lat` and `lon`.
    start, end : ndarray of datetime64
        Each step's interval in UTC.
    components : dict of str to Component
        By role, such as "dni" or "direct_horizontal".
    name : str
        The file's name, for messages.
    notices : tuple of str
        What the user should know of the file.
    """

    lat: Floats
    lon: Floats
    rows: np.ndarray
    columns: np.ndarray
    start: Times
    end: Times
    components: dict[str, Component]
    name: str
    notices: tuple[str, ...]
    #: By which the file's own stamps were moved back.
    late: np.timedelta64 = _NOT_LATE

    def corrected(self, late_minutes: float) -> "CubeFile":
        """The same file with its stamps moved back by so many minutes."""
        late = np.timedelta64(round(late_minutes * 60), "s")
        return replace(self, start=self.start - late, end=self.end - late, late=self.late + late)

    @property
    def middles(self) -> Times:
        return self.start + (self.end - self.start) // 2

    def read(self, role: str, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """Read a block of one component as (time, latitude, longitude), in the file's own unit and type."""
        wanted = steps, self.rows[rows], self.columns[columns]
        # Slices read far faster than lists; a tile across the seam of the longitudes takes two.
        runs = np.split(wanted[2], np.flatnonzero(np.abs(np.diff(wanted[2])) > len(wanted[2])) + 1)
        with _reading(self.name):
            component = self.components[role]
            blocks = [_block(component.values, *wanted[:2], run) for run in runs]
            if component.preliminary is not None:
                others = (_block(component.preliminary, *wanted[:2], run) for run in runs)
                blocks = [np.where(np.isnan(ours), other, ours) for ours, other in zip(blocks, others, strict=True)]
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
    """Open a NetCDF file, a Zarr store or a zipped download of ERA5, without reading its irradiance."""
    with ExitStack() as cleanup:
        with _reading(options.file_name):
            parts = [cleanup.enter_context(_opened(part)) for part in _unpacked(path, cleanup)]
            cube = max((_cube(part, options) for part in parts), key=lambda one: len(one.components))
        yield cube


def _unpacked(path: Path, cleanup: ExitStack) -> list[Path]:
    """The path itself, or the unpacked files of an ERA5 zip archive, which has one for each kind of step."""
    if path.is_dir() or not is_zip(path):
        return [path]
    folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="sunshape-")))
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive_members(archive) if member.filename.endswith(".nc")]
            paths = [Path(archive.extract(member, folder)) for member in members]
    except zipfile.BadZipFile as error:
        raise InputError(f"the archive is damaged or cut off ({error})") from None
    if len({re.sub(r"stepType-\w+", "", member.filename) for member in members}) != 1:
        raise InputError("it is not one download of ERA5; unpack it")
    return paths


def _opened(path: Path) -> xr.Dataset:
    if not path.is_dir():
        refuse_grib(path)
        require_whole(path)
    undecoded: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "create_default_indexes": False}
    return xr.open_dataset(path, engine="zarr" if path.is_dir() else "netcdf4", cache=False, **undecoded)


def _cube(file: xr.Dataset, options: ReadOptions) -> CubeFile:
    """Find a dataset's axes and components. It may have no components, as some files of a download do not."""
    options, of_beam = with_beams_sorted(options)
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
        versions = variable.sizes.get("expver", 0)
        preliminary = variable.isel(expver=-1).transpose(*dims) if versions == 2 else None
        variable = variable.isel(expver=0) if versions == 2 else variable
        if set(variable.dims) != set(dims):
            raise InputError(
                f"{name!r} lies on {', '.join(map(str, variable.dims))}, not on time, latitude and longitude"
            )
        unit = options.units.get(role) or unit_in([str(variable.attrs.get("units", ""))], name, role)
        variables[role] = Component(variable.transpose(*dims), unit, file[name].dims, preliminary)
    if options.beam == "horizontal" and "dni" in variables:
        variables["direct_horizontal"] = variables.pop("dni")

    lat, lon = (np.round(axis.values.astype(float), 5) for axis in axes[1:])
    if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 360)):
        raise InputError("its latitudes or longitudes are not degrees")
    lat, rows = np.unique(lat, return_index=True)
    lon, columns = _rising_longitudes(lon)
    start, end, notices = intervals_in(file, axes[0], options, usual_label(file, options))
    if not variables:
        listed = ", ".join(map(str, list(file.data_vars)[:8]))
        notices = (f"it holds no irradiance that is known, and is passed over (there are {listed})",)
    cube = CubeFile(lat, lon, rows, columns, start, end, variables, options.file_name, (*of_beam, *notices))
    return cube.corrected(options.clock_offset_minutes) if isinstance(options.clock_offset_minutes, float) else cube


def _variable_name(file: xr.Dataset, named: str | None, usual: tuple[str, ...]) -> str | None:
    """The variable with the stated name, or else a usual one. None is no fault: it may be in another file."""
    names = [str(name) for name in file.data_vars]
    if named is not None:
        return named if named in names else None
    found = (n for wanted in usual for n in names if wanted in (n.casefold(), file[n].attrs.get("standard_name")))
    return next(found, None)


def _rising_longitudes(lon: Floats) -> tuple[Floats, np.ndarray]:
    """Sorted longitudes from -180 to 180, or past 180 for a region across the date line; and their indices."""
    lon, columns = np.unique(np.round((lon + 180) % 360 - 180, 5), return_index=True)
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    first = int(np.argmax(gaps)) if gaps.max() > 1.5 * gaps[0] else 0
    return np.round(np.append(lon[first:], lon[:first] + 360), 5), np.roll(columns, -first)
