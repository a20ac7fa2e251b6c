"""Where input files are: on a disk, on S3 or on the web. Their names never hold credentials."""

import glob
import os
import re
import shutil
import stat
import time
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from ...errors import InputError
from ...lake.manifest import digest
from ...readers.grids.cuts import Cut
from ...readers.grids.gridded import is_zarr
from ...readers.parsing.files import check_size
from ...remote import (
    RemoteError,
    about_web_file,
    download,
    http_client,
    is_url,
    list_s3,
    requests_to,
    s3_client,
    split_s3,
    without_secrets,
    zarr_metadata,
)

#: A file that was written this lately and stops in mid-line is given as long again to go on.
_SETTLING_S = 1.0


@dataclass(frozen=True)
class Remote:
    url: str = field(repr=False)
    size: int
    stamp: str
    #: Only of a Zarr store: what is read of it.
    cut: Cut | None = None


Location = Path | Remote


def find_files(folder: Path, pattern: str, cut: Cut | None = None) -> dict[str, Location]:
    """The files that a path, a folder, a glob or a URL names, under their names as the catalog would write them.

    With a `cut`, a URL is first tried as a Zarr store.
    """
    if is_url(pattern):
        is_glob = pattern.startswith("s3:") and glob.has_magic(pattern)
        if cut and not is_glob and (metadata := zarr_metadata(pattern)):
            # Without the arrays' metadata in it, the root's shows no change.
            shows_all = metadata[0] == ".zmetadata" or metadata[1].get("consolidated_metadata")
            return {_normal(pattern): Remote(pattern, 0, digest(metadata, cut) if shows_all else "", cut)}
        if pattern.lower().startswith("gs:"):
            raise RemoteError(f"{without_secrets(pattern)}: there is no Zarr store, and gs:// is for nothing else")
        if cut and not is_glob and names_a_store(pattern):
            return {}
        with requests_to(pattern):
            return _on_s3(pattern) if pattern.startswith("s3:") else _on_the_web(pattern)
    pattern = _normal(pattern)
    if _is_input(folder / pattern):
        return {pattern: folder / pattern}
    if (folder / pattern).is_dir():
        pattern = f"{glob.escape(pattern)}/*"
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    return {os.path.normpath(name): path for name in names if _is_input(path := folder / name)}


def names_a_store(pattern: str) -> bool:
    """Whether it is an address that looks like a Zarr store's."""
    return is_url(pattern) and bool(re.search(r"(?i)^gs:|\.zarr[\w-]*/*(\?|$)", pattern))


def is_named_by(name: str, pattern: str) -> bool:
    """Whether `pattern` would find a file called `name`, were it there."""
    pattern = _normal(pattern)
    if pattern in (name, os.path.dirname(name) or "."):  # noqa: PTH120
        return True
    if "**" in pattern:
        return fnmatchcase(name, pattern.replace("**/", "*"))
    return name.count("/") == pattern.count("/") and fnmatchcase(name, pattern)


def file_stamp(location: Location) -> str:
    """Changes whenever the content can have: unlike the modification time, the change time cannot be set."""
    if isinstance(location, Remote):
        return location.stamp
    try:
        status = location.stat()
        if stat.S_ISDIR(status.st_mode):
            inside = (f"{folder}/{name}" for folder, _, names in os.walk(location, followlinks=True) for name in names)
            return digest(sorted(_stamp(os.stat(name)) for name in inside))  # noqa: PTH116
    except OSError:
        return ""
    return _stamp(status)


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def copy_file(location: Location, target: Path) -> None:
    if isinstance(location, Remote):
        check_size(location.size)
        bucket, key = split_s3(location.url) if location.url.startswith("s3:") else (None, "")
        if bucket and (odd := re.search(r"//|/\.\.?(?=/|$)|[\0-\x1f\x7f]", location.url.removeprefix("s3://"))):
            raise InputError(f"its key has {odd[0]!r}, and cannot be fetched; copy it to a key without")
        try:
            with requests_to(location.url):
                download(s3_client(bucket) if bucket else http_client(location.url), key, target)
        except (RemoteError, FileNotFoundError) as error:
            raise InputError(f"it cannot be fetched: {error}") from None
        return
    stamp = file_stamp(location)
    try:
        status = location.stat()
        check_size(status.st_size)
        with location.open("rb") as file:
            file.seek(max(status.st_size - 1, 0))
            whole_line = file.read(1) == b"\n"
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None
    shutil.copyfile(location, target)
    if not whole_line and 0 <= (age_s := time.time() - status.st_mtime) < _SETTLING_S:
        time.sleep(_SETTLING_S - age_s)
    if file_stamp(location) != stamp:
        raise InputError("it is still being written; a later run will take it")


def _normal(pattern: str) -> str:
    if is_url(pattern):
        return without_secrets(pattern).rstrip("/")
    return os.path.normpath(os.path.expanduser(pattern))  # noqa: PTH111


def _is_input(path: Path) -> bool:
    return path.is_file() or is_zarr(path)


def _on_s3(pattern: str) -> dict[str, Location]:
    bucket, key = split_s3(pattern)
    named = ((f"s3://{bucket}/{one['Key']}", one) for one in list_s3(bucket, re.split(r"[*?\[]", key)[0]))
    return {
        url: Remote(url, one["Size"], f"{one['Size']} {one['ETag']}") for url, one in named if is_named_by(url, pattern)
    }


def _on_the_web(url: str) -> dict[str, Location]:
    try:
        found = about_web_file(url)
    except FileNotFoundError:
        return {}
    # Without a tag or a date, only the content shows a change, and so the file is fetched every time.
    known = found["e_tag"] or found["last_modified"].timestamp()
    stamp = f"{found['size']} {found['e_tag']} {found['last_modified']:%Y-%m-%dT%H:%M:%S}" if known else ""
    return {_normal(url): Remote(url, found["size"], stamp)}
