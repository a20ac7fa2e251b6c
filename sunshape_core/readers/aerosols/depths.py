"""`aerosol`: AERONET's direct-sun files, and any table or NetCDF series of aerosol depths."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...catalog.sources import ReadOptions, Station, time_zone
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times, records
from ..parsing.intervals import SHARE_BEFORE_STAMP
from ..parsing.json_tables import is_json
from ..parsing.lines import Lines
from ..parsing.netcdf import is_netcdf, open_netcdf, required_variable, times_of
from ..parsing.numbers import whole_numbers, without_codes
from ..parsing.table import Header, Table, find_table, without_cut_line
from ..parsing.time_columns import TIME_PARTS, find_time, read_time, stamps_from_parts
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR
from ..reading import Reading, station_in_file
from ..stations.station_netcdf import station_in
from ..weather.open_services import power_aerosol_table, power_hours
from .aeronet import AERONET_HEADER, aeronet_station, aeronet_table, aeronet_times, is_daily, level_notices
from .columns import AerosolColumns, aerosol_variables, find_aerosol, table_aerosol

_DAY = np.timedelta64(24 * 3600 * 1000, "ms")
_MONTH = 28 * _DAY
_LONGEST_JOINED = np.timedelta64(6, "h")


def read_aerosol(path: Path, options: ReadOptions) -> Reading:
    """Read a series of aerosol as `aod_500` and `angstrom`."""
    if is_netcdf(path):
        return _read_netcdf(path, options)
    if is_json(path):
        table = power_aerosol_table(path, options)
        values, notices = table_aerosol(table, _required(table.header.names, options, None), options)
        return _of_powers_hours(table, values, notices, options)
    lines = Lines.read(path)
    if any(re.search(AERONET_HEADER, line, re.IGNORECASE) for line in lines.head(100)):
        return _read_aeronet(lines, options)

    def locate(header: Header) -> tuple[AerosolColumns, dict[str, int]]:
        return _required(header.names, options, header.line), _day_columns(header) or find_time(header, options.columns)

    cut: list[str] = []
    table = find_table(lines, locate, lambda body, _, delimiter: without_cut_line(body, delimiter, 0, cut))
    columns, times = locate(table.header)
    table = table.checked([*columns.indices, *times.values()]).select(options.where)
    values, notices = table_aerosol(table, columns, options)
    if (
        "HR" in table.header.names
        and "NASA/POWER" in "".join(lines.head(5))
        and not (options.timezone or options.label)
    ):
        return _of_powers_hours(table, values, [*notices, *cut], options)
    stamps = _days(table, times) if _day_columns(table.header) else read_time(table, times, options)
    return replace(_reading(stamps, values, [*notices, *cut], options), station=_station(table))


def _of_powers_hours(table: Table, values: dict[str, Floats], notices: list[str], options: ReadOptions) -> Reading:
    starts, station = power_hours(table, options)
    hourly = _reading(starts, values, notices, options.model_copy(update={"label": "start"}), _DAY // 24)
    return replace(hourly, station=station)


def _day_columns(header: Header) -> dict[str, int]:
    """The columns of a daily table's date in parts, as NASA POWER gives it; none if the table has a time of day."""
    names = {
        "year": ("year",),
        "month": ("mo", "month"),
        "day": ("dy", "day"),
        "doy": ("doy",),
        "hour": ("hr", "hour", "time"),
    }
    found = {part: index for part, usual in names.items() if (index := header.find_usual(part, usual)) is not None}
    return (
        found
        if "hour" not in found and (found.keys() >= {"year", "doy"} or found.keys() >= {"year", "month", "day"})
        else {}
    )


def _days(table: Table, columns: dict[str, int]) -> Times:
    if "month" in columns and "day" in columns:
        return stamps_from_parts(table, {part: columns[part] for part in TIME_PARTS[:3]}).local
    years = (whole_numbers(table.column(columns["year"]), FIRST_YEAR, LAST_YEAR) - 1970).astype("datetime64[Y]")
    return years.astype("datetime64[ms]") + (whole_numbers(table.column(columns["doy"]), 1, 366) - 1) * _DAY


def _station(table: Table) -> Station | None:
    """The position, if the table has columns for it."""
    found = [table.header.find_usual(name, (name, name[:3])) for name in ("latitude", "longitude")]
    if found[0] is None or found[1] is None:
        return None
    latitudes, longitudes = (table.column(index).distinct()[0] for index in (found[0], found[1]))
    if len(latitudes) > 1 or len(longitudes) > 1:
        raise InputError("it holds several places; choose one with 'where'", table.header.line)
    return station_in_file(int(table.rows.lines[0]), latitudes[0], longitudes[0], None)


