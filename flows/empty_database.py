"""An empty Prefect database that is kept in the user's cache, since migrating a new one takes six seconds."""

import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from sunshape_core.lake.checksums import file_checksum
from sunshape_core.user_cache import cache_folder


def restore(database: Path, columns: Mapping[str, Iterable[str]]) -> bool:
    """False if no sound one is kept for this version of Prefect, with the `columns` of each table. Others are deleted.

    Each is named by its checksum.
    """
    with suppress(OSError, RuntimeError):
        for kept in _folder().glob("*.db"):
            with suppress(OSError):
                shutil.copyfile(kept, database)
                if file_checksum(database) == kept.stem and _is_sound(database, columns):
                    return True
                kept.unlink()
    database.unlink(missing_ok=True)
    return False


def _is_sound(database: Path, columns: Mapping[str, Iterable[str]]) -> bool:
    """The checksum shows only that it is as it was kept, and it may have been kept without its tables."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as opened:
        return opened.execute("PRAGMA quick_check").fetchall() == [("ok",)] and all(
            set(names) <= {name for (name,) in opened.execute("SELECT name FROM pragma_table_info(?)", (table,))}
            for table, names in columns.items()
        )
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
    return cache_folder() / f"prefect-{version('prefect')}"
