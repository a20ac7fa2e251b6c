"""The Python calls that take a DataFrame, a file or a lake, and give pandas objects and plain dictionaries."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .catalog.collectors import CollectorEntry
from .catalog.services import SERVICE_RULES
from .chain.collectors import OwnOptics, own_collector
from .chain.files import existing_files
from .chain.frames import read_frame, require_times
from .chain.settings import read_options
from .errors import InputError, SunshapeError
from .one_site.downloaded import side_by_side
from .one_site.inputs import count_of_answers, sites_of
from .one_site.one_file import read_checked
from .one_site.outputs import table_of_records
from .one_site.site import OneSite, Request, period_of
from .one_site.summary import summary
from .publish.answers.asking import ask
from .publish.files.tables import records_frame
from .quality import Quality
from .readers.formats import FORMATS
from .readers.heliostats import read_collectors

_Path = str | PathLike[str]
_Collector = str | Mapping[str, Any] | OwnOptics


def estimate(
    frame: pd.DataFrame | _Path | list[_Path] | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    altitude: float | None = None,
    *,
    label: str | None = None,
    collector: _Collector = "eurotrough",
    threshold: float = 0,
    catalog: _Path | None = None,
    download: str | Sequence[str] = (),
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    **keys: Any,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The circumsolar ratio (CSR) and a collector's loss at one site, record by record and in the long term.

    Parameters
    ----------
    frame : DataFrame, path or list of paths, optional
        ``dni``, best with ``ghi``, ``dhi`` and ``dni_std``, in W/m2 on an index with a time zone, as pvlib's readers
        give them. A path is any file that ``sunshape estimate`` takes, but for a single sunshape.
    latitude, longitude : float
        In degrees north and east. A file may give its own.
    altitude : float, optional
        In metres above the sea; by default from pvlib's map. ``elevation`` is the same.
    label : {"start", "middle", "end", "instant"}
        Where each stamp lies in its record. It is required for records of 10 minutes or more.
    collector : str, dict, Trough, Dish or the like
        A built-in name or one of `catalog`, the keys of a catalog's collector, or the collector itself.
    threshold : float
        The long-term values count only irradiance above this, in W/m2.
    catalog : path, optional
        A catalog with collectors or instruments.
    download : str or list of str, optional
        The services to fetch the site's irradiance from: "pvgis", "power", "nsrdb" or "cams". "power-aerosol" adds
        modelled aerosol depths to any of them, or to `frame`. Nothing is downloaded without it.
    start, end : str, int or date, optional
        The first and the last year, month or day of UTC that count, as ``2020`` or ``"2020-03"``.
    **keys
        Any other key of a catalog's source, such as ``instrument="chp1"`` or ``aerosol="dust"``.

    Returns
    -------
    records : DataFrame
        On the frame's index, or for files on the records' middles in UTC. ``csr``, ``csr_uncertainty``,
        ``cloud_share``, ``intercept_factor`` and ``circumsolar_loss`` are fractions, and NaN at night or without a
        beam. ``dni_corrected`` and ``dhi_corrected``, in W/m2, are for a yield model. ``beam`` is in W/m2,
        ``incidence`` and ``solar_elevation`` are in degrees, and ``quality`` is 0 for a good record.
        ``cloud_depth`` and ``aerosol_depth`` are the modelled optical depths along the beam.
    long_term : dict
        As ``sunshape estimate --json`` prints it. What was dropped, assumed or corrected is in its ``notes`` and
        ``rejected``, and is also given as a warning. For several services, or one beside `frame`, it has their
        ``answers`` by name and their ``spread``, and the records are joined under those names.

    Examples
    --------
    >>> import pathlib, pvlib, sunshape_core
    >>> path = pathlib.Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    >>> weather, site = pvlib.iotools.read_tmy3(path)
    >>> records, long_term = sunshape_core.estimate(
    ...     weather, site["latitude"], site["longitude"], site["altitude"], label="end", irradiance="modelled"
    ... )
    >>> records.index.equals(weather.index), long_term["evidence"], round(long_term["csr"], 2)
    (True, 'modelled', 0.06)
    """
    equipment = None if catalog is None else Path(catalog)
    stated: dict[str, Any] = {key: value for key, value in (keys | {"label": label}).items() if value is not None}
    elevation = stated.pop("elevation", altitude)
    collectors = _named(collector) or read_collectors([str(collector)], equipment)
    request = Request(collectors, latitude, longitude, elevation, threshold, stated, equipment, period_of(start, end))
    paths = [frame] if isinstance(frame, str | PathLike) else frame if isinstance(frame, list) and frame else None
    data = existing_files(list(map(Path, paths))) if paths else frame
    downloads = [download] if isinstance(download, str) else list(download)
    if not paths and frame is not None:
        require_times(frame)
    sites, failures = sites_of(data, downloads, request)
    _warn(failures)
    records, answers = {}, {}
    for name, site in sites.items():
        answers[name] = summary(site)
        records[name] = _records_of(site, None if name in SERVICE_RULES else frame)
        _warn([*site.long_term.attrs["notes"], *answers[name]["rejected"]])
    if count_of_answers(data, downloads, request) > 1:
        return pd.concat(records, names=["answer"]), side_by_side(answers, failures)
    return next(iter(records.values())), next(iter(answers.values()))


