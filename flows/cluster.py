"""Maps jobs over dask.distributed, with a progress bar for each stage."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from rich.progress import Progress

from sunshape_core import SunshapeError
from sunshape_core.lake.store import Store

from .on_workers import Batch, work

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")

#: Enough to keep the workers evenly loaded, and few enough for the scheduler however large the archive is.
_TASKS_A_WORKER = 64


class Cluster:
    """Imports Dask and starts local workers only for a first job: a run with nothing new needs neither."""

    def __init__(self, progress: Progress, store: Store, workers: int | None, scheduler: str | None) -> None:
        self._progress, self._store, self._workers, self._scheduler = progress, store, workers, scheduler
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._scheduler:
            self.count_workers()  # A wrong address is refused before anything starts.
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @cached_property
    def _client(self) -> Client:
        from .dask_client import dask_client

        return self._cleanup.enter_context(dask_client(self._store, self._workers, self._scheduler))

    def count_workers(self) -> int:
        return max(len(self._client.nthreads()), 1)

    def __call__(
        self, label: str, function: Callable[[Store, Any], Result], store: Store, jobs: Sequence[Any]
    ) -> list[Result]:
        from distributed import KilledWorker, as_completed

        bar = self._progress.add_task(label, total=len(jobs))
        results: list[Any] = [None] * len(jobs)
        try:
            # Jobs are dealt out in turn, since neighbours are often alike in cost.
            count = min(len(jobs), _TASKS_A_WORKER * self.count_workers())
            batches = [Batch(function, store, jobs[first::count]) for first in range(count)]
            futures = self._client.map(work, batches, key=label, pure=False)
            firsts = {future.key: first for first, future in enumerate(futures)}
            for future in as_completed(futures, loop=self._client.loop):
                results[firsts[future.key] :: count] = done = future.result()
                self._progress.advance(bar, len(done))
        except KilledWorker:
            raise SunshapeError(
                f"workers died again and again at '{label}'; is memory short? Try fewer --workers"
            ) from None
        except CancelledError:
            raise SunshapeError(f"the Dask scheduler was lost at '{label}'; nothing changed, so run again") from None
        return results
