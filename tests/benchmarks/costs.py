"""Time and peak memory of work in a process of its own, on Linux. It imports little, so as to add little."""

import json
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

_FOLDERS = [str(folder) for folder in Path(__file__).resolve().parents[:2]]


class Cost(NamedTuple):
    seconds: float
    peak_mb: float

    def __str__(self):
        return f"{self.seconds:.{2 if self.seconds < 10 else 1}f} s, {self.peak_mb:.0f} MB"


def peak_mb():
    """Of this process. The figure of getrusage would start from its parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def seconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def apart(function, *arguments):
    """What a function of a module here returns in a new process. Arguments and result travel as JSON."""
    code = (
        f"import json, sys; sys.path[:0] = {_FOLDERS!r}; from {function.__module__} import {function.__name__} as call;"
        "print(json.dumps(call(*json.load(sys.stdin))))"
    )
    given = json.dumps(arguments, default=str).encode()
    return json.loads(
        subprocess.run([sys.executable, "-c", code], input=given, stdout=subprocess.PIPE, check=True).stdout
    )


def command_cost(*command):
    """The memory is that of its largest process."""
    return Cost(*apart(_as_only_child, *command))


def _as_only_child(*command):
    elapsed = seconds(lambda: subprocess.run(command, capture_output=True, check=True))
    return elapsed, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024


def best_in_turn(*measures, rounds=3):
    """The quickest round of each. They take turns, so that a busy spell of the machine hits all alike."""
    by_measure = zip(*([measure() for measure in measures] for _ in range(rounds)), strict=True)
    return [min(results, key=lambda result: result[0]) for results in by_measure]
