"""The fourth stage: the climatology of all sources, and its map."""

from dataclasses import dataclass

import xarray as xr

from ..catalog.grid import Grid
from ..climatology import gridding, long_term
from ..lake.manifest import Partition, PartitionId, SourceEntry, digest
from ..lake.store import Store
from ..retrieval.method import Site
from .run import Outcome, Run
from .sources import companion_of, method_of, settings_of, site_of


@dataclass(frozen=True)
class _ClimatologyJob:
    identity: PartitionId
    sources: dict[str, SourceEntry]
    sites: dict[str, Site]


@dataclass(frozen=True)
class _GridJob:
    identity: PartitionId
    climatology: Partition
    box: Grid | None


def build_summaries(run: Run) -> None:
    sources = {
        name: entry.model_copy(update={"files": (), "partitions": tuple(entry.product("sums"))})
        for name, entry in run.draft.sources.items()
        if entry.partitions
    }
    if not sources:
        return
    inputs = [(name, entry.station, [part.key for part in entry.partitions]) for name, entry in sources.items()]
    sites = {name: site_of(entry, companion_of(name, run.draft.sources)) for name, entry in sources.items()}
    identity = PartitionId(product="climatology", key=digest("climatology", long_term.VERSION, inputs))
    if not run.has(identity):
        run.build("Climatology", _write_climatology, [_ClimatologyJob(identity, sources, sites)])
    climatology = run.partition(identity)
    run.update(climatology=climatology)
    # The climatology has one notice for each source without a CSR.
    if len(climatology.notices) == len(sources):
        return

    identity = PartitionId(product="grid", key=digest("grid", gridding.VERSION, climatology.key, run.catalog.grid))
    if not run.has(identity):
        run.build("Map", _write_grid, [_GridJob(identity, climatology, run.catalog.grid)])
    run.update(grid=run.partition(identity))


def _write_climatology(store: Store, job: _ClimatologyJob) -> list[Outcome]:
    def compute() -> xr.Dataset:
        sources = {
            name: long_term.SourceSums(
                [store.open(part) for part in entry.partitions],
                job.sites[name],
                method_of(settings_of(entry)),
                entry.evidence,
            )
            for name, entry in job.sources.items()
        }
        climatology = long_term.climatology(sources)
        blank = climatology["source_id"].values[climatology["csr"].isnull().all("threshold").values]
        notices = [
            f"{name}: no record gives a CSR at these thresholds; its retrievals' flags say why" for name in blank
        ]
        return climatology.assign_attrs(notices=notices)

    return [store.ensure(job.identity, compute)]


def _write_grid(store: Store, job: _GridJob) -> list[Outcome]:
    def compute() -> xr.Dataset:
        grid = gridding.grid(store.open(job.climatology), job.box)
        blank = ["the map is blank: no station is within reach of the catalog's grid"]
        return grid.assign_attrs(notices=blank if grid["csr"].isnull().all() else [])

    return [store.ensure(job.identity, compute)]
