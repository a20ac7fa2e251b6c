"""What a lake needs of the place where its bytes are. A key is a path below the lake's root."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

#: A Zarr store is whole once it has this file.
MARKER = "zarr.json"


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

    @contextmanager
    def scratch_file(self) -> Iterator[Path]:
        """A free name for a file that can be moved in, and is deleted if it is not."""
        with self.scratch() as folder:
            yield folder / "copy"
