"""The fourth stage: long-term values of each station and tile, the climatology of all stations, and then the map."""

from collections.abc import Iterator
from dataclasses import dataclass

import xarray as xr

from ...catalog.sources import Station
from ...climatology import long_term
from ...lake.manifest import TYPICAL, Partition, PartitionId, SourceEntry, digest
from ...lake.store import Store
from ...optics.collector import Collector
from ..run import Outcome, Run
from ..settings.source_settings import companion_of, is_continuous, is_gridded, site_of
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
    basis: long_term.Basis
    evidence: str


@dataclass(frozen=True)
class _ClimatologyJob:
    identity: PartitionId
    results: dict[str, Partition]
    labels: dict[str, long_term.Labels]


def build_summaries(run: Run) -> None:
    from .maps import build_grid  # slow to import, and one site's answer does not need it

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
    for tile, parts in by_tile.items():
        # Beside real years, a typical one would count their weather twice.
        real = [part for part in parts if part.period != TYPICAL]
        sums = [part for part in real if period.touches(int(part.year()))] or real[:1] or parts
        missed = site_of(entry, companion_of(name, run.draft.sources)).missed()
        basis = long_term.Basis(missed, is_continuous(entry), not real, period)
        summing = Summing.of(run, sums[0]) if sums[0].product == "retrievals" else None
        inputs = [summing.identity.key] if summing else [part.key for part in sums], collectors
        versions = long_term.VERSION if tile else (long_term.VERSION, _STATION_VERSION, summing is None)
        key = digest("long-term", versions, inputs, missed, real and period)
        identity = PartitionId(product="long-term", key=key, source=name, tile=tile)
        yield _LongTermJob(identity, sums, summing, collectors, basis, entry.evidence)


def _write_long_term(store: Store, work: tuple[_LongTermJob, dict[str, Collector]]) -> list[Outcome]:
    job, optics = work

    def in_order(sums: xr.Dataset) -> xr.Dataset:
        """Tiles that have outlived their files hold the collectors as the catalog then listed them."""
        held = sums["collector_id"].values.tolist()
        return sums if held == job.collectors else sums.isel(collector=list(map(held.index, job.collectors)))

    def compute() -> xr.Dataset:
        only = job.summing.sums(store.open(job.inputs[0]), optics) if job.summing else None
        sums = (
            (0 if job.basis.typical else int(part.year()), in_order(store.open(part)) if only is None else only)
            for part in job.inputs
        )
        results = (
            long_term.of_cells(sums, job.basis) if job.identity.tile else long_term.of_station(dict(sums), job.basis)
        )
        has_csr, months = bool(results["csr"].notnull().any()), int(results["months_covered"].max())
        notices = []
        if not has_csr and job.identity.tile:
            notices = ["some or all of its tiles give no CSR; check the period, the thresholds and the units"]
        elif not has_csr:
            notices = ["no record in the period gives a CSR at these thresholds; its retrievals' flags say why"]
        elif months < 12:
            notices = [f"it covers {months} of 12 calendar months, and its long-term values only those"]
        account = {} if only is None else {"account": only.attrs.get("account", {})}
        return results.assign_attrs(account, evidence=job.evidence, notices=notices, records=int(has_csr))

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
        return long_term.climatology([store.open(part) for part in job.results.values()], job.labels)

    return [store.ensure(job.identity, compute)]
