"""What a run prints when it ends."""

from sunshape_core.lake.history import dropped_files, reasons_to_recompute
from sunshape_core.pipeline.run import Run
from sunshape_core.publish.published import published_keys

from ..outcome import outcome, results_table
from .status import problems
from .terminal import show, show_table, tell


def show_run(run: Run, lake: str) -> None:
    manifest = run.draft
    for reason in reasons_to_recompute(run.previous, manifest):
        tell(f"note: {reason}")
    for source, files in dropped_files(run.previous, manifest):
        tell(f"note: {source}: no longer in use: {files}")
    for problem in problems(manifest):
        tell(problem)
    title, rows = results_table(run)
    if rows:
        show(title)
        show_table(rows[0], rows[1:])
        show("")
    for credit in manifest.credits():
        show(credit)
    show(outcome(run))
    for key in published_keys(manifest):
        show(f"  {lake.rstrip('/')}/{key}")
