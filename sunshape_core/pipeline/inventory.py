"""The first stage: which sources and files the new state of the lake holds."""

import os
import shutil
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

from ..catalog.load import SourceSettings
from ..catalog.sources import Station
from ..errors import SunshapeError, unknown_name
from ..lake.manifest import CubeLayout, InputFile, Rejection, SourceEntry
from ..lake.store import Store, raw_key
from ..remote import RemoteError, is_url, without_secrets
from .cubes import misfit_cubes, scan_cube
from .inputs import Scan, reader_key, scan_file
from .locations import Location, Remote, file_stamp, find_files, is_named_by
from .run import Run
from .sources import distance_km, method_of, read_options, settings_of

_SAME_PLACE_KM = 50.0


@dataclass
class _Inventory:
    settings: SourceSettings
    files: list[InputFile] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    scans: list[Scan] = field(default_factory=list)
    gone: dict[str, InputFile] = field(default_factory=dict)
    dark_sha256: str | None = None
    layout: CubeLayout | None = None
    order: dict[str, int] = field(default_factory=dict)


def require_inputs(run: Run) -> None:
    """A catalog that finds nothing at all is a wrong catalog, and must leave the lake as it was."""
    held = run.previous.sources
    _require_reprocessable(run)
    patterns = [(name, pattern) for name, settings in run.catalog.sources.items() for pattern in settings.source.files]
    for name, pattern in patterns:
        known = (*held[name].files, *held[name].dormant) if name in held else ()
        if any(is_named_by(file.name, pattern) for file in known) or _find(run, pattern):
            return
    raise SunshapeError(
        without_secrets(f"no file matches any source, such as {patterns[0][1]} in {run.catalog.folder}")
    )


def _require_reprocessable(run: Run) -> None:
    if run.reprocessing is None:
        return
    held = run.previous.sources
    for name in run.reprocessing.sources:
        if name not in held:
            raise SunshapeError(unknown_name("source in the lake", name, held))
    if not any(run.reprocessing.chosen_years(name, entry) for name, entry in held.items()):
        raise SunshapeError("the lake holds nothing of those sources and years to reprocess")


def _find(run: Run, pattern: str) -> dict[str, Location]:
    """A wide glob must not take the lake's own files for inputs."""
    lake = str(run.store) if is_url(str(run.store)) else os.path.realpath(str(run.store))
    own = tuple(f"{lake}/{part}" for part in ("published/", "manifests/", "partitions/", "raw/", "tmp/", "leases/"))
    found = find_files(run.catalog.folder.resolve(), pattern).items()
    return {
        name: at for name, at in found if not (name if isinstance(at, Remote) else os.path.normpath(at)).startswith(own)
    }


def _matches(run: Run, inventory: _Inventory) -> dict[str, dict[str, Location] | None]:
    """By pattern, without its secrets. None where a server fails, which does not mean that its files are gone."""
    matches: dict[str, dict[str, Location] | None] = {}
    for pattern in inventory.settings.source.files:
        try:
            matches[without_secrets(pattern)] = _find(run, pattern)
        except RemoteError as error:
            if run.prune:
                raise
            matches[without_secrets(pattern)] = None
            inventory.rejected.append(Rejection(name=without_secrets(pattern), cause=f"it cannot be reached: {error}"))
    return matches


def take_inventory(run: Run) -> None:
    """Copy new and changed files into the lake. What has left the inputs or the catalog stays, unless pruned."""
    inventories = {name: _listed_source(run, name, settings) for name, settings in run.catalog.sources.items()}
    for name, entry in run.previous.sources.items():
        if name not in inventories and (entry.files or entry.dormant) and not run.prune:
            inventories[name] = _unlisted_source(entry)
    jobs = [(inventory, scan) for inventory in inventories.values() for scan in inventory.scans]
    results = run.map("Reading files", _scan, [scan for _, scan in jobs])
    for (inventory, _), (file, rejection) in zip(jobs, results, strict=True):
        inventory.files += [file] if file else []
        inventory.rejected += [rejection] if rejection else []
        if file and rejection:
            inventory.notices.append(f"{file.name}: its last readable version stays in use")
    run.update(sources={name: _entry(inventory, _revisions(run, name)) for name, inventory in inventories.items()})


def _revisions(run: Run, name: str) -> dict[str, int]:
    before = run.previous.sources.get(name)
    if before is None:
        return {}
    chosen = run.reprocessing.chosen_years(name, before) if run.reprocessing else ()
    return before.revisions | {year: before.revisions.get(year, 0) + 1 for year in sorted(chosen)}


def _scan(store: Store, scan: Scan) -> tuple[InputFile | None, Rejection | None]:
    return (scan_cube if scan.options.format == "gridded" else scan_file)(store, scan)


