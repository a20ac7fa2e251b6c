"""The chain's first step: files or a DataFrame as one series of records."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..catalog.instruments import Instrument
from ..catalog.load import SourceSettings
from ..catalog.sources import AEROSOL_FORMAT, DETECT, ReadOptions
from ..errors import InputError, NoRecordsYetError, RejectedError, SunshapeError, notices_of_files, require_range
from ..readers.containers import read_file
from ..readers.formats import FORMATS
from ..readers.merge import merge_records
from ..readers.reading import Reading
from ..records import joined
from .files import by_period, existing_files, formats_of, name_of, one_format, settle_station
from .frames import read_frame, require_times
from .settings import read_options, source_settings
from .source import Source, of_years

_Path = str | PathLike[str]
_FRAME = "the frame"
_KEYS_OF_FILES = {"format", "timezone", "date_order", "decimal", "missing", "where", "sheet"}


@dataclass(frozen=True)
class _File:
    """A file's records by period, and what it says of itself."""

    periods: dict[str, xr.Dataset]
    instrument: str | None
    simulated: bool
    measured: bool
    modelled: bool
    headings: Mapping[str, str]


def load(
    paths: _Path | Iterable[_Path],
    latitude: float | None = None,
    longitude: float | None = None,
    altitude: float | None = None,
    *,
    instruments: Mapping[str, Instrument] | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Read one site's files into one series, with each record once.

    Parameters
    ----------
    paths : path or list of paths
        Files or folders of one format, which is detected from their content. They may hold irradiance, sunshapes,
        AERONET's inversions, a table of monthly CSR, or aerosol depths.
    latitude, longitude : float, optional
        In degrees north and east. A file may give its own.
    altitude : float, optional
        In metres above the sea; by default the file's, or else a terrain map's.
    instruments : dict, optional
        Further instruments that the key ``instrument`` may name, as a catalog defines them.
    **keys
        Any key of a catalog's source, such as ``timezone="-07:00"`` or ``label="end"``. Those that belong to a later
        step travel with the records.

    Returns
    -------
    records : Dataset
        On ``time``, the middle of each record in UTC, with ``time_bounds``. Irradiance comes as ``dni``, ``ghi`` and
        ``dhi`` in W/m2, with the bit mask ``quality``. Files that cannot be read are named in the attribute
        ``rejected``, unless that leaves none.

    Examples
    --------
    >>> import pathlib, pvlib
    >>> from sunshape_core import chain
    >>> records = chain.load(pathlib.Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    >>> records.sizes["time"], int(records["dni"].max())
    (8760, 984)
    """
    altitude = keys.pop("elevation", altitude)
    files = existing_files([Path(paths)] if isinstance(paths, str | PathLike) else list(map(Path, paths)))
    form = keys.get("format", DETECT)
    form = one_format(formats_of(files)) if form == DETECT else form
    # A table with aerosol in it may have its DNI under a name that only the keys give.
    if form == AEROSOL_FORMAT and "format" not in keys and "dni" in keys.get("columns", {}):
        form = "netcdf" if files[0].suffix in (".nc", ".cdf") else "csv"
    if form == "gridded":
        raise SunshapeError(f"{files[0]} is a grid and not one site; draft a catalog with `sunshape init`, and run it")
    name = name_of(files)
    settings = _settings(name, form, list(map(str, files)), (latitude, longitude, altitude), instruments, keys)
    options, readings, rejected, notes = read_options(settings), {}, [], []
    dark = Path(options.dark) if isinstance(options.dark, str) else None
    for path in sorted(files, key=str):
        try:
            if not dark or path.resolve() != dark.resolve():
                readings[str(path)] = read_one_file(path, options)
        except InputError as error:
            if isinstance(error, NoRecordsYetError) and len(files) > 1:
                notes.append(f"{path}: it has no records yet")
            else:
                rejected.append(error.in_file(path))
    return _as_records(name, settings, readings, altitude, notes, rejected)


def from_frame(
    frame: pd.DataFrame,
    latitude: float,
    longitude: float,
    altitude: float | None = None,
    *,
    label: str | None = None,
    instruments: Mapping[str, Instrument] | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Take a DataFrame of irradiance, as pvlib's readers give it.

    Parameters
    ----------
    frame : DataFrame
        ``dni``, best with ``ghi``, ``dhi`` and ``dni_std``, in W/m2 on an index with a time zone.
    latitude, longitude : float
        In degrees north and east.
    altitude : float, optional
        In metres above the sea; by default from a terrain map.
    label : {"start", "middle", "end", "instant"}
        Where each stamp lies in its record. It is required for records of 10 minutes or more.
    instruments : dict, optional
        As for `load`.
    **keys
        Any other key of a catalog's source that is not about the spelling of a file.

    Returns
    -------
    records : Dataset
        As `load` gives it.
    """
    require_times(frame)
    altitude = keys.pop("elevation", altitude)
    if latitude is None and longitude is None:
        raise SunshapeError("give the latitude and longitude of the frame's site")
    if unused := sorted(keys.keys() & _KEYS_OF_FILES):
        raise SunshapeError(f"'{unused[0]}' is a key for files, and a frame does not use it")
    keys |= {"label": label} if label else {}
    settings = _settings(_FRAME, "csv", [_FRAME], (latitude, longitude, altitude), instruments, keys)
    try:
        reading = read_frame(frame, read_options(settings), settings.source.irradiance)
    except InputError as error:
        raise RejectedError(error.in_file(_FRAME)) from None
    return _as_records(_FRAME, settings, {_FRAME: reading}, altitude, [], [])


def _settings(
    name: str,
    form: str,
    files: list[str],
    place: tuple[float | None, float | None, float | None],
    instruments: Mapping[str, Instrument] | None,
    keys: Mapping[str, Any],
) -> SourceSettings:
    latitude, longitude, elevation = place
    if (latitude is None) != (longitude is None):
        raise SunshapeError("give both the latitude and the longitude")
    if elevation is not None:
        require_range("the elevation", elevation, -500, 9000, "m")
    if unused := sorted(keys.keys() & {"files", "service", "site", "start", "end", "level"}):
        raise SunshapeError(f"'{unused[0]}' has a meaning in a catalog only")
    if latitude is None and form in FORMATS and not FORMATS[form].gives_position:
        raise SunshapeError(f"{files[0]} gives no position; give its latitude and longitude")
    station = None if latitude is None else {"latitude": latitude, "longitude": longitude, "elevation": elevation}
    return source_settings(name, {**keys, "format": form, "files": files}, station, instruments or {})


def read_one_file(path: Path, options: ReadOptions) -> Reading:
    """In place, and with its dark frame if it is a photograph."""
    dark = Path(options.dark) if isinstance(options.dark, str) else None
    if dark and not dark.is_file():
        raise InputError(f"its dark frame, {dark}, is not found")
    try:
        return read_file(path, options.model_copy(update={"file_name": str(path), "dark_path": dark}))
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None


def _as_records(
    name: str,
    settings: SourceSettings,
    readings: Mapping[str, Reading],
    altitude: float | None,
    notes: list[str],
    rejected: list[str],
) -> xr.Dataset:
    """The files of one place, merged period by period."""
    station, elsewhere, of_places = settle_station(
        settings.station, filter(None, (r.station for r in readings.values()))
    )
    files, options = {}, read_options(settings)
    for path, one in readings.items():
        if one.station in elsewhere:
            rejected.append(f"{path}: {elsewhere[one.station]}; give it a call of its own")
        elif not station and settings.source.format != AEROSOL_FORMAT:
            rejected.append(f"{path}: it gives no position; give its latitude and longitude")
        else:
            files[path] = _File(
                dict(by_period(one, options)), one.instrument, one.simulated, one.measured, one.modelled, one.headings
            )
    if not files:
        raise RejectedError("\n".join([*sorted(rejected), *notes]))
    if station and altitude is not None:
        station = station.model_copy(update={"elevation": float(altitude)})
    source = Source.of_files(name, settings, station, list(files.values())).model_copy(update={"files": tuple(files)})

    merged: dict[str, list[tuple[xr.Dataset, list[str]]]] = {year: [] for year in source.years}
    for period in sorted({period for file in files.values() for period in file.periods}):
        parts = {path: file.periods[period] for path, file in files.items() if period in file.periods}
        merged[period.partition("-")[0]].append(merge_records(parts))
    years = {
        year: joined([part for part, _ in parts]).assign_attrs(notices=[text for _, texts in parts for text in texts])
        for year, parts in merged.items()
    }
    of_files = notices_of_files({path: readings[path].notices for path in files})
    records = of_years(years, source, {"notes": [*notes, *of_places, *of_files], "rejected": sorted(rejected)})
    return records.assign_attrs(checked=0)
