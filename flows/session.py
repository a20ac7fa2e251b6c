"""One run from start to end, with its server, lease, cluster and progress bars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from sunshape_core.lake.leases import run_lease
from sunshape_core.pipeline.intake.fetching import served_sources
from sunshape_core.pipeline.run import Run, in_this_process
from sunshape_core.pipeline.stages import is_up_to_date
from sunshape_core.progress import shown_by

from .cluster import Cluster
from .orchestration import flush_prefect
from .small_runs import is_small, work_ahead


@contextmanager
def at_work(run: Run, console: Console, workers: int | None, scheduler: str | None) -> Iterator[Progress]:
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with (
        run_lease(run.store) as run.require_lease,
        Progress(*columns, console=console, redirect_stdout=False) as progress,
        Cluster(progress, run.store, workers, scheduler) as cluster,
        shown_by(lambda steps, label: progress.track(steps, description=label)),
    ):
        if workers or scheduler or not is_small(run):
            run.mapper, run.count_workers = cluster, cluster.count_workers
        yield progress


def run_under_prefect(
    run: Run, catalog: Path, wait_for_api: Callable[[], None], workers: int | None, scheduler: str | None
) -> None:
    with at_work(run, Console(stderr=True), workers, scheduler) as progress:
        starting = progress.add_task("Starting Prefect", total=1)
        from .pipeline import whole_run

        # What a service has shows only in the task that fetches it.
        is_known = not served_sources(run)
        up_to_date = is_known and is_up_to_date(run)
        if is_known and not up_to_date:
            run.count_workers()  # which starts them while Prefect starts
        staged = is_known and not up_to_date and run.mapper is in_this_process and work_ahead(run)
        wait_for_api()
        progress.advance(starting)
        try:
            whole_run(run, catalog, up_to_date, staged)
        finally:
            flush_prefect()
