"""Gridded sources are summed by tile and year. Tiles that lie in the same chunks of the files share a job."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from pathlib import Path

import xarray as xr

from ...catalog.csr_model import AEROSOL_CLOUD, ANGSTROM_OF
from ...catalog.sources import AUTO, ReadOptions
from ...chain.settings import read_options
from ...errors import InputError
from ...lake.manifest import PartitionId, Rejection, SourceEntry, digest
from ...lake.store import Store
from ...maps.cube_map import TILE_COLUMNS, TILE_ROWS
from ...physics.cloud_split import context_hours
from ...readers.checks.cell_sample import with_clock_corrected
from ...readers.grids.cube_series import Area, year_of_tiles
from ...readers.grids.gridded import open_cube
from ..run import Outcome, Run
from ..settings.source_settings import chain_source, is_gridded, physical
from . import tile_sums
from .tile_sums import CellModel

#: For one month's sums of all tiles of a job.
_BYTES_OF_SUMS = 200_000_000


@dataclass(frozen=True)
class _Job:
    """Some tiles of one year of a source."""

    source: str
    year: str
    identities: list[PartitionId]
    chunk: tuple[int, int]
    paths: dict[str, Path]
    options: ReadOptions
    model: CellModel


def build_tiles(run: Run) -> None:
    """A year that cannot be read is rejected, and keeps the tiles that it had."""
    years = [
        year for name, entry in run.draft.sources.items() if is_gridded(entry) for year in _years(run, name, entry)
    ]
    pending = [replace(year, identities=[one for one in year.identities if not run.has(one)]) for year in years]
    jobs = _jobs(run, [year for year in pending if year.identities])
    failed: dict[tuple[str, str], str] = {}
    for job, outcomes in zip(jobs, run.map("Tiles", _write_tiles, jobs), strict=True):
        if isinstance(outcomes, str):
            failed[job.source, job.year] = outcomes
        else:
            run.record(outcomes)
    identities = [one for year in years if (year.source, year.year) not in failed for one in year.identities]
    for (name, year), cause in failed.items():
        entry, kept = run.draft.sources[name], _earlier_tiles(run, name, year)
        identities += kept
        if kept and _same_inputs(run.previous.sources[name], entry, year):
            notice = f"{year} stays as it was computed before, since its files cannot be read now"
            notice += "; its method may be an earlier one"
            entry = entry.model_copy(update={"notices": (*entry.notices, notice)})
        else:
            rejection = Rejection(name=year, cause=f"{cause}. The year {'stays as it was' if kept else 'is left out'}")
            entry = entry.model_copy(update={"rejected": (*entry.rejected, rejection)})
        run.update(sources=run.draft.sources | {name: entry})
    run.add_partitions(sorted(identities, key=lambda identity: (identity.year(), identity.tile)))


def _same_inputs(before: SourceEntry, now: SourceEntry, year: str) -> bool:
    """Whether the year's tiles were sound, and only a new release or order of collectors asks for new ones."""
    first, second = ((_contents(entry, year), entry.revisions.get(year)) for entry in (before, now))
    return first == second and not any(rejection.name == year for rejection in before.rejected)


