"""A run of the pipeline, timed by stage. Each is a process of its own, on one thread, so that its peak is its own."""

import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import archives
from costs import apart, peak_mb, seconds
from rich.console import Console

from helpers import stage
from sunshape_core.pipeline.commit import commit, publish_latest
from sunshape_core.pipeline.run import in_this_process
from sunshape_core.pipeline.stages import is_up_to_date, prepare
from sunshape_flows.on_workers import reuse_memory
from sunshape_flows.session import at_work


@dataclass
class Measured:
    """`ends` is when each stage ended and `stages` how long its jobs took, in seconds."""

    ends: dict[str, float]
    stages: dict[str, float]
    jobs: int
    worker_mb: float
    client_mb: float


def measured(catalog, workers=0, lake=None):
    """A run on started workers, or with 0 in one warm process. Into a given `lake`, it also publishes."""
    with tempfile.TemporaryDirectory() as scratch:
        return Measured(**apart(_run, catalog, lake or scratch, workers, bool(lake)))


def _run(catalog, lake, workers, publish):
    reuse_memory()
    archives.warm_up()
    run, result = prepare(Path(catalog), lake), Measured({}, {}, 0, 0, 0)
    with at_work(run, Console(quiet=True), workers, None):
        if workers:
            run.map("Starting", archives.warm_up, range(4 * workers))
        else:
            run.mapper, run.count_workers = in_this_process, lambda: 1
        mapper = run.mapper

        def timed(label, function, store, jobs):
            started = time.perf_counter()
            results = mapper(label, function, store, jobs)
            result.ends[label], result.stages[label] = time.perf_counter() - began, time.perf_counter() - started
            result.jobs += len(jobs)
            return results

        run.mapper, began = timed, time.perf_counter()
        commit(stage(run))
        result.stages["Planning and manifest"] = time.perf_counter() - began - sum(result.stages.values())
        if publish:
            publish_latest(run)
        result.worker_mb = max(mapper._client.run(peak_mb).values()) if workers else peak_mb()
    assert not any(entry.all_rejections() for entry in run.draft.sources.values())
    if publish:
        result.stages["Finding nothing new"] = seconds(
            lambda: is_up_to_date(prepare(Path(catalog), lake)) or sys.exit(1)
        )
    result.client_mb = peak_mb()
    return asdict(result)
