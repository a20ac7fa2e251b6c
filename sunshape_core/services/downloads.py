"""An order's replies: from the user's cache, or fetched, checked and cached."""

import gzip
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..catalog.sources import ReadOptions, Station
from ..errors import SunshapeError
from ..progress import tracked
from ..user_cache import cache_folder, keep
from . import client as http
from .client import Client, PassingError, ServiceError, UnavailableError
from .providers import MIDC_STATIONS, SERVICES, Order, Request, Service, today
from .replies import checked_reply, midc_station, require_data

Checked = TypeVar("Checked")

#: After so many refusals in a row, the rest of an order would be refused too.
_MOST_FAILURES = 3


@dataclass(frozen=True)
class Reply:
    """The `content` as it was `fetched` on some day, or None for a gap or a `failure`.

    One that `is_stale` comes from the cache, in place of a fresh one that could not be had.
    """

    request: Request
    content: bytes | None
    fetched: date
    failure: str | None = None
    is_stale: bool = False


def downloads_folder() -> Path:
    return cache_folder() / "downloads"


def cached_at(request: Request) -> Path:
    """Replies are kept packed, which every reader undoes."""
    return downloads_folder() / f"{request.name}.gz"


def replies(order: Order, requests: Sequence[Request], options: ReadOptions, same_day: bool = False) -> Iterator[Reply]:
    """Give a reply for each request, until the service proves to be unavailable; then only those in the cache.

    Parameters
    ----------
    order : Order
    requests : sequence of Request
        Some of the order's.
    options : ReadOptions
        How the replies are read, to check them.
    same_day : bool, default False
        Whether a reply that may still change is fresh enough if it was cached today.
    """
    service, failures = SERVICES[order.service], 0
    steps: Iterable[int] = range(len(requests))
    if not all(cached_at(request).exists() and (same_day or request.is_settled(today())) for request in requests):
        steps = tracked(range(len(requests)), f"Fetching {order.service} {order.site or ''}".strip())
    with Client() as client:
        for request in map(requests.__getitem__, steps):
            kept = _from_cache(request)
            if kept and (request.is_settled(kept.fetched) or (same_day and kept.fetched == today())):
                yield kept
            elif failures < _MOST_FAILURES:
                try:
                    check = partial(checked_reply, order, request, options=options)
                    yield Reply(request, _cached(request, fetch(client, service, request, check)), today())
                    failures = 0
                except ServiceError as error:
                    failures = _MOST_FAILURES if isinstance(error, UnavailableError) else failures + 1
                    rest = "; the later requests are not made" * (
                        failures == _MOST_FAILURES and request != requests[-1]
                    )
                    yield replace(kept or Reply(request, None, today()), failure=f"{error}{rest}", is_stale=bool(kept))
            elif kept:
                yield replace(kept, is_stale=True)


def fetch(client: Client, service: Service, request: Request, check: Callable[[int, bytes], Checked]) -> Checked:
    """What `check` makes of a reply's status and body. A passing error is tried again, after ever longer waits."""
    try:
        service.require_keys()
    except SunshapeError as error:
        raise UnavailableError(str(error)) from None
    for wait_s in http.WAITS_S:
        try:
            return check(*client.get(service, service.address(request)))
        except PassingError as error:
            time.sleep(max(wait_s, error.wait_s))
    try:
        return check(*client.get(service, service.address(request)))
    except PassingError as error:
        kind = ServiceError if str(error).startswith("its reply") else UnavailableError
        raise kind(f"{error}, in {len(http.WAITS_S) + 1} tries") from None


def station_at_midc(site: str) -> Station:
    """From the service's list of stations."""
    with Client() as client:
        return fetch(client, SERVICES["midc"], MIDC_STATIONS, lambda _, body: midc_station(site, require_data(body)))


def _from_cache(request: Request) -> Reply | None:
    """A damaged file fails its checksum, and is fetched again."""
    with suppress(OSError, EOFError, RuntimeError, zlib.error):
        path = cached_at(request)
        if content := gzip.decompress(path.read_bytes()):
            return Reply(request, content, datetime.fromtimestamp(path.stat().st_mtime, UTC).date())
    return None


def _cached(request: Request, content: bytes | None) -> bytes | None:
    """The file appears whole or not at all. Without a cache that can be written, the next call fetches again."""
    with suppress(OSError, RuntimeError):
        if content is not None:
            keep(cached_at(request), gzip.compress(content, 4, mtime=0))
    return content
