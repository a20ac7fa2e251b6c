"""The lake on disk. Everything is written aside and then moved into place, and never changed after."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import xarray as xr
from pydantic import ValidationError

from ..errors import SunshapeError
from .manifest import FORMAT_VERSION, Manifest, Partition, PartitionId
from .zarr_io import read_zarr, write_zarr, zarr_attributes


@dataclass(frozen=True)
class Store:
    root: Path

    @property
    def published(self) -> Path:
        return self.root / "published"

    def latest(self) -> Manifest | None:
        """The current manifest, or None where no run has finished."""
        names = sorted(path.name for path in (self.root / "manifests").glob("[0-9]" * 8 + ".json"))
        return self._read_manifest(self.root / "manifests" / names[-1]) if names else None

    def commit(self, manifest: Manifest) -> bool:
        """Make `manifest` current; False if another run took its number first."""
        target = self.root / "manifests" / f"{manifest.number:08d}.json"
        target.parent.mkdir(parents=True, exist_ok=True)
        with self.scratch() as draft:
            with draft.open("w", encoding="utf-8") as file:
                file.write(manifest.model_dump_json(indent=1))
                file.flush()
                os.fsync(file.fileno())
            try:
                os.link(draft, target)
            except FileExistsError:
                return False
        return True

    def raw_path(self, sha256: str) -> Path:
        return self.root / "raw" / sha256[:2] / sha256

    def add_raw(self, original: Path) -> str:
        """Keep a copy of a file and give its checksum. The copy is hashed, since the original may change."""
        with self.scratch() as copy:
            shutil.copyfile(original, copy)
            with copy.open("rb") as file:
                sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            self.raw_path(sha256).parent.mkdir(parents=True, exist_ok=True)
            copy.replace(self.raw_path(sha256))
        return sha256

    def holds(self, partition: Partition) -> bool:
        return (self.root / partition.path / "zarr.json").is_file()

    def ensure(self, identity: PartitionId, compute: Callable[[], xr.Dataset]) -> tuple[Partition, bool]:
        """The partition, and whether it had to be computed. A `notices` attribute goes into the manifest."""
        relative = _partition_path(identity)
        target = self.root / relative
        computed = not (target / "zarr.json").is_file()
        if computed:
            dataset = compute()
            attributes = {**dataset.attrs, **identity.model_dump(exclude_none=True)}
            self._write(dataset.assign_attrs(attributes, records=dataset.sizes.get("time", 0)), target)
        attributes = zarr_attributes(target)
        partition = Partition(
            **identity.model_dump(),
            path=relative,
            sha256=_tree_checksum(target),
            records=attributes["records"],
            faults=attributes.get("faults", ()),
            notices=attributes.get("notices", ()),
        )
        return partition, computed

    def open(self, partition: Partition, load: bool = True, dask: bool = False) -> xr.Dataset:
        """Without `load`, values are read when they are used; with `dask`, as Dask arrays."""
        try:
            dataset = read_zarr(self.root / partition.path, dask)
            return dataset.load() if load and not dask else dataset
        except (OSError, ValueError, RuntimeError) as error:
            raise SunshapeError(f"{self.root / partition.path} is missing or damaged: {error}") from None

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """An unused path on the lake's own file system, cleared afterwards."""
        path = self.root / "tmp" / uuid.uuid4().hex
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield path
        finally:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)

    def _write(self, dataset: xr.Dataset, target: Path) -> None:
        with self.scratch() as draft:
            write_zarr(dataset, draft)
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.rename(target)
            except OSError:
                # Another run wrote the same partition meanwhile, and one is as good as the other.
                if not (target / "zarr.json").is_file():
                    raise

    def _read_manifest(self, path: Path) -> Manifest:
        try:
            content = json.loads(path.read_bytes())
            if (version := content["format_version"]) > FORMAT_VERSION:
                raise SunshapeError(
                    f"{self.root} is a lake of format {version}, and this release reads up to {FORMAT_VERSION};"
                    " upgrade sunshape"
                )
            return Manifest.model_validate(content)
        except (ValueError, KeyError, TypeError, ValidationError):
            raise SunshapeError(f"{path} is damaged; move it away to return to the manifest before it") from None


def _partition_path(identity: PartitionId) -> str:
    """Readable, but made unique by the key alone, so that a user's name never acts as a path."""
    names = (identity.source, identity.period, identity.collector)
    plain = [re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40] for name in names if name is not None]
    return "/".join(["partitions", identity.product, *plain[:1], "-".join([*plain[1:], identity.key])]) + ".zarr"


def _tree_checksum(folder: Path) -> str:
    checksum = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()):
        checksum.update(name.encode() + b"\0" + hashlib.sha256((folder / name).read_bytes()).digest())
    return checksum.hexdigest()
