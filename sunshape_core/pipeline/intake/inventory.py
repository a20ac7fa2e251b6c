"""The first stage: which sources and files the new state of the lake holds."""

import os
import shutil
from functools import partial

from ...catalog.load import SourceSettings
from ...catalog.sources import GRIDDED_FORMATS
from ...chain.settings import read_options
from ...lake.manifest import Rejection, SourceEntry
from ...lake.store import raw_key
from ...remote import RemoteError, without_secrets
from ..run import Run
from ..settings.aerosol_links import with_aerosol_links
from ..settings.source_settings import settings_of
from .catalog_matches import find_inputs
from .fetching import served_source
from .file_access import Location, file_stamp, is_named_by
from .manifest_entry import Inventory, some_of, source_entry
from .scan_files import Scan, attempt_key, reader_key, scan_file
from .scan_grids import scan_cubes


def _matches(run: Run, inventory: Inventory) -> dict[str, dict[str, Location] | None]:
    """By pattern, without its secrets. None where a server fails, which does not mean that its files are gone."""
    matches: dict[str, dict[str, Location] | None] = {}
    for pattern in inventory.settings.source.files:
        try:
            matches[without_secrets(pattern)] = find_inputs(run, pattern)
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
    copied, gridded = (
        [job for job in jobs if (job[1].options.format in GRIDDED_FORMATS) == wanted] for wanted in (False, True)
    )
    results = run.map("Reading files", scan_file, [scan for _, scan in copied])
    results += scan_cubes(run, [scan for _, scan in gridded])
    for (inventory, _), scanned in zip(copied + gridded, results, strict=True):
        inventory.add(*scanned)
    entries = {name: source_entry(inventory, _revisions(run, name)) for name, inventory in inventories.items()}
    run.update(sources=with_aerosol_links(entries))


def _revisions(run: Run, name: str) -> dict[str, int]:
    before = run.previous.sources.get(name)
    if before is None:
        return {}
    chosen = run.reprocessing.chosen_years(name, before) if run.reprocessing else ()
    return before.revisions | {year: before.revisions.get(year, 0) + 1 for year in sorted(chosen)}


def _listed_source(run: Run, name: str, settings: SourceSettings) -> Inventory:
    if settings.source.service:
        return served_source(run, name)
    inventory = Inventory(settings)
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
    kept = "its results stay" if settings.source.format in GRIDDED_FORMATS else "the lake's copy is used"
    failed = [pattern for pattern, files in matches.items() if files is None]
    if unreached := {known for known in gone if any(is_named_by(known, pattern) for pattern in failed)}:
        inventory.notices.append(f"{some_of(unreached)}: {kept} while its server cannot be reached")
    if gone - unreached:
        inventory.notices.append(f"{some_of(gone - unreached)}: no longer found, so {kept}; --prune drops it")

    _take_dark_frame(run, inventory, before, found)
    options = read_options(settings, inventory.dark_sha256)
    key = reader_key(options)
    refusals = _standing_refusals(run, name, found, key)
    for file_name in sorted(found.keys() | gone):
        path, known, refusal = found.get(file_name), earlier.get(file_name), refusals.get(file_name)
        unchanged = known and (refusal or path is None or (known.stamp and known.stamp == file_stamp(path)))
        in_lake = known and (known.layout or path is None or raw_key(known.sha256) in run.sound)
        if (unchanged and in_lake and known and known.reader_key == key) or (refusal and not known):
            inventory.add(known, refusal)
        else:
            inventory.scans.append(Scan(file_name, options, path, known))
    return inventory


def _standing_refusals(run: Run, name: str, found: dict[str, Location], key: str) -> dict[str, Rejection]:
    """By file, the rejections that another try would only repeat."""
    if name not in run.previous.sources or run.reprocessing:
        return {}
    return {
        rejection.name: rejection
        for rejection in run.previous.sources[name].rejected
        if rejection.attempt
        and rejection.name in found
        and rejection.attempt == attempt_key(file_stamp(found[rejection.name]), key)
        and raw_key(str(rejection.sha256)) in run.sound
    }


def _take_dark_frame(run: Run, inventory: Inventory, before: SourceEntry | None, found: dict[str, Location]) -> None:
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


def _unlisted_source(entry: SourceEntry) -> Inventory:
    inventory = Inventory(settings_of(entry), notices=["not in the catalog, but kept; --prune drops it"])
    # Its files keep their order, whichever of them are gone.
    inventory.order = {file.name: position for position, file in enumerate(entry.files)}
    inventory.gone = {file.name: file for file in entry.dormant}
    inventory.dark_sha256, inventory.gaps, inventory.credit = entry.dark_sha256, list(entry.gaps), entry.credit
    options = read_options(inventory.settings, entry.dark_sha256)
    key = reader_key(options)
    inventory.files = [file for file in entry.files if file.reader_key == key]
    inventory.scans = [Scan(file.name, options, None, file) for file in entry.files if file.reader_key != key]
    return inventory
