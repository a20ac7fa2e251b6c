"""An empty Prefect database that is kept in the user's cache, since migrating a new one takes six seconds."""

import os
import shutil
import sqlite3
import uuid
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from sunshape_core.lake.checksums import file_checksum


def restore(database: Path) -> bool:
    """False if no sound one is kept for this version of Prefect. Each is named by its checksum."""
    with suppress(OSError, RuntimeError):
        for kept in _folder().glob("*.db"):
            shutil.copyfile(kept, database)
            if file_checksum(database) == kept.stem:
                return True
            kept.unlink()
    database.unlink(missing_ok=True)
    return False


def keep(database: Path) -> None:
    """Without a cache that can be written, the next run only starts more slowly."""
    with suppress(sqlite3.Error, OSError, RuntimeError):
        _folder().mkdir(parents=True, exist_ok=True)
        draft = _folder() / uuid.uuid4().hex
        try:
            with closing(sqlite3.connect(database)) as migrated:
                migrated.execute("VACUUM INTO ?", (str(draft),))
            draft.replace(draft.with_name(f"{file_checksum(draft)}.db"))
        finally:
            draft.unlink(missing_ok=True)


def _folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
    return cache / "sunshape" / f"prefect-{version('prefect')}"
