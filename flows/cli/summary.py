"""What a run prints when it ends."""

import math

from sunshape_core.pipeline.run import Run
from sunshape_core.publish.headline import headline
from sunshape_core.publish.published import published_keys

from .status import problems
from .terminal import evidence_label, show, show_table, tell

_SHOWN = ["csr", "csr_uncertainty", "csr_hours", "intercept_factor", "intercept_factor_uncertainty"]
_MOST_SOURCES = 40
_MOST_COLLECTORS = 4


def show_run(run: Run, lake: str) -> None:
    manifest = run.draft
    for problem in problems(manifest):
        tell(problem)
    title, rows = results_table(run)
    if rows:
        show(title)
        show_table(rows[0], rows[1:])
        show("")
    show(outcome(run))
    for key in published_keys(manifest):
        show(f"  {lake.rstrip('/')}/{key}")


def outcome(run: Run) -> str:
    total = sum(1 for _ in run.draft.partitions())
    return f"Computed {run.computed.total()} of {total} partitions; the lake is at manifest {run.draft.number}."


def with_uncertainty(value: float, uncertainty: float) -> str:
    return "-" if math.isnan(value) else f"{value:.3f} +/- {uncertainty:.3f}"


def results_table(run: Run) -> tuple[str, list[list[str]]]:
    """A title, and rows of which the first is the headings."""
    manifest = run.draft
    if manifest.climatology is None:
        return "", []
    results = run.store.open(manifest.climatology, load=False)
    results = headline(results[_SHOWN]).isel(collector=slice(_MOST_COLLECTORS)).load()
    title = f"Long-term CSR and intercept factors above {float(results['threshold']):g} W/m2"
    if results.sizes["source"] > _MOST_SOURCES:
        title += f", of the first {_MOST_SOURCES} sources"
    rows = [["source", "evidence", "hours", "CSR", *results["collector_id"].values]]
    for index in range(min(results.sizes["source"], _MOST_SOURCES)):
        source = results.isel(source=index)
        factors = map(
            with_uncertainty, source["intercept_factor"].values, source["intercept_factor_uncertainty"].values
        )
        csr = with_uncertainty(source["csr"].item(), source["csr_uncertainty"].item())
        rows.append(
            [
                source["source_id"].item(),
                evidence_label(source["evidence"].item(), source["sky"].item()),
                f"{source['csr_hours'].item():.0f}",
                csr,
                *factors,
            ]
        )
    return title, rows
