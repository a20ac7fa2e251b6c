"""`nsrdb-sites`: the NSRDB's bulk files on (time, site), as HDF5 or NetCDF. Stamps are instants in UTC."""

import io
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
from ..parsing.netcdf import find_variable, open_netcdf, required_variable, times_of
from ..parsing.numbers import without_codes
from ..parsing.timestamps import parse_stamps
from ..reading import Reading, station_in_file
from ..stations.irradiance import irradiance_records
from ..stations.irradiance_columns import COMPONENTS
from .typical_years import is_typical

_READ = (*COMPONENTS, "aod", "alpha")


@dataclass(frozen=True)
class Sites:
    """A bulk file. `series` are on (time, site); `places` has each site's latitude, longitude and elevation."""

    time: Times
    names: list[str]
    places: np.ndarray | None
    series: dict[str, np.ndarray]


def read_nsrdb_sites(path: Path, options: ReadOptions) -> Reading:
    sites = open_sites(path)
    index = _chosen(sites, options)
    values = {name: without_codes(series[:, index]) for name, series in sites.series.items()}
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
    with open_netcdf(path) as file:
        if "time_index" not in file.variables:
            time = required_variable(file, "time", None, ("time",))
            variables = {name: file[name].transpose(*time.dims, ...) for name in _READ if name in file}
            across = next(iter(variables.values())).dims[-1]
            axes = [
                find_variable(file, name, None, (name, name[:3])) for name in ("latitude", "longitude", "elevation")
            ]
            blank = np.full(file.sizes[across], np.nan)
            places = np.column_stack([blank if axis is None else axis.values for axis in axes])
            names = file[across].values.astype(str).tolist()
            series = {name: variable.values.astype(float) for name, variable in variables.items()}
            return Sites(times_of(time), names, places if np.isfinite(places[:, :2]).all() else None, series)
    return _of_hdf5(b"".join(content_parts(path, binary=True)))


def _of_hdf5(content: bytes) -> Sites:
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        meta, text = file["meta"][:], pa.array(file["time_index"][:].astype(str))
        fields = meta.dtype.names
        places = [
            meta[name] if name in fields else np.nan * meta["latitude"]
            for name in ("latitude", "longitude", "elevation")
        ]
        time = parse_stamps(Cells("time_index", text, np.arange(len(text)) + 1)).utc("UTC")
        names = (meta["gid"] if "gid" in fields else np.arange(len(meta))).astype(str).tolist()
        return Sites(
            time,
            names,
            np.column_stack(places).astype(float),
            {name: _scaled(file[name]) for name in _READ if name in file},
        )


def _scaled(variable: Any) -> np.ndarray:
    """A variable's values divided by its scale factor. Unlike CF's factors, the NSRDB's divide."""
    return variable[:] / np.float32(variable.attrs.get("scale_factor", variable.attrs.get("psm_scale_factor", 1)))