def _listed_source(run: Run, name: str, settings: SourceSettings) -> _Inventory:
    inventory = _Inventory(settings)
    before = run.previous.sources.get(name)
    inventory.layout = before.files[0].layout if before and before.files else None
    earlier = {file.name: file for file in (*before.files, *before.dormant)} if before else {}
    matches = _matches(run, inventory)
    found = {file_name: path for files in matches.values() for file_name, path in (files or {}).items()}
    if not run.prune:
        absent = (known for known in earlier.keys() - found.keys() if not (run.catalog.folder / known).exists())
        inventory.gone = {known: earlier[known] for known in absent}
    gone = {known for known in inventory.gone if any(is_named_by(known, pattern) for pattern in matches)}
    inventory.rejected += [
        Rejection(name=pattern, cause="there is no such file")
        for pattern, files in matches.items()
        if files == {} and not any(is_named_by(known, pattern) for known in gone)
    ]
    if gone:
        kept = "its results stay" if settings.source.format == "gridded" else "the lake's copy is used"
        inventory.notices.append(f"{_some(gone)}: no longer found, so {kept}; --prune drops it")

    _take_dark_frame(run, inventory, before, found)
    options = read_options(settings, inventory.dark_sha256)
    key = reader_key(options)
    for file_name in sorted(found.keys() | gone):
        path, known = found.get(file_name), earlier.get(file_name)
        unchanged = known and (path is None or (known.stamp and known.stamp == file_stamp(path)))
        if (
            known
            and unchanged
            and known.reader_key == key
            and (known.layout or path is None or raw_key(known.sha256) in run.sound)
        ):
            inventory.files.append(known)
        else:
            inventory.scans.append(Scan(file_name, options, path, known))
    return inventory


def _take_dark_frame(run: Run, inventory: _Inventory, before: SourceEntry | None, found: dict[str, Location]) -> None:
    """Copy it into the lake like any input, and keep it from being read as a photograph."""
    name = inventory.settings.source.dark
    if not isinstance(name, str):
        return
    found.pop(os.path.normpath(name), None)
    if (run.catalog.folder / name).is_file():
        with run.store.adding_raw(partial(shutil.copyfile, run.catalog.folder / name)) as (sha256, _):
            inventory.dark_sha256 = sha256
    elif before and settings_of(before).source.dark == name:
        inventory.dark_sha256 = before.dark_sha256


def _some(names: Collection[str]) -> str:
    return min(names) + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def _unlisted_source(entry: SourceEntry) -> _Inventory:
    inventory = _Inventory(settings_of(entry), notices=["not in the catalog, but kept; --prune drops it"])
    # Its files keep their order, whichever of them are gone.
    inventory.order = {file.name: position for position, file in enumerate(entry.files)}
    inventory.gone = {file.name: file for file in entry.dormant}
    inventory.dark_sha256 = entry.dark_sha256
    options = read_options(inventory.settings, entry.dark_sha256)
    key = reader_key(options)
    inventory.files = [file for file in entry.files if file.reader_key == key]
    inventory.scans = [Scan(file.name, options, None, file) for file in entry.files if file.reader_key != key]
    return inventory


def _entry(inventory: _Inventory, revisions: dict[str, int]) -> SourceEntry:
    settings = inventory.settings
    inventory.files.sort(
        key=lambda file: (inventory.order.get(file.name, 0), file.name not in inventory.gone, file.name)
    )
    station = _settle_station(inventory)
    dormant = sorted(inventory.gone.keys() - {file.name for file in inventory.files})
    if dormant:
        inventory.notices.append(f"{_some(dormant)}: gone, and unused under these settings; the lake keeps its copy")
    stored = settings.model_dump(mode="json", exclude_none=True)
    stored["source"]["files"] = list(map(without_secrets, settings.source.files))
    return SourceEntry(
        settings=stored,
        revisions=revisions,
        evidence="simulated"
        if settings.source.simulated
        or getattr(settings.source.coefficients, "simulated", False)
        or any(file.simulated for file in inventory.files)
        else method_of(settings).evidence,
        station=station.model_dump() if station else None,
        files=tuple(inventory.files),
        dark_sha256=inventory.dark_sha256,
        sky=method_of(settings).sky,
        dormant=tuple(inventory.gone[name] for name in dormant),
        rejected=tuple(sorted(inventory.rejected, key=lambda rejection: rejection.name)),
        notices=tuple(inventory.notices),
    )


def _settle_station(inventory: _Inventory) -> Station | None:
    """The catalog's station, or else the place that most files give. Files from elsewhere are set aside."""
    places = Counter(Station.model_validate(file.station) for file in inventory.files if file.station)
    stated = inventory.settings.station
    usual = places.most_common(1)[0][0] if places else None
    if stated and usual and (distance := distance_km(stated, usual)) > _SAME_PLACE_KM:
        inventory.notices.append(f"its files give a place {distance:.0f} km from the catalog's, which is used")
    anchor = stated if stated and any(distance_km(stated, place) <= _SAME_PLACE_KM for place in places) else usual
    elsewhere = [place.model_dump() for place in places if anchor and distance_km(place, anchor) > _SAME_PLACE_KM]

    misfits = misfit_cubes(inventory.files, inventory.layout)

    def cause(file: InputFile) -> str | None:
        if file.layout:
            return misfits.get(file.name)
        if file.station and file.station in elsewhere:
            place = f"{file.station['latitude']:g}, {file.station['longitude']:g}"
            return f"it is from another place ({place}) than the source's other files; give it a source of its own"
        return None if stated or usual else "it gives no position; name a 'station' in the catalog"

    inventory.rejected += [
        Rejection(name=file.name, cause=why, sha256=None if file.layout else file.sha256)
        for file in inventory.files
        if (why := cause(file))
    ]
    inventory.files = [file for file in inventory.files if not cause(file)]
    return stated or usual
