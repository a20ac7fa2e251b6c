"""Taking each input file into the lake."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...catalog.sources import ReadOptions
from ...chain.files import by_period, spilled_from
from ...errors import InputError, NoRecordsYetError
from ...lake.manifest import InputFile, Rejection, digest
from ...lake.store import Store
from ...readers.containers import read_file
from ...readers.formats import FORMATS, READERS_VERSION
from ...readers.reading import Reading
from ...release import code_hash
from . import parsed_cache
from .file_access import Location, copy_file, file_stamp

#: The version of a file that is in use, and why the present one is not.
Scanned = tuple[InputFile | None, Rejection | None]


def reader_key(options: ReadOptions) -> str:
    version = FORMATS[options.format].version
    return digest(READERS_VERSION, options, *[version] * (version > 1))


def attempt_key(stamp: str, key: str) -> str | None:
    """A release may learn to read a file without raising READERS_VERSION, so the code counts too."""
    return digest(stamp, key, code_hash()) if stamp else None


@dataclass(frozen=True)
class Scan:
    """A file to look at. `path` is None where only `earlier`, the lake's last good copy, is left."""

    name: str
    options: ReadOptions
    path: Location | None
    earlier: InputFile | None


def scan_file(store: Store, scan: Scan) -> Scanned:
    """Copy a file into the lake and list its periods. If it cannot be read, its last good copy stays in use."""
    rejection = None
    if scan.path is not None:
        stamp = file_stamp(scan.path)
        try:
            with store.adding_raw(partial(copy_file, scan.path)) as (sha256, copy):
                try:
                    return _read_and_listed(store, scan, sha256, stamp, copy), None
                except InputError as error:
                    # An error that no reader foresaw may be the machine's, such as a missing library.
                    attempt = None if error.__cause__ else attempt_key(stamp, reader_key(scan.options))
                    rejection = _rejection(scan, error, sha256, attempt)
        except InputError as error:
            rejection = _rejection(scan, error, None)
    if scan.earlier is None:
        return None, rejection
    try:
        return _read_and_listed(store, scan, scan.earlier.sha256, scan.earlier.stamp), rejection
    except InputError as error:
        return None, rejection or _rejection(scan, error, scan.earlier.sha256)


def _rejection(scan: Scan, error: InputError, sha256: str | None, attempt: str | None = None) -> Rejection:
    return Rejection(name=scan.name, cause=error.cause, line=error.line, sha256=sha256, attempt=attempt)


def read_raw(store: Store, name: str, sha256: str, options: ReadOptions, copy: Path | None = None) -> Reading:
    """From the lake, unless a `copy` is at hand."""
    if isinstance(options.dark, str) and not options.dark_sha256:
        raise InputError(f"its dark frame, {options.dark}, is not found")
    with (
        nullcontext(copy) if copy else store.raw(sha256) as path,
        store.raw(options.dark_sha256) if options.dark_sha256 else nullcontext() as dark,
    ):
        return read_file(path, options.model_copy(update={"file_name": name, "dark_path": dark}))


def _read_and_listed(store: Store, scan: Scan, sha256: str, stamp: str, copy: Path | None = None) -> InputFile:
    key = reader_key(scan.options)
    if scan.earlier and (scan.earlier.sha256, scan.earlier.reader_key) == (sha256, key):
        return scan.earlier.model_copy(update={"stamp": stamp})
    try:
        reading = read_raw(store, scan.name, sha256, scan.options, copy)
    except NoRecordsYetError:
        # Unless it had records before, which a logger's restart must not take away.
        if scan.earlier and scan.earlier.periods:
            raise
        notices = ("it has no records yet",)
        return InputFile(name=scan.name, sha256=sha256, stamp=stamp, reader_key=key, periods={}, notices=notices)
    return listed(store, scan, reading, sha256, stamp)


def listed(store: Store, scan: Scan, reading: Reading, sha256: str, stamp: str) -> InputFile:
    """The file's entry in the manifest. Its new records go into the cache, for the next stage."""
    periods, spills, key, form = {}, {}, reader_key(scan.options), FORMATS[scan.options.format]
    for period, part in by_period(reading, scan.options):
        periods[period] = parsed_cache.content_hash(part)
        if form.kind == "irradiance" and (neighbour := spilled_from(period, part)):
            spills[period] = neighbour
        is_new = not scan.earlier or scan.earlier.periods.get(period) != periods[period]
        if is_new:
            parsed_cache.keep(store, part, periods[period], form.kind in ("irradiance", "sweeps"))
    return InputFile(
        name=scan.name,
        sha256=sha256,
        stamp=stamp,
        reader_key=key,
        periods=periods,
        station=reading.station.model_dump() if reading.station else None,
        instrument=reading.instrument,
        simulated=reading.simulated,
        measured=reading.measured,
        modelled=reading.modelled,
        headings=dict(reading.headings) if "columns" in form.keys else {},
        spills=spills,
        notices=reading.notices,
    )
