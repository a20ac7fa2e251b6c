"""The third stage, one job for each source-year: its retrievals, and its sums if the source has several years.

A costly method first retrieves in blocks, so that one large source-year uses every worker.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

import xarray as xr

from ... import chain
from ...catalog.csr_model import AEROSOL_CLOUD
from ...chain.source import Source, labelled, source_of
from ...chain.stages import finish_year, retrieve_rows, row_ranges
from ...climatology import intercepts
from ...lake.manifest import Partition, PartitionId, digest
from ...lake.store import Store
from ...optics.collector import Collector
from ...records import joined
from ..run import Outcome, Run
from ..settings.aerosol_links import AerosolLink, aerosol_link, is_aerosol
from ..settings.source_settings import chain_source, companion_of, is_gridded, physical
from .partitions import as_partition
from .summing import Summing
from .tower_tables import build_tower_tables

#: Of the form in which retrievals are stored.
_VERSION = 2


@dataclass(frozen=True)
class _Block:
    identity: PartitionId
    observations: Partition
    rows: tuple[int, int]
    source: Source


@dataclass(frozen=True)
class _SourceYear:
    """`inputs` are the year's observations, or the retrieved blocks that stand for them."""

    inputs: list[Partition]
    pyrheliometer: Partition | None
    aerosol: AerosolLink
    source: Source
    retrievals: PartitionId
    summing: Summing | None

    def identities(self) -> list[PartitionId]:
        return [self.retrievals, *([self.summing.identity] if self.summing else [])]


def build_source_years(run: Run) -> None:
    build_tower_tables(run)
    plans = [plan for name in run.draft.sources for plan in _plans(run, name)]
    blocks = [block for _, of_year in plans for block in of_year]
    run.build("Inversions", _work_block, [block for block in blocks if not run.has(block.identity)])
    years = [
        replace(year, inputs=[run.partition(block.identity) for block in of_year]) if of_year else year
        for year, of_year in plans
    ]
    pending = [year for year in years if not all(map(run.has, year.identities()))]
    # The largest first, so that no worker is left with one at the end.
    pending.sort(key=lambda year: -sum(part.records for part in year.inputs))
    optics = run.optics() if pending else {}
    run.build("Retrievals", _work_year, [(year, optics) for year in pending])
    run.add_partitions([*(block.identity for block in blocks), *(part for year in years for part in year.identities())])
    if any(map(is_gridded, run.draft.sources.values())):
        from .tiles import build_tiles  # slow to import

        build_tiles(run)


def _plans(run: Run, name: str) -> Iterator[tuple[_SourceYear, list[_Block]]]:
    entry = run.draft.sources[name]
    if not entry.partitions or is_aerosol(entry):
        return
    source, companion = chain_source(name, run.draft.sources), companion_of(name, run.draft.sources)
    settings, method = source.settings, source.method
    dni_by_year = {part.period: part for part in companion.product("observations")} if companion else {}

    def identity(product: str, period: str | None, *depends_on: object) -> PartitionId:
        key = digest(product, None, *depends_on)
        return PartitionId(product=product, key=key, source=name, period=period)

    several_years = len(set(map(Partition.year, entry.product("observations")))) > 1
    for year, group in groupby(entry.product("observations"), Partition.year):
        observations, dni = list(group), dni_by_year.get(year)
        site, aerosol = source.site(year), aerosol_link(entry, run.draft.sources, year)
        how = (
            settings.method,
            method.version,
            physical(settings.instrument),
            site.options,
            site.wavelength_nm,
            physical(site.csr_model().used_by(settings.method)) if source.is_continuous else None,
            *(
                (aerosol.key(), site.modelled_irradiance, *map(vars, site.constants()))
                if settings.method == AEROSOL_CLOUD
                else ()
            ),
        )
        blocks = [
            _Block(identity("blocks", part.period, part.key, how, rows), part, rows, source.with_year(year))
            for part in observations
            for rows in row_ranges(part.records, method)
        ]
        inputs = [part.key for part in observations], dni and dni.key
        retrieved = identity("retrievals", year, _VERSION, inputs, how, physical(site.pyrheliometer))
        summing = Summing.of(run, source, retrieved) if several_years else None
        yield _SourceYear(observations, dni, aerosol, source.with_year(year), retrieved, summing), blocks


def _work_block(store: Store, block: _Block) -> list[Outcome]:
    def retrieve() -> xr.Dataset:
        observations, site = store.open(block.observations, load=False), block.source.site(block.observations.year())
        found = retrieve_rows(observations, block.rows, block.source.method, site)
        return found.assign_attrs(evidence=block.source.evidence)

    return [store.ensure(block.identity, retrieve)]


def _work_year(store: Store, work: tuple[_SourceYear, dict[str, Collector]]) -> list[Outcome]:
    job, optics = work
    source, year = job.source, job.retrievals.year()

    @cache
    def retrieve() -> xr.Dataset:
        parts, site = [store.open(part).drop_attrs(deep=False) for part in job.inputs], source.site(year)
        if source.method.block_records:
            suns = finish_year(parts, source.method, site, store.open(job.pyrheliometer) if job.pyrheliometer else None)
            return suns.assign_attrs(intercepts.site_attributes(site), evidence=source.evidence)
        suns = chain.retrieve(labelled(joined(parts), source), aerosol=job.aerosol.loaded(store))
        errors = source_of(suns).years[year].model_dump(include={"monthly_error", "site_error"})
        return as_partition(suns, **errors, **intercepts.site_attributes(site))

    retrievals, computed = outcome = store.ensure(job.retrievals, retrieve)
    if (summing := job.summing) is None:
        return [outcome]

    def add_up() -> xr.Dataset:
        return as_partition(summing.sums(retrieve() if computed else store.open(retrievals), optics))

    return [outcome, store.ensure(summing.identity, add_up)]
