"""The table of formats."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import xarray as xr

from ..catalog.sources import ReadOptions
from ..errors import InputError
from ..records import Times
from .aerosols.aeronet import read_aeronet
from .aerosols.columns import AEROSOL_ROLES
from .aerosols.depths import read_aerosol
from .grids.gridded import AXES, GRIDDED_ROLES, VARIABLES
from .parsing.time_columns import TIME_ROLES
from .reading import Reading
from .stations.arm import read_arm
from .stations.bsrn import read_bsrn
from .stations.csv_irradiance import read_csv
from .stations.dwd import DWD_HOURLY, DWD_REFERENCE_YEAR, DWD_TEN_MINUTES
from .stations.irradiance_columns import COMPONENTS, DEVIATION, TABLE_ROLES, UNITS
from .stations.midc import read_midc
from .stations.noaa import read_solrad, read_surfrad
from .stations.pangaea import read_pangaea
from .stations.qcrad import read_qcrad
from .stations.sauran import read_sauran
from .stations.srml import read_srml
from .stations.station_netcdf import read_netcdf
from .stations.toa5 import read_toa5
from .sunshapes.lbl import read_lbl
from .sunshapes.monthly_csr import MONTHLY_ROLES, read_monthly_csr
from .sunshapes.profiles import DEGREES_PER_UNIT, PROFILE_ROLES, RADIANCE_UNITS, read_profiles
from .sunshapes.spi import SPI_COLUMNS, read_spi, scan_times
from .sunshapes.sun_image import read_sun_image
from .weather.cams import read_cams
from .weather.epw import read_epw
from .weather.nsrdb import read_nsrdb
from .weather.nsrdb_sites import read_nsrdb_sites
from .weather.open_services import ERA5_TABLE, EXPLORADOR, OPEN_METEO, read_power
from .weather.pvgis import read_pvgis
from .weather.simulators import MOTAB, PVSYST
from .weather.tmy2 import read_tmy2
from .weather.tmy3 import read_tmy3
from .weather.vendors import SOLARANYWHERE, SOLARGIS, SOLCAST

#: Raise it when any reader would give other records for the same file; lakes then read their files again.
READERS_VERSION = 2


def _own_times(records: xr.Dataset) -> Times:
    return records.variables["time"].values


@dataclass(frozen=True)
class Format:
    """A file format: its reader, and what a catalog may say of it. Only `read` is required.

    A new format is an entry in `FORMATS` below. To have it recognised without `format:`, add a pattern to `detect.py`.

    Attributes
    ----------
    read : callable
        Takes a file's path and the source's `ReadOptions`, and returns a `Reading`. It raises `InputError` for a file
        that it cannot read. `read_file` has already unpacked any zip archive or workbook.
    kind : str, default "irradiance"
        What the records hold. It is a key of `retrieval.methods.METHODS`, and so selects the methods that apply.
    keys : tuple of str
        The catalog keys that the reader uses, such as "timezone" and "label". Other readers' keys are refused.
    columns : tuple of str
        The roles that the key `columns` may name, such as "dni".
    units : mapping of str to tuple of str
        For each role, the units that the key `units` may give.
    instrument : str, default "wmo"
        The built-in instrument that is assumed if the catalog names none.
    gives_position : bool, default True
        Whether the files state their position. If not, the user must give it.
    needs_place : bool, default False
        Whether the reader needs the catalog's station, which it then gets as `options.place`.
    measures_dni : bool, default False
        Whether a source of this format may supply measured DNI to another source, as its `pyrheliometer`.
    period : {"year", "month"}, default "year"
        The span of a partition of observations. A month suits records so large that a year would not fit in memory.
    filed_under : callable
        Gives the time that decides each record's partition; by default its own.
    modelled : bool, default False
        Whether the irradiance is a model's, unless the catalog says otherwise.
    normal_beam : bool, default False
        Whether its DNI is so by definition, and is not tested for being the horizontal beam.
    version : int, default 1
        Raise it when this reader alone would give other records for the same file.
    """

    read: Callable[[Path, ReadOptions], Reading]
    kind: str = "irradiance"
    keys: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    units: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    instrument: str = "wmo"
    gives_position: bool = True
    needs_place: bool = False
    measures_dni: bool = False
    period: Literal["year", "month"] = "year"
    filed_under: Callable[[xr.Dataset], Times] = _own_times
    modelled: bool = False
    normal_beam: bool = False
    version: int = 1


_TABLE_KEYS = ("columns", "where", "decimal", "missing", "sheet")
_TIME_KEYS = ("timezone", "label", "step_minutes", "date_order")

_CSV = Format(
    read_csv,
    keys=(*_TABLE_KEYS, *_TIME_KEYS, "units", "wavelength_nm"),
    columns=(*TIME_ROLES, *TABLE_ROLES, DEVIATION, *AEROSOL_ROLES),
    units=dict.fromkeys(TABLE_ROLES, UNITS),
    gives_position=False,
    measures_dni=True,
    version=3,
)
#: A service's table needs no key. It takes those of a plain table, which is how older catalogs describe it.
_SERVICE = replace(_CSV, gives_position=True, measures_dni=False, modelled=True, normal_beam=True, version=1)
_SAVED_KEYS = ("decimal", "date_order", "sheet")

_NSRDB = Format(read_nsrdb, keys=("decimal", "sheet"), modelled=True, version=4)
_PROFILE = Format(
    read_profiles,
    "profiles",
    keys=(*_TABLE_KEYS, "timezone", "date_order", "units", "wavelength_nm"),
    columns=PROFILE_ROLES,
    units={"angle": tuple(DEGREES_PER_UNIT), "radiance": RADIANCE_UNITS},
    gives_position=False,
    period="month",
)


def _only_in_a_run(path: Path, options: ReadOptions) -> Reading:
    raise InputError("gridded irradiance has no single series; name it in a catalog, with `format: gridded`")


FORMATS = {
    "gridded": Format(
        _only_in_a_run,
        "gridded",
        keys=("columns", "units", "label", "step_minutes", "accumulated"),
        columns=GRIDDED_ROLES,
        units=dict.fromkeys(VARIABLES, UNITS),
        modelled=True,
    ),
    "gridded-aerosol": Format(
        _only_in_a_run,
        "aerosol-depth",
        keys=("columns", "label", "wavelength_nm"),
        columns=(*AXES, *AEROSOL_ROLES),
    ),
    "csv": _CSV,
    "toa5": replace(_CSV, read=read_toa5),
    "surfrad": Format(read_surfrad, measures_dni=True),
    "solrad": Format(read_solrad, measures_dni=True),
    "bsrn": Format(read_bsrn, measures_dni=True, version=2),
    "pangaea": Format(
        read_pangaea, keys=("columns", *_SAVED_KEYS), columns=(*COMPONENTS, DEVIATION), measures_dni=True, version=2
    ),
    "midc": Format(
        read_midc, keys=("columns", *_SAVED_KEYS), columns=COMPONENTS, gives_position=False, measures_dni=True
    ),
    "srml": Format(
        read_srml,
        keys=("columns", "timezone", "decimal"),
        columns=COMPONENTS,
        gives_position=False,
        measures_dni=True,
        version=3,
    ),
    "arm": Format(read_arm, keys=("columns",), columns=COMPONENTS, measures_dni=True, version=4),
    "qcrad": Format(read_qcrad, measures_dni=True),
    "netcdf": replace(
        _CSV,
        read=read_netcdf,
        keys=("columns", "units", "label", "step_minutes"),
        columns=(*TIME_ROLES, *TABLE_ROLES, DEVIATION),
        gives_position=True,
    ),
    "epw": Format(read_epw, keys=("decimal",), instrument="nip", modelled=True, version=4),
    "nsrdb": _NSRDB,
    "system-advisor": _NSRDB,
    "nsrdb-sites": Format(read_nsrdb_sites, keys=("where",), modelled=True, needs_place=True),
    "pvgis": Format(read_pvgis, keys=("decimal",), modelled=True, version=2),
    "cams": Format(read_cams, keys=("decimal",), modelled=True),
    "solaranywhere": Format(SOLARANYWHERE.read, keys=_SAVED_KEYS, modelled=True),
    "explorador": Format(EXPLORADOR.read, keys=_SAVED_KEYS, modelled=True),
    "era5-table": Format(ERA5_TABLE.read, keys=_SAVED_KEYS, modelled=True),
    "solargis": replace(_SERVICE, read=SOLARGIS.read),
    "solcast": replace(_SERVICE, read=SOLCAST.read, gives_position=False),
    "nasa-power": replace(_SERVICE, read=read_power),
    "open-meteo": replace(_SERVICE, read=OPEN_METEO.read),
    "pvsyst": replace(_SERVICE, read=PVSYST.read),
    "motab": replace(_SERVICE, read=MOTAB.read),
    "dwd-try": replace(_SERVICE, read=DWD_REFERENCE_YEAR.read),
    "dwd-10min": replace(_SERVICE, read=DWD_TEN_MINUTES.read, modelled=False, gives_position=False),
    "dwd-hourly": replace(_SERVICE, read=DWD_HOURLY.read, modelled=False),
    "sauran": replace(_SERVICE, read=read_sauran, modelled=False, measures_dni=True, normal_beam=False),
    "spi": Format(
        read_spi,
        "sweeps",
        keys=("columns", "decimal", "missing", "timezone", "date_order"),
        columns=tuple(SPI_COLUMNS),
        instrument="spi",
        gives_position=False,
        period="month",
        filed_under=scan_times,
    ),
    "lbl-rdb": Format(read_lbl, "scans", keys=("use_flagged",), instrument="nip", needs_place=True),
    "sam": _PROFILE,
    "profile": _PROFILE,
    "sun-image": Format(
        read_sun_image,
        "profiles",
        keys=("timezone", "dark", "saturation", "wavelength_nm"),
        gives_position=False,
        period="month",
    ),
    "aeronet": Format(read_aeronet, "aerosol", keys=("where",), version=2),
    "aerosol": Format(
        read_aerosol,
        "aerosol-depth",
        keys=(*_TABLE_KEYS, "timezone", "label", "date_order", "wavelength_nm"),
        columns=(*TIME_ROLES, *AEROSOL_ROLES),
    ),
    "monthly-csr": Format(read_monthly_csr, "monthly", keys=_TABLE_KEYS, columns=MONTHLY_ROLES, instrument="nip"),
    "tmy3": Format(read_tmy3, keys=_SAVED_KEYS, instrument="nip", modelled=True),
    "tmy2": Format(read_tmy2, instrument="nip", modelled=True),
}
