"""The third stage, one chain for each source-year: its retrievals, and its sums if the source has several years.

A costly method first retrieves in blocks, so that one large source-year uses every worker.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise

import numpy as np
import xarray as xr

from ...catalog.csr_model import AEROSOL_CLOUD
from ...climatology import intercepts
from ...lake.manifest import Partition, PartitionId, digest
from ...lake.store import Store
from ...optics.collector import Collector
from ...records import joined
from ...retrieval.method import Method, Site
from ..run import Outcome, Run
from ..settings.aerosol_links import AerosolLink, aerosol_link, is_aerosol
from ..settings.source_settings import (
    companion_of,
    is_continuous,
    is_gridded,
    method_of,
    physical,
    settings_of,
    site_of,
)
from .summing import Summing
from .tower_tables import build_tower_tables

#: Of the form in which retrievals are stored.
_VERSION = 2


@dataclass(frozen=True)
class _Block:
    identity: PartitionId
    observations: Partition
    rows: tuple[int, int]
    site: Site
    method: Method
    evidence: str


@dataclass(frozen=True)
class _Chain:
    """`inputs` are the year's observations, or the retrieved blocks that stand for them."""

    inputs: list[Partition]
    pyrheliometer: Partition | None
    aerosol: AerosolLink
    site: Site
    method: Method
    evidence: str
    retrievals: PartitionId
    summing: Summing | None

    def identities(self) -> list[PartitionId]:
        return [self.retrievals, *([self.summing.identity] if self.summing else [])]


def build_source_years(run: Run) -> None:
    build_tower_tables(run)
    plans = [plan for name in run.draft.sources for plan in _plans(run, name)]
    blocks = [block for _, of_year in plans for block in of_year]
    run.build("Inversions", _work_block, [block for block in blocks if not run.has(block.identity)])
    chains = [
        replace(chain, inputs=[run.partition(block.identity) for block in of_year]) if of_year else chain
        for chain, of_year in plans
    ]
    pending = [chain for chain in chains if not all(map(run.has, chain.identities()))]
    # The largest first, so that no worker is left with one at the end.
    pending.sort(key=lambda chain: -sum(part.records for part in chain.inputs))
    optics = run.optics() if pending else {}
    run.build("Retrievals", _work_chain, [(chain, optics) for chain in pending])
    run.add_partitions(
        [*(block.identity for block in blocks), *(part for chain in chains for part in chain.identities())]
    )
    if any(map(is_gridded, run.draft.sources.values())):
        from .tiles import build_tiles  # slow to import

        build_tiles(run)


def _plans(run: Run, name: str) -> Iterator[tuple[_Chain, list[_Block]]]:
    entry = run.draft.sources[name]
    settings = settings_of(entry)
    method = method_of(settings)
    if not entry.partitions or is_aerosol(entry):
        return
    companion = companion_of(name, run.draft.sources)
    dni_by_year = {part.period: part for part in companion.product("observations")} if companion else {}

    def identity(product: str, period: str | None, *depends_on: object) -> PartitionId:
        key = digest(product, None, *depends_on)
        return PartitionId(product=product, key=key, source=name, period=period)

    several_years = len(set(map(Partition.year, entry.product("observations")))) > 1
    for year, group in groupby(entry.product("observations"), Partition.year):
        observations, dni = list(group), dni_by_year.get(year)
        site, aerosol = site_of(entry, companion, year), aerosol_link(entry, run.draft.sources, year)
        how = (
            settings.method,
            method.version,
            physical(settings.instrument),
            site.options,
            site.wavelength_nm,
            physical(site.csr_model().used_by(settings.method)) if is_continuous(entry) else None,
            *(
                (aerosol.key(), site.modelled_irradiance, *map(vars, site.constants()))
                if settings.method == AEROSOL_CLOUD
                else ()
            ),
        )
        blocks = [
            _Block(identity("blocks", part.period, part.key, how, rows), part, rows, site, method, entry.evidence)
            for part in observations
            for rows in _row_ranges(part.records, method)
        ]
        inputs = [part.key for part in observations], dni and dni.key
        retrieved = identity("retrievals", year, _VERSION, inputs, how, physical(site.pyrheliometer))
        summing = Summing.of(run, retrieved) if several_years else None
        chain = _Chain(observations, dni, aerosol, site, method, entry.evidence, retrieved, summing)
        yield chain, blocks


def _row_ranges(records: int, method: Method) -> list[tuple[int, int]]:
    if method.block_records is None:
        return []
    count = max(round(records / method.block_records), 1)
    return list(pairwise(np.linspace(0, records, count + 1).astype(int).tolist()))


def _work_block(store: Store, block: _Block) -> list[Outcome]:
    def retrieve() -> xr.Dataset:
        observations = block.method.take_block(store.open(block.observations, load=False), *block.rows)
        return block.method.retrieve(observations, block.site).assign_attrs(evidence=block.evidence)

    return [store.ensure(block.identity, retrieve)]


def _work_chain(store: Store, job: tuple[_Chain, dict[str, Collector]]) -> list[Outcome]:
    chain, optics = job

    @cache
    def retrieve() -> xr.Dataset:
        parts = [store.open(part).drop_attrs(deep=False) for part in chain.inputs]
        if chain.method.block_records is None:
            site = replace(chain.site, aerosol=chain.aerosol.loaded(store))
            parts = [chain.method.retrieve(part, site) for part in parts]
        pyrheliometer = store.open(chain.pyrheliometer) if chain.pyrheliometer else None
        year = chain.method.finish(joined(parts), chain.site, pyrheliometer)
        errors = {"monthly_error": chain.method.monthly_error, "site_error": chain.method.site_error}
        return year.assign_attrs(errors | year.attrs | intercepts.site_attributes(chain.site), evidence=chain.evidence)

    retrievals, computed = outcome = store.ensure(chain.retrievals, retrieve)
    if (summing := chain.summing) is None:
        return [outcome]

    def add_up() -> xr.Dataset:
        return summing.sums(retrieve() if computed else store.open(retrievals), optics).assign_attrs(
            evidence=chain.evidence
        )

    return [outcome, store.ensure(summing.identity, add_up)]
