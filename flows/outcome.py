"""How a run ended, in words and as a table, for the terminal and for Prefect."""

from functools import partial

from sunshape_core.pipeline.run import Run
from sunshape_core.publish.headline import headline_index

from .labels import evidence_label, with_uncertainty

_MOST_SOURCES = 40
_MOST_COLLECTORS = 4


def outcome(run: Run) -> str:
    total = sum(1 for _ in run.draft.partitions())
    return f"Computed {run.computed.total()} of {total} partitions; the lake is at manifest {run.draft.number}."


_with_uncertainty = partial(with_uncertainty, form=".3f")


def results_table(run: Run) -> tuple[str, list[list[str]]]:
    """A title, and rows of which the first is the headings."""
    manifest = run.draft
    if manifest.climatology is None:
        return "", []
    # Bare arrays, since xarray would import Dask, which a run with nothing new otherwise does without.
    arrays = run.store.arrays(manifest.climatology)
    names, thresholds = arrays["source_id"][:], arrays["threshold"][:]
    at = headline_index(thresholds)
    hours, csr, csr_error, factors, factor_errors = (
        arrays[name][:_MOST_SOURCES, ..., at]
        for name in ("csr_hours", "csr", "csr_uncertainty", "intercept_factor", "intercept_factor_uncertainty")
    )
    title = f"Long-term CSR and intercept factors above {thresholds[at]:g} W/m2"
    if len(names) > _MOST_SOURCES:
        title += f", of the first {_MOST_SOURCES} sources"
    rows = [["source", "evidence", "hours", "CSR", *arrays["collector_id"][:_MOST_COLLECTORS]]]
    for i, name in enumerate(names[:_MOST_SOURCES]):
        evidence = evidence_label(manifest.sources[name].evidence, manifest.sources[name].sky)
        of_collectors = map(_with_uncertainty, factors[i, :_MOST_COLLECTORS], factor_errors[i])
        rows.append([name, evidence, f"{hours[i]:.0f}", _with_uncertainty(csr[i], csr_error[i]), *of_collectors])
    return title, rows