def _jobs(run: Run, years: list[_Job]) -> list[_Job]:
    """As many tiles as a chunk covers, where memory allows it and no worker is left idle."""
    if not years:
        return []
    catalog, workers = run.catalog, run.count_workers()
    bytes_a_tile = 8 * TILE_ROWS * TILE_COLUMNS * len(catalog.thresholds) * (10 + 6 * len(catalog.collectors))
    most = max(min(_BYTES_OF_SUMS // bytes_a_tile, sum(len(year.identities) for year in years) // (2 * workers - 1)), 1)
    jobs: dict[tuple[int, int, int], _Job] = {}
    for number, year in enumerate(years):
        across = min(math.ceil(year.chunk[1] / TILE_COLUMNS), most)
        down = min(math.ceil(year.chunk[0] / TILE_ROWS), most // across)
        for identity in year.identities:
            row, column = identity.tile or (0, 0)
            jobs.setdefault((number, row // down, column // across), replace(year, identities=[])).identities.append(
                identity
            )
    return list(jobs.values())


def _earlier_tiles(run: Run, name: str, year: str) -> list[PartitionId]:
    """Those that still fit the settings and the grid."""
    before, now = run.previous.sources.get(name), run.draft.sources[name]
    # A new default method is no reason to lose a year whose files are gone.
    if before is None or not before.files or before.settings | {"method": now.settings["method"]} != now.settings:
        return []
    grids = {file.layout and file.layout.axes for file in (*before.files, *now.files)}
    same = all(run.previous.settings[key] == run.settings()[key] for key in ("thresholds", "collectors"))
    tiles: list[PartitionId] = [part for part in before.product("tiles") if part.period == year]
    return tiles if same and len(grids) == 1 and all(map(run.has, tiles)) else []


def _years(run: Run, name: str, entry: SourceEntry) -> Iterator[_Job]:
    """Each with all its tiles."""
    if not entry.files or not (layout := entry.files[0].layout):
        return
    source, catalog, optics = chain_source(name, run.draft.sources), run.catalog, run.optics()
    settings, site = source.settings, source.site()
    kind = settings.source.aerosol if settings.source.aerosol in ANGSTROM_OF else None
    how = digest(
        tile_sums.VERSION,
        source.method.version,
        settings.method,
        physical(site.csr_model().used_by(settings.method)),
        physical(site.pyrheliometer),
        [(label, physical(collector)) for label, collector in catalog.collectors.items()],
        catalog.thresholds,
        entry.evidence,
        kind,
        source.modelled_irradiance,
        *[list(map(vars, site.constants()))] * (settings.method == AEROSOL_CLOUD),
    )
    tiles = list(product(range(math.ceil(layout.rows / TILE_ROWS)), range(math.ceil(layout.columns / TILE_COLUMNS))))
    for year in sorted({period for file in entry.files for period in file.periods}):
        files = [file for file in entry.files if year in file.periods]
        key = digest(name, year, entry.revisions.get(year), how, _contents(entry, year))
        identities = [
            PartitionId(product="tiles", key=digest("tiles", key, tile), source=name, period=year, tile=tile)
            for tile in tiles
        ]
        chunk = max((file.layout.chunk for file in files if file.layout), key=math.prod)
        model = CellModel(source.with_year(year), optics, catalog.thresholds)
        paths = {file.name: catalog.folder / file.name for file in files}
        yield _Job(name, year, identities, chunk, paths, read_options(settings), model)


def _contents(entry: SourceEntry, year: str) -> list[tuple[str, str]]:
    """A Zarr store has a hash for each year, and a file one for all."""
    return [
        (file.periods[year] if file.layout and file.layout.stamps else file.sha256, file.reader_key)
        for file in entry.files
        if year in file.periods
    ]


def _write_tiles(store: Store, job: _Job) -> list[Outcome] | str:
    """Or why its files cannot be read."""
    with ExitStack() as cleanup:
        folder, notices = cleanup.enter_context(store.scratch()), list[str]()

        @cache
        def summed() -> list[tile_sums.Tile]:
            files = [
                cleanup.enter_context(open_cube(path, job.options.model_copy(update={"file_name": name})))
                for name, path in job.paths.items()
            ]
            since_midnight = job.options.accumulated == "day"
            if job.options.clock_offset_minutes == AUTO:
                files, notices[:] = with_clock_corrected(files, int(job.year), since_midnight)
            lat, lon = files[0].lat, files[0].lon
            areas = [_area(identity, len(lat), len(lon)) for identity in job.identities]
            tiles = [
                tile_sums.Tile(lat[rows], lon[columns], job.model, folder / str(index))
                for index, (rows, columns) in enumerate(areas)
            ]
            for index, piece in year_of_tiles(files, int(job.year), areas, since_midnight, _context_hours(job.model)):
                tiles[index].add(piece)
            return tiles

        def sums(index: int) -> xr.Dataset:
            tile = summed()[index].of_year(int(job.year))
            return tile.assign_attrs(evidence=job.model.source.evidence, notices=[*notices, *tile.attrs["notices"]])

        try:
            return [store.ensure(identity, partial(sums, index)) for index, identity in enumerate(job.identities)]
        except InputError as error:
            return error.cause


def _context_hours(model: CellModel) -> int:
    """How far beyond a month its records are needed."""
    if model.source.settings.method != AEROSOL_CLOUD:
        return 0
    return math.ceil(context_hours(model.source.site().constants()[0]))


def _area(identity: PartitionId, rows: int, columns: int) -> Area:
    row, column = identity.tile or (0, 0)
    return (
        slice(row * TILE_ROWS, min((row + 1) * TILE_ROWS, rows)),
        slice(column * TILE_COLUMNS, min((column + 1) * TILE_COLUMNS, columns)),
    )
