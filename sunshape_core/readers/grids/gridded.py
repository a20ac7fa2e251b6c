"""`gridded`: irradiance or aerosol on time, latitude and longitude, in NetCDF files or Zarr stores, read in place."""

import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...catalog.sources import AUTO, GRIDDED_AEROSOL, ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ...remote import RemoteError, without_secrets
from ..aerosols.columns import find_aerosol
from ..aerosols.depths import aerosol_intervals
from ..parsing.files import archive_members, is_zip
from ..parsing.netcdf import is_netcdf, refuse_grib, require_whole, required_variable, times_of
from ..stations.irradiance_columns import unit_in
from ..stations.station_netcdf import TIME_VARIABLES, USUAL_VARIABLES, intervals_in, usual_label, with_beams_sorted
from .cuts import VALID_TIMES, Address, valid_steps

if TYPE_CHECKING:
    from .remote_zarr import RemoteZarr

VARIABLES = USUAL_VARIABLES
AXES = {"time": TIME_VARIABLES, "latitude": ("lat", "latitude"), "longitude": ("lon", "longitude")}
GRIDDED_ROLES = (*AXES, *VARIABLES)
#: The role of Angstrom's exponent. Those of the aerosol's depths are as in "aod_550".
EXPONENT = "angstrom"
#: Of the chunks of a store at an address that several reads need.
_MOST_KEPT_BYTES = 256_000_000
_NOT_LATE = np.timedelta64(0, "s")
_UNDECODED: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "create_default_indexes": False}


