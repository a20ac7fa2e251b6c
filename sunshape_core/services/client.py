"""One HTTP request to a service, with its rate limit, time-outs and retries. No message or log holds a key."""

import html
import json
import logging
import os
import re
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import TYPE_CHECKING
from urllib.parse import quote

from ..errors import SunshapeError
from .providers import SERVICES, Service

if TYPE_CHECKING:
    import httpx

#: A year of CAMS's minutes is 60 MB, and nothing that sunshape asks for comes near it.
MOST_BYTES = 100 * 2**20
#: The waits before the second, third and fourth try.
WAITS_S = (0.5, 2.0, 6.0)
#: A service that asks for a longer wait has a daily limit, which waiting does not mend.
_LONGEST_WAIT_S = 60.0
_CONNECT_TIMEOUT_S, READ_TIMEOUT_S, _REPLY_TIMEOUT_S = 15.0, 120.0, 900.0
_last_call: dict[str, float] = {}


class ServiceError(SunshapeError):
    """A request that has failed for good, or a reply that is refused."""


class UnavailableError(ServiceError):
    """The service is down, overloaded or refuses the key, so that further requests would fail too."""


class PassingError(ServiceError):
    """Another try may succeed, after at least `wait_s`."""

    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


def without_keys(text: str) -> str:
    """With the user's keys and e-mail addresses blanked, also where an address has them encoded."""
    for variable in {variable for service in SERVICES.values() for variable in service.keys.values()}:
        if len(key := os.environ.get(variable, "").strip()) > 3:
            for form in (quote(quote(key, safe=""), safe=""), key.replace("@", "%2540"), quote(key, safe=""), key):
                text = text.replace(form, "***")
    return text


def _blank_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_keys(record.getMessage()), ()
    return True


class Client:
    """It takes proxies and certificates from the environment, and opens no connection until it is asked to."""

    def __init__(self) -> None:
        self._http: httpx.Client | None = None

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        if self._http:
            self._http.close()

    def get(self, service: Service, address: str) -> tuple[int, bytes]:
        """One try: the status, which is 200 or 404, and the whole body."""
        import httpx  # slow to import, and not needed for what is cached

        time.sleep(max(_last_call.get(service.variable, -1e9) + service.pause_s - time.monotonic(), 0))
        try:
            if self._http is None:
                logging.getLogger("httpx").addFilter(_blank_keys)
                timeout = httpx.Timeout(READ_TIMEOUT_S, connect=_CONNECT_TIMEOUT_S)
                agent = {"User-Agent": f"sunshape/{version('sunshape')}"}
                self._http = httpx.Client(timeout=timeout, follow_redirects=True, headers=agent)
            with self._http.stream("GET", address) as reply:
                body = _limited(reply)
        except httpx.TimeoutException:
            raise PassingError("it does not answer in time") from None
        except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError):
            raise PassingError("its reply is cut off") from None
        except (httpx.UnsupportedProtocol, httpx.InvalidURL, ImportError, ValueError) as error:
            raise UnavailableError(without_keys(f"{service.variable} or the proxy is not usable: {error}")) from None
        except httpx.HTTPError as error:
            raise PassingError(without_keys(f"it cannot be reached ({error})")) from None
        finally:
            _last_call[service.variable] = time.monotonic()
        _require_success(service, reply.status_code, reply.headers.get("Retry-After", ""), body)
        return reply.status_code, body


def _limited(reply: "httpx.Response") -> bytes:
    body, deadline, stated = bytearray(), time.monotonic() + _REPLY_TIMEOUT_S, reply.headers.get("Content-Length", "")
    too_large = ServiceError(f"its reply is larger than {MOST_BYTES // 2**20} MiB")
    if stated.isdecimal() and int(stated) > MOST_BYTES:
        raise too_large
    for part in reply.iter_bytes():
        body += part
        if len(body) > MOST_BYTES:
            raise too_large
        if time.monotonic() > deadline:
            raise UnavailableError(f"its reply takes longer than {_REPLY_TIMEOUT_S / 60:g} minutes")
    return bytes(body)


def _require_success(service: Service, status: int, retry_after: str, body: bytes) -> None:
    if status in (200, 404):
        return
    said = f"(status {status}){': ' * bool(words := own_words(body))}{words}"
    wait_s = _seconds_until(retry_after)
    if status in (408, 429) or status >= 500:
        cause = f"{'its limit of requests is reached' if status == 429 else 'it is down or overloaded'} {said}"
        raise UnavailableError(cause) if wait_s > _LONGEST_WAIT_S else PassingError(cause, wait_s)
    if status in (401, 403, 407):
        check = f"; check {' and '.join(service.keys.values())}" * bool(service.keys)
        raise UnavailableError(f"it refuses access {said}{check}")
    raise ServiceError(f"it refuses the request {said}")


def _seconds_until(retry_after: str) -> float:
    """The header holds seconds or a date."""
    with suppress(ValueError, OverflowError):
        return (
            float(retry_after)
            if retry_after.isdecimal()
            else parsedate_to_datetime(retry_after).timestamp() - time.time()
        )
    return 0.0


def own_words(body: bytes) -> str:
    """What an error says, whether it comes as JSON, XML, a web page or text."""
    text = body[:200_000].decode(errors="replace")
    with suppress(ValueError, AttributeError, TypeError, RecursionError):
        content = json.loads(text)
        said = next(filter(None, map(content.get, ("message", "messages", "errors", "error", "detail"))), "")
        said = said.get("message", said) if isinstance(said, dict) else said
        text = " ".join(map(str, said)) if isinstance(said, list) else str(said)
    for pattern in (r"ExceptionText>([^<]+)", r"\bError:([^<]+)", r"<title>([^<]+)"):
        if found := re.search(pattern, text):
            text = found[1]
            break
    return without_keys(" ".join(html.unescape(re.sub(r"<[^<>]*>", " ", text)).split()))[:300]
