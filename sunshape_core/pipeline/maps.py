"""The map's bands are computed on all workers, and then joined into one partition."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
import xarray as xr

from ..catalog.collectors import CollectorEntry
from ..catalog.grid import Grid
from ..climatology import gridding
from ..climatology.cube_map import TILE_ROWS, Cube
from ..lake.manifest import Partition, PartitionId, SourceEntry, digest
from ..lake.store import Store
from .run import Outcome, Run
from .sources import site_of

#: Fewer cells are not worth fitting the stations again.
_LEAST_CELLS_A_JOB = 30_000


@dataclass(frozen=True)
class _Tiles:
    results: list[Partition]
    missed_share: float
    evidence: str
    years: tuple[int, int]


@dataclass(frozen=True)
class _BandsJob:
    share: int
    shares: int
    climatology: Partition | None
    gridded: dict[str, _Tiles]
    collectors: list[CollectorEntry]
    box: Grid | None


@dataclass(frozen=True)
class _Band:
    number: int
    key: str
    is_blank: bool


def build_grid(run: Run, sources: dict[str, SourceEntry]) -> None:
    catalog, climatology, gridded = run.catalog, run.draft.climatology, {}
    for name, entry in sources.items():
        years = [int(part.year()) for part in entry.product("tiles") if catalog.period.touches(int(part.year()))]
        span = min(years), max(years)
        gridded[name] = _Tiles(entry.product("long-term"), site_of(entry).missed_share(), entry.evidence, span)
    tiles = [(name, [part.key for part in source.results]) for name, source in gridded.items()]
    key = digest("grid", gridding.VERSION, climatology and climatology.key, tiles, catalog.grid)
    identity = PartitionId(product="grid", key=key)
    if not run.has(identity):
        shares, collectors = _shares(run, sources), list(catalog.collectors.values())
        jobs = [_BandsJob(share, shares, climatology, gridded, collectors, catalog.grid) for share in range(shares)]
        bands = sorted(chain.from_iterable(run.map("Map", _write_bands, jobs)), key=lambda band: band.number)
        notices = []
        if all(band.is_blank for band in bands):
            notices.append("the map is blank: no source is within reach of the catalog's grid")
        if len(gridded) > 1 and catalog.grid is None:
            notices.append("the map has the cells of the first gridded source; set 'grid' to take in the others")
        run.build("Joining the map", _join_bands, [(identity, [band.key for band in bands], notices)])
    run.update(grid=run.partition(identity))


def _shares(run: Run, gridded: dict[str, SourceEntry]) -> int:
    """The box that stations get by default is small."""
    layouts = [file.layout for entry in gridded.values() for file in entry.files if file.layout]
    rows, columns = (layouts[0].rows, layouts[0].columns) if layouts else (1, 1)
    if box := run.catalog.grid:
        rows, columns = len(box.latitudes()), len(box.longitudes())
    return max(min(rows * columns // _LEAST_CELLS_A_JOB, math.ceil(rows / TILE_ROWS), run.count_workers()), 1)


def _write_bands(store: Store, job: _BandsJob) -> list[_Band]:
    climatology = None
    if job.climatology:
        climatology = store.open(job.climatology, load=False)
        climatology = climatology.drop_dims(["solar_hour", "year", "ring"], errors="ignore").load()
    gridded = {name: _gridded_source(store, tiles) for name, tiles in job.gridded.items()}
    whole = gridding.Map(climatology, gridded, [one.optics() for one in job.collectors], job.box)
    return [
        _Band(number, store.put_band(band, whole.rows_a_band), bool(band["csr"].isnull().all()))
        for number, band in whole.bands(job.share, job.shares)
    ]


def _join_bands(store: Store, job: tuple[PartitionId, list[str], list[str]]) -> list[Outcome]:
    return [store.ensure_map(*job)]


def _gridded_source(store: Store, tiles: _Tiles) -> gridding.GriddedSource:
    by_tile = {part.tile: part for part in tiles.results if part.tile}

    def axis(name: str, across: int) -> np.ndarray:
        edge = (part for tile, part in sorted(by_tile.items()) if tile[across] == 0)
        return np.concatenate([store.open(part, load=False)[name].values for part in edge])

    @lru_cache(maxsize=4)
    def tile(row: int, column: int) -> xr.Dataset:
        return store.open(by_tile[row, column])

    cube = Cube(axis("lat", 1), axis("lon", 0), tile, tiles.missed_share)
    return gridding.GriddedSource(cube, tiles.evidence, tiles.years)
