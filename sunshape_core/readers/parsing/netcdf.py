"""Opening NetCDF files, and their times."""

import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from ...errors import InputError, unknown_name
from ...records import Times
from .files import check_size, content_parts, first_bytes
from .table import folded
from .timestamps import FIRST_YEAR, LAST_YEAR

_SECONDS: dict[str, float] = {"day": 86400, "hour": 3600, "hr": 3600, "minute": 60, "min": 60, "second": 1, "sec": 1}
_SECONDS |= {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}
_TIME_UNITS = re.compile(
    rf"(?P<unit>(?:{'|'.join(_SECONDS)})s?) since (?P<year>\d{{1,4}})-(?P<month>\d\d?)-(?P<day>\d\d?)"
    r"(?:[ T](?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>[\d.]+))?)?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[ +-])\s*(?P<ahead>\d\d?):?(?P<ahead_minutes>\d\d)?)?",
    re.IGNORECASE,
)
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LOADED_UP_TO_BYTES = 2**24


def is_netcdf(path: Path) -> bool:
    return first_bytes(path, 4).startswith(_SIGNATURES)


def refuse_grib(path: Path) -> None:
    if first_bytes(path, 4).startswith(b"GRIB"):
        raise InputError(
            "it is GRIB, which is not read; download NetCDF instead, or convert it with ecCodes:"
            " `grib_to_netcdf -o out.nc in.grib`"
        )


@contextmanager
def open_netcdf(path: Path) -> Iterator[xr.Dataset]:
    """Open a NetCDF file, which may be packed; a large one is not loaded. Its times are left for `times_of`."""
    import netCDF4

    if not is_netcdf(path):
        raise InputError("it is not a NetCDF file")
    content = _mapped(path) if is_large_and_plain(path) else b"".join(content_parts(path, binary=True))
    try:
        # From memory, the library refuses a cut-off file; from disk it would fill the rest with zeros.
        with warnings.catch_warnings(), netCDF4.Dataset("file", memory=content) as file:
            warnings.simplefilter("ignore")
            yield xr.open_dataset(
                xr.backends.NetCDF4DataStore(file),
                decode_times=False,
                decode_timedelta=False,
                create_default_indexes=False,
            )
    except (OSError, RuntimeError, ValueError, OverflowError, IndexError, KeyError, AttributeError) as error:
        raise InputError(f"the NetCDF file is damaged or cut off ({str(error).splitlines()[0][:200]})") from None


def is_large_and_plain(path: Path) -> bool:
    """Whether a NetCDF or HDF5 file is better read in place than loaded, and is not packed, so that it can be."""
    with path.open("rb") as file:
        return path.stat().st_size > _LOADED_UP_TO_BYTES and file.read(4).startswith(_SIGNATURES)


def _mapped(path: Path) -> mmap.mmap:
    """The library may keep its view of the map after an error, so the map is left to close itself."""
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def require_whole(path: Path) -> None:
    """Refuse a classic NetCDF file that is cut off, since reading it from disk would give zeros for the rest."""
    import netCDF4

    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
    try:
        with netCDF4.Dataset("file", memory=_mapped(path)) as dataset:
            for variable in dataset.variables.values():
                if variable.size:
                    variable[(-1,) * variable.ndim]
    except (OSError, RuntimeError):
        raise InputError("the NetCDF file is cut off, or still being written") from None


def find_variable(dataset: xr.Dataset, role: str, named: str | None, usual: tuple[str, ...]) -> xr.DataArray | None:
    """The variable called `named`, or else the first with a `usual` name or standard name."""
    names = [str(name) for name in dataset.variables]
    if named:
        if named not in names:
            raise InputError(unknown_name(f"variable for {role}", named, names))
        found = [named]
    else:
        found = [n for wanted in usual for n in names if wanted in (folded(n), dataset[n].attrs.get("standard_name"))]
    if found:
        check_size(dataset.variables[found[0]].size * 8, "unpacks to")
    return dataset[found[0]] if found else None


def required_variable(dataset: xr.Dataset, role: str, named: str | None, usual: tuple[str, ...]) -> xr.DataArray:
    """As `find_variable`, but a file without the variable is refused."""
    variable = find_variable(dataset, role, named, usual)
    if variable is None:
        listed = ", ".join(map(str, list(dataset.variables)[:25]))
        raise InputError(f"no variable is known as {role}; name it as columns.{role} (there are {listed})")
    return variable


def times_of(variable: xr.DataArray, like: xr.DataArray | None = None) -> Times:
    """Decode CF times to UTC. Bounds without units of their own take those of the time variable `like`.

    xarray is not used for this: it reads ARM's "since 2003-12-31 23:02:00 0:00" as midnight.
    """
    attributes = (variable if "units" in variable.attrs or like is None else like).attrs
    found = _TIME_UNITS.fullmatch(str(attributes.get("units", "")).strip())
    values = variable.values.astype(float)
    if not found or not np.isfinite(values).all() or not values.size:
        raise InputError(
            f"{variable.name!r} must hold a time for every record, in units such as 'seconds since 2020-01-01'"
        )
    if str(attributes.get("calendar", "standard")).lower() not in ("standard", "gregorian", "proleptic_gregorian"):
        raise InputError(
            f"{variable.name!r} is in the calendar {attributes['calendar']}, whose dates do not follow the sun"
        )
    part = {name: float(text or 0) for name, text in found.groupdict().items() if name not in ("unit", "sign")}
    ahead_s = (part["ahead"] * 60 + part["ahead_minutes"]) * (-60 if found["sign"] == "-" else 60)
    origin = np.datetime64(f"{part['year']:04.0f}-{part['month']:02.0f}-{part['day']:02.0f}", "s").astype(np.int64)
    # Before 1582 the standard calendar is the Julian, which was two days ahead in the year 1.
    julian_s = 2 * 86400 * (part["year"] <= 1 and attributes.get("calendar") != "proleptic_gregorian")
    seconds = origin - julian_s + part["hour"] * 3600 + part["minute"] * 60 + part["second"] - ahead_s
    seconds = seconds + values * _SECONDS[found["unit"].lower().removesuffix("s")]
    first, last = (np.datetime64(str(year), "s").astype(np.int64) for year in (FIRST_YEAR, LAST_YEAR + 1))
    if seconds.min() < first or seconds.max() > last:
        raise InputError(f"{variable.name!r} has times outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return np.rint(seconds * 1e3).astype("datetime64[ms]")
