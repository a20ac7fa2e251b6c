"""How a source-year's retrievals are added up, for the catalog's thresholds and collectors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...climatology import intercepts, sums
from ...lake.manifest import TYPICAL, PartitionId, digest
from ...optics.collector import Collector
from ...retrieval.method import Site
from ..run import Run
from ..settings.source_settings import companion_of, is_continuous, physical, site_of


@dataclass(frozen=True)
class Summing:
    """The lake keeps the sums of sources with several years. Those of a single year would serve only once."""

    identity: PartitionId
    retrievals: PartitionId
    counting: sums.Counting
    site: Site

    @classmethod
    def of(cls, run: Run, retrievals: PartitionId) -> "Summing":
        name, year, catalog = str(retrievals.source), retrievals.period, run.catalog
        entry, optics = run.draft.sources[name], {label: physical(one) for label, one in catalog.collectors.items()}
        key = digest("sums", sums.VERSION, intercepts.VERSION, retrievals.key, list(optics.items()), catalog.thresholds)
        clock_error = max(part.clock_error_minutes for part in entry.product("observations") if part.year() == year)
        return cls(
            PartitionId(product="sums", key=key, source=name, period=year),
            retrievals,
            sums.Counting(np.array(catalog.thresholds), is_continuous(entry), year == TYPICAL, clock_error),
            site_of(entry, companion_of(name, run.draft.sources), year),
        )

    def sums(self, retrievals: xr.Dataset, optics: Mapping[str, Collector]) -> xr.Dataset:
        retrievals = intercepts.with_sun(retrievals, only_with_csr=True)
        by_collector = {name: intercepts.intercepts(retrievals, collector) for name, collector in optics.items()}
        return sums.yearly_sums(retrievals, by_collector, optics, self.counting, self.site)
