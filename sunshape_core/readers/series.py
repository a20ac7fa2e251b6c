"""Any one quantity in time, from a table, an AERONET file or a NetCDF series."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..catalog.sources import ReadOptions
from ..errors import InputError, unknown_name
from ..physics.rings import Floats
from ..records import Times
from .aerosols.aeronet import AERONET_HEADER, aeronet_table, aeronet_times, is_daily, level_notices
from .parsing.intervals import SHARE_BEFORE_STAMP
from .parsing.lines import Lines
from .parsing.netcdf import is_netcdf, open_netcdf, required_variable, times_of
from .parsing.numbers import numbers, without_codes
from .parsing.table import Header, Table, find_table, without_cut_line, without_legend
from .parsing.time_columns import find_time, read_time
from .parsing.workbook import first_sheet_as_csv, is_workbook

SERIES_KEYS = ("timezone", "label", "columns", "where", "decimal", "missing", "date_order", "sheet")
_DAY, _NO_TIME = np.timedelta64(86_400_000, "ms"), np.timedelta64(0, "ms")
_LABEL_MATTERS_FROM = np.timedelta64(10, "m")


@dataclass(frozen=True)
class Series:
    """One quantity in order of time, without its missing values. `start` and `end` are UTC, and equal for instants."""

    name: str
    start: Times
    end: Times
    values: Floats
    notices: tuple[str, ...] = ()


def read_series(path: Path, column: str | None, options: ReadOptions) -> Series:
    """Read the quantity called `column` from a table or NetCDF file. The name may be None if the file has only one."""
    if is_workbook(path):
        with first_sheet_as_csv(path, options.sheet) as sheet:
            return read_series(sheet, column, options)
    if is_netcdf(path):
        return _of_netcdf(path, column, options)
    lines, notices = Lines.read(path), list[str]()
    if any(re.search(AERONET_HEADER, line, re.IGNORECASE) for line in lines.head(100)):
        table, times = aeronet_table(lines, options), dict[str, int]()
        stamps, notices = aeronet_times(table), level_notices(table)
        stamps = stamps.astype("datetime64[D]").astype(stamps.dtype) if is_daily(table) else stamps
        options = options.model_copy(update={"label": "start" if is_daily(table) else "instant"})
    else:
        table = find_table(
            lines,
            lambda header: find_time(header, options.columns),
            lambda body, _, delimiter: without_cut_line(without_legend(body, notices), delimiter, 0, notices),
        )
        times = find_time(table.header, options.columns)
        table = table.checked(times.values()).select(options.where)
        stamps = read_time(table, times, options)
    place = _chosen(table, times, column, options)
    missing = (*options.missing, *(() if times else ("-100",)))
    (values,) = numbers([table.checked([place]).column(place)], options.decimal, missing)
    return _series(table.header.names[place], stamps, values, options, notices)


def _chosen(table: Table, times: dict[str, int], column: str | None, options: ReadOptions) -> int:
    header: Header = table.header
    if column is not None:
        return header.find(column)
    taken = {*times.values(), *map(header.find, options.where)}
    others = [place for place, name in enumerate(header.names) if name and place not in taken]
    if len(others) != 1:
        raise InputError(_choose([header.names[place] for place in others]), header.line)
    return others[0]


def _choose(names: list[str]) -> str:
    return f"name the quantity with --column (there are {', '.join(map(repr, names[:25])) or 'only times'})"


def _of_netcdf(path: Path, column: str | None, options: ReadOptions) -> Series:
    with open_netcdf(path) as file:
        time = required_variable(file, "time", options.columns.get("time"), ("time", "valid_time"))
        names = [
            str(name) for name, one in file.data_vars.items() if set(time.dims) <= set(one.dims) and name != time.name
        ]
        names = [name for name in names if file[name].dtype.kind in "fiu" and name != time.attrs.get("bounds")]
        if column not in names and (column is not None or len(names) != 1):
            raise InputError(_choose(names) if column is None else unknown_name("series in time", column, names))
        variable, stamps = file[column or names[0]], times_of(time).ravel()
        name = f"{variable.name} ({variable.attrs['units']})" if "units" in variable.attrs else str(variable.name)
        others = [axis for axis, size in variable.sizes.items() if axis not in time.dims and size > 1]
        values = variable.isel(dict.fromkeys(others, 0)).values.astype(float).ravel()
        notices = [f"{variable.name!r} is taken at the first {axis!r}" for axis in others]
        return _series(name, stamps, without_codes(values), options, notices)


def _suspected_code(values: Floats) -> list[str]:
    """A notice of a frequent value far from all others, such as -1 for a sky without cloud, which may be a code."""
    levels, counts = np.unique(values, return_counts=True)
    for end, beside in ((0, 1), (-1, -2)) if len(levels) > 10 else ():
        alone = abs(levels[end] - levels[beside]) > 20 * np.median(np.diff(levels)) or levels[end] < 0 <= levels[beside]
        if alone and counts[end] > max(0.02 * len(values), 5 * counts[beside]):
            share, code = counts[end] / len(values), f"{levels[end]:g}"
            return [f"{share:.0%} of its values are exactly {code}; if that is a code, add `--set missing={code}`"]
    return []


def _series(name: str, stamps: Times, values: Floats, options: ReadOptions, notices: list[str]) -> Series:
    stamps = stamps.astype("datetime64[ms]")
    if isinstance(options.clock_offset_minutes, float):
        stamps = stamps - np.timedelta64(round(options.clock_offset_minutes * 60_000), "ms")
    gaps, counts = np.unique(np.diff(np.unique(stamps)), return_counts=True)
    step, label = gaps[np.argmax(counts)] if gaps.size else _NO_TIME, options.label or "instant"
    if options.label is None and step >= _DAY and counts.max() > counts.sum() / 2:
        raise InputError("its records are a day or more apart; set 'label' to start for daily means, or to instant")
    if options.label is None and step >= _LABEL_MATTERS_FROM:
        notices.append("its stamps are taken as instants; for means, set 'label' to start, middle or end")
    step = _NO_TIME if label == "instant" else min(step, _DAY)
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        raise InputError(f"{name!r} has no value")
    if (repeated := len(known) - len(np.unique(stamps[known]))) > 0.1 * len(known):
        raise InputError(f"{repeated:,} time stamps come again; if it holds several series, choose one with 'where'")
    if len(known) < len(values):
        notices.append(
            f"{len(values) - len(known):,} of its {len(values):,} records are blank or hold a code for a gap"
        )
    notices += _suspected_code(values[known])
    order = known[np.argsort(stamps[known], kind="stable")]
    start = stamps[order] - step * SHARE_BEFORE_STAMP[label]
    return Series(name, start, start + step, values[order], tuple(notices))
