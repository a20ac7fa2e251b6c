"""Finding the files that a catalog names, and refusing a run that has nothing to work on."""

import os

from ...catalog.sources import GRIDDED_FORMATS
from ...errors import SunshapeError, unknown_name
from ...readers.grids.cuts import Cut
from ...remote import RemoteError, is_url, without_secrets
from ..run import Run
from .file_access import Location, Remote, find_files, is_named_by


def require_inputs(run: Run) -> None:
    """A catalog that finds nothing at all is a wrong catalog, and must leave the lake as it was."""
    held = run.previous.sources
    _require_reprocessable(run)
    if any(settings.source.service for settings in run.catalog.sources.values()):
        return
    patterns = [(name, pattern) for name, settings in run.catalog.sources.items() for pattern in settings.source.files]
    failures = []
    for name, pattern in patterns:
        known = (*held[name].files, *held[name].dormant) if name in held else ()
        try:
            if any(is_named_by(file.name, pattern) for file in known) or find_inputs(run, pattern):
                return
        except RemoteError as error:
            failures.append(error)
    if failures:
        raise failures[0]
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


def find_inputs(run: Run, pattern: str) -> dict[str, Location]:
    if pattern not in run.found:
        try:
            run.found[pattern] = _outside_lake(
                run, find_files(run.catalog.folder.resolve(), pattern, _cut(run, pattern))
            )
        except RemoteError as error:
            run.found[pattern] = error
    if isinstance(found := run.found[pattern], RemoteError):
        raise found
    return found


def _cut(run: Run, pattern: str) -> Cut | None:
    """What is read of a store at that address, if a gridded source names it."""
    sources = (settings.source for settings in run.catalog.sources.values()) if is_url(pattern) else ()
    gridded = any(source.format in GRIDDED_FORMATS and pattern in source.files for source in sources)
    return Cut(box=run.catalog.grid, period=run.catalog.period) if gridded else None


def _outside_lake(run: Run, found: dict[str, Location]) -> dict[str, Location]:
    """A wide glob must not take the lake's own files for inputs."""
    lake = str(run.store) if is_url(str(run.store)) else os.path.realpath(str(run.store))
    own = tuple(f"{lake}/{part}" for part in ("published/", "manifests/", "partitions/", "raw/", "tmp/", "leases/"))
    return {
        name: at
        for name, at in found.items()
        if not (name if isinstance(at, Remote) else os.path.normpath(at)).startswith(own)
    }
