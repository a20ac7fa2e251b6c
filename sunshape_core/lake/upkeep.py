"""Finding what is damaged in a lake, and what is no longer needed."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from .checksums import file_checksum, tree_checksum
from .leases import gc_lease
from .manifest import Manifest
from .objects import Listed
from .store import DamagedManifestError, Store, manifest_key, raw_key

#: What `verify` found, for the next run.
_DAMAGED = "damaged.json"
_CHECKS_AT_ONCE = 4
#: A lake may share its folder with a user's own `raw` or `tmp`.
_OWN_KEY = re.compile(
    r"manifests/\d{8}\.json|partitions/.*[0-9a-f]{32}\.zarr|raw/\w\w/[0-9a-f]{64}|tmp/[0-9a-f]{32}(\.zarr)?"
)


@dataclass(frozen=True)
class Verdict:
    """The keys that are missing or damaged, in the current state and in earlier ones alone."""

    checked: int
    current: list[str]
    earlier: list[str]


@dataclass(frozen=True)
class Garbage:
    keys: list[str]
    size_bytes: int
    run_is_live: bool = False


def checksums(manifest: Manifest) -> dict[str, str]:
    """Of all that a manifest needs, by key."""
    raw = {
        sha256
        for entry in manifest.sources.values()
        for sha256 in (
            *(file.sha256 for file in (*entry.files, *entry.dormant) if file.layout is None),
            *(rejection.sha256 for rejection in entry.rejected),
            entry.dark_sha256,
        )
        if sha256
    }
    return {raw_key(sha256): sha256 for sha256 in raw} | {part.path: part.sha256 for part in manifest.partitions()}


def verify(store: Store) -> Verdict:
    current = checksums(store.current())
    expected: dict[str, str] = {}
    unreadable = []
    for number in store.numbers():
        try:
            expected |= checksums(store.manifest(number))
        except DamagedManifestError:
            unreadable.append(manifest_key(number))
    damaged = _failing(store, expected)
    if damaged:
        with store.scratch() as folder:
            (folder / _DAMAGED).write_text(json.dumps({key: expected[key] for key in damaged}))
            store.objects.move_in(folder / _DAMAGED, _DAMAGED)
    earlier = [*unreadable, *(key for key in damaged if key not in current)]
    return Verdict(len(expected), [key for key in damaged if key in current], earlier)


def sound_keys(store: Store, manifest: Manifest) -> set[str]:
    """The partitions and raw copies that a run can rely on. Damaged partitions are deleted, to be built again.

    It takes a checksum only where a size or time is amiss, or `verify` found damage.
    """
    held = _by_key(store.objects.listing("partitions") | store.objects.listing("raw"))
    expected, sizes = checksums(manifest), {part.path: part.size for part in manifest.partitions()}
    committed = store.objects.listing("manifests").get(manifest_key(manifest.number), Listed(0, 0)).modified_s
    doubted = {
        key: sha256
        for key, sha256 in expected.items()
        if key in held and (held[key].modified_s > committed or sizes.get(key, held[key].size) != held[key].size)
    }
    if noted := store.objects.exists(_DAMAGED):
        doubted = json.loads(store.objects.read(_DAMAGED)) | doubted
    damaged = _failing(store, {key: sha256 for key, sha256 in doubted.items() if key in held})
    # Whatever is left of a file's copy stays, and stays in doubt until the file is copied again.
    for key in (key for key in damaged if key.startswith("partitions/")):
        store.objects.delete(key)
    if noted and not any(key.startswith("raw/") for key in damaged):
        store.objects.delete(_DAMAGED)
    return (held.keys() & expected.keys()) - {*damaged}


def collect_garbage(store: Store, keep: int | None, dry_run: bool) -> Garbage:
    """What the newest `keep` manifests do not need. Nothing is garbage while a run is live."""
    store.current()
    with gc_lease(store) as alone:
        if not alone:
            return Garbage([], 0, run_is_live=True)
        numbers = store.numbers()
        needed: set[str] = set()
        for number in numbers[-(keep or len(numbers)) :]:
            needed |= {manifest_key(number), *checksums(store.manifest(number))}
        held: dict[str, Listed] = {}
        # Manifests go first, so that none is left without what it lists.
        for folder in ("manifests", "partitions", "raw", "tmp"):
            held |= _by_key(dict(sorted(store.objects.listing(folder).items())))
        keys = [key for key in held if key not in needed and _OWN_KEY.fullmatch(key)]
        for key in () if dry_run else keys:
            store.objects.delete(key)
        return Garbage(keys, sum(held[key].size for key in keys))


def _by_key(files: Mapping[str, Listed]) -> dict[str, Listed]:
    """A Zarr store or a scratch folder counts as one, with its size and its latest change."""
    sizes: Counter[str] = Counter()
    times: dict[str, float] = {}
    for name, file in files.items():
        store, is_zarr, _ = name.partition(".zarr/")
        key = "/".join(name.split("/")[:2]) if name.startswith("tmp/") else f"{store}.zarr" if is_zarr else name
        sizes[key] += file.size
        times[key] = max(times.get(key, 0), file.modified_s)
    return {key: Listed(sizes[key], modified_s) for key, modified_s in times.items()}


def _failing(store: Store, expected: Mapping[str, str]) -> list[str]:
    def is_sound(key: str) -> bool:
        with suppress(FileNotFoundError), store.objects.fetched(key) as path:
            return (tree_checksum if key.endswith(".zarr") else file_checksum)(path) == expected[key]
        return False

    with ThreadPoolExecutor(_CHECKS_AT_ONCE) as pool:
        return sorted(key for key, sound in zip(expected, pool.map(is_sound, expected), strict=True) if not sound)
