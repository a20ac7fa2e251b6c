"""A lake's bytes in a folder."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from .objects import MARKER, Listed, Objects


@dataclass(frozen=True)
class Disk(Objects):
    root: Path

    def location(self, key: str = "") -> str:
        return str(self.root / key)

    def exists(self, key: str) -> bool:
        return (self.root / key).is_file()

    def read(self, key: str) -> bytes:
        return (self.root / key).read_bytes()

    def listing(self, prefix: str) -> dict[str, Listed]:
        found, folders = {}, [prefix]
        while folders:
            folder = folders.pop()
            # Another run may clear its files meanwhile.
            with suppress(FileNotFoundError, NotADirectoryError), os.scandir(f"{self.root}/{folder}") as entries:
                for entry in entries:
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(f"{folder}/{entry.name}")
                        continue
                    with suppress(FileNotFoundError):
                        status = entry.stat()
                        found[f"{folder}/{entry.name}"] = Listed(status.st_size, status.st_mtime)
        return found

    def create(self, key: str, content: bytes) -> bool:
        with self.scratch() as folder:
            with (folder / "draft").open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            try:
                os.link(folder / "draft", self._target(key))
            except FileExistsError:
                return False
        return True

    def move_in(self, file: Path, key: str) -> None:
        file.replace(self._target(key))

    def move_in_store(self, folder: Path, key: str) -> None:
        if (self.root / key).exists() and not self.exists(f"{key}/{MARKER}"):
            self.delete(key)
        try:
            folder.rename(self._target(key))
        except OSError:
            if not self.exists(f"{key}/{MARKER}"):
                raise

    def delete(self, key: str) -> None:
        if self.exists(key):
            (self.root / key).unlink(missing_ok=True)
        elif (self.root / key).exists():
            with self.scratch() as folder, suppress(FileNotFoundError):
                (self.root / key).rename(folder / "deleted")

    @contextmanager
    def fetched(self, key: str) -> Iterator[Path]:
        yield self.root / key

    def zarr_store(self, key: str) -> Path:
        return self.root / key

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        folder = self.root / "tmp" / uuid.uuid4().hex
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _target(self, key: str) -> Path:
        (self.root / key).parent.mkdir(parents=True, exist_ok=True)
        return self.root / key
