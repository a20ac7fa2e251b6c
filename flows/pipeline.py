"""The Prefect flows. Each has a few coarse tasks that drive the Dask client; Prefect stays off the workers."""

from contextvars import ContextVar
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from sunshape_core.pipeline.commit import commit, publish_latest
from sunshape_core.pipeline.intake.fetching import fetch_source, served_sources
from sunshape_core.pipeline.intake.inventory import take_inventory
from sunshape_core.pipeline.products.observations import build_observations
from sunshape_core.pipeline.products.source_years import build_source_years
from sunshape_core.pipeline.products.summaries import build_summaries
from sunshape_core.pipeline.run import Run

from .artifacts import create_artifacts

# Prefect would hash and store a run that was passed as an argument.
_RUN: ContextVar[Run] = ContextVar("run")

_step = task(cache_policy=NO_CACHE, persist_result=False)


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="fetch {source}")
def fetch_from_service(source: str) -> None:
    fetch_source(_RUN.get(), source)


@_step
def read_files() -> None:
    take_inventory(_RUN.get())


@_step
def write_observations() -> None:
    build_observations(_RUN.get())


@_step
def map_source_years() -> None:
    build_source_years(_RUN.get())


@_step
def write_summaries() -> None:
    build_summaries(_RUN.get())


@_step
def commit_manifest() -> bool:
    return commit(_RUN.get())


@_step
def write_published_files() -> None:
    publish_latest(_RUN.get())


@flow(name="sunshape-ingest")
def ingest() -> None:
    """Files and services' replies to raw copies and observations."""
    for source in served_sources(_RUN.get()):
        fetch_from_service(source)
    read_files()
    write_observations()


@flow(name="sunshape-retrieval")
def retrieval() -> None:
    """Observations to CSR, intercept factors and sums, by source and year."""
    map_source_years()


@flow(name="sunshape-climatology")
def climatology() -> None:
    """Sums to the climatology and its map."""
    write_summaries()


@flow(name="sunshape-publishing")
def publishing() -> bool:
    """Make the run visible; False if another run was first."""
    committed = commit_manifest()
    if committed:
        write_published_files()
    return committed


def run_stages(run: Run, staged: bool = False) -> None:
    """Within a flow, which then has the stages as its subflows and shows the outcome. A `staged` run is computed."""
    token = _RUN.set(run)
    try:
        committed = staged and publishing()
        while not committed:
            run.begin()
            ingest()
            retrieval()
            climatology()
            committed = publishing()
    finally:
        _RUN.reset(token)
    create_artifacts(run)


def whole_run(run: Run, catalog: Path, up_to_date: bool, staged: bool) -> None:
    """With nothing to do there are no subflows, which would take longer than all else."""

    @flow(name="sunshape-run")
    def labelled(catalog: str, lake: str) -> None:
        """The arguments label the run in Prefect's UI."""
        create_artifacts(run) if up_to_date else run_stages(run, staged)

    labelled(str(catalog.absolute()), str(run.store))
