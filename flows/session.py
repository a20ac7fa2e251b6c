"""One run from start to end, with its server, cluster and progress bars."""

from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from sunshape_core.lake.store import Store
from sunshape_core.pipeline.inventory import require_inputs
from sunshape_core.pipeline.run import Run
from sunshape_core.pipeline.sources import read_catalog

from .cluster import Cluster
from .orchestration import flush_prefect, prefect_api


def run_catalog(
    catalog: Path,
    lake: str,
    console: Console,
    workers: int | None = None,
    scheduler: str | None = None,
    prune: bool = False,
) -> Run:
    run = Run(read_catalog(catalog), Store.at(lake), prune=prune)
    require_inputs(run)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with (
        prefect_api() as wait_for_api,
        Progress(*columns, console=console) as progress,
        Cluster(progress, workers, scheduler) as run.mapper,
    ):
        starting = progress.add_task("Starting Prefect", total=1)
        from .pipeline import run_flows

        wait_for_api()
        progress.advance(starting)
        try:
            run_flows(run, catalog)
        finally:
            flush_prefect()
    return run