def _required(names: list[str], options: ReadOptions, line: int | None) -> AerosolColumns:
    try:
        columns = find_aerosol(names, options)
    except InputError as error:
        raise InputError(error.cause, line) from None
    if not columns.indices:
        listed = ", ".join(map(repr, names[:25]))
        raise InputError(
            f"no column is known as the aerosol's depth; name it as columns.aod (there are {listed})", line
        )
    return columns


def _read_aeronet(lines: Lines, options: ReadOptions) -> Reading:
    table = aeronet_table(lines, options)
    if not find_aerosol(table.header.names, options).depths:
        cause = (
            "it holds no direct-sun depths, such as AOD_500nm; download the product 'Aerosol Optical Depth'."
            " An inversion product has `format: aeronet`"
        )
        raise InputError(cause, table.header.line)
    values, notices = table_aerosol(table, _required(table.header.names, options, table.header.line), options)
    daily = is_daily(table)
    time = aeronet_times(table)
    time = time.astype("datetime64[D]") + _DAY // 2 if daily else time
    reading = _reading(time, values, [*notices, *level_notices(table)], options, _DAY * daily)
    return replace(reading, station=aeronet_station(table), measured=True)


def _read_netcdf(path: Path, options: ReadOptions) -> Reading:
    with open_netcdf(path) as file:
        names = list(map(str, file.data_vars))
        columns = _required(names, options, None)
        time = required_variable(file, "time", options.columns.get("time"), ("time", "valid_time"))
        series = {}
        for index in columns.indices:
            variable = file[names[index]]
            if variable.size != time.size or not set(time.dims) <= set(variable.dims):
                axes = ", ".join(map(str, variable.dims))
                raise InputError(f"{variable.name!r} is not one series in time: it lies on {axes}; cut out one cell")
            series[index] = without_codes(variable.transpose(*time.dims, ...).values.astype(float).ravel())
        values, notices = aerosol_variables(columns, series, lambda index, row: f"value {row + 1} of {names[index]!r}")
        return replace(_reading(times_of(time).ravel(), values, notices, options), station=station_in(file))


def _reading(
    stamps: Times,
    values: dict[str, Floats],
    notices: list[str],
    options: ReadOptions,
    step: np.timedelta64 | None = None,
) -> Reading:
    if np.isnan(values["aod_500"]).all() and np.isnan(values["angstrom"]).all():
        raise InputError("it has no value of the aerosol's depth")
    if np.isnan(values["angstrom"]).all():
        notices.append(
            "it has no Angstrom exponent or second wavelength, and is used only where another of the source's files"
            " gives the exponent; if it has one, name it as columns.angstrom"
        )
    start, end, of_label = aerosol_intervals(stamps, options, step)
    return Reading(records(start, end, values), notices=(*notices, *of_label))


def aerosol_intervals(
    stamps: Times, options: ReadOptions, step: np.timedelta64 | None = None
) -> tuple[Times, Times, tuple[str, ...]]:
    """Each record's start and end, which are the same for an instant; and notices."""
    step = _step(stamps, options) if step is None else step
    label, notices = options.label or "middle", []
    # A daily mean is stamped with its date, or at noon.
    if step == _DAY and not options.label:
        local = pd.DatetimeIndex(stamps[:1], tz="UTC").tz_convert(time_zone(options.timezone or "UTC"))
        label = "start" if local.hour[0] == 0 else "middle"
        notices.append(f"its records are taken as daily means, stamped at their {label}; else set 'label'")
    start = stamps - step * SHARE_BEFORE_STAMP[label]
    return start, start + step, tuple(notices)


def _step(stamps: Times, options: ReadOptions) -> np.timedelta64:
    """The length of a record: 0 for instants, and for unlabelled records that are close enough to interpolate."""
    gaps, counts = np.unique(np.diff(np.unique(stamps)).astype("timedelta64[ms]"), return_counts=True)
    if gaps.size and gaps.min() >= _MONTH:
        raise InputError("its records are a month or more apart, which says nothing of one day's aerosol")
    usual = gaps[np.argmax(counts)] if gaps.size and counts.max() > counts.sum() / 2 else 0 * _DAY
    # Days with gaps between them, give or take daylight saving.
    off_days = np.abs((gaps + _DAY // 2) % _DAY - _DAY // 2)
    usual = (
        _DAY
        if gaps.size
        and gaps[0] > _DAY // 2
        and (off_days <= np.timedelta64(1, "h")).all()
        and (off_days[np.argmax(counts)] == np.timedelta64(0, "s"))
        else usual
    )
    are_means = options.label not in (None, "instant") or (options.label is None and usual > _LONGEST_JOINED)
    return usual if are_means and usual <= _DAY else 0 * _DAY
