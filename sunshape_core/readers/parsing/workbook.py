"""A workbook's sheets as CSV, which any reader of tables then takes."""

import csv
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import InputError, unknown_name
from .files import check_size, is_zip

_WIDEST_PADDING = 1000


def is_workbook(path: Path) -> bool:
    if not is_zip(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets_as_csv(path: Path, target: Path, only: str | None = None) -> Iterator[str]:
    """Write each sheet, or `only` one, to `target` as CSV in turn, and yield its name."""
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


@contextmanager
def first_sheet_as_csv(path: Path, only: str | None) -> Iterator[Path]:
    """A temporary CSV file of the first sheet, or of the one called `only`."""
    with TemporaryDirectory(prefix="sunshape-") as folder:
        next(sheets_as_csv(path, sheet := Path(folder, "sheet"), only))
        yield sheet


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