def _records_of(site: OneSite, frame: Any) -> pd.DataFrame:
    records = table_of_records(site, next(iter(site.collectors)))
    records = records.drop(columns="clock_offset", errors="ignore")
    if not isinstance(frame, pd.DataFrame):
        return records.tz_localize("UTC").rename_axis("time")
    settings = site.source.settings
    rows = read_frame(frame, read_options(settings), settings.source.irradiance).records["time"].values
    records = records.reindex(rows).set_axis(frame.index)
    records["quality"] = records["quality"].fillna(int(Quality.MISSING)).astype("int32")
    # So that the records can be joined to the frame.
    return records.drop(columns=["dni", "ghi", "dhi"])


def read(
    path: _Path, latitude: float | None = None, longitude: float | None = None, **keys: Any
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Any station, weather or sunshape file, with the checks of its clock, its beam and its records.

    Parameters
    ----------
    path : path
        Its format is detected from its content.
    latitude, longitude : float, optional
        In degrees north and east. The checks need them, if the file gives no position.
    **keys
        The keys by which a catalog's source is read, such as ``timezone="-07:00"``, ``label="end"`` or ``format``.

    Returns
    -------
    data : DataFrame
        On the records' middles, in UTC. Irradiance comes as ``dni``, ``ghi`` and ``dhi`` in W/m2, with ``quality``.
    metadata : dict
        ``latitude`` and ``longitude`` in degrees, ``altitude`` in metres, ``name``, ``format`` and ``notes``; and
        ``label``, ``irradiance`` and ``instrument`` as `estimate` takes them. The notes are also given as warnings.

    Examples
    --------
    >>> import pathlib, pvlib, sunshape_core
    >>> data, metadata = sunshape_core.read(pathlib.Path(pvlib.__file__).parent / "data" / "12839.tm2")
    >>> len(data), metadata["format"], metadata["latitude"], str(data.index[0])
    (8760, 'tmy2', 25.8, '1961-02-01 05:30:00+00:00')
    """
    try:
        reading, form = read_checked(Path(path), keys, latitude, longitude)
    except InputError as error:
        raise SunshapeError(error.in_file(path)) from None
    _warn(f"{path}: {notice}" for notice in reading.notices)
    place = reading.station.model_dump() if reading.station else {}
    data = records_frame(reading.records)
    return data.drop(columns="instant", errors="ignore"), {
        "latitude": place.get("latitude"),
        "longitude": place.get("longitude"),
        "altitude": place.get("elevation"),
        "name": place.get("name", ""),
        "format": form,
        "label": "instant" if "instant" in data else "middle",
        "irradiance": "modelled" if reading.modelled else "measured",
        "instrument": reading.instrument or FORMATS[form].instrument,
        "notes": list(reading.notices),
    }


def query(
    lake: _Path | None = None,
    source: str | None = None,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    collector: _Collector | None = None,
    threshold: float | None = None,
    month: int | None = None,
    catalog: _Path | None = None,
    as_of: int | None = None,
) -> dict[str, Any]:
    """The answer for a source of a lake, or for a point of its map or of the built-in atlas.

    Parameters
    ----------
    lake : path, optional
        A folder, or ``s3://BUCKET/PREFIX``. Without one, the modelled atlas of the contiguous United States answers.
    source : str, optional
        A source of the catalog.
    latitude, longitude : float, optional
        A point, in place of a source. [degrees north and east]
    collector : str, dict, Trough, Dish or the like, optional
        As for `estimate`; by default the lake's first, or ``eurotrough``.
    threshold : float, optional
        In W/m2; by default the lake's lowest.
    month : int, optional
        From 1 to 12; by default the whole year.
    catalog : path, optional
        A catalog with more collectors.
    as_of : int, optional
        The number of an earlier manifest.

    Returns
    -------
    dict
        As ``sunshape query --json`` prints it. Ratios are fractions, and None where there are no data.

    Examples
    --------
    >>> import sunshape_core
    >>> answer = sunshape_core.query("sunshape-demo/lake", "barstow", collector="dish-1000", threshold=150)
    >>> answer["evidence"], round(answer["csr"], 2)
    ('published', 0.04)
    >>> answer = sunshape_core.query(latitude=35.0, longitude=-115.5)
    >>> answer["evidence"], round(answer["csr"], 2)
    ('modelled', 0.03)
    """
    own = {} if collector is None else _named(collector)
    name, equipment = (
        collector if isinstance(collector, str) else next(iter(own), None),
        None if catalog is None else Path(catalog),
    )
    return asdict(ask(lake, as_of, source, (latitude, longitude), name, threshold, month, equipment, own))


def run_catalog(catalog: _Path, lake: _Path, prune: bool = False) -> dict[str, Any]:
    """Bring a lake up to date as ``sunshape run`` does, but in this process and without Prefect or Dask workers.

    Parameters
    ----------
    catalog : path
        A YAML catalog of sources.
    lake : path
        A folder, or ``s3://BUCKET/PREFIX``.
    prune : bool
        Drop the sources that the catalog lacks, and files that are gone.

    Returns
    -------
    dict
        The number of the lake's ``manifest``, how many partitions were ``computed``, the ``notes``, and a line on
        each input that was ``rejected``. Those lines are also given as warnings.

    Examples
    --------
    >>> import sunshape_core
    >>> outcome = sunshape_core.run_catalog("sunshape-demo/demo.yaml", "sunshape-demo/lake")
    >>> outcome["computed"], outcome["rejected"]
    (0, [])
    """
    from .pipeline.stages import prepare, run_in_this_process

    outcome = run_in_this_process(prepare(Path(catalog), str(lake), prune)).outcome()
    _warn(outcome["rejected"])
    return outcome


def _named(collector: _Collector) -> dict[str, CollectorEntry]:
    """Under the name of its type; empty for a collector that is given by its own name."""
    return {} if isinstance(collector, str) else own_collector(collector)


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
