"""A file's format, from its content."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ..catalog.sources import ReadOptions
from ..errors import InputError
from ..text import decode
from .aerosols.aeronet import AERONET_HEADER
from .aerosols.columns import find_aerosol
from .grids.gridded import is_cube
from .parsing.files import first_bytes, without_padding
from .parsing.json_tables import is_json
from .parsing.netcdf import is_netcdf, open_netcdf, refuse_grib
from .parsing.table import Header
from .parsing.workbook import is_workbook, sheets_as_csv
from .stations.arm import ARM_VARIABLES
from .stations.bsrn import RECORD_START
from .stations.irradiance_columns import find_components
from .stations.midc import HOURS_AHEAD
from .stations.noaa import SURFRAD_WIDTH
from .stations.srml import FIRST_LINE

_IMAGES = (b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0")
_NOAA_HEAD = r"\A.*[A-Za-z].*\n\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+.*\n\s*(\d{4}\s.*)"
# The first that matches the start of a text decides.
_SIGNS = {
    "spi": r"\A\W*TOA5.*\n.*\bSweep\b",
    "sauran": r"(?i)\A\W*TOA5.*\bLatitude:.*\bSAURAN\b",
    "toa5": r"\A\W*TOA5",
    "bsrn": RECORD_START,
    "pangaea": r"\A\W*/\* DATA DESCRIPTION|\ADate/Time\t.*\bDIR \[",
    "epw": r"\A\W*LOCATION\W",
    # Version 2's inversions list the direct-sun depths too.
    "aerosol": rf"^(?=.*{AERONET_HEADER})(?=.*AO[DT]_\d{{3}})(?!.*(AOTExt|REFR|Refractive|Extinction|0\.050000))",
    "aeronet": AERONET_HEADER,
    "nsrdb": r"\A\W*Source\W+Location ID",
    "system-advisor": r"(?i)\A(?=.*\blat(itude)?\b)(?=.*\b(time ?zone|tz)\b).*\n.*\n.*\b(year|yr)\b",
    "pvgis": (
        r"(?is)\A\W*Latitude \(decimal degrees\)|^\W*Latitude \(decimal degrees\).*\bGb\([ni]\)"
        r'|\A\s*\{\s*"inputs"\s*:\s*\{\s*"location"'
    ),
    "cams": r"^\W*Observation period\W+TOA\b",
    "solaranywhere": r"ObservationTime ?\(LST\)",
    "explorador": r"(?s)EXPLORADOR DE ENERG.*^\W*Fecha/Hora\W",
    "era5-table": r"\A(?=.*\bvalid_time\b)(?=.*\b(ssrd|fdir)\b)(?=.*\blatitude\b)",
    "pvsyst": r"(?i)^\W*#\W*(TMY|Meteo|Weather data) (sub-?)?hourly data",
    "solargis": r"(?is)^\W*#[^\n]*solargis.*^\W*#(Columns|Data):",
    "solcast": (
        r"(?i)^(?=.*\bperiod[_ ]?end\b)(?=.*\b(period(?! end)|period_?start|ebh)\b)(?=.*\b(dni|ghi)\b)"
        r'|"period_end"\s*:'
    ),
    # These two services' tables of aerosol, without an hourly beam, are of the format `aerosol`.
    "nasa-power": (
        r"(?s)\A(?=.*-BEGIN HEADER-.*NASA/POWER)(?:(?=.*ALLSKY_SFC_SW_D(NI|IFF))(?=.*\bHR\b)|(?!.*\bAOD_))"
        r'|"properties"\s*:\s*\{\s*"parameter"\s*:'
    ),
    "open-meteo": (
        r"(?is)\A(?=.*\butc_offset_seconds\b)(?:(?=.*(direct|diffuse)_)|(?!.*aerosol))"
        r'|"(hourly|minutely_15)"\s*:\s*\{\s*"\w+"\s*:\s*\['
    ),
    "motab": r"^\W*TABLELABELS\b",
    "dwd-hourly": r"(?i)^(?=.*\bMESS.DATUM\b)(?=.*\bF[DG].LBERG\b)",
    "dwd-10min": r"(?i)^(?=.*\bSTATIONS.ID\b)(?=.*\bMESS.DATUM\b)(?!.*\b(dni|ghi|dhi)\b)",
    "dwd-try": r"\bMM\W+DD\W+HH\W.*\bB\W+D\b",
    "qcrad": r"\A\W*Date\W+Time\W+BESW\W+GSW\b",
    "tmy3": r"Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)\W+ETR",
    "tmy2": r"\A\s*\d{5} .* [NS] *\d+ +\d+ [EW] *\d+ +\d+",
    "srml": rf"\A{FIRST_LINE}$",
    "midc": rf"\A.*(DOY|DATE \(MM/DD/YYYY\))\W+({'|'.join(HOURS_AHEAD)})\b",
    "lbl-rdb": r"\A[ \d]{3,6}\d\d/[ \d]\d/[ \d]\d +\d+: ?\d+ +\d+ +\d\d? ",
    "monthly-csr": r"(?i)^(?=.*\bmonth\b)(?=.*\bcsr_?\d*\b)",
    "profile": r"(?i)^(?=.*\b(angle|theta))(?=.*\bradiance)",
}


def detect_format(path: Path) -> str:
    """Recognise a file's format from its content.

    Parameters
    ----------
    path : Path
        A file, which may be packed or a workbook, or the folder of a Zarr store.

    Returns
    -------
    str
        A key of `FORMATS`. Text is matched against the patterns in `_SIGNS`, and is "csv" if it shows no other format.
    """
    if not path.is_dir():
        refuse_grib(path)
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
        form = _of_text(start)
        return "aerosol" if form == "nasa-power" and is_json(path) and _only_powers_aerosol(path) else form
    with open_netcdf(path) as file:
        names = {str(name).casefold() for name in file.variables}
        if "dni" in names and ("time_index" in names or "gid" in file.dims):
            return "nsrdb-sites"
        if _only_aerosol(sorted(names)):
            return "aerosol"
        return "arm" if ARM_VARIABLES["dni"] in names else "profile" if "radiance" in names else "netcdf"


def _of_text(start: bytes) -> str:
    # A multiple of four bytes ends on a whole character in the wide encodings.
    start = without_padding(start)
    text = "\n".join(line[:2000] for line in decode(start[: len(start) // 4 * 4]).split("\n")[:150] if line.strip())
    text = re.sub(r'\A"?sep=."?\n', "", text)
    if noaa := re.search(_NOAA_HEAD, text):
        return "surfrad" if len(noaa[1].split()) >= SURFRAD_WIDTH else "solrad"
    if signed := next((name for name, sign in _SIGNS.items() if re.search(sign, text, re.MULTILINE)), None):
        return signed
    # The header is among the last lines before the numbers.
    headings = [line for line in text.split("\n") if re.search(r"(?i)ao[dt]|aerosol|totexttau|angstr|od\d+aer", line)][
        -1:
    ]
    splits = (re.split(delimiters, line) for line in headings for delimiters in (r"[,;\t|]", r"\s+"))
    is_aerosol = any(len(names) > 1 and _only_aerosol([name.strip("\"' ") for name in names]) for names in splits)
    return "aerosol" if is_aerosol and not re.search(r"(?i)\b(dni|ghi|bni)\b", text) else "csv"


def _only_powers_aerosol(path: Path) -> bool:
    """Its JSON gives one parameter after another, so the beam may come far behind the depths."""
    content = first_bytes(path, -1).replace(b"\0", b"")
    return b'"AOD_' in content and not re.search(rb'"ALLSKY_SFC_SW_D(NI|IFF)"', content)


def _only_aerosol(names: list[str]) -> bool:
    with suppress(InputError):
        find_components(Header(names, 0), {})
        return False
    try:
        found = find_aerosol(names, ReadOptions())
        return bool(found.depths) or any("angstr" in names[index].casefold() for index in found.indices)
    except InputError:
        return True
