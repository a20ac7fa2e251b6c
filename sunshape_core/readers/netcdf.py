"""Opening NetCDF files, and their times."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from ..errors import InputError, unknown_name
from ..records import Times
from .files import check_size, content_parts
from .table import folded

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_netcdf(path: Path) -> bool:
    return first_bytes(path).startswith(_SIGNATURES)


def first_bytes(path: Path) -> bytes:
    """The start of a file's content, unpacked."""
    return next(content_parts(path, 2**16))[: 2**16]


@contextmanager
def open_netcdf(path: Path) -> Iterator[xr.Dataset]:
    import netCDF4

    if not is_netcdf(path):
        raise InputError("it is not a NetCDF file")
    content = b"".join(content_parts(path))
    try:
        # From memory, the library refuses a cut-off file; from disk it would fill the rest with zeros.
        with warnings.catch_warnings(), netCDF4.Dataset("file", memory=content) as file:
            warnings.simplefilter("ignore")
            yield xr.open_dataset(
                xr.backends.NetCDF4DataStore(file), decode_timedelta=False, create_default_indexes=False
            )
    except (OSError, RuntimeError, ValueError, OverflowError, IndexError, KeyError, AttributeError) as error:
        raise InputError(f"the NetCDF file is damaged or cut off ({str(error).splitlines()[0][:200]})") from None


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
    variable = find_variable(dataset, role, named, usual)
    if variable is None:
        listed = ", ".join(map(str, list(dataset.variables)[:25]))
        raise InputError(f"no variable is known as {role}; name it as columns.{role} (there are {listed})")
    return variable


def times_of(variable: xr.DataArray) -> Times:
    """CF times are UTC unless their units say otherwise, and xarray has applied that."""
    if variable.dtype.kind != "M" or np.isnat(variable.values).any():
        raise InputError(
            f"{variable.name!r} must hold a time for every record, with units such as 'seconds since 2020-01-01'"
        )
    return (variable.values + np.timedelta64(500, "us")).astype("datetime64[ms]")
