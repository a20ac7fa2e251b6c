"""The sums of one source-year, for the catalog's thresholds and collectors."""

from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from ... import chain
from ...chain.source import Source, labelled
from ...climatology import intercepts, sums
from ...lake.manifest import PartitionId, digest
from ...optics.collector import Collector
from ..run import Run
from ..settings.source_settings import physical


@dataclass(frozen=True)
class Summing:
    """The lake keeps the sums of sources with several years. Those of a single year would serve only once."""

    identity: PartitionId
    source: Source
    thresholds: tuple[float, ...]
    clock_error_minutes: float

    @classmethod
    def of(cls, run: Run, source: Source, retrievals: PartitionId) -> "Summing":
        year, catalog = retrievals.year(), run.catalog
        optics = [(label, physical(one)) for label, one in catalog.collectors.items()]
        key = digest("sums", sums.VERSION, intercepts.VERSION, retrievals.key, optics, catalog.thresholds)
        observations = run.draft.sources[source.name].product("observations")
        clock_error = max(part.clock_error_minutes for part in observations if part.year() == year)
        identity = PartitionId(product="sums", key=key, source=source.name, period=year)
        return cls(identity, source.with_year(year), catalog.thresholds, clock_error)

    def sums(self, retrievals: xr.Dataset, optics: Mapping[str, Collector]) -> xr.Dataset:
        """From that year's partition of retrievals."""
        year, errors = self.identity.year(), {name: retrievals.attrs[name] for name in ("monthly_error", "site_error")}
        suns = labelled(retrievals, self.source.with_year(year, clock_error_minutes=self.clock_error_minutes, **errors))
        return chain.sums(chain.intercept(suns, optics), thresholds=self.thresholds, collectors=optics)[year]
