"""`sunshape run`, `serve` and `demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .terminal import SOME_REJECTED, LakeOption, tell

_Workers = Annotated[
    int | None, typer.Option(min=1, help="Worker processes. [default: one a core, or none for a few small files]")
]


_Catalog = Annotated[Path, typer.Argument(help="A YAML catalog of sources.", show_default=False)]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="An existing Dask scheduler, in place of local workers.")
]


def run(
    catalog: _Catalog,
    lake: LakeOption,
    workers: _Workers = None,
    scheduler: _Scheduler = None,
    prune: Annotated[
        bool, typer.Option("--prune", help="Drop the sources that the catalog lacks, and files that are gone.")
    ] = False,
    reprocess: Annotated[bool, typer.Option("--reprocess", help="Compute again from the lake's raw copies.")] = False,
    sources: Annotated[list[str] | None, typer.Option("--source", help="Reprocess only this; may be repeated.")] = None,
    years: Annotated[list[int] | None, typer.Option("--year", help="Reprocess only this; may be repeated.")] = None,
) -> None:
    """Process what is new or changed, and publish the climatology, its map and the report."""
    if (sources or years) and not reprocess:
        raise typer.BadParameter("--source and --year go with --reprocess")
    from ..orchestration import prefect_api

    # The server starts while the libraries load.
    with prefect_api() as wait_for_api:
        from sunshape_core.pipeline.run import Reprocessing
        from sunshape_core.pipeline.stages import prepare

        from ..session import run_under_prefect
        from .summary import show_run

        again = Reprocessing(tuple(sources or ()), tuple(years or ())) if reprocess else None
        work = prepare(catalog, lake, prune, again)
        run_under_prefect(work, catalog, wait_for_api, workers, scheduler)
    show_run(work, lake)
    if work.draft.all_rejections():
        raise typer.Exit(SOME_REJECTED)


def serve(
    catalog: _Catalog,
    lake: LakeOption,
    cron: Annotated[str, typer.Option(help="When to run, in UTC.")] = "0 2 * * *",
    workers: _Workers = None,
    scheduler: _Scheduler = None,
) -> None:
    """Run on a schedule, until stopped."""
    from .. import serving

    serving.serve(catalog, lake, cron, scheduler, workers, tell)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put its data and lake.")] = Path(
        "sunshape-demo"
    ),
    workers: _Workers = None,
) -> None:
    """Run offline on LBL's published table and the typical years that come with pvlib."""
    from ..demo import lay_out_demo

    run(lay_out_demo(folder), str(folder / "lake"), workers)
