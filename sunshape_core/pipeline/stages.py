"""The stages in their order, without Prefect."""

from typing import Any, NoReturn

from ..errors import SunshapeError
from ..publish.published import is_published
from .intake.inventory import take_inventory
from .products.observations import build_observations
from .products.source_years import build_source_years
from .products.summaries import build_summaries
from .run import Run


class _WorkFoundError(Exception):
    pass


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
