"""The map's pieces are computed on all workers, and then joined into one partition.

A map of stations lists the keys of its pieces, so that the next one can copy those that no changed station informs.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from ...catalog.grid import Grid
from ...climatology import intercepts
from ...lake.manifest import Partition, PartitionId, SourceEntry, digest
from ...lake.store import Store
from ...maps import gridding
from ...maps.cube_map import Cube
from ...maps.places import NEIGHBOURS
from ...optics.collector import Collector
from ...physics.aureoles import ByCause
from ..run import Outcome, Run
from ..settings.source_settings import chain_source, physical

#: Fewer cells are not worth fitting the stations again.
_LEAST_CELLS_A_JOB = 8_000
#: A smaller climatology is read sooner than its unused variables are passed over.
_READ_WHOLE_BYTES = 5e6


@dataclass(frozen=True)
class _Tiles:
    results: list[Partition]
    missed: ByCause
    evidence: str
    years: tuple[int, int]


@dataclass(frozen=True)
class _PiecesJob:
    share: int
    shares: int
    climatology: Partition | None
    gridded: dict[str, _Tiles]
    collectors: list[Collector]
    box: Grid | None
    #: A hash of what the pieces rest on beside the stations.
    basis: str
    earlier: Partition | None


@dataclass(frozen=True)
class _Piece:
    key: str
    first_cell: dict[str, int]
    is_blank: bool
    inputs_key: str | None


def build_grid(run: Run, sources: dict[str, SourceEntry]) -> None:
    catalog, climatology, gridded = run.catalog, run.draft.climatology, {}
    for name, entry in sources.items():
        span = _span([part for part in entry.product("tiles") if catalog.period.touches(int(part.year()))])
        missed = chain_source(name, sources).site().missed()
        gridded[name] = _Tiles(entry.product("long-term"), missed, entry.evidence, span)
    tiles = [(name, [part.key for part in source.results]) for name, source in gridded.items()]
    key = digest("grid", gridding.VERSION, climatology and climatology.key, tiles, catalog.grid)
    identity = PartitionId(product="grid", key=key)
    if not run.has(identity):
        shares, collectors = _shares(run, sources), list(run.optics().values())
        basis = digest(gridding.VERSION, intercepts.VERSION, list(map(physical, catalog.collectors.values())))
        earlier = run.previous.grid if run.previous.grid and run.has(run.previous.grid) else None
        inputs = climatology, gridded, collectors, catalog.grid, basis, None if run.reprocessing else earlier
        jobs = [_PiecesJob(share, shares, *inputs) for share in range(shares)]
        pieces = list(chain.from_iterable(run.map("Map", _write_pieces, jobs)))
        notices = []
        if all(piece.is_blank for piece in pieces):
            notices.append("the map is blank: no source is within reach of the catalog's grid")
        if len(gridded) > 1 and catalog.grid is None:
            notices.append("the map has the cells of the first gridded source; set 'grid' to take in the others")
        first_cells = {piece.key: piece.first_cell for piece in pieces}
        attributes = {"notices": notices, "pieces": sorted(piece.inputs_key for piece in pieces if piece.inputs_key)}
        run.build("Map assembly", _join_pieces, [(identity, first_cells, attributes)])
    run.update(grid=run.partition(identity))


def _span(tiles: list[Partition]) -> tuple[int, int]:
    """Without a year of one step: a mean stamped 1 January 00:00 is of the year before."""
    years = [int(part.year()) for part in [part for part in tiles if part.records != 1] or tiles]
    return min(years), max(years)


def _shares(run: Run, gridded: dict[str, SourceEntry]) -> int:
    """A few stations on their default box are little work."""
    layouts = [file.layout for entry in gridded.values() for file in entry.files if file.layout]
    rows, columns = (layouts[0].rows, layouts[0].columns) if layouts else (1, 1)
    if not layouts and len(run.draft.sources) > NEIGHBOURS:
        return run.count_workers()
    if box := run.catalog.grid:
        rows, columns = len(box.latitudes()), len(box.longitudes())
    return max(min(rows * columns // _LEAST_CELLS_A_JOB, run.count_workers()), 1)


def _write_pieces(store: Store, job: _PiecesJob) -> list[_Piece]:
    climatology = None
    if job.climatology:
        climatology = store.open(job.climatology, load=job.climatology.size < _READ_WHOLE_BYTES)
        climatology = climatology.drop_dims(["solar_hour", "year", "ring"], errors="ignore").load()
    gridded = {name: _gridded_source(store, tiles) for name, tiles in job.gridded.items()}
    whole = gridding.Map(climatology, gridded, job.collectors, job.box)
    earlier = store.open(job.earlier, load=False) if job.earlier and not gridded else None

    def write(first_cell: dict[str, int]) -> _Piece:
        key = (own := whole.piece_key(first_cell)) and digest(job.basis, first_cell, whole.piece_size, own)
        is_held = earlier is not None and key in earlier.attrs.get("pieces", ())
        piece = whole.piece(first_cell, earlier if is_held else None)
        return _Piece(store.put_piece(piece, whole.piece_size), first_cell, bool(piece["csr"].isnull().all()), key)

    return list(map(write, whole.first_cells()[job.share :: job.shares]))


def _join_pieces(store: Store, job: tuple[PartitionId, dict[str, Any], dict[str, Any]]) -> list[Outcome]:
    return [store.ensure_map(*job)]


def _gridded_source(store: Store, tiles: _Tiles) -> gridding.GriddedSource:
    by_tile = {part.tile: part for part in tiles.results if part.tile}

    def axis(name: str, across: int) -> np.ndarray:
        edge = (part for tile, part in sorted(by_tile.items()) if tile[across] == 0)
        return np.concatenate([store.open(part, load=False)[name].values for part in edge])

    @lru_cache(maxsize=4)
    def tile(row: int, column: int) -> xr.Dataset:
        return store.open(by_tile[row, column])

    cube = Cube(axis("lat", 1), axis("lon", 0), tile, tiles.missed)
    return gridding.GriddedSource(cube, tiles.evidence, tiles.years)
