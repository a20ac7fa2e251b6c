"""What a run prints when it ends."""

import math

from sunshape_core.lake.manifest import Manifest
from sunshape_core.pipeline.run import Run
from sunshape_core.publish.map_figure import headline
from sunshape_core.publish.published import published_keys

from .status import problems
from .terminal import evidence_label, show, show_table, tell

_MOST_SOURCES = 40
_MOST_COLLECTORS = 4


def show_run(run: Run, lake: str) -> None:
    manifest = run.draft
    for problem in problems(manifest):
        tell(problem)
    _show_results(run, manifest)
    computed, total = run.computed.total(), sum(1 for _ in manifest.partitions())
    show(f"Computed {computed} of {total} partitions; the lake is at manifest {manifest.number}.")
    for key in published_keys(manifest):
        show(f"  {lake.rstrip('/')}/{key}")


def with_uncertainty(value: float, uncertainty: float) -> str:
    return "-" if math.isnan(value) else f"{value:.3f} +/- {uncertainty:.3f}"


def _show_results(run: Run, manifest: Manifest) -> None:
    if manifest.climatology is None:
        return
    results = run.store.open(manifest.climatology, load=False)
    results = headline(results.drop_dims(["month", "ring"])).isel(collector=slice(_MOST_COLLECTORS)).load()
    show(f"Long-term CSR and intercept factors above {float(results['threshold']):g} W/m2")
    rows = []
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
    show_table(["source", "evidence", "hours", "CSR", *results["collector_id"].values], rows)
    if results.sizes["source"] > _MOST_SOURCES:
        show(f"... and {results.sizes['source'] - _MOST_SOURCES} more, in climatology.csv")
    show("")
