"""Reading a file in its format, also where it is a workbook or an archive of several."""

import re
import shutil
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..catalog.sources import ReadOptions
from ..errors import InputError, NoIrradianceError
from ..records import shifted
from .formats import FORMATS
from .merge import merge_records
from .parsing.files import archive_members, first_bytes, is_zip
from .parsing.netcdf import refuse_grib
from .parsing.workbook import is_workbook, sheets_as_csv
from .reading import Reading
from .stations.dwd import station_in_archive
from .unusable import known_but_unusable

#: In the header of a corrected weather file.
CORRECTED_MARK = "DNI corrected by sunshape for circumsolar light"
_MOST_MEMBERS = 20_000


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Read one file in a known format. The records are not yet sorted, merged or checked.

    Parameters
    ----------
    path : Path
        A plain, gzip or Parquet file, a zip archive of one station's files, or an Excel workbook.
    options : ReadOptions
        `format` is a key of `FORMATS`, such as `detect_format` gives. The other keys go to that format's reader.

    Returns
    -------
    Reading
        If `clock_offset_minutes` is a number, the stamps have been moved back by it.

    Raises
    ------
    InputError
        If the file cannot be read in that format. An unexpected error in a reader becomes one too, with the original as
        its cause, so that one odd file does not stop a run.
    """
    reading, late = _read(path, options), options.clock_offset_minutes
    return replace(reading, records=shifted(reading.records, late)) if isinstance(late, float) and late else reading


def _read(path: Path, options: ReadOptions) -> Reading:
    try:
        refuse_grib(path)
        if not is_zip(path):
            return _read_plain(path, options)
        with TemporaryDirectory(prefix="sunshape-") as folder:
            return (_read_workbook if is_workbook(path) else _read_archive)(path, options, Path(folder, "unpacked"))
    except (InputError, MemoryError):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"the archive is damaged or cut off ({error})") from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        # One odd file must not stop an archive's run.
        raise InputError(f"it cannot be read as {options.format} ({type(error).__name__}: {error})") from error


def _read_plain(path: Path, options: ReadOptions) -> Reading:
    # Without zero bytes, the mark shows in the wide encodings too.
    if CORRECTED_MARK.encode() in first_bytes(path).replace(b"\0", b""):
        raise InputError("its header says that its DNI is already corrected for circumsolar light; use the original")
    try:
        return FORMATS[options.format].read(path, options)
    except InputError as error:
        # A fault in the rows of a table whose header is known has a better message already.
        has_no_table = re.match("no header|no column is known|it holds zero bytes|the line is longer", error.cause)
        if has_no_table and (cause := known_but_unusable(path)):
            raise InputError(cause) from None
        raise


def _read_archive(path: Path, options: ReadOptions, scratch: Path) -> Reading:
    readings, without_irradiance = {}, []
    with zipfile.ZipFile(path) as archive:
        members = archive_members(archive)
        if not 0 < len(members) <= _MOST_MEMBERS:
            raise InputError(f"the zip archive holds {len(members):,} files; it must hold 1 to {_MOST_MEMBERS:,}")
        for member in members:
            with archive.open(member) as packed, scratch.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            try:
                own = options.model_copy(update={"file_name": member.filename})
                readings[member.filename] = _read_plain(scratch, own)
            except InputError as error:
                without_irradiance.append(InputError(f"in {member.filename}: {error.cause}", error.line))
                if not isinstance(error, NoIrradianceError):
                    raise without_irradiance[-1] from None
        beside = station_in_archive(archive)
    if not readings:
        raise without_irradiance[0]
    first, *others = readings.values()
    if any(other.station != first.station for other in others):
        raise InputError("the zip archive holds files of several stations; unpack it")
    first = replace(first, station=first.station or beside)
    if not others:
        return first
    records, conflicts = merge_records({name: reading.records for name, reading in readings.items()})
    notices = dict.fromkeys(notice for reading in readings.values() for notice in reading.notices)
    return replace(first, records=records, notices=(*notices, *conflicts), columns=None)


def _read_workbook(path: Path, options: ReadOptions, scratch: Path) -> Reading:
    """Read the sheet that the catalog names, or else the only one that holds the format."""
    readings, refusals = {}, []
    for name in sheets_as_csv(path, scratch, options.sheet):
        try:
            readings[name] = _read_plain(scratch, options)
        except InputError as error:
            refusals.append((scratch.stat().st_size, InputError(f"in sheet {name!r}: {error.cause}", error.line)))
        if len(readings) > 1:
            raise InputError(f"the sheets {' and '.join(map(repr, readings))} both hold data; choose one with 'sheet'")
    if readings:
        passed_over = tuple(f"passed over: {refusal}" for size, refusal in refusals if size > 10_000)
        (reading,) = readings.values()
        return replace(reading, notices=(*reading.notices, *passed_over))
    raise max(refusals, key=lambda sized: sized[0])[1]
