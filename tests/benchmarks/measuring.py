"""Times and peak memory. Each run is a process of its own, on one thread, so that its peak is its own."""

import json
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import archives
from rich.console import Console

from helpers import stage
from sunshape_core.pipeline.commit import commit, publish_latest
from sunshape_core.pipeline.run import in_this_process
from sunshape_core.pipeline.stages import is_up_to_date
from sunshape_flows.on_workers import reuse_memory
from sunshape_flows.session import at_work, prepare


@dataclass
class Measured:
    """`ends` is when each stage ended and `stages` how long its jobs took, in seconds."""

    ends: dict[str, float]
    stages: dict[str, float]
    jobs: int
    worker_mb: float
    client_mb: float


def peak_mb():
    """Of this process, on Linux. The figure of getrusage would start from its parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def seconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def command_seconds(*command, **options):
    return seconds(lambda: subprocess.run(command, capture_output=True, check=True, **options))


def best_in_turn(*timers, rounds=3):
    """The least time of each. They take turns, so that a busy spell of the machine hits all alike."""
    return [min(times) for times in zip(*([timer() for timer in timers] for _ in range(rounds)), strict=True)]


def measured(catalog, workers=0, lake=None):
    """A run on started workers, or with 0 in one warm process. Into a given `lake`, it also publishes."""
    with tempfile.TemporaryDirectory() as scratch:
        call = f"import measuring; measuring.main({str(catalog)!r}, {str(lake or scratch)!r}, {workers}, {bool(lake)})"
        paths = f"import sys; sys.path[:0] = {sys.path[:2]!r}"
        output = subprocess.run([sys.executable, "-c", f"{paths}; {call}"], stdout=subprocess.PIPE, check=True).stdout
    return Measured(**json.loads(output))


def main(catalog, lake, workers, publish):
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
        result.worker_mb = max(mapper._client.run(peak_mb).values()) if workers else peak_mb()
    assert not any(entry.all_rejections() for entry in run.draft.sources.values())
    if publish:
        result.stages["Publishing"] = seconds(publish_latest, run)
        result.stages["Finding nothing new"] = seconds(
            lambda: is_up_to_date(prepare(Path(catalog), lake)) or sys.exit(1)
        )
    result.client_mb = peak_mb()
    print(json.dumps(asdict(result)))
