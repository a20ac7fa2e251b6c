"""A file's content, unpacked and within the limits."""

import gzip
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import InputError

#: For a file as it lies, and again for what it unpacks to.
MAX_FILE_BYTES = 2**29
MAX_LINE_CHARACTERS = 100_000

_BLOCK_BYTES = 2**22


def check_size(size_bytes: int, verb: str = "has") -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"it {verb} more than the limit of {MAX_FILE_BYTES // 2**20} MiB; split it")


def read_content(path: Path) -> bytes:
    """The bytes of a plain file, of a gzip file, or of the one file in a zip archive."""
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        magic = file.read(4)
        file.seek(0)
        try:
            if magic.startswith(b"\x1f\x8b"):
                content = _unpack(gzip.open(file))  # noqa: SIM115
            elif magic == b"PK\x03\x04":
                content = _unzip(zipfile.ZipFile(file))
            else:
                content = file.read()
        except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(f"the archive is damaged, cut off or locked ({error})") from None
    if not content.strip():
        raise InputError("the file is empty")
    return content


def _unzip(archive: zipfile.ZipFile) -> bytes:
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
    return _unpack(archive.open(members[0]))


def _unpack(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    blocks: list[bytes] = []
    with stream:
        while block := stream.read(_BLOCK_BYTES):
            blocks.append(block)
            check_size((len(blocks) - 1) * _BLOCK_BYTES + len(block), "unpacks to")
    return b"".join(blocks)
