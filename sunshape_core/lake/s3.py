"""A lake's bytes under a prefix on S3."""

import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..remote import RemoteError, download, requests_to, s3_client, split_s3
from .objects import MARKER, Listed, Objects

_REQUESTS_AT_ONCE = 8
_PAUSES_S = (0.1, 0.2, 0.5, 1, 2, 5, 0)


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
        """Without the empty objects by which some tools mark folders."""
        with self._client() as client:
            found = client.list(prefix, chunk_size=1000).collect()
        return {one["path"]: Listed(one["size"], one["last_modified"].timestamp()) for one in found if one["size"]}

    def create(self, key: str, content: bytes) -> bool:
        from obstore.exceptions import AlreadyExistsError

        for pause_s in _PAUSES_S:
            with self._client() as client, suppress(AlreadyExistsError):
                client.put(key, content, mode="create", use_multipart=False)
                return True
            # The same error stands for a 409: another request was in the way, and nothing need have been written.
            if self.exists(key):
                return False
            time.sleep(pause_s)
        raise RemoteError(f"{self.location(key)}: it cannot be written, since other requests keep conflicting with it")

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
