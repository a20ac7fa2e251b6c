"""The flows that a Prefect worker or `sunshape serve` starts."""

from pathlib import Path
from typing import Any

from prefect import State, flow
from prefect.states import Completed, Failed
from rich.console import Console

from sunshape_core import SunshapeError
from sunshape_core.pipeline.run import Reprocessing, Run
from sunshape_core.pipeline.stages import prepare

from .outcome import outcome
from .pipeline import run_stages
from .session import at_work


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


@flow(name="sunshape-catalog", persist_result=False)
def run_catalog(
    catalog: str | Path, lake: str | Path, prune: bool = False, workers: int | None = None, scheduler: str | None = None
) -> dict[str, Any]:
    """Bring a lake up to date, as a subflow of your own Prefect flow and on Dask workers.

    Local workers import your script, so keep its call under ``if __name__ == "__main__":``.

    Parameters
    ----------
    catalog : path
        A YAML catalog of sources.
    lake : path
        A folder, or ``s3://BUCKET/PREFIX``.
    prune : bool, default False
        Drop the sources that the catalog lacks, and files that are gone.
    workers : int, optional
        The number of local worker processes; by default one for each core.
    scheduler : str, optional
        The address of an existing Dask scheduler, to use in place of local workers.

    Returns
    -------
    outcome : dict
        As `sunshape_core.run_catalog` gives it: the number of the lake's ``manifest``, how many partitions were
        ``computed``, the ``notes``, and a line on each input that was ``rejected``.
    """
    return _on_workers(prepare(Path(catalog), str(lake), prune), workers, scheduler).outcome()


def _run(catalog: str, lake: str, scheduler: str | None, workers: int | None, again: Reprocessing | None) -> State:
    try:
        run = _on_workers(prepare(Path(catalog), lake, reprocessing=again), workers, scheduler)
    except (SunshapeError, OSError) as error:
        return Failed(message=str(error))
    return Completed(name="SomeRejected" if run.draft.all_rejections() else "Completed", message=outcome(run))


def _on_workers(run: Run, workers: int | None, scheduler: str | None) -> Run:
    with at_work(run, Console(quiet=True), workers, scheduler):
        run_stages(run)
    return run
