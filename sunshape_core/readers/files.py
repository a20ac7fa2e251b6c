"""A file's content, unpacked and within the limits."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import InputError

#: For a file as it lies, and again for what it unpacks to.
MAX_FILE_BYTES = 2**30
MAX_LINE_CHARACTERS = 100_000

_BLOCK_BYTES = 2**22


def check_size(size_bytes: int, verb: str = "has") -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"it {verb} more than the limit of {MAX_FILE_BYTES // 2**20} MiB; split it")


def content_parts(path: Path, part_bytes: int | None = None) -> Iterator[bytes]:
    """The bytes of a plain file, a gzip file or the one file in a zip archive: whole, or cut at line ends."""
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
                if unbroken > 4 * MAX_LINE_CHARACTERS:
                    break  # the caller refuses this line, and the rest need not be unpacked
            yield b"".join(held)
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"the archive is damaged, cut off or locked ({error})") from None


def _unpacked(file: IO[bytes]) -> IO[bytes] | gzip.GzipFile:
    magic = file.read(4)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open(file)
    if magic != b"PK\x03\x04":
        return file
    archive = zipfile.ZipFile(file)
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if any(member.filename == "xl/workbook.xml" for member in members):
        raise InputError("it is an xlsx workbook; save it as CSV")
    if len(members) != 1:
        raise InputError(f"the zip archive holds {len(members)} files and only one can be read; unpack it")
    check_size(members[0].file_size, "unpacks to")
    return archive.open(members[0])
