"""The command line. Each command imports what it needs when it runs, so that the others start quickly."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from sunshape_core import SunshapeError
from sunshape_core.progress import shown_by
from sunshape_core.remote import without_secrets

from . import (
    calibrate,
    compare,
    estimate,
    export,
    files,
    intercept,
    query,
    relate,
    report,
    run,
    services,
    spi,
    status,
    upkeep,
)
from .terminal import WRONG_CALL, progress_bar_or_line, show, tell

app = typer.Typer(
    help="Circumsolar ratios, their climatologies, and the intercept factors of concentrating collectors.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(estimate.estimate)
app.command()(run.demo)
app.command()(files.init)
app.command()(files.read)
app.command()(run.run)
app.command()(run.serve)
app.command()(services.services)
app.command()(status.status)
app.command()(query.query)
app.command()(report.report)
app.command()(compare.compare)
app.command()(relate.relate)
app.command()(calibrate.calibrate)
app.command()(spi.plot)
app.command()(spi.simulate)
app.command()(upkeep.history)
app.command()(upkeep.verify)
app.command()(upkeep.gc)
app.command()(upkeep.remove)
app.add_typer(export.app, name="export")
app.add_typer(intercept.app, name="intercept")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show(f"sunshape {version('sunshape')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _skip_garbage_collection_at_exit() -> None:
    """Python's last search through all imported objects would be 18 % of `estimate` on one weather file."""
    atexit.register(gc.freeze)


def main() -> None:
    _skip_garbage_collection_at_exit()
    try:
        with shown_by(progress_bar_or_line):
            app(prog_name="sunshape")
    except (SunshapeError, OSError) as error:
        if os.environ.get("SUNSHAPE_DEBUG"):
            raise
        tell(without_secrets(f"error: {error}"))
        sys.exit(WRONG_CALL)
