"""Towers' tables that need no tracing: those that come with the package, and those in the user's cache."""

import hashlib
import io
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from ..physics.rings import Floats
from ..user_cache import cache_folder, keep

TABLES_FILE = "tower_tables.npz"
_CHECKSUM_BYTES = 32


@cache
def shipped_rows(key: str) -> list[Floats] | None:
    """Of a built-in tower, as catalogs/scripts/make_tower_tables.py traced them."""
    with files("sunshape_catalogs").joinpath(TABLES_FILE).open("rb") as file, np.load(file) as tables:
        return [tables[name] for name in tables.files if name.startswith(key)] or None


def known_rows(key: str) -> list[Floats] | None:
    """Shipped or cached. A file that is damaged, or is another tower's, fails its checksum and counts as missing."""
    if shipped := shipped_rows(key):
        return shipped
    with suppress(OSError, RuntimeError):
        content = _cached_at(key).read_bytes()
        arrays = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] == _checksum(key, arrays):
            with np.load(io.BytesIO(arrays)) as rows:
                return list(rows.values())
    return None


def keep_rows(key: str, rows: Sequence[Floats]) -> None:
    """Without a cache that can be written, the next call traces again."""
    np.savez(arrays := io.BytesIO(), *rows)
    with suppress(OSError, RuntimeError):
        keep(_cached_at(key), _checksum(key, arrays.getvalue()) + arrays.getvalue())


def _cached_at(key: str) -> Path:
    return cache_folder() / "towers" / f"{key}.table"


def _checksum(key: str, arrays: bytes) -> bytes:
    return hashlib.sha256(key.encode() + arrays).digest()
