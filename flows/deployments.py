"""The flows that a Prefect worker or `sunshape serve` starts."""

from pathlib import Path

from prefect import State, flow
from prefect.states import Completed, Failed
from rich.console import Console

from sunshape_core import SunshapeError
from sunshape_core.pipeline.run import Reprocessing

from .outcome import outcome
from .pipeline import run_stages
from .session import at_work, prepare


@flow(name="sunshape-nightly")
def nightly(catalog: str, lake: str, scheduler: str | None = None, workers: int | None = None) -> State:
    """Process what is new or changed."""
    return _run(catalog, lake, scheduler, workers, None)


@flow(name="sunshape-reprocess")
def reprocess(
    catalog: str,
    lake: str,
    sources: list[str] | None = None,
    years: list[int] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> State:
    """Compute the chosen sources and years again from the lake's raw copies; all of them by default."""
    return _run(catalog, lake, scheduler, workers, Reprocessing(tuple(sources or ()), tuple(years or ())))


def _run(catalog: str, lake: str, scheduler: str | None, workers: int | None, again: Reprocessing | None) -> State:
    try:
        run = prepare(Path(catalog), lake, reprocessing=again)
        with at_work(run, Console(quiet=True), workers, scheduler):
            run_stages(run)
    except (SunshapeError, OSError) as error:
        return Failed(message=str(error))
    rejections = any(source.all_rejections() for source in run.draft.sources.values())
    return Completed(name="SomeRejected" if rejections else "Completed", message=outcome(run))
