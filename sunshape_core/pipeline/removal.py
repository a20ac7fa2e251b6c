"""Taking a source, or some of its files, out of a lake."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter

from ..catalog.load import Catalog
from ..errors import SunshapeError, unknown_name
from ..lake.leases import run_lease
from ..lake.manifest import SourceEntry
from ..lake.store import Store
from .commit import commit, publish_latest
from .intake.file_access import is_named_by
from .run import Run
from .settings.source_settings import is_gridded
from .stages import build_products


def remove(store: Store, source: str, patterns: Sequence[str]) -> Run:
    """Without `patterns`, the whole source. Earlier manifests keep it, until gc drops them."""
    store.current()
    with run_lease(store) as require_held:
        run = Run(_catalog_of(store), store, require_lease=require_held)
        while True:
            run.begin()
            run.catalog = _catalog_of(store)
            sources = {
                name: entry.model_copy(update={"partitions": ()}) for name, entry in run.previous.sources.items()
            }
            if source not in sources:
                raise SunshapeError(unknown_name("source", source, sources))
            if patterns:
                sources[source] = _without(sources[source], patterns)
            else:
                del sources[source]
            run.update(sources=sources)
            build_products(run)
            if commit(run):
                publish_latest(run)
                return run


def _catalog_of(store: Store) -> Catalog:
    return TypeAdapter(Catalog).validate_python({"folder": Path(), "sources": {}} | store.current().settings)


def _without(entry: SourceEntry, patterns: Sequence[str]) -> SourceEntry:
    if is_gridded(entry):
        raise SunshapeError("to drop some files of a gridded source, move them away and run with --prune")
    names = [file.name for file in (*entry.files, *entry.dormant)]
    dropped: set[str] = set()
    for pattern in patterns:
        matched = {name for name in names if is_named_by(name, pattern)}
        if not matched:
            raise SunshapeError(unknown_name("file", pattern, names))
        dropped |= matched
    kept = {
        part: tuple(one for one in getattr(entry, part) if one.name not in dropped) for part in ("files", "dormant")
    }
    return entry.model_copy(update=kept | {"notices": ()})
