"""Reading a file in its format, also where it is a workbook or an archive of several."""

import csv
import shutil
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from ..catalog.sources import ReadOptions
from ..errors import InputError, unknown_name
from .files import archive_members, check_size
from .formats import FORMATS
from .merge import merge_records
from .reading import Reading

_WIDEST_PADDING = 1000
_MOST_MEMBERS = 20_000


def read_file(path: Path, options: ReadOptions) -> Reading:
    try:
        with TemporaryDirectory(prefix="sunshape-") as folder:
            if is_workbook(path):
                return _read_workbook(path, options, Path(folder, "sheet"))
            if _is_zip(path):
                return _read_archive(path, options, Path(folder, "member"))
        return FORMATS[options.format].read(path, options)
    except (InputError, MemoryError):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"the archive is damaged or cut off ({error})") from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        # One odd file must not stop an archive's run.
        raise InputError(f"it cannot be read as {options.format} ({type(error).__name__}: {error})") from error


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def is_workbook(path: Path) -> bool:
    if not _is_zip(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _read_archive(path: Path, options: ReadOptions, scratch: Path) -> Reading:
    readings = {}
    with zipfile.ZipFile(path) as archive:
        members = archive_members(archive)
        if not 0 < len(members) <= _MOST_MEMBERS:
            raise InputError(f"the zip archive holds {len(members):,} files; it must hold 1 to {_MOST_MEMBERS:,}")
        for member in members:
            with archive.open(member) as packed, scratch.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            try:
                own = options.model_copy(update={"file_name": member.filename})
                readings[member.filename] = FORMATS[options.format].read(scratch, own)
            except InputError as error:
                raise InputError(f"in {member.filename}: {error.cause}", error.line) from None
    first, *others = readings.values()
    if any(other.station != first.station for other in others):
        raise InputError("the zip archive holds files of several stations; unpack it")
    records, conflicts = merge_records({name: reading.records for name, reading in readings.items()})
    notices = dict.fromkeys(notice for reading in readings.values() for notice in reading.notices)
    return replace(first, records=records, notices=(*notices, *conflicts))


def _read_workbook(path: Path, options: ReadOptions, scratch: Path) -> Reading:
    """The sheet that the catalog names, or else the only one that holds the format."""
    readings, refusals = {}, []
    for name in sheets_as_csv(path, scratch, options.sheet):
        try:
            readings[name] = FORMATS[options.format].read(scratch, options)
        except InputError as error:
            refusals.append((scratch.stat().st_size, InputError(f"in sheet {name!r}: {error.cause}", error.line)))
        if len(readings) > 1:
            raise InputError(f"the sheets {' and '.join(map(repr, readings))} both hold data; choose one with 'sheet'")
    if readings:
        passed_over = tuple(f"passed over: {refusal}" for size, refusal in refusals if size > 10_000)
        (reading,) = readings.values()
        return replace(reading, notices=(*reading.notices, *passed_over))
    raise max(refusals, key=lambda sized: sized[0])[1]


def sheets_as_csv(path: Path, target: Path, only: str | None = None) -> Iterator[str]:
    """Write each sheet to `target` in turn, a row to a line, and give its name."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "unpacks to")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if only is not None and only not in workbook.sheetnames:
            raise InputError(unknown_name("sheet", only, workbook.sheetnames))
        for sheet in workbook.worksheets if only is None else [workbook[only]]:
            sheet.reset_dimensions()
            with target.open("w", encoding="utf-8", newline="") as text:
                csv.writer(text).writerows(_padded(sheet.iter_rows(values_only=True)))
            yield sheet.title


def _padded(rows: Iterable[Sequence[object]]) -> Iterator[list[object]]:
    """A workbook does not store the empty cells at a row's end."""
    width = 0
    for row in rows:
        width = min(max(width, len(row)), _WIDEST_PADDING)
        yield [*map(_as_text, row), *[None] * (width - len(row))]


def _as_text(cell: object) -> object:
    """Times are stored as fractions of a day, and so are rounded to the second."""
    if isinstance(cell, datetime) and cell.year > 1900:
        return (cell + timedelta(milliseconds=500)).replace(microsecond=0)
    if isinstance(cell, datetime):  # 24:00, which a spreadsheet keeps as the start of its day 1
        cell = timedelta(days=1, hours=cell.hour, minutes=cell.minute)
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return cell.replace("\n", " ") if isinstance(cell, str) else cell
