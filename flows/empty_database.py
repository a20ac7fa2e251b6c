"""An empty Prefect database that is kept in the user's cache, since migrating a new one takes six seconds."""

import os
import sqlite3
import uuid
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path


def restore(database: Path) -> bool:
    """False if no sound one is kept for this version of Prefect."""
    try:
        with closing(sqlite3.connect(f"{_kept().as_uri()}?mode=ro", uri=True)) as kept:
            if kept.execute("PRAGMA quick_check").fetchone() != ("ok",):
                return False
            kept.execute("SELECT * FROM alembic_version")
            with closing(sqlite3.connect(database)) as copy:
                kept.backup(copy)
    except (sqlite3.Error, OSError, RuntimeError):
        database.unlink(missing_ok=True)
        return False
    return True


def keep(database: Path) -> None:
    """Without a cache that can be written, the next run only starts more slowly."""
    with suppress(sqlite3.Error, OSError, RuntimeError):
        _kept().parent.mkdir(parents=True, exist_ok=True)
        draft = _kept().with_name(uuid.uuid4().hex)
        try:
            with closing(sqlite3.connect(database)) as migrated:
                migrated.execute("VACUUM INTO ?", (str(draft),))
            draft.replace(_kept())
        finally:
            draft.unlink(missing_ok=True)


def _kept() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
    return cache / "sunshape" / f"prefect-{version('prefect')}.db"
