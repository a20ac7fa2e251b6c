"""A lake's bytes in a folder."""

import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from .objects import MARKER, Listed, Objects

#: A writer holds its turn for an instant, so after this many waits it is taken for dead.
_WAITS_FOR_A_TURN = 20
_WAIT_S = 0.05
_MOST_TRIES = 200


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
            _write_through(folder / "draft", content)
            try:
                os.link(folder / "draft", self._target(key))
            except FileExistsError:
                return False
            except OSError:
                return self._create_in_turn(key, content)
        return True

    def _create_in_turn(self, key: str, content: bytes) -> bool:
        """For a disk without hard links, where renaming a file would replace one that is there.

        A folder cannot be renamed onto one that has a file in it, so `turn` holds one writer's draft at a time, and
        only a draft in it can become the file. Whoever deletes a draft there, as after a kill, ends that turn safely:
        should its writer be alive, it has nothing left to rename, and tries again.
        """
        turn, target = self.root / "tmp" / hashlib.sha256(key.encode()).hexdigest()[:32], self._target(key)
        for tries in range(1, _MOST_TRIES + 1):
            with self.scratch() as folder:
                _write_through(folder / folder.name, content)
                try:
                    folder.rename(turn)
                    if os.path.lexists(target):
                        return False
                    (turn / folder.name).rename(target)
                    return True
                except OSError as error:
                    failure = error
                    if tries % _WAITS_FOR_A_TURN == 0:
                        with suppress(OSError):
                            shutil.rmtree(turn)
                finally:
                    with suppress(OSError):
                        (turn / folder.name).unlink(missing_ok=True)
                        turn.rmdir()
            time.sleep(_WAIT_S)
        raise OSError(
            f"{self.root} is on a disk that can neither make hard links nor rename a folder ({failure.strerror}),"
            " and a lake needs one of the two; choose another disk, or S3"
        )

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

    @contextmanager
    def scratch_file(self) -> Iterator[Path]:
        """Without a folder of its own, which takes as long to delete as a day's file takes to read."""
        file = self._target(f"tmp/{uuid.uuid4().hex}")
        try:
            yield file
        finally:
            file.unlink(missing_ok=True)

    def _target(self, key: str) -> Path:
        (target := self.root / key).parent.mkdir(parents=True, exist_ok=True)
        return target


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
