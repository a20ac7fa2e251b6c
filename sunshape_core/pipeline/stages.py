"""The stages in their order, without Prefect."""

from pathlib import Path
from typing import Any, NoReturn

from ..errors import SunshapeError
from ..lake.leases import run_lease
from ..lake.manifest import Manifest
from ..lake.store import Store
from ..publish.published import is_published
from .commit import commit, publish_latest
from .intake.catalog_matches import require_inputs
from .intake.inventory import take_inventory
from .products.observations import build_observations
from .products.source_years import build_source_years
from .products.summaries import build_summaries
from .run import Reprocessing, Run
from .settings.read_catalog import read_catalog


class _WorkFoundError(Exception):
    pass


def prepare(catalog: Path, lake: str, prune: bool = False, reprocessing: Reprocessing | None = None) -> Run:
    """Refuses a wrong call before anything starts."""
    store = Store.at(lake)
    latest = store.latest() or Manifest()
    run = Run(read_catalog(catalog, latest.sources), store, previous=latest, prune=prune, reprocessing=reprocessing)
    require_inputs(run)
    return run


def run_in_this_process(run: Run) -> Run:
    """From start to end. If another run commits first, this one begins again from that one's state."""
    with run_lease(run.store) as run.require_lease:
        committed = False
        while not committed:
            run.begin()
            take_inventory(run)
            build_products(run)
            committed = commit(run)
        publish_latest(run)
    return run


def build_products(run: Run) -> None:
    """All that follows from the sources and files in the draft."""
    for stage in (build_observations, build_source_years, build_summaries):
        stage(run)


def is_up_to_date(run: Run) -> bool:
    """Whether a run would change nothing, in which case it is finished. This stops at the first job."""

    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise _WorkFoundError

    workers = run.mapper, run.count_workers
    run.mapper = run.count_workers = refuse
    try:
        run.begin()
        take_inventory(run)
        build_products(run)
        run.update(settings=run.settings())
        unchanged = run.draft.same_content(run.previous) and is_published(run.store, run.previous)
    except (_WorkFoundError, SunshapeError, OSError):
        # A failure comes again in its stage, where Prefect records it.
        return False
    finally:
        run.mapper, run.count_workers = workers
    run.draft = run.previous
    return unchanged
