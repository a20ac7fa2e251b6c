"""How a run ended, in words and as a table, for the terminal and for Prefect."""

import math

from sunshape_core.pipeline.run import Run
from sunshape_core.publish.headline import headline

from .labels import evidence_label

_SHOWN = ["csr", "csr_uncertainty", "csr_hours", "intercept_factor", "intercept_factor_uncertainty"]
_MOST_SOURCES = 40
_MOST_COLLECTORS = 4


def outcome(run: Run) -> str:
    total = sum(1 for _ in run.draft.partitions())
    return f"Computed {run.computed.total()} of {total} partitions; the lake is at manifest {run.draft.number}."


def _with_uncertainty(value: float, uncertainty: float) -> str:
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
            _with_uncertainty, source["intercept_factor"].values, source["intercept_factor_uncertainty"].values
        )
        csr = _with_uncertainty(source["csr"].item(), source["csr_uncertainty"].item())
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
