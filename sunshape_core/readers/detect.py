"""A file's format, from its content."""

import re
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import InputError
from ..text import decode
from .arm import ARM_VARIABLES
from .bsrn import RECORD_START
from .files import first_bytes
from .gridded import is_cube
from .midc import HOURS_AHEAD
from .netcdf import is_netcdf, open_netcdf
from .noaa import SURFRAD_WIDTH
from .srml import FIRST_LINE
from .workbook import is_workbook, sheets_as_csv

_IMAGES = (b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0")
_NOAA_HEAD = r"\A.*[A-Za-z].*\n\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+.*\n\s*(\d{4}\s.*)"
# The first that matches the start of a text decides.
_SIGNS = {
    "spi": r"\A\W*TOA5.*\n.*\bSweep\b",
    "toa5": r"\A\W*TOA5",
    "bsrn": RECORD_START,
    "pangaea": r"\A\W*/\* DATA DESCRIPTION|\ADate/Time\t.*\bDIR \[",
    "epw": r"\A\W*LOCATION\W",
    "aeronet": r"Date_?\(dd[:-]mm[:-]yy",
    "nsrdb": r"\A\W*Source\W+Location ID",
    "tmy3": r"Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)\W+ETR",
    "tmy2": r"\A\s*\d{5} .* [NS] ?\d+ +\d+ [EW] ?\d+ +\d+",
    "srml": rf"\A{FIRST_LINE}$",
    "midc": rf"\A.*(DOY|DATE \(MM/DD/YYYY\))\W+({'|'.join(HOURS_AHEAD)})\b",
    "lbl-rdb": r"\A[ \d]{3,6}\d\d/[ \d]\d/[ \d]\d +\d+: ?\d+ +\d+ +\d\d? ",
    "monthly-csr": r"(?i)^(?=.*\bmonth\b)(?=.*\bcsr_?\d*\b)",
    "profile": r"(?i)^(?=.*\b(angle|theta))(?=.*\bradiance)",
}


def detect_format(path: Path) -> str:
    """Any table that shows no other format is taken as `csv`."""
    if is_cube(path):
        return "gridded"
    try:
        if is_workbook(path):
            with TemporaryDirectory(prefix="sunshape-") as folder:
                sheet = Path(folder, "sheet")
                formats = (_of_text(first_bytes(sheet)) for _ in sheets_as_csv(path, sheet))
                return next((name for name in formats if name != "csv"), "csv")
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise InputError(f"the archive is damaged or cut off ({error})") from None
    start = first_bytes(path)
    if start.startswith(_IMAGES):
        return "sun-image"
    if not is_netcdf(path):
        return _of_text(start)
    with open_netcdf(path) as file:
        names = {str(name).casefold() for name in file.variables}
        return "arm" if ARM_VARIABLES["dni"] in names else "profile" if "radiance" in names else "netcdf"


def _of_text(start: bytes) -> str:
    # A multiple of four bytes ends on a whole character in the wide encodings.
    text = "\n".join(line[:2000] for line in decode(start[: len(start) // 4 * 4]).split("\n")[:100] if line.strip())
    if noaa := re.search(_NOAA_HEAD, text):
        return "surfrad" if len(noaa[1].split()) >= SURFRAD_WIDTH else "solrad"
    return next((name for name, sign in _SIGNS.items() if re.search(sign, text, re.MULTILINE)), "csv")
