"""The lake's manifests, raw copies and partitions. Each is written aside, put in place whole, and never changed."""

from __future__ import annotations

import json
import os
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, SunshapeError
from ..remote import is_url, requests_to, split_s3, without_secrets
from .checksums import file_checksum, files_below, tree_checksum
from .disk import Disk
from .manifest import FORMAT_VERSION, LISTED_ATTRIBUTES, Manifest, Partition, PartitionId
from .objects import MARKER, Objects
from .s3 import S3

if TYPE_CHECKING:
    import xarray as xr

    from .zarr_io import Cells


class DamagedManifestError(SunshapeError):
    pass


@dataclass(frozen=True)
class Store:
    objects: Objects

    @classmethod
    def at(cls, location: str | os.PathLike[str]) -> Store:
        """A folder, or s3://BUCKET/PREFIX."""
        text = os.fspath(location)
        if text.startswith("s3://"):
            split_s3(text)
            return cls(S3(text.rstrip("/")))
        if is_url(text) or re.match(r"\w+://|s3:/", text):
            raise SunshapeError(f"{without_secrets(text)}: a lake is a folder, or s3://BUCKET/PREFIX")
        if Path(text).is_file():
            raise SunshapeError(f"{text} is a file; a lake is a folder")
        return cls(Disk(Path(text).expanduser().absolute()))

    def __str__(self) -> str:
        return self.objects.location()

    def numbers(self) -> list[int]:
        """Of the manifests, rising."""
        found = (re.fullmatch(r"manifests/(\d{8})\.json", key) for key in self.objects.listing("manifests"))
        return sorted(int(match[1]) for match in found if match)

    def latest_number(self) -> int:
        """0 where no run has finished."""
        return max(self.numbers(), default=0)

    def latest(self) -> Manifest | None:
        number = self.latest_number()
        return self.manifest(number) if number else None

    def current(self, as_of: int | None = None) -> Manifest:
        """The latest manifest, or the one of that number."""
        numbers = self.numbers()
        if not numbers:
            raise SunshapeError(f"{self} is not a lake, or no run has finished in it")
        if as_of is not None and as_of not in numbers:
            raise SunshapeError(f"{self} has no manifest {as_of}; it has {numbers[0]} to {numbers[-1]}")
        return self.manifest(numbers[-1] if as_of is None else as_of)

    def manifest(self, number: int) -> Manifest:
        with suppress(ValueError, KeyError, TypeError):
            content = json.loads(self.objects.read(manifest_key(number)))
            if (version := content["format_version"]) > FORMAT_VERSION:
                raise SunshapeError(
                    f"{self} is a lake of format {version}, and this release reads up to {FORMAT_VERSION};"
                    " upgrade sunshape"
                )
            manifest = Manifest.model_validate(content)
            if all(entry.settings.keys() >= {"source", "method"} for entry in manifest.sources.values()):
                return manifest
        where, is_newest = self.objects.location(manifest_key(number)), number == self.latest_number()
        remedy = "and the newest one left is current" if is_newest else "or drop all earlier ones with `gc --keep 1`"
        raise DamagedManifestError(f"{where} is damaged; move it away, {remedy}")

    def commit(self, manifest: Manifest) -> bool:
        """Make `manifest` current; False if another run took its number first."""
        return self.objects.create(manifest_key(manifest.number), manifest.model_dump_json().encode())

    @contextmanager
    def adding_raw(self, copy_to: Callable[[Path], object]) -> Iterator[tuple[str, Path]]:
        """Keep a copy of a file; gives its checksum, and the copy to read from, since the original may change."""
        with self.objects.scratch_file() as copy:
            copy_to(copy)
            sha256 = file_checksum(copy)
            yield sha256, copy
            self.objects.move_in(copy, raw_key(sha256))

    @contextmanager
    def raw(self, sha256: str) -> Iterator[Path]:
        where = self.objects.location(raw_key(sha256))
        if not self.objects.exists(raw_key(sha256)):
            raise InputError(f"its copy in the lake, {where}, is gone")
        with self.objects.fetched(raw_key(sha256)) as path:
            if file_checksum(path) != sha256:
                raise InputError(f"its copy in the lake, {where}, is damaged; run `sunshape verify`")
            yield path

    def ensure(self, identity: PartitionId, compute: Callable[[], xr.Dataset]) -> tuple[Partition, bool]:
        """The partition, and whether it had to be computed. Its `notices` and `faults` go into the manifest."""
        from .zarr_io import write_zarr

        return self._ensure(identity, lambda labels, path: write_zarr(compute(), labels, path))

    def put_piece(self, piece: xr.Dataset, full_size: Cells) -> str:
        """Set a piece of a map aside for `ensure_map`, and give its key."""
        from .zarr_io import write_zarr

        key = f"tmp/{uuid.uuid4().hex}.zarr"
        self._put(key, lambda path: write_zarr(piece, {}, path, full_size))
        return key

    def ensure_map(
        self, identity: PartitionId, pieces: dict[str, Cells], attributes: dict[str, Any]
    ) -> tuple[Partition, bool]:
        """As `ensure`, from the keys of the pieces and their first cells. The pieces are used up."""
        from .zarr_io import join_pieces

        def fetched() -> Iterator[tuple[Cells, Path]]:
            for key, first_cell in pieces.items():
                with self.objects.fetched(key) as path:
                    yield first_cell, path

        def write(labels: dict[str, Any], path: Path) -> None:
            join_pieces(fetched(), attributes | labels, path)

        outcome = self._ensure(identity, write)
        for key in pieces:
            self.objects.delete(key)
        return outcome

    def _put(self, key: str, write: Callable[[Path], None]) -> None:
        with self.scratch() as folder:
            (folder / "whole").touch()
            write(folder / "draft")
            # The worker of a killed run may go on while gc clears its folder.
            (folder / "whole").unlink()
            self.objects.move_in_store(folder / "draft", key)

    def _ensure(self, identity: PartitionId, write: Callable[[dict[str, Any], Path], None]) -> tuple[Partition, bool]:
        key = _partition_key(identity)
        computed = not self.objects.exists(f"{key}/{MARKER}")
        if computed:
            self._put(key, partial(write, identity.model_dump(mode="json", exclude_none=True)))
        with self.objects.fetched(key) as path:
            attributes = json.loads((path / MARKER).read_bytes())["attributes"]
            size = sum((path / name).stat().st_size for name in files_below(path))
            listed = {name: attributes[name] for name in LISTED_ATTRIBUTES if name in attributes}
            partition = Partition(**identity.model_dump(), path=key, sha256=tree_checksum(path), size=size, **listed)
        return partition, computed

    def open(self, partition: Partition, load: bool = True, dask: bool = False) -> xr.Dataset:
        """Without `load`, values are read when they are used; with `dask`, as Dask arrays."""
        from .packing import unpacked
        from .zarr_io import load_zarr, open_zarr

        with self._reading(partition):
            if dask or not load:
                return open_zarr(self.objects.zarr_store(partition.path), dask)
            with self.objects.fetched(partition.path) as path:
                # Zarr would take a lost chunk for blank values.
                if tree_checksum(path) != partition.sha256:
                    raise ValueError("its checksum is wrong")
                return unpacked(load_zarr(path))

    def arrays(self, partition: Partition) -> Any:
        """As a bare Zarr group."""
        import zarr

        with self._reading(partition):
            return zarr.open_group(self.objects.zarr_store(partition.path), mode="r", zarr_format=3)

    def scratch(self) -> AbstractContextManager[Path]:
        return self.objects.scratch()

    @contextmanager
    def _reading(self, partition: Partition) -> Iterator[None]:
        with requests_to(str(self)):
            try:
                yield
            except (FileNotFoundError, ValueError, RuntimeError) as error:
                where = self.objects.location(partition.path)
                raise SunshapeError(f"{where} is missing or damaged; run `sunshape verify`: {error}") from None


def manifest_key(number: int) -> str:
    return f"manifests/{number:08d}.json"


def raw_key(sha256: str) -> str:
    return f"raw/{sha256[:2]}/{sha256}"


def _partition_key(identity: PartitionId) -> str:
    """Readable, but made unique by the key alone, so that a user's name never acts as a path."""
    names = (identity.source, identity.period, identity.collector)
    plain = [re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40] for name in names if name is not None]
    return "/".join(["partitions", identity.product, *plain[:1], "-".join([*plain[1:], identity.key])]) + ".zarr"