def wavelength_nm(role: str) -> float:
    return float(role.removeprefix("aod_"))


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
    """One variable of a gridded file. `values` is lazy and in `unit`, on (time, latitude, longitude).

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
    """An open file of gridded irradiance or aerosol, whose values are read on demand.

    Attributes
    ----------
    lat, lon : ndarray
        In rising order. [degrees]
    rows, columns, steps : ndarray of int
        The index in the file of each of `lat`, `lon` and `start`.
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
    steps: np.ndarray
    start: Times
    end: Times
    components: dict[str, Component]
    name: str
    notices: tuple[str, ...]
    #: By which the file's own stamps were moved back.
    late: np.timedelta64 = _NOT_LATE
    #: Only for an address.
    remote: "RemoteZarr | None" = None

    def of_steps(self, kept: np.ndarray) -> "CubeFile":
        return replace(self, steps=self.steps[kept], start=self.start[kept], end=self.end[kept])

    def corrected(self, late_minutes: float) -> "CubeFile":
        """The same file with its stamps moved back by so many minutes."""
        late = np.timedelta64(round(late_minutes * 60), "s")
        return replace(self, start=self.start - late, end=self.end - late, late=self.late + late)

    @property
    def middles(self) -> Times:
        return self.start + (self.end - self.start) // 2

    def read(self, role: str, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """Read a block of one component as (time, latitude, longitude), in the file's own unit and type."""
        wanted = self.steps[steps], self.rows[rows], self.columns[columns]
        if self.remote:
            with _reading(self.name):
                return _fetched(self.remote, self.components[role], wanted)
        # Slices read far faster than lists; a tile across the seam of the longitudes takes two.
        runs = np.split(wanted[2], np.flatnonzero(np.abs(np.diff(wanted[2])) > len(wanted[2])) + 1)
        with _reading(self.name):
            component = self.components[role]
            blocks = [_block(component.values, *wanted[:2], run) for run in runs]
            if component.preliminary is not None:
                others = (_block(component.preliminary, *wanted[:2], run) for run in runs)
                blocks = [np.where(np.isnan(ours), other, ours) for ours, other in zip(blocks, others, strict=True)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=2)

    def gap_notices(self) -> list[str]:
        """Of the chunks that a store's server has lacked so far."""
        names = [str(component.values.name) for component in self.components.values()]
        if not self.remote or not (count := sum(len(self.remote.missing_chunks(name)) for name in names)):
            return []
        with _reading(self.name):
            self.remote.require_present()
        return [f"{self.name} lacks {count:,} of the chunks that were read, which are gaps; --reprocess asks again"]


def _fetched(remote: "RemoteZarr", component: Component, wanted: tuple[np.ndarray, ...]) -> np.ndarray:
    """In one read, even across the seam of the longitudes. Zarr would give a missing chunk's fill value, such as 0."""
    spans = [slice(index.min(), index.max() + 1) for index in wanted]
    across_seam = np.ptp(wanted[2]) >= len(wanted[2])
    indexer = (*spans[:2], wanted[2] if across_seam else spans[2])
    with remote.few_at_once(math.prod(component.chunk()) * component.values.dtype.itemsize):
        values = component.values.variable[indexer].values
        if component.preliminary is not None:
            values = np.where(np.isnan(values), component.preliminary.variable[indexer].values, values)
    values = _taken(values, wanted[:2] if across_seam else wanted)
    if (missing := remote.missing_chunks(str(component.values.name))).size:
        values = values.astype(np.result_type(values, np.float32))
        missing = missing[:, [component.stored_dims.index(dim) for dim in component.values.dims]]
        chunks = [index // size for index, size in zip(wanted, component.chunk("shards"), strict=True)]
        for chunk in missing[np.isin(missing[:, 0], chunks[0])]:
            values[np.ix_(*map(np.equal, chunks, chunk))] = np.nan
    return values


def _block(variable: xr.DataArray, *indices: np.ndarray) -> np.ndarray:
    values = variable.variable[tuple(slice(index.min(), index.max() + 1) for index in indices)].values
    return _taken(values, indices)


def _taken(values: np.ndarray, indices: tuple[np.ndarray, ...]) -> np.ndarray:
    """From a block that spans the indices."""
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
    except RemoteError as error:
        cause = f"it cannot be read now: {str(error).partition(': ')[2]}"
    except FileNotFoundError:
        cause = "it is gone, and the lake keeps no copy of gridded data; bring it back, or drop its results by --prune"
    except (OSError, RuntimeError, ValueError, KeyError, TypeError, EOFError, zlib.error) as error:
        cause = f"it is damaged, or neither NetCDF nor Zarr ({without_secrets(str(error)).partition(chr(10))[0][:200]})"
    raise InputError(f"{name}: {cause}" if name else cause)


@contextmanager
def open_cube(path: Path | Address, options: ReadOptions) -> Iterator[CubeFile]:
    """Open a NetCDF file, a Zarr store or a zipped download of ERA5, without reading its values."""
    with ExitStack() as cleanup:
        with _reading(options.file_name):
            if isinstance(path, Address):
                cube = _cube_at(path, options)
            else:
                parts = [cleanup.enter_context(_opened(part)) for part in _unpacked(path, cleanup)]
                cube = max((_cube(part, options) for part in parts), key=lambda one: len(one.components))
        yield cube


def _cube_at(address: Address, options: ReadOptions) -> CubeFile:
    """Only the cells and steps of the address's cut."""
    from .remote_zarr import RemoteZarr  # slow to import

    if options.clock_offset_minutes == AUTO:
        raise InputError("'clock_offset_minutes: auto' would fetch the store many times; give the minutes")
    remote, is_aerosol = RemoteZarr(address.url), options.format == GRIDDED_AEROSOL
    file = remote.dataset(cache=False, **_UNDECODED)
    for axis in _axes(file, options):
        file[axis.name] = axis.variable.load()
        if remote.missing_chunks(str(axis.name)).size and not (np.abs(np.diff(file[axis.name].values)) > 0).all():
            raise InputError(f"chunks of its axis {axis.name!r} are missing")
    cube = _cube(file, options)
    steps = address.cut.steps(cube.middles)
    rows, columns, lon = address.cut.cells(cube.lat, cube.lon, 2 if is_aerosol else 1)
    for one in cube.components.values():
        chunk_steps, down, across = one.chunk()
        cells_a_step = (
            len(np.unique(cube.rows[rows] // down)) * down * len(np.unique(cube.columns[columns] // across)) * across
        )
        # Reads of irradiance never share a step, but may share a chunk. Those of aerosol overlap by some days.
        steps_kept = 2 * chunk_steps * (chunk_steps > 1) + 48 * is_aerosol
        remote.kept_bytes = min(
            remote.kept_bytes + steps_kept * cells_a_step * one.values.dtype.itemsize, _MOST_KEPT_BYTES
        )
    cells = {"lat": cube.lat[rows], "lon": lon, "rows": cube.rows[rows], "columns": cube.columns[columns]}
    return replace(cube.of_steps(steps), **cells, remote=remote)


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
    return xr.open_dataset(path, engine="zarr" if path.is_dir() else "netcdf4", cache=False, **_UNDECODED)


def _axes(file: xr.Dataset, options: ReadOptions) -> list[xr.DataArray]:
    axes = [required_variable(file, role, options.columns.get(role), usual) for role, usual in AXES.items()]
    if any(axis.ndim != 1 for axis in axes) or len({axis.dims for axis in axes}) < 3:
        raise InputError("time, latitude and longitude must each be an axis of its own; regrid a projected file first")
    return axes


def _named_variables(file: xr.Dataset, options: ReadOptions) -> tuple[dict[str, str], tuple[str, ...]]:
    """The file's variables by role, and notices."""
    if options.format != GRIDDED_AEROSOL:
        found = {role: _variable_name(file, options.columns.get(role), usual) for role, usual in VARIABLES.items()}
        return {role: name for role, name in found.items() if name is not None}, ()
    names = list(map(str, file.data_vars))
    # One that is named may be in another file.
    here = {role: name if name in names else "" for role, name in options.columns.items()}
    columns = find_aerosol(names, options.model_copy(update={"columns": here}))
    roles = {f"aod_{length:g}": names[index] for length, index in columns.depths.items()}
    return roles | ({} if columns.exponent is None else {EXPONENT: names[columns.exponent]}), columns.notices


def _cube(file: xr.Dataset, options: ReadOptions) -> CubeFile:
    """Find a dataset's axes and components. It may have no components, as some files of a download do not."""
    (options, of_beam), is_aerosol = with_beams_sorted(options), options.format == GRIDDED_AEROSOL
    axes, (names, of_names) = _axes(file, options), _named_variables(file, options)
    dims = [axis.dims[0] for axis in axes]
    variables = {}
    for role, name in names.items():
        variable = file[name].isel({dim: 0 for dim, size in file[name].sizes.items() if size == 1 and dim not in dims})
        versions = variable.sizes.get("expver", 0)
        preliminary = variable.isel(expver=-1).transpose(*dims) if versions == 2 else None
        variable = variable.isel(expver=0) if versions == 2 else variable
        if set(variable.dims) != set(dims):
            raise InputError(
                f"{name!r} lies on {', '.join(map(str, variable.dims))}, not on time, latitude and longitude"
            )
        stated = [str(variable.attrs.get("units", ""))]
        unit = "1" if is_aerosol else options.units.get(role) or unit_in(stated, name, role)
        variables[role] = Component(variable.transpose(*dims), unit, file[name].dims, preliminary)
    if options.beam == "horizontal" and "dni" in variables:
        variables["direct_horizontal"] = variables.pop("dni")

    lat, lon = (np.round(axis.values.astype(float), 5) for axis in axes[1:])
    if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 360)):
        raise InputError("its latitudes or longitudes are not degrees")
    lat, rows = np.unique(lat, return_index=True)
    lon, columns = _rising_longitudes(lon)
    if is_aerosol:
        start, end, notices = aerosol_intervals(times_of(axes[0]), options)
    else:
        start, end, notices = intervals_in(file, axes[0], options, usual_label(file, options))
    if not variables:
        listed = ", ".join(map(str, list(file.data_vars)[:8]))
        wanted = "aerosol" if is_aerosol else "irradiance"
        notices = (f"it holds no {wanted} that is known, and is passed over (there are {listed})",)
    notices = (*of_beam, *of_names, *notices)
    cube = CubeFile(lat, lon, rows, columns, np.arange(len(end)), start, end, variables, options.file_name, notices)
    if file.attrs.keys() & VALID_TIMES:
        cube = cube.of_steps(valid_steps(times_of(axes[0]), file.attrs))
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
