"""The Prefect server that the user has chosen, if any.

Prefect fixes its settings when it is imported, so it cannot be asked. This looks where it does, in the same order.
"""

import io
import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from dotenv import dotenv_values

from sunshape_core import SunshapeError


class Choice(NamedTuple):
    url: str
    where: str


def chosen_server() -> Choice | None:
    """An empty address chooses none, whatever the later places say."""
    for url, where in _addresses():
        if url is not None:
            if not isinstance(url, str):
                raise SunshapeError(f"{where}: the address of Prefect's API must be text, and is {url!r}")
            return Choice(url, where) if url else None
    return None


def _addresses() -> Iterator[tuple[Any, str]]:
    yield _in_any_case(os.environ, "PREFECT_API_URL"), "PREFECT_API_URL"
    dotenv = dotenv_values(stream=io.StringIO(_text(Path(".env"), if_it_has="prefect_")))
    yield _in_any_case(dotenv, "PREFECT_API_URL"), ".env"
    own = _toml(Path("prefect.toml"))
    yield _nested(own, "api", "url"), "prefect.toml"
    project = _nested(_toml(Path("pyproject.toml"), if_it_has="prefect"), "tool", "prefect")
    yield _nested(project, "api", "url"), "pyproject.toml"
    path = Path(
        os.environ.get("PREFECT_PROFILES_PATH")
        or dotenv.get("PREFECT_PROFILES_PATH")
        or str(own.get("profiles_path") or _nested(project, "profiles_path") or "")
        or Path(os.environ.get("PREFECT_HOME") or Path.home() / ".prefect", "profiles.toml")
    )
    profiles = _toml(path)
    active = str(os.environ.get("PREFECT_PROFILE") or profiles.get("active"))
    yield _nested(profiles, "profiles", active, "PREFECT_API_URL"), f"the profile {active!r} of {path}"


def _in_any_case(variables: Mapping[str, str | None], name: str) -> str | None:
    return {key.upper(): value for key, value in variables.items()}.get(name)


def _nested(table: Any, *keys: str) -> Any:
    for key in keys:
        table = table.get(key) if isinstance(table, dict) else None
    return table


def _text(path: Path, if_it_has: str) -> str:
    """Empty for a file that is only other tools', whose faults are no concern of a run."""
    # A .env may be a virtual environment, or a password manager's pipe.
    text = path.read_text("utf-8", "replace") if path.is_file() or path.is_fifo() else ""
    return text if if_it_has in text.lower() else ""


def _toml(path: Path, if_it_has: str = "") -> dict[str, Any]:
    try:
        return tomllib.loads(_text(path, if_it_has))
    except tomllib.TOMLDecodeError as error:
        raise SunshapeError(
            f"{path} may name a Prefect server, but is not valid TOML: {error};"
            " mend it, or set PREFECT_API_URL to nothing for a private server"
        ) from None
