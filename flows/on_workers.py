"""What runs on a Dask worker."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from sunshape_core import SunshapeError
from sunshape_core.lake.store import Store

from .environment import mismatch, versions

#: The NetCDF library is not safe in threads, so a worker with several takes its jobs in turn.
_ONE_JOB = threading.Lock()


class Batch:
    """A class of its own, since Dask would take dataclasses and lists apart in search of futures."""

    def __init__(self, function: Callable[[Store, Any], Any], store: Store, jobs: Sequence[Any]) -> None:
        self.function, self.store, self.jobs, self.versions = function, store, jobs, versions()


@cache
def reuse_memory() -> None:
    """Dask has glibc hand every array back to the system, which makes NumPy up to four times slower."""
    trim_threshold, mmap_threshold, arena_max = -1, -3, -8
    with suppress(OSError, AttributeError):
        glibc = ctypes.CDLL("libc.so.6")
        glibc.mallopt(trim_threshold, 2**27)
        glibc.mallopt(mmap_threshold, 2**25)
        # Each of Zarr's threads would keep a heap of its own, and memory would creep up from job to job.
        glibc.mallopt(arena_max, 1)


def work(batch: Batch) -> list[Any]:
    if differs := mismatch(batch.versions, versions()):
        raise SunshapeError(f"a Dask worker that joined during the run has {differs}")
    reuse_memory()
    with _ONE_JOB:
        return [batch.function(batch.store, job) for job in batch.jobs]
