"""The folder in which sunshape keeps what it can make or fetch again."""

import os
import uuid
from pathlib import Path


def cache_folder() -> Path:
    """``$XDG_CACHE_HOME/sunshape``, or else ``~/.cache/sunshape``. It may not exist yet."""
    stated = Path(os.environ.get("XDG_CACHE_HOME", ""))
    # The XDG specification has a relative path ignored.
    return (stated if stated.is_absolute() else Path.home() / ".cache") / "sunshape"


def keep(path: Path, content: bytes) -> None:
    """Write a file so that it appears whole or not at all, though other processes write it too."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
