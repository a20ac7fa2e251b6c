"""The Prefect API that a run reports to. Prefect reads its settings on import, so this comes first."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, nullcontext, suppress
from pathlib import Path

from sunshape_core import SunshapeError

from .chosen_server import Choice, chosen_server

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
#: The only settings of the user's that hold with a private server.
_HARMLESS = re.compile(r"PREFECT_LOGGING_(\w+_)?LEVEL|PREFECT_RUNNER_POLL_FREQUENCY")
_START_TIMEOUT_S = 180


def forbid_calls_home() -> None:
    for name, value in _NO_CALLS_HOME.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_api(lasting: bool = False) -> Iterator[Callable[[], None]]:
    """Point Prefect at the user's chosen server, or else at a private one. Gives a call that waits until it answers.

    A `lasting` private server also keeps schedules and serves the UI. Its folder is the working one meanwhile,
    since each scheduled run is a new process that reads Prefect's settings there.
    """
    forbid_calls_home()
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1", "localhost"]))
    if choice := chosen_server():
        os.environ["PREFECT_API_URL"] = choice.url
        _load_users_settings()
        yield lambda: _require_answer(choice)
        return

    folder = tempfile.TemporaryDirectory(prefix="sunshape-prefect-", ignore_cleanup_errors=True)
    home = folder.name
    own = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": f"{home}/ui"} if lasting else _EMBEDDED
    log = Path(home, "server.log")
    command = [sys.executable, "-P", "-m", f"{__package__}.embedded_server", home, *["lasting"] * lasting]
    pipe = subprocess.PIPE
    # Its own session keeps Ctrl-C from reaching the server before the flow has reported.
    with (
        folder,
        _only_settings(own | _NO_CALLS_HOME | {"PREFECT_HOME": home}),
        log.open("wb") as errors,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True) as server,
        chdir(home) if lasting else nullcontext(),
    ):
        assert server.stdout is not None
        url = os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{int(server.stdout.readline() or 0)}/api"
        # Its first request takes the server a second, which it may as well spend now.
        threading.Thread(target=_warm_up, args=(url,), daemon=True).start()
        # Away from the working folder's prefect.toml, pyproject.toml and .env.
        with chdir(home):
            import prefect.context  # noqa: F401
        yield lambda: _wait_for_embedded(url, log)


@contextmanager
def _only_settings(own: dict[str, str]) -> Iterator[None]:
    """Put `own` in the environment in place of the user's settings, which Prefect reads in any case."""

    def take_out() -> dict[str, str]:
        names = [name for name in os.environ if name.upper().startswith("PREFECT_") and not _HARMLESS.fullmatch(name)]
        return {name: os.environ.pop(name) for name in names}

    users = take_out()
    os.environ.update(own)
    try:
        yield
    finally:
        take_out()
        os.environ.update(users)


def _load_users_settings() -> None:
    from pydantic import ValidationError

    try:
        import prefect.context  # noqa: F401
    except ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"]))
        raise SunshapeError(f"Prefect refuses its setting {name} ({error.title}): {fault['msg']}") from None
    except ValueError as error:
        raise SunshapeError(f"Prefect cannot read its settings: {error}") from None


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


def _require_answer(choice: Choice) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            # The health check alone would pass without the password.
            client.hello()
    except Exception as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        fault = "refuses the key or password" if status in (401, 403) else "does not answer"
        raise SunshapeError(
            f"the Prefect server that {choice.where} names {fault} ({status or type(error).__name__});"
            " set PREFECT_API_URL to nothing for a private server"
        ) from None


def flush_prefect() -> None:
    """Deliver the last events and logs while the server is still there; else they fail noisily at exit."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
