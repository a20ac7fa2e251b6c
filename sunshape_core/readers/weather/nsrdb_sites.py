"""`nsrdb-sites`: the NSRDB's bulk files on (time, site), as HDF5 or NetCDF. Stamps are instants in UTC."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError, unknown_name
from ...physics.sphere import chords_km
from ...records import Times
from ..aerosols.columns import AerosolColumns, aerosol_variables
from ..parsing.cells import Cells
from ..parsing.files import content_parts
from ..parsing.intervals import intervals_around
from ..parsing.netcdf import find_variable, is_large_and_plain, open_netcdf, required_variable, times_of
from ..parsing.numbers import without_codes
from ..parsing.timestamps import parse_stamps
from ..reading import Reading, station_in_file
from ..stations.irradiance import irradiance_records
from ..stations.irradiance_columns import COMPONENTS
from .typical_years import is_typical

_READ = (*COMPONENTS, "aod", "alpha")


@dataclass(frozen=True)
class Sites:
    """A bulk file's times and sites. `places` has each site's latitude, longitude and elevation."""

    time: Times
    names: list[str]
    places: np.ndarray | None


def read_nsrdb_sites(path: Path, options: ReadOptions) -> Reading:
    with _opened(path) as (sites, series_of):
        index = _chosen(sites, options)
        values = {name: without_codes(series) for name, series in series_of(index).items()}
    aerosol, notices = [values.pop(name, None) for name in ("aod", "alpha")], list[str]()
    if aerosol[0] is not None and aerosol[1] is not None:
        columns, given = AerosolColumns({550.0: 0}, 1), {0: aerosol[0], 1: aerosol[1]}
        found, notices = aerosol_variables(columns, given, lambda which, row: f"value {row + 1} of {_READ[3 + which]}")
        values |= found
    records = irradiance_records(*intervals_around(sites.time, "instant"), values)
    return Reading(records, station_of(sites, index), tuple(notices), typical=is_typical(sites.time))


def station_of(sites: Sites, index: int) -> Station | None:
    if sites.places is None:
        return None
    latitude, longitude, elevation = np.round(sites.places[index], 5).tolist()
    return station_in_file(None, latitude, longitude, elevation if np.isfinite(elevation) else None)


def _chosen(sites: Sites, options: ReadOptions) -> int:
    if options.where:
        if set(options.where) != {"gid"}:
            raise InputError(unknown_name("key of 'where'", min(options.where.keys() - {"gid"}), ["gid"]))
        if options.where["gid"] not in sites.names:
            raise InputError(unknown_name("gid", options.where["gid"], sites.names[:50]))
        return sites.names.index(options.where["gid"])
    if len(sites.names) == 1:
        return 0
    if options.place and sites.places is not None:
        latitude, longitude = np.array([options.place.latitude]), np.array([options.place.longitude])
        return int(np.argmin(chords_km(latitude, longitude, sites.places[:, 0], sites.places[:, 1])))
    nearest = ", or name a 'station' or a position to take the nearest" * (sites.places is not None)
    raise InputError(
        f"it holds {len(sites.names):,} sites; choose one with 'where', as {{gid: {sites.names[0]}}}{nearest}"
    )


def open_sites(path: Path) -> Sites:
    """A bulk file's sites, without their series."""
    with _opened(path) as (sites, _):
        return sites


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Sites, Callable[[int], dict[str, np.ndarray]]]]:
    """The sites, and a function that reads the series of one of them, by its index."""
    with open_netcdf(path) as file:
        if "time_index" not in file.variables:
            time = required_variable(file, "time", None, ("time",))
            variables = {name: file[name] for name in _READ if name in file}
            (across,) = set(next(iter(variables.values())).dims) - set(time.dims)
            axes = [
                find_variable(file, name, None, (name, name[:3])) for name in ("latitude", "longitude", "elevation")
            ]
            blank = np.full(file.sizes[across], np.nan)
            places = np.column_stack([blank if axis is None else axis.values for axis in axes])
            names = file[across].values.astype(str).tolist()
            yield (
                Sites(times_of(time), names, places if np.isfinite(places[:, :2]).all() else None),
                lambda index: {name: one.isel({across: index}).values.astype(float) for name, one in variables.items()},
            )
            return
    import h5py

    source = path if is_large_and_plain(path) else io.BytesIO(b"".join(content_parts(path, binary=True)))
    with h5py.File(source, "r", locking=False) as bulk:
        yield _sites_of_hdf5(bulk), lambda index: {name: _scaled(bulk[name], index) for name in _READ if name in bulk}


def _sites_of_hdf5(file: Any) -> Sites:
    meta, text = file["meta"][:], pa.array(file["time_index"][:].astype(str))
    fields = meta.dtype.names
    places = [
        meta[name] if name in fields else np.nan * meta["latitude"] for name in ("latitude", "longitude", "elevation")
    ]
    time = parse_stamps(Cells("time_index", text, np.arange(len(text)) + 1)).utc("UTC")
    names = (meta["gid"] if "gid" in fields else np.arange(len(meta))).astype(str).tolist()
    return Sites(time, names, np.column_stack(places).astype(float))


def _scaled(variable: Any, site: int) -> np.ndarray:
    """One site's values divided by their scale factor. Unlike CF's factors, the NSRDB's divide."""
    factor = variable.attrs.get("scale_factor", variable.attrs.get("psm_scale_factor", 1))
    return variable[:, site] / np.float32(factor)
