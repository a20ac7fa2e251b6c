"""Maps jobs over dask.distributed, with a progress bar for each stage."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, Self, TypeVar

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.system import MEMORY_LIMIT
from rich.progress import Progress

from sunshape_core import SunshapeError
from sunshape_core.lake.store import Store

Result = TypeVar("Result")

_LOOPBACK = "127.0.0.1"
# Ctrl-C reaches the whole process group; the workers leave it to the run to stop them.
_IGNORE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_BYTES_A_WORKER = 2**30
_MOST_WORKERS_BY_DEFAULT = 16


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, MEMORY_LIMIT // _BYTES_A_WORKER, _MOST_WORKERS_BY_DEFAULT))


class Cluster:
    """Connects, or starts worker processes, only when there is a first job: a run with nothing new needs none."""

    def __init__(self, progress: Progress, workers: int | None, scheduler: str | None) -> None:
        self._progress, self._workers, self._scheduler = progress, workers, scheduler
        self._client: Client | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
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

    def _connect(self) -> Client:
        quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.limit": "1h"}
        self._cleanup.enter_context(dask.config.set(quiet))
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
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
        self.function, self.store, self.job = function, store, job


def _call(call: _Call) -> Any:
    return call.function(call.store, call.job)
