"""A Dask client, on local workers or on a scheduler whose workers fit."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import product
from typing import Any

import dask
from distributed import Client, LocalCluster, fire_and_forget
from distributed.system import MEMORY_LIMIT
from distributed.versions import VersionMismatchWarning

from sunshape_core import SunshapeError
from sunshape_core.lake.store import Store

from .environment import mismatch, versions

_LOOPBACK = "127.0.0.1"
# Ctrl-C reaches the whole process group; the workers leave it to the run to stop them.
_IGNORE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
_IMPORTS = "import sunshape_core.pipeline.stages, pvlib"
_NEEDED_LATER = (
    "zarr",
    "sunshape_core.maps.gridding",
    "dask.array",
    "matplotlib.figure",
    "sunshape_core.publish.report.page",
)
_WORKER_WAIT_S = 120
_BYTES_A_WORKER = 2**30
_MOST_WORKERS_BY_DEFAULT = 16


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, MEMORY_LIMIT // _BYTES_A_WORKER, _MOST_WORKERS_BY_DEFAULT))


@contextmanager
def dask_client(store: Store, workers: int | None, scheduler: str | None) -> Iterator[Client]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    with ExitStack() as cleanup:
        quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.limit": "1h"}
        cleanup.enter_context(dask.config.set(quiet))
        address: Any = scheduler or cleanup.enter_context(_local_cluster(workers or _default_workers()))
        try:
            client = cleanup.enter_context(Client(address, set_as_default=False, timeout=15))
        except (OSError, ValueError) as error:
            raise SunshapeError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        if scheduler:
            _require_matching_workers(client, store, scheduler)
        else:
            _import_when_idle(client)
        yield client


def _local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        worker_dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        preload=[_IGNORE_INTERRUPTS, _IMPORTS],
        silence_logs=logging.CRITICAL,
    )


def _import_when_idle(client: Client) -> None:
    """Workers wait while a run plans its first stages. Each library is a task that any job goes before."""
    for worker, name in product(client.nthreads(), _NEEDED_LATER):
        fire_and_forget(client.submit(import_module, name, workers=[worker], priority=-1, pure=False))


def _require_matching_workers(client: Client, store: Store, scheduler: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
    except TimeoutError:
        raise SunshapeError(f"the Dask scheduler at {scheduler} has no workers") from None
    # By name, so that a worker without the package can still answer.
    asked = "__import__('sunshape_flows.environment').environment.versions()"
    for address, theirs in client.run(eval, asked, {}, on_error="return").items():
        differs = "no working sunshape" if isinstance(theirs, Exception) else mismatch(versions(), theirs)
        if differs:
            raise SunshapeError(f"the Dask worker at {address} has {differs}; install the same versions on all")
    # This run's lease is there by now.
    for address, leases in client.run(store.objects.listing, "leases", on_error="return").items():
        if not leases or isinstance(leases, Exception):
            raise SunshapeError(f"the Dask worker at {address} does not see the lake {store}")
