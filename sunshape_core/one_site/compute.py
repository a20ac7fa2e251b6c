"""One site's results, by the very stages that fill a lake."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from ..catalog.collectors import CollectorEntry
from ..catalog.load import Catalog, SourceSettings
from ..catalog.sources import ReadOptions
from ..errors import InputError, NoRecordsYetError, RejectedError
from ..lake.checksums import file_checksum
from ..lake.history import EDITIONS
from ..lake.manifest import Manifest, Rejection, SourceEntry
from ..lake.memory import MemoryStore
from ..pipeline.intake.manifest_entry import Inventory, source_entry
from ..pipeline.intake.scan_files import Scan, listed
from ..pipeline.products.observations import build_observations
from ..pipeline.products.source_years import build_source_years
from ..pipeline.products.summaries import build_long_term
from ..pipeline.run import Run
from ..pipeline.settings.aerosol_links import with_aerosol_links
from ..pipeline.settings.source_settings import read_options
from ..publish.products.lake import Lake
from ..readers.containers import read_file
from ..readers.reading import Reading
from .request import Request, catalog_of_files

_REMEDIES = {
    "name a 'station' in the catalog": "give its latitude and longitude",
    "name a 'station' to": "give a latitude and longitude to",
    "give it a source of its own": "give it a call of its own",
}
#: Gives the records of a file's name, and the file's checksum.
Reader = Callable[[str, ReadOptions], tuple[Reading, str]]


@dataclass(frozen=True)
class OneSite:
    """`readings` are those of the source's files that are in use, in rising precedence, if they were kept."""

    catalog: Catalog
    store: MemoryStore
    manifest: Manifest
    threshold: float
    readings: tuple[Reading, ...] = ()

    @property
    def source(self) -> str:
        return next(iter(self.catalog.sources))

    @property
    def entry(self) -> SourceEntry:
        return self.manifest.sources[self.source]

    def lake(self) -> Lake:
        return Lake(self.store, self.manifest)

    def with_collectors(self, collectors: Mapping[str, CollectorEntry]) -> "OneSite":
        """Whatever does not depend on them is not computed again."""
        catalog = replace(self.catalog, collectors=dict(collectors))
        entries = {name: entry.model_copy(update={"partitions": ()}) for name, entry in self.manifest.sources.items()}
        return replace(self, catalog=catalog, manifest=_staged(catalog, self.store, entries))


def of_files(paths: Sequence[Path], request: Request, keep_readings: bool = False) -> OneSite:
    return computed(catalog_of_files(paths, request), request, _read_in_place, keep_readings)


def computed(catalog: Catalog, request: Request, reader: Reader, keep_readings: bool) -> OneSite:
    store, readings = MemoryStore(), dict[str, Reading]()

    def keeping(name: str, options: ReadOptions) -> tuple[Reading, str]:
        readings[name], sha256 = reader(name, options)
        return readings[name], sha256

    entries = {
        name: _entry(settings, store, keeping if keep_readings else reader)
        for name, settings in catalog.sources.items()
    }
    source, entry = next(iter(entries.items()))
    entry = entry.model_copy(update={"rejected": tuple(map(_without_catalog, entry.rejected))})
    if not entry.files or not entry.station:
        raise RejectedError("\n".join([*map(str, entry.rejected), *entry.notices]))
    if request.elevation is not None:
        entry = entry.model_copy(update={"station": entry.station | {"elevation": float(request.elevation)}})
    entries[source] = entry
    used = tuple(readings[file.name] for file in entry.files if keep_readings)
    return OneSite(catalog, store, _staged(catalog, store, with_aerosol_links(entries)), request.threshold, used)


def _without_catalog(rejection: Rejection) -> Rejection:
    cause = rejection.cause
    for remedy, instead in _REMEDIES.items():
        cause = cause.replace(remedy, instead)
    return rejection.model_copy(update={"cause": cause})


def _read_in_place(name: str, options: ReadOptions) -> tuple[Reading, str]:
    dark = Path(options.dark) if isinstance(options.dark, str) else None
    if dark and not dark.is_file():
        raise InputError(f"its dark frame, {dark}, is not found")
    try:
        reading = read_file(Path(name), options.model_copy(update={"file_name": name, "dark_path": dark}))
        return reading, file_checksum(Path(name))
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None


def _entry(settings: SourceSettings, store: MemoryStore, reader: Reader) -> SourceEntry:
    inventory, options = Inventory(settings), read_options(settings, None)
    for name in settings.source.files:
        if isinstance(options.dark, str) and Path(name).resolve() == Path(options.dark).resolve():
            continue
        try:
            inventory.add(listed(store, Scan(name, options, None, None), *reader(name, options), stamp=""), None)
        except InputError as error:
            if isinstance(error, NoRecordsYetError) and len(settings.source.files) > 1:
                inventory.notices.append(f"{name}: it has no records yet")
            else:
                inventory.add(None, Rejection(name=name, cause=error.cause, line=error.line))
    return source_entry(inventory, {})


def _staged(catalog: Catalog, store: MemoryStore, entries: dict[str, SourceEntry]) -> Manifest:
    from importlib.metadata import version

    run, now = Run(catalog, store), datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    run.update(
        sources=entries, settings=run.settings(), edition=max(EDITIONS), created=now, software=version("sunshape")
    )
    for stage in (build_observations, build_source_years, build_long_term):
        stage(run)
    return run.draft
