"""The fourth stage: long-term values of each station and tile, the climatology of all stations, and then the map."""

from collections.abc import Iterator
from dataclasses import dataclass

import xarray as xr

from ... import chain
from ...catalog.period import Period
from ...catalog.sources import Station
from ...chain.source import Source, labelled
from ...chain.stages import counted_years
from ...climatology import long_term
from ...lake.manifest import TYPICAL, Partition, PartitionId, SourceEntry, digest
from ...lake.store import Store
from ...optics.collector import Collector
from ..run import Outcome, Run
from ..settings.source_settings import chain_source, is_gridded
from .partitions import as_partition
from .summing import Summing

#: Of the form in which a station's long-term values are stored.
_STATION_VERSION = 3


@dataclass(frozen=True)
class _LongTermJob:
    identity: PartitionId
    #: The sums of each year; or with `summing`, the retrievals of the only one.
    inputs: list[Partition]
    summing: Summing | None
    collectors: list[str]
    source: Source
    period: Period


@dataclass(frozen=True)
class _ClimatologyJob:
    identity: PartitionId
    results: dict[str, Partition]
    labels: dict[str, long_term.Labels]
    #: A climatology that differs only in having the `outdated` results.
    earlier: Partition | None
    outdated: dict[str, Partition]


def build_summaries(run: Run) -> None:
    from .maps import build_grid  # slow to import

    build_long_term(run)
    informative = [
        entry for entry in run.draft.sources.items() if any(p.records for p in entry[1].product("long-term"))
    ]
    if informative:
        build_grid(run, {name: entry for name, entry in informative if is_gridded(entry)})


def build_long_term(run: Run) -> None:
    jobs = [job for name in run.draft.sources for job in _long_term_jobs(run, name)]
    pending = [job for job in jobs if not run.has(job.identity)]
    optics = run.optics() if any(job.summing for job in pending) else {}
    run.build("Long-term values", _write_long_term, [(job, optics) for job in pending])
    run.add_partitions(job.identity for job in jobs)
    sources = {name: entry for name, entry in run.draft.sources.items() if entry.product("long-term")}
    stations = {name: entry for name, entry in sources.items() if not is_gridded(entry)}
    if stations:
        _build_climatology(run, stations)


def _long_term_jobs(run: Run, name: str) -> Iterator[_LongTermJob]:
    entry, period, collectors = run.draft.sources[name], run.catalog.period, list(run.catalog.collectors)
    by_tile: dict[tuple[int, int] | None, list[Partition]] = {}
    for part in entry.product("sums") or entry.product("tiles") or entry.product("retrievals"):
        by_tile.setdefault(part.tile, []).append(part)
    source = chain_source(name, run.draft.sources)
    for tile, parts in by_tile.items():
        years = counted_years(map(Partition.year, parts), period)
        sums, real = [part for part in parts if part.year() in years], years != [TYPICAL]
        summing = Summing.of(run, source, sums[0]) if sums[0].product == "retrievals" else None
        inputs = [summing.identity.key] if summing else [part.key for part in sums], collectors
        versions = long_term.VERSION if tile else (long_term.VERSION, _STATION_VERSION, summing is None)
        key = digest("long-term", versions, inputs, source.site().missed(), period if real else [])
        identity = PartitionId(product="long-term", key=key, source=name, tile=tile)
        yield _LongTermJob(identity, sums, summing, collectors, source, period)


def _write_long_term(store: Store, work: tuple[_LongTermJob, dict[str, Collector]]) -> list[Outcome]:
    job, optics = work

    def in_order(sums: xr.Dataset) -> xr.Dataset:
        """Tiles that have outlived their files hold the collectors as the catalog then listed them."""
        held = sums["collector_id"].values.tolist()
        return sums if held == job.collectors else sums.isel(collector=list(map(held.index, job.collectors)))

    def of_tile() -> xr.Dataset:
        """Year by year, since all of a tile's sums would not fit in memory."""
        years = ((int(part.year()), in_order(store.open(part))) for part in job.inputs)
        basis = long_term.Basis(job.source.site().missed(), True, False, job.period)
        return long_term.of_cells(years, basis).assign_attrs(evidence=job.source.evidence)

    def of_station() -> xr.Dataset:
        if job.summing:
            only = job.summing.sums(store.open(job.inputs[0]), optics)
            sums, account = {job.inputs[0].year(): only}, {"account": only.attrs.get("account", {})}
        else:
            sums, account = {part.year(): store.open(part) for part in job.inputs}, {}
        source = labelled(xr.Dataset(), job.source).attrs
        sums = {year: one.assign_attrs(source) for year, one in sums.items()}
        return as_partition(chain.long_term(sums, period=job.period), **account)

    def compute() -> xr.Dataset:
        results = of_tile() if job.identity.tile else of_station()
        has_csr = bool(results["csr"].notnull().any())
        return results.assign_attrs(notices=long_term.coverage_notices(results), records=int(has_csr))

    return [store.ensure(job.identity, compute)]


def _build_climatology(run: Run, sources: dict[str, SourceEntry]) -> None:
    results = {name: entry.product("long-term")[0] for name, entry in sources.items()}
    identity = _climatology_of(sources)
    if not run.has(identity):
        labels = {
            name: long_term.Labels(Station.model_validate(entry.station), entry.evidence, entry.sky)
            for name, entry in sources.items()
        }
        run.build(
            "Climatology", _write_climatology, [_ClimatologyJob(identity, results, labels, *_earlier(run, sources))]
        )
    run.update(climatology=run.partition(identity))


def _climatology_of(sources: dict[str, SourceEntry]) -> PartitionId:
    inputs = [(name, entry.station, entry.product("long-term")[0].key) for name, entry in sources.items()]
    return PartitionId(product="climatology", key=digest("climatology", long_term.VERSION, inputs))


def _earlier(run: Run, sources: dict[str, SourceEntry]) -> tuple[Partition | None, dict[str, Partition]]:
    """The lake's climatology and its results that are outdated, if it has the same stations and few have changed."""
    before = {name: run.previous.sources.get(name) for name in sources}
    alike = {
        name: old
        for name, old in before.items()
        if old
        and old.product("long-term")
        and (old.station, old.evidence) == (sources[name].station, sources[name].evidence)
    }
    if len(alike) < len(sources) or not run.has(earlier := _climatology_of(alike)):
        return None, {}
    results = {name: old.product("long-term")[0] for name, old in alike.items()}
    outdated = {name: old for name, old in results.items() if old != sources[name].product("long-term")[0]}
    is_worth_it = 3 * len(outdated) <= len(sources) and all(map(run.has, outdated.values()))
    return (run.partition(earlier), outdated) if is_worth_it else (None, {})


def _write_climatology(store: Store, job: _ClimatologyJob) -> list[Outcome]:
    def of(results: dict[str, Partition]) -> xr.Dataset:
        return long_term.climatology(
            list(map(store.open, results.values())), {name: job.labels[name] for name in results}
        )

    def compute() -> xr.Dataset:
        """Opening a station's results takes far longer than copying its row."""
        if job.earlier:
            new = of({name: job.results[name] for name in job.outdated})
            if (whole := long_term.with_stations_replaced(store.open(job.earlier), of(job.outdated), new)) is not None:
                return whole
        return of(job.results)

    return [store.ensure(job.identity, compute)]
