"""Checksums of files and of Zarr stores."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def tree_checksum(folder: Path) -> str:
    checksum = hashlib.sha256()
    for name in sorted(files_below(folder)):
        checksum.update(name.encode() + b"\0" + bytes.fromhex(file_checksum(folder / name)))
    return checksum.hexdigest()


def files_below(folder: Path) -> list[str]:
    return [f"{parent}/{name}"[len(str(folder)) + 1 :] for parent, _, names in os.walk(folder) for name in names]
