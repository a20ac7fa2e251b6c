"""A file's content, unpacked and within the limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from isal import igzip, isal_zlib

from ...errors import InputError
from .parquet import PARQUET_MAGIC, ParquetAsCsv

#: For a file as it lies, and again for what it unpacks to.
MAX_FILE_BYTES = 2**30
MAX_LINE_CHARACTERS = 100_000

_DAMAGE: tuple[Any, ...] = (
    EOFError,
    RuntimeError,
    gzip.BadGzipFile,
    zipfile.BadZipFile,
    zlib.error,
    isal_zlib.IsalError,
)
_BLOCK_BYTES = 2**22


def check_size(size_bytes: int, verb: str = "has") -> None:
    """Refuse a file that is, or unpacks to, more than `MAX_FILE_BYTES`."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"it {verb} more than the limit of {MAX_FILE_BYTES // 2**20} MiB; split it")


def content_parts(path: Path, part_bytes: int | None = None, binary: bool = False) -> Iterator[bytes]:
    """The bytes of a plain or gzip file, a zip archive's first file, or Parquet as CSV: whole, or cut at line ends."""
    check_size(path.stat().st_size)
    try:
        with path.open("rb") as file, _unpacked(file) as stream:
            held: list[bytes] = []
            total = unbroken = 0
            while block := stream.read(min(part_bytes or _BLOCK_BYTES, _BLOCK_BYTES)):
                if not total and b"\0" in block[:400]:
                    part_bytes = None  # UTF-16 cannot be cut at a byte
                total += len(block)
                check_size(total, "unpacks to")
                end = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1) if b"\n" not in block else -1) + 1
                unbroken = len(block) - end + (0 if end else unbroken)
                if part_bytes and end and sum(map(len, held)) + end >= part_bytes:
                    yield b"".join([*held, block[:end]])
                    held, block = [], block[end:]
                held.append(block)
                if unbroken > 4 * MAX_LINE_CHARACTERS and not binary and not block.endswith(b"\0\0"):
                    break  # the caller refuses this line, and the rest need not be unpacked
            yield b"".join(held)
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged, cut off or locked ({error})") from None


def _unpacked(file: IO[bytes]) -> IO[bytes] | gzip.GzipFile:
    magic = file.read(4)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return igzip.open(file)
    if magic == PARQUET_MAGIC:
        return io.BufferedReader(ParquetAsCsv(file))
    if magic != b"PK\x03\x04":
        return file
    archive = zipfile.ZipFile(file)
    members = archive_members(archive)
    if not members:
        raise InputError("the zip archive holds no file")
    return archive.open(members[0])


def archive_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """A zip archive's files in order of name, without folders, hidden files and what is packed beside the weather."""
    members = [m for m in archive.infolist() if not m.is_dir() and not PurePosixPath(m.filename).name.startswith(".")]
    # EnergyPlus packs design days and statistics beside the weather.
    members = [member for member in members if member.filename.casefold().endswith(".epw")] or members
    # DWD packs the station's history beside its records.
    members = [m for m in members if not PurePosixPath(m.filename).name.startswith("Metadaten_")] or members
    check_size(sum(member.file_size for member in members), "unpacks to")
    return sorted(members, key=lambda member: member.filename)


def first_bytes(path: Path, count: int = 2**16) -> bytes:
    """The start of a file's content, unpacked."""
    try:
        with path.open("rb") as file, _unpacked(file) as stream:
            return stream.read(count)
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged, cut off or locked ({error})") from None


def without_padding(content: bytes) -> bytes:
    """Text without the zero bytes that fill up a logger's last block. UTF-16 and binary content are left alone."""
    if not content.endswith(b"\0\0") or b"\0" in (text := content.rstrip(b"\0")) or text.count(b"\n") < 2:
        return content
    return text


def is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"
