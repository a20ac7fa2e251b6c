"""Who is at work in a lake. Runs share it; gc needs it alone.

Each writes its own lease before it looks for the others', so of a run and a gc that start together, one sees the other.
"""

import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

from ..errors import SunshapeError
from .store import Store

_RENEW_S = 30
_EXPIRY_S = 600


@contextmanager
def run_lease(store: Store) -> Iterator[Callable[[], None]]:
    """Waits for a gc to end. Gives a call that fails if a gc has since taken the run for dead."""
    with _held(store, "run") as key:
        while _others(store, key, "gc")[0]:
            time.sleep(1)

        def require_held() -> None:
            if not store.objects.exists(key):
                raise SunshapeError(
                    "the run stalled for so long that gc took it for dead; nothing changed, so run again"
                )

        yield require_held


@contextmanager
def gc_lease(store: Store) -> Iterator[bool]:
    """Gives whether no run is live."""
    with _held(store, "gc") as key:
        live, dead = _others(store, key, "")
        for other in dead:
            store.objects.delete(other)
        yield not live


@contextmanager
def _held(store: Store, kind: str) -> Iterator[str]:
    key, holder = f"leases/{kind}-{uuid.uuid4().hex}", f"{_machine()} {os.getpid()}".encode()
    store.objects.create(key, holder)
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(_RENEW_S):
            with suppress(OSError), store.scratch() as folder:
                if store.objects.exists(key):
                    (folder / "lease").write_bytes(holder)
                    store.objects.move_in(folder / "lease", key)

    renewing = threading.Thread(target=renew, daemon=True)
    renewing.start()
    try:
        yield key
    finally:
        ended.set()
        renewing.join()
        with suppress(OSError):
            store.objects.delete(key)


def _machine() -> str:
    """Containers may share a host name, but then not their processes."""
    space = os.stat("/proc/self/ns/pid").st_ino if os.path.exists("/proc/self/ns/pid") else 0  # noqa: PTH110, PTH116
    return f"{socket.gethostname()}/{space}"


def _others(store: Store, own: str, kind: str) -> tuple[list[str], list[str]]:
    """The live leases and the dead ones. Ages are by the store's clock, which the machines need not share."""
    leases = store.objects.listing("leases")
    now = leases.pop(own).modified_s
    live: list[str] = []
    dead: list[str] = []
    for key in (key for key in leases if key.startswith(f"leases/{kind}")):
        with suppress(FileNotFoundError):
            machine, _, process = store.objects.read(key).decode().rpartition(" ")
            ended = machine == _machine() and not psutil.pid_exists(int(process))
            (dead if ended or now - leases[key].modified_s > _EXPIRY_S else live).append(key)
    return live, dead
