"""`sunshape run` and `sunshape demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .terminal import SOME_REJECTED, LakeOption

_Workers = Annotated[int | None, typer.Option(min=1, help="Worker processes. [default: one a core]")]


def run(
    catalog: Annotated[Path, typer.Argument(help="A YAML catalog of sources.", show_default=False)],
    lake: LakeOption,
    workers: _Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="An existing Dask scheduler, in place of local workers.")
    ] = None,
    prune: Annotated[
        bool, typer.Option("--prune", help="Drop the sources that the catalog lacks, and files that are gone.")
    ] = False,
) -> None:
    """Process what is new or changed, and publish the climatology and its map."""
    from rich.console import Console

    from ..session import run_catalog
    from .summary import show_run

    finished = run_catalog(catalog, lake, Console(stderr=True), workers, scheduler, prune)
    show_run(finished, lake)
    if any(source.all_rejections() for source in finished.draft.sources.values()):
        raise typer.Exit(SOME_REJECTED)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put its data and lake.")] = Path(
        "sunshape-demo"
    ),
    workers: _Workers = None,
) -> None:
    """Run offline on LBL's published table and the typical years that come with pvlib."""
    from ..demo import lay_out_demo

    run(lay_out_demo(folder), str(folder / "lake"), workers)
