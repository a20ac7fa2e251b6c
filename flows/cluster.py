"""Maps jobs over dask.distributed, with a progress bar for each stage."""

import ctypes
import logging
import os
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any, Self, TypeVar

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.system import MEMORY_LIMIT
from distributed.versions import VersionMismatchWarning
from rich.progress import Progress

from sunshape_core import SunshapeError
from sunshape_core.lake.store import Store

from .environment import mismatch, versions

Result = TypeVar("Result")

_LOOPBACK = "127.0.0.1"
# Ctrl-C reaches the whole process group; the workers leave it to the run to stop them.
_IGNORE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_WORKER_WAIT_S = 120
#: The NetCDF library is not safe in threads, so a worker with several takes its jobs in turn.
_ONE_JOB = threading.Lock()
_BYTES_A_WORKER = 2**30
_MOST_WORKERS_BY_DEFAULT = 16


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, MEMORY_LIMIT // _BYTES_A_WORKER, _MOST_WORKERS_BY_DEFAULT))


class Cluster:
    """Starts worker processes only when there is a first job: a run with nothing new needs none."""

    def __init__(self, progress: Progress, store: Store, workers: int | None, scheduler: str | None) -> None:
        self._progress, self._store, self._workers, self._scheduler = progress, store, workers, scheduler
        self._client: Client | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._scheduler:
            with self._cleanup:
                self._client = self._connect()
                self._require_matching_workers(self._client)
                self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def __call__(
        self, label: str, function: Callable[[Store, Any], Result], store: Store, jobs: Sequence[Any]
    ) -> list[Result]:
        bar = self._progress.add_task(label, total=len(jobs))
        client = self._client = self._client or self._connect()
        # Wrapped, since Dask would take a job's dataclasses and lists apart in search of futures.
        futures = client.map(_call, [_Call(function, store, job) for job in jobs], key=label, pure=False)
        try:
            for future in as_completed(futures, loop=client.loop):
                if future.status != "finished":
                    future.result()
                self._progress.advance(bar)
            return client.gather(futures)
        except KilledWorker:
            raise SunshapeError(
                f"workers died again and again at '{label}'; is memory short? Try fewer --workers"
            ) from None
        except CancelledError:
            raise SunshapeError(f"the Dask scheduler was lost at '{label}'; nothing changed, so run again") from None

    def _require_matching_workers(self, client: Client) -> None:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
        except TimeoutError:
            raise SunshapeError(f"the Dask scheduler at {self._scheduler} has no workers") from None
        # By name, so that a worker without the package can still answer.
        asked = "__import__('sunshape_flows.environment').environment.versions()"
        for address, theirs in client.run(eval, asked, {}, on_error="return").items():
            differs = "no working sunshape" if isinstance(theirs, Exception) else mismatch(versions(), theirs)
            if differs:
                raise SunshapeError(f"the Dask worker at {address} has {differs}; install the same versions on all")
        # This run's lease is there by now.
        for address, leases in client.run(self._store.objects.listing, "leases", on_error="return").items():
            if not leases or isinstance(leases, Exception):
                raise SunshapeError(f"the Dask worker at {address} does not see the lake {self._store}")

    def _connect(self) -> Client:
        quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.limit": "1h"}
        self._cleanup.enter_context(dask.config.set(quiet))
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)
        address: Any = self._scheduler or self._cleanup.enter_context(
            LocalCluster(
                n_workers=self._workers or default_workers(),
                threads_per_worker=1,
                processes=True,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                preload=[_IGNORE_INTERRUPTS],
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            return self._cleanup.enter_context(Client(address, set_as_default=False, timeout=15))
        except (OSError, ValueError) as error:
            raise SunshapeError(f"cannot reach the Dask scheduler at {self._scheduler}: {error}") from None


class _Call:
    def __init__(self, function: Callable[[Store, Any], Any], store: Store, job: Any) -> None:
        self.function, self.store, self.job, self.versions = function, store, job, versions()


@cache
def _reuse_memory() -> None:
    """Dask has glibc hand every array back to the system, which makes NumPy up to four times slower."""
    trim_threshold, mmap_threshold = -1, -3
    with suppress(OSError, AttributeError):
        glibc = ctypes.CDLL("libc.so.6")
        glibc.mallopt(trim_threshold, 2**27)
        glibc.mallopt(mmap_threshold, 2**25)


def _call(call: _Call) -> Any:
    if differs := mismatch(call.versions, versions()):
        raise SunshapeError(f"a Dask worker that joined during the run has {differs}")
    _reuse_memory()
    with _ONE_JOB:
        return call.function(call.store, call.job)
