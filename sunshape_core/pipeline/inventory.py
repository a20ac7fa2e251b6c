"""The first stage: which sources and files the new state of the lake holds."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..catalog.load import SourceSettings
from ..catalog.sources import Station
from ..climatology.kriging import chords_km
from ..errors import SunshapeError
from ..lake.manifest import InputFile, Rejection, SourceEntry
from .inputs import Scan, file_stamp, find_files, is_named_by, reader_key, scan_file
from .run import Run
from .sources import method_of, settings_of

_SAME_PLACE_KM = 50.0


@dataclass
class _Inventory:
    settings: SourceSettings
    files: list[InputFile] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    scans: list[Scan] = field(default_factory=list)


def require_inputs(run: Run) -> None:
    """A catalog that finds nothing at all is a wrong catalog, and must leave the lake as it was."""
    held = (run.store.latest() or run.previous).sources
    patterns = [pattern for settings in run.catalog.sources.values() for pattern in settings.source.files]
    if not held.keys() & run.catalog.sources.keys() and not any(find_files(run.catalog.folder, p) for p in patterns):
        raise SunshapeError(f"no file matches any source, such as {patterns[0]!r} in {run.catalog.folder}")


def take_inventory(run: Run) -> None:
    """Copy new and changed files into the lake. What has left the inputs or the catalog stays, unless pruned."""
    inventories = {name: _listed_source(run, name, settings) for name, settings in run.catalog.sources.items()}
    for name, entry in run.previous.sources.items():
        if name not in inventories and entry.files and not run.prune:
            inventories[name] = _unlisted_source(entry)
    jobs = [(inventory, scan) for inventory in inventories.values() for scan in inventory.scans]
    results = run.map("Reading files", scan_file, [scan for _, scan in jobs])
    for (inventory, _), (file, rejection) in zip(jobs, results, strict=True):
        inventory.files += [file] if file else []
        inventory.rejected += [rejection] if rejection else []
        if file and rejection:
            inventory.notices.append(f"{file.name}: its last readable version stays in use")
    run.update(sources={name: _entry(inventory) for name, inventory in inventories.items()})


def _listed_source(run: Run, name: str, settings: SourceSettings) -> _Inventory:
    inventory = _Inventory(settings)
    earlier = {file.name: file for file in run.previous.sources[name].files} if name in run.previous.sources else {}
    found: dict[str, Path] = {}
    gone: set[str] = set()
    for pattern in settings.source.files:
        matches = find_files(run.catalog.folder, pattern)
        lost = {known for known in earlier if known not in matches and not run.prune and is_named_by(known, pattern)}
        if not matches and not lost:
            inventory.rejected.append(Rejection(name=pattern, cause="there is no such file"))
        found |= matches
        gone |= lost
    gone -= found.keys()
    if gone:
        more = f" and {len(gone) - 1} more" if len(gone) > 1 else ""
        inventory.notices.append(f"{min(gone)}{more}: no longer found, so the lake's copy is used; --prune drops it")

    options = settings.source.read_options()
    key = reader_key(options)
    for file_name in sorted(found.keys() | gone):
        path, known = found.get(file_name), earlier.get(file_name)
        unchanged = known and (path is None or known.stamp == file_stamp(path))
        if known and unchanged and known.reader_key == key and run.store.raw_path(known.sha256).is_file():
            inventory.files.append(known)
        else:
            inventory.scans.append(Scan(file_name, options, path, known))
    return inventory


def _unlisted_source(entry: SourceEntry) -> _Inventory:
    inventory = _Inventory(settings_of(entry), notices=["not in the catalog, but kept; --prune drops it"])
    options = inventory.settings.source.read_options()
    key = reader_key(options)
    inventory.files = [file for file in entry.files if file.reader_key == key]
    inventory.scans = [Scan(file.name, options, None, file) for file in entry.files if file.reader_key != key]
    return inventory


def _entry(inventory: _Inventory) -> SourceEntry:
    settings = inventory.settings
    inventory.files.sort(key=lambda file: file.name)
    station = _settle_station(inventory)
    return SourceEntry(
        settings=settings.model_dump(mode="json", exclude_none=True),
        evidence="simulated" if settings.source.simulated else method_of(settings).evidence,
        station=station.model_dump() if station else None,
        files=tuple(inventory.files),
        rejected=tuple(sorted(inventory.rejected, key=lambda rejection: rejection.name)),
        notices=tuple(inventory.notices),
    )


def _settle_station(inventory: _Inventory) -> Station | None:
    """The catalog's station, or else the place that most files give. Files from elsewhere are set aside."""
    places = Counter(Station.model_validate(file.station) for file in inventory.files if file.station)
    stated = inventory.settings.station
    usual = places.most_common(1)[0][0] if places else None
    if stated and usual and (distance := _distance_km(stated, usual)) > _SAME_PLACE_KM:
        inventory.notices.append(f"its files give a place {distance:.0f} km from the catalog's, which is used")
    anchor = stated if stated and any(_distance_km(stated, place) <= _SAME_PLACE_KM for place in places) else usual
    elsewhere = [place.model_dump() for place in places if anchor and _distance_km(place, anchor) > _SAME_PLACE_KM]

    def cause(file: InputFile) -> str | None:
        if file.station and file.station in elsewhere:
            place = f"{file.station['latitude']:g}, {file.station['longitude']:g}"
            return f"it is from another place ({place}) than the source's other files; give it a source of its own"
        return None if stated or usual else "it gives no position; name a 'station' in the catalog"

    inventory.rejected += [
        Rejection(name=file.name, cause=why, sha256=file.sha256) for file in inventory.files if (why := cause(file))
    ]
    inventory.files = [file for file in inventory.files if not cause(file)]
    return stated or usual


def _distance_km(a: Station, b: Station) -> float:
    return chords_km(*np.array([[a.latitude], [a.longitude], [b.latitude], [b.longitude]])).item()
