"""The files of gridded sources, which the lake lists and hashes but does not copy."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from json import JSONDecodeError
from pathlib import Path

import numpy as np

from ...catalog.sources import GRIDDED_AEROSOL
from ...errors import InputError
from ...lake.checksums import file_checksum
from ...lake.manifest import CubeLayout, InputFile, Rejection, digest
from ...lake.store import Store
from ...readers.grids.cuts import MONTH_MARGIN, Address, Cut
from ...readers.grids.gridded import CubeFile, open_cube
from ...readers.grids.zarr_years import month_meaning, stored_years
from ...readers.stations.irradiance_columns import NO_BEAM
from ...records import calendar_years
from ..run import Run
from .file_access import Remote, file_stamp
from .scan_files import Scan, Scanned, reader_key

_NOT_YET_HASHED = ""
_ARCO_BUCKET = "/gcp-public-data-arco-era5/"
_ARCO_CREDIT = (
    "Contains modified Copernicus Climate Change Service information: ERA5, from Google Research's ARCO-ERA5."
)


def scan_cubes(run: Run, scans: Sequence[Scan]) -> list[Scanned]:
    """A Zarr store is hashed year by year, on all workers, and only where its files have changed."""
    results = run.map("Listing grids", _scan_cube, scans)
    jobs = [
        (index, year)
        for index, (file, _) in enumerate(results)
        for year, content in (file.periods if file else {}).items()
        if content == _NOT_YET_HASHED
    ]
    hashes: dict[int, dict[str, str]] = {}
    failures: dict[int, Rejection] = {}
    outcomes = run.map("Checksums", _hash_year, [(scans[index], year) for index, year in jobs])
    for (index, year), outcome in zip(jobs, outcomes, strict=True):
        if isinstance(outcome, Rejection):
            failures[index] = outcome
        else:
            hashes.setdefault(index, {})[year] = outcome
    for index, (file, _) in enumerate(results):
        if index in failures:
            results[index] = scans[index].earlier, failures[index]
        elif file and file.sha256 == _NOT_YET_HASHED:
            periods = file.periods | hashes.get(index, {})
            sha256 = hashlib.sha256("".join(periods.values()).encode()).hexdigest()
            results[index] = file.model_copy(update={"periods": periods, "sha256": sha256}), None
    return results


def _scan_cube(store: Store, scan: Scan) -> Scanned:
    """What was computed from a file that is gone or unreadable stays in use."""
    path, earlier, key = scan.path, scan.earlier, reader_key(scan.options)
    if path is None:
        return earlier, None
    if isinstance(path, Remote):
        return _scan_address(scan, path)
    stamp = file_stamp(path)
    try:
        with open_cube(path, scan.options) as cube:
            years = np.unique(calendar_years(cube.middles)).astype(str).tolist() if cube.components else []
            layout = _layout(cube, _stamps_of_years(cube, path), _aerosol_months(cube, scan))
    except InputError as error:
        return earlier, Rejection(name=scan.name, cause=error.cause)
    except JSONDecodeError:
        return earlier, Rejection(name=scan.name, cause="the metadata of one of its arrays is damaged")
    sha256 = _NOT_YET_HASHED if path.is_dir() else file_checksum(path)
    periods = dict.fromkeys(years, sha256[:32])
    if earlier and earlier.layout:
        periods |= {year: earlier.periods[year] for year, _ in layout.stamps.items() & earlier.layout.stamps.items()}
    return InputFile(
        name=scan.name, sha256=sha256, stamp=stamp, reader_key=key, periods=periods, layout=layout, notices=cube.notices
    ), None


def _scan_address(scan: Scan, store: Remote) -> Scanned:
    """Only its axes are read. A chunk is taken to stay as it is, so a month is known by its steps and metadata."""
    if store.cut is None:
        cause = "it is no Zarr store; other gridded files are read in place, and must be on a mounted path"
        return scan.earlier, Rejection(name=scan.name, cause=cause)
    try:
        with open_cube(Address(store.url, store.cut), scan.options) as cube:
            listed = store.cut.months(cube.middles) if cube.components else []
            months = {month: month_meaning(cube, month) for month in listed}
    except InputError as error:
        return scan.earlier, Rejection(name=scan.name, cause=error.cause)
    years = {year: digest(list(map(months.get, own))) for year, own in groupby(months, lambda month: month[:4])}
    about = {
        "cut": store.cut.model_dump(mode="json"),
        "chunk_steps": max((one.chunk()[0] for one in cube.components.values()), default=1),
    }
    return InputFile(
        name=scan.name,
        sha256=hashlib.sha256("".join(years.values()).encode()).hexdigest(),
        stamp=store.stamp,
        reader_key=reader_key(scan.options),
        periods=years,
        layout=_layout(cube, years, months).model_copy(update=about),
        notices=cube.notices,
    ), None


def _stamps_of_years(cube: CubeFile, path: Path) -> dict[str, str]:
    return {
        year: digest(stored.meaning, [(name, file_stamp(path / name)) for name in stored.files])
        for year, stored in (stored_years(path, cube) if path.is_dir() else {}).items()
    }


def _aerosol_months(cube: CubeFile, scan: Scan) -> dict[str, str]:
    """Those that an aerosol file bears on, so that a new file does not have a whole year of a store fetched again."""
    if scan.options.format != GRIDDED_AEROSOL or not cube.components:
        return {}
    return dict.fromkeys(Cut().months(np.append(cube.start - MONTH_MARGIN, cube.end + MONTH_MARGIN)), "")


def _layout(cube: CubeFile, stamps: dict[str, str], months: dict[str, str]) -> CubeLayout:
    _, rows, columns = np.max([(1, 1, 1), *(one.chunk() for one in cube.components.values())], axis=0).tolist()
    return CubeLayout(
        axes=digest(cube.lat.tolist(), cube.lon.tolist()),
        rows=len(cube.lat),
        columns=len(cube.lon),
        components=tuple(cube.components),
        chunk=(rows, columns),
        stamps=stamps,
        months=months,
    )


def _hash_year(store: Store, job: tuple[Scan, str]) -> str | Rejection:
    scan, year = job
    assert isinstance(scan.path, Path)
    try:
        with open_cube(scan.path, scan.options) as cube:
            stored = stored_years(scan.path, cube)[year]
        return digest(stored.meaning, [(name, file_checksum(scan.path / name)) for name in stored.files])
    except (InputError, FileNotFoundError, KeyError, JSONDecodeError):
        return Rejection(name=scan.name, cause="it is still being written; a later run will take it")
    except OSError as error:
        return Rejection(name=scan.name, cause=f"it cannot be read: {error.strerror}")


def credit_of_stores(files: Sequence[InputFile]) -> str | None:
    """Only ARCO-ERA5 is known by its address."""
    return _ARCO_CREDIT if any(file.layout and _ARCO_BUCKET in file.name for file in files) else None


def misfit_cubes(files: list[InputFile], established: CubeLayout | None, form: str) -> dict[str, str]:
    """Why some of a source's files cannot be used, by their names."""
    layouts = {file.name: file.layout for file in files if file.layout}
    grids = Counter(layout.axes for layout in layouts.values())
    held = {role for layout in layouts.values() for role in layout.components}
    if form == GRIDDED_AEROSOL:
        if len(held) < 2:
            cause = (
                "gridded aerosol needs depths at two wavelengths, as EAC4's aod550 and aod865, or a depth and an"
                " exponent, as MERRA-2's TOTEXTTAU and TOTANGSTR; name others as columns.aod and columns.angstrom"
            )
            return dict.fromkeys(layouts, cause)
    elif not held & {"dni", "direct_horizontal"} and not held >= {"ghi", "dhi"}:
        cause = "no file of the source has a direct irradiance; set columns.dni or columns.direct_horizontal"
        return dict.fromkeys(layouts, f"{cause}. {NO_BEAM}" if "ghi" in held else cause)
    cause = "its grid is not that of the source's other files; give it a source of its own"
    axes = established.axes if established and established.axes in grids else grids.most_common(1)[0][0]
    return {name: cause for name, layout in layouts.items() if layout.axes != axes}
