"""The fourth stage: long-term values of each station and tile, the climatology of all stations, and the map."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from ..catalog.collectors import CollectorEntry
from ..catalog.grid import Grid
from ..catalog.sources import Station
from ..climatology import gridding, long_term
from ..climatology.cube_map import Cube
from ..lake.manifest import TYPICAL, Partition, PartitionId, SourceEntry, digest
from ..lake.store import Store
from .run import Outcome, Run
from .sources import companion_of, is_continuous, is_gridded, site_of


@dataclass(frozen=True)
class _LongTermJob:
    identity: PartitionId
    sums: list[Partition]
    basis: long_term.Basis
    evidence: str


@dataclass(frozen=True)
class _ClimatologyJob:
    identity: PartitionId
    results: dict[str, Partition]
    labels: dict[str, long_term.Labels]


@dataclass(frozen=True)
class _Tiles:
    results: list[Partition]
    missed_share: float
    evidence: str
    years: tuple[int, int]


@dataclass(frozen=True)
class _GridJob:
    identity: PartitionId
    climatology: Partition | None
    gridded: dict[str, _Tiles]
    collectors: list[CollectorEntry]
    box: Grid | None


def build_summaries(run: Run) -> None:
    jobs = [job for name in run.draft.sources for job in _long_term_jobs(run, name)]
    run.build("Long-term values", _write_long_term, [job for job in jobs if not run.has(job.identity)])
    run.add_partitions(job.identity for job in jobs)
    sources = {name: entry for name, entry in run.draft.sources.items() if entry.product("long-term")}
    stations = {name: entry for name, entry in sources.items() if not is_gridded(entry)}
    if stations:
        _build_climatology(run, stations)
    informative = {name for name, entry in sources.items() if any(part.records for part in entry.product("long-term"))}
    if informative:
        _build_grid(run, {name: entry for name, entry in sources.items() if name in informative - stations.keys()})


def _long_term_jobs(run: Run, name: str) -> Iterator[_LongTermJob]:
    entry, period = run.draft.sources[name], run.catalog.period
    by_tile: dict[tuple[int, int] | None, list[Partition]] = {}
    for part in (*entry.product("sums"), *entry.product("tiles")):
        by_tile.setdefault(part.tile, []).append(part)
    for tile, parts in by_tile.items():
        # Beside real years, a typical one would count their weather twice.
        real = [part for part in parts if part.period != TYPICAL]
        sums = [part for part in real if period.touches(int(part.year()))] or real[:1] or parts
        missed_share = site_of(entry, companion_of(name, run.draft.sources)).missed_share()
        basis = long_term.Basis(missed_share, is_continuous(entry), not real, period)
        key = digest("long-term", long_term.VERSION, [part.key for part in sums], missed_share, real and period)
        yield _LongTermJob(
            PartitionId(product="long-term", key=key, source=name, tile=tile), sums, basis, entry.evidence
        )


def _write_long_term(store: Store, job: _LongTermJob) -> list[Outcome]:
    def compute() -> xr.Dataset:
        sums = {0 if job.basis.typical else int(part.year()): store.open(part) for part in job.sums}
        results = (long_term.of_cells if job.identity.tile else long_term.of_station)(sums, job.basis)
        has_csr, months = bool(results["csr"].notnull().any()), int(results["months_covered"].max())
        notices = []
        if not has_csr and job.identity.tile:
            notices = ["some or all of its tiles give no CSR; check the period, the thresholds and the units"]
        elif not has_csr:
            notices = ["no record in the period gives a CSR at these thresholds; its retrievals' flags say why"]
        elif months < 12:
            notices = [f"it covers {months} of 12 calendar months, and its long-term values only those"]
        return results.assign_attrs(evidence=job.evidence, notices=notices, records=int(has_csr))

    return [store.ensure(job.identity, compute)]


def _build_climatology(run: Run, sources: dict[str, SourceEntry]) -> None:
    results = {name: entry.product("long-term")[0] for name, entry in sources.items()}
    inputs = [(name, entry.station, results[name].key) for name, entry in sources.items()]
    identity = PartitionId(product="climatology", key=digest("climatology", long_term.VERSION, inputs))
    if not run.has(identity):
        labels = {
            name: long_term.Labels(Station.model_validate(entry.station), entry.evidence, entry.sky)
            for name, entry in sources.items()
        }
        run.build("Climatology", _write_climatology, [_ClimatologyJob(identity, results, labels)])
    run.update(climatology=run.partition(identity))


def _write_climatology(store: Store, job: _ClimatologyJob) -> list[Outcome]:
    def compute() -> xr.Dataset:
        return long_term.climatology({name: store.open(part) for name, part in job.results.items()}, job.labels)

    return [store.ensure(job.identity, compute)]


def _build_grid(run: Run, sources: dict[str, SourceEntry]) -> None:
    catalog, climatology, gridded = run.catalog, run.draft.climatology, {}
    for name, entry in sources.items():
        years = [int(part.year()) for part in entry.product("tiles") if catalog.period.touches(int(part.year()))]
        span = min(years), max(years)
        gridded[name] = _Tiles(entry.product("long-term"), site_of(entry).missed_share(), entry.evidence, span)
    tiles = [(name, [part.key for part in source.results]) for name, source in gridded.items()]
    key = digest("grid", gridding.VERSION, climatology and climatology.key, tiles, catalog.grid)
    identity = PartitionId(product="grid", key=key)
    if not run.has(identity):
        job = _GridJob(identity, climatology, gridded, list(catalog.collectors.values()), catalog.grid)
        run.build("Map", _write_grid, [job])
    run.update(grid=run.partition(identity))


def _write_grid(store: Store, job: _GridJob) -> list[Outcome]:
    def bands() -> Iterator[xr.Dataset]:
        climatology = None
        if job.climatology:
            climatology = store.open(job.climatology, load=False)
            climatology = climatology.drop_dims(["solar_hour", "year", "ring"], errors="ignore").load()
        gridded = {name: _gridded_source(store, tiles) for name, tiles in job.gridded.items()}
        blank = ["the map is blank: no source is within reach of the catalog's grid"]
        unplaced = ["the map has the cells of the first gridded source; set 'grid' to take in the others"]
        for band in gridding.Map(climatology, gridded, [one.optics() for one in job.collectors], job.box).bands():
            blank = [] if band["csr"].notnull().any() else blank
            yield band.assign_attrs(notices=blank + unplaced * (len(gridded) > 1 and job.box is None))

    return [store.ensure(job.identity, bands)]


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
