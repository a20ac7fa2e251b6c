"""A Zarr store at an address, read by chunk. It tells a missing chunk from a failed request, and both from data."""

import json
import re
from collections import OrderedDict
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.abc.store import ByteRequest
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import ObjectStore

from ...errors import InputError
from ...remote import RemoteError, requests_to, store_client, zarr_metadata

_GONE = "there is no Zarr store at this address now"
_BYTES_AT_ONCE, _MOST_REQUESTS = 64_000_000, 10


class RemoteZarr(ObjectStore):
    """`missing` are the keys that the server lacks. The latest chunks stay in memory, up to `kept_bytes`."""

    def __init__(self, url: str) -> None:
        super().__init__(store_client(url), read_only=True)
        self._url, self._failure = url, ""
        self.missing: set[str] = set()
        self.kept_bytes = 0
        self._kept: OrderedDict[tuple[str, str], Buffer] = OrderedDict()
        self._bytes = 0
        self._root = self._root_metadata()
        # The server cannot show that a chunk is missing from a shard, so it must be filled as a gap.
        for array in self._arrays_of_version_3().values():
            if array.get("codecs", [{}])[0].get("name") == "sharding_indexed":
                is_float = str(array["data_type"]).startswith("float")
                array["fill_value"] = "NaN" if is_float else array["attributes"].get("_FillValue", array["fill_value"])

    def _arrays_of_version_3(self) -> dict[str, Any]:
        return (self._root[1].get("consolidated_metadata") or {}).get("metadata", {})

    def few_at_once(self, chunk_bytes: int) -> AbstractContextManager[Any]:
        """Within it, large chunks wait for each other."""
        return zarr.config.set({"async.concurrency": min(max(_BYTES_AT_ONCE // chunk_bytes, 1), _MOST_REQUESTS)})

    def _root_metadata(self) -> tuple[str, dict[str, Any]]:
        if not (found := zarr_metadata(self._url)):
            raise InputError(_GONE)
        return found

    def dataset(self, **options: Any) -> xr.Dataset:
        """Lazy, and with its times undecoded."""
        name, document = self._root
        consolidated = name == ".zmetadata" or bool(document.get("consolidated_metadata"))
        if not consolidated and not self._url.lower().startswith("s3:"):
            raise InputError(
                "its arrays cannot be listed, since it has no consolidated metadata; its owner can add those with"
                " zarr.consolidate_metadata"
            )
        version, store = 3 if name == "zarr.json" else 2, self
        return xr.open_dataset(store, engine="zarr", zarr_format=version, consolidated=consolidated, **options)  # type: ignore[arg-type]

    async def get(self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None) -> Buffer | None:
        if key == self._root[0]:
            return prototype.buffer.from_bytes(json.dumps(self._root[1]).encode())
        # After one failure, the rest of a read is not worth its retries.
        if self._failure:
            raise RemoteError(self._failure)
        if key in self.missing:
            return None
        if (request := (key, repr(byte_range))) in self._kept:
            self._kept.move_to_end(request)
            return self._kept[request]
        try:
            with requests_to(self._url):
                content = await super().get(key, prototype, byte_range)
        except RemoteError as error:
            self._failure = str(error)
            raise
        if content is None:
            self.missing.add(key)
            return None
        if byte_range is None and self._is_cut_off(key, content):
            raise InputError(f"its chunk {key} is cut off or damaged")
        self._keep(request, content)
        return content

    def _keep(self, request: tuple[str, str], content: Buffer) -> None:
        self._bytes += len(content) - len(self._kept.get(request, b""))
        self._kept[request] = content
        while self._bytes > self.kept_bytes:
            self._bytes -= len(self._kept.popitem(last=False)[1])

    def _is_cut_off(self, key: str, content: Buffer) -> bool:
        """Blosc trusts the length in its header, and would read past the end."""
        (_, document), (array, _, chunk) = self._root, key.partition("/")
        if not re.search(r"\d$", chunk):
            return False
        second = document.get("metadata", {}).get(f"{array}/.zarray", {}).get("compressor") or {}
        third = self._arrays_of_version_3().get(array, {}).get("codecs", [{}])
        is_blosc = "blosc" in (second.get("id"), third[-1].get("name"))
        return is_blosc and int.from_bytes(content[12:16].to_bytes(), "little") != len(content)

    def missing_chunks(self, array: str) -> np.ndarray:
        """The indices of those of an array that were asked for in vain, as (chunk, axis)."""
        keys = (key.removeprefix(f"{array}/") for key in sorted(self.missing) if key.startswith(f"{array}/"))
        return np.array([index for key in keys if (index := re.findall(r"\d+", key))], int)

    def require_present(self) -> None:
        """A store that has gone away lacks every chunk, which is no gap in its data."""
        self._root_metadata()
