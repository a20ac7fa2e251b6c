"""Where a lake's bytes are: in a folder, or under a prefix on S3. A key is a path below the lake's root."""

import os
import shutil
import tempfile
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..remote import download, requests_to, s3_client, split_s3

#: A Zarr store is whole once it has this file.
MARKER = "zarr.json"

_REQUESTS_AT_ONCE = 8


class Listed(NamedTuple):
    size: int
    modified_s: float


class Objects(ABC):
    @abstractmethod
    def location(self, key: str = "") -> str: ...

    @abstractmethod
    def exists(self, key: str) -> bool: ...

    @abstractmethod
    def read(self, key: str) -> bytes: ...

    @abstractmethod
    def listing(self, prefix: str) -> dict[str, Listed]:
        """Every file below a folder, by its key."""

    @abstractmethod
    def create(self, key: str, content: bytes) -> bool:
        """Write a whole file, unless one is there."""

    @abstractmethod
    def move_in(self, file: Path, key: str) -> None:
        """Put a scratch file in place all at once, over any that is there."""

    @abstractmethod
    def move_in_store(self, folder: Path, key: str) -> None:
        """Put a scratch Zarr store in place. One that is there already is as good, and stays."""

    @abstractmethod
    def delete(self, key: str) -> None:
        """A file or a Zarr store, if it is there."""

    @abstractmethod
    def fetched(self, key: str) -> AbstractContextManager[Path]:
        """A file or a Zarr store on this machine's disk."""

    @abstractmethod
    def zarr_store(self, key: str) -> Any: ...

    @abstractmethod
    def scratch(self) -> AbstractContextManager[Path]:
        """An empty folder whose content can be moved in, and which is cleared afterwards."""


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
            with suppress(FileNotFoundError, NotADirectoryError), os.scandir(self.root / folder) as entries:
                for entry in entries:
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(f"{folder}/{entry.name}")
                        continue
                    with suppress(FileNotFoundError):
                        found[f"{folder}/{entry.name}"] = Listed(entry.stat().st_size, entry.stat().st_mtime)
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


@dataclass(frozen=True)
class S3(Objects):
    url: str

    def location(self, key: str = "") -> str:
        return f"{self.url}/{key}".rstrip("/")

    def exists(self, key: str) -> bool:
        with self._client() as client, suppress(FileNotFoundError):
            return bool(client.head(key))
        return False

    def read(self, key: str) -> bytes:
        with self._client() as client:
            return bytes(client.get(key).bytes())

    def listing(self, prefix: str) -> dict[str, Listed]:
        with self._client() as client:
            found = client.list(prefix, chunk_size=1000).collect()
        return {one["path"]: Listed(one["size"], one["last_modified"].timestamp()) for one in found}

    def create(self, key: str, content: bytes) -> bool:
        from obstore.exceptions import AlreadyExistsError

        with self._client() as client:
            try:
                client.put(key, content, mode="create", use_multipart=False)
            except AlreadyExistsError:
                return False
        return True

    def move_in(self, file: Path, key: str) -> None:
        with self._client() as client:
            client.put(key, file)

    def move_in_store(self, folder: Path, key: str) -> None:
        """The marker goes last, and no object is overwritten, so a store never changes once it is whole."""
        names = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}

        def upload(name: str) -> None:
            self.create(f"{key}/{name}", (folder / name).read_bytes())

        with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
            list(pool.map(upload, names - {MARKER}))
        upload(MARKER)

    def delete(self, key: str) -> None:
        inside = list(self.listing(key)) if key.endswith(".zarr") else []
        with self._client() as client:
            client.delete(f"{key}/{MARKER}" if inside else key)
            if inside:
                client.delete(inside)

    @contextmanager
    def fetched(self, key: str) -> Iterator[Path]:
        with self.scratch() as folder:

            def fetch(name: str) -> None:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with self._client() as client:
                    download(client, name, folder / name)

            with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
                list(pool.map(fetch, self.listing(key) if key.endswith(".zarr") else [key]))
            yield folder / key

    def zarr_store(self, key: str) -> Any:
        from zarr.storage import ObjectStore, StorePath

        return StorePath(ObjectStore(s3_client(*split_s3(self.url)), read_only=True), key)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="sunshape-") as folder:
            yield Path(folder)

    @contextmanager
    def _client(self) -> Iterator[Any]:
        with requests_to(self.url):
            yield s3_client(*split_s3(self.url))
