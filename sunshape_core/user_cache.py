"""The folder in which sunshape keeps what it can make or fetch again."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """``$XDG_CACHE_HOME/sunshape``, or else ``~/.cache/sunshape``. It may not exist yet."""
    stated = Path(os.environ.get("XDG_CACHE_HOME", ""))
    # The XDG specification has a relative path ignored.
    return (stated if stated.is_absolute() else Path.home() / ".cache") / "sunshape"
