"""The third stage, one chain for each source-year: retrievals, intercepts for each collector, sums."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import xarray as xr

from ..catalog.collectors import CollectorEntry
from ..climatology import intercepts, sums
from ..lake.manifest import Partition, PartitionId, SourceEntry, digest
from ..lake.store import Store
from ..retrieval.method import Method, Site
from .run import Outcome, Run
from .sources import method_of, physical, settings_of, site_of


@dataclass(frozen=True)
class _Chain:
    observations: Partition
    site: Site
    method: Method
    evidence: str
    collectors: dict[str, CollectorEntry]
    thresholds: tuple[float, ...]
    retrievals: PartitionId
    intercepts: dict[str, PartitionId]
    sums: PartitionId

    def identities(self) -> list[PartitionId]:
        return [self.retrievals, *self.intercepts.values(), self.sums]


def build_source_years(run: Run) -> None:
    chains = [
        _plan(run, entry, observations)
        for entry in run.draft.sources.values()
        for observations in entry.product("observations")
    ]
    pending = [chain for chain in chains if not all(map(run.has, chain.identities()))]
    # The largest first, so that no worker is left with one at the end.
    run.build("Retrievals", _work_chain, sorted(pending, key=lambda chain: -chain.observations.records))
    run.add_partitions(identity for chain in chains for identity in chain.identities())


def _plan(run: Run, entry: SourceEntry, observations: Partition) -> _Chain:
    settings, catalog = settings_of(entry), run.catalog
    method = method_of(settings)

    def identity(product: str, *depends_on: object, collector: str | None = None) -> PartitionId:
        key = digest(product, collector, *depends_on)
        return PartitionId(
            product=product, key=key, source=observations.source, period=observations.period, collector=collector
        )

    retrieved = identity("retrievals", observations.key, settings.method, method.version, physical(settings.instrument))
    intercepted = {
        name: identity("intercepts", intercepts.VERSION, retrieved.key, physical(collector), collector=name)
        for name, collector in catalog.collectors.items()
    }
    summed = identity("sums", sums.VERSION, [part.key for part in intercepted.values()], catalog.thresholds)
    return _Chain(
        observations, site_of(entry), method, entry.evidence, catalog.collectors, catalog.thresholds,
        retrieved, intercepted, summed,
    )  # fmt: skip


def _work_chain(store: Store, chain: _Chain) -> list[Outcome]:
    outcomes: list[Outcome] = []

    def step(identity: PartitionId, compute: Callable[[], xr.Dataset]) -> Callable[[], xr.Dataset]:
        """Write a partition unless it exists; the result gives its content, reading it only if need be."""
        fresh = cache(lambda: compute().assign_attrs(evidence=chain.evidence))
        partition, computed = outcome = store.ensure(identity, fresh)
        outcomes.append(outcome)
        return fresh if computed else cache(partial(store.open, partition))

    def retrieve() -> xr.Dataset:
        return chain.method.retrieve(store.open(chain.observations).drop_attrs(deep=False), chain.site)

    optics = {name: collector.optics() for name, collector in chain.collectors.items()}
    retrievals = step(chain.retrievals, retrieve)

    def intercept(name: str) -> xr.Dataset:
        return intercepts.intercepts(retrievals(), optics[name], chain.site)

    intercepted = {name: step(identity, partial(intercept, name)) for name, identity in chain.intercepts.items()}

    def add_up() -> xr.Dataset:
        by_collector = {name: content() for name, content in intercepted.items()}
        return sums.yearly_sums(retrievals(), by_collector, optics, np.array(chain.thresholds), chain.site)

    step(chain.sums, add_up)
    return outcomes
