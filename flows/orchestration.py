"""The Prefect API that a run reports to. Prefect reads its settings on import, so this comes first."""

import os
import subprocess
import sys
import tempfile
import threading
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sunshape_core import SunshapeError

_NO_CALLS_HOME = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "DO_NOT_TRACK": "1",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_EMBEDDED = {
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
}
_START_TIMEOUT_S = 180


def forbid_calls_home() -> None:
    for name, value in _NO_CALLS_HOME.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_api(lasting: bool = False) -> Iterator[Callable[[], None]]:
    """Point Prefect at PREFECT_API_URL, or else at a private server. Gives a call that waits until it answers.

    A `lasting` private server also keeps schedules and serves the UI.
    """
    forbid_calls_home()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1", "localhost"]))
    if os.environ.get("PREFECT_API_URL"):
        yield _require_stated_api
        return

    folder = tempfile.TemporaryDirectory(prefix="sunshape-prefect-", ignore_cleanup_errors=True)
    home = folder.name
    # The user's own Prefect database and profiles are left alone.
    private = ("PREFECT_PROFILE", "PREFECT_API_DATABASE", "PREFECT_SERVER_DATABASE", "PREFECT_API_KEY")
    for name in [name for name in os.environ if name.startswith(private)]:
        del os.environ[name]
    os.environ.update({"PREFECT_SERVER_UI_STATIC_DIRECTORY": f"{home}/ui"} if lasting else _EMBEDDED, PREFECT_HOME=home)
    log = Path(home, "server.log")
    command = [sys.executable, "-P", "-m", f"{__package__}.embedded_server", home, *["lasting"] * lasting]
    pipe = subprocess.PIPE
    # Its own session keeps Ctrl-C from reaching the server before the flow has reported.
    with (
        folder,
        log.open("wb") as errors,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True) as server,
    ):
        assert server.stdout is not None
        url = os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{int(server.stdout.readline() or 0)}/api"
        try:
            # Its first request takes the server a second, which it may as well spend now.
            threading.Thread(target=_warm_up, args=(url,), daemon=True).start()
            yield lambda: _wait_for_embedded(url, log)
        finally:
            del os.environ["PREFECT_API_URL"]


def _request(url: str) -> None:
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=_START_TIMEOUT_S).close()


def _warm_up(url: str) -> None:
    with suppress(OSError):
        _request(f"{url}/admin/version")


def _wait_for_embedded(url: str, log: Path) -> None:
    """The port listens from the start, so one request waits exactly until the server is up."""
    try:
        _request(f"{url}/health")
    except OSError as error:
        last_words = log.read_text(errors="replace").strip().splitlines()[-1:] or [str(error)]
        raise SunshapeError(f"the embedded Prefect server did not start: {last_words[0]}") from None


def _require_stated_api() -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            failure = client.api_healthcheck()
    except Exception as error:
        failure = error
    if failure:
        raise SunshapeError(f"the Prefect server at PREFECT_API_URL does not answer ({type(failure).__name__})")


def flush_prefect() -> None:
    """Deliver the last events and logs while the server is still there; else they fail noisily at exit."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
