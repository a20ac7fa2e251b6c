"""`sunshape report`."""

from pathlib import Path
from typing import Annotated

import typer

from .terminal import AsOfOption, LakeOption, show


def report(
    lake: LakeOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="FILE.html", show_default=False)],
    as_of: AsOfOption = None,
) -> None:
    """Write the lake's maps, charts and rejected files as one page."""
    from sunshape_core.lake.store import Store
    from sunshape_core.publish.files.export import PAGE_ENDINGS, require_ending
    from sunshape_core.publish.report.page import write_report

    require_ending(output, PAGE_ENDINGS)
    store = Store.at(lake)
    write_report(store, store.current(as_of), output)
    show(str(output))
