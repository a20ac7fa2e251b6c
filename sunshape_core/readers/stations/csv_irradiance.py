"""`csv`: any table of time, DNI and perhaps GHI and DHI."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.aerosol_cloud import LONGEST_SNAPSHOT_HOURS
from ...physics.rings import Floats
from ...records import Times
from ..aerosols.columns import beside_irradiance
from ..parsing.intervals import intervals_around, label_notices
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers, numbers
from ..parsing.table import Header, Table, find_table, without_cut_line, without_legend
from ..parsing.time_columns import find_time, read_time_and_zone
from ..reading import Columns, Reading
from ..weather.typical_years import is_stitched
from .irradiance import derived_beam_notices, instants, irradiance_records
from .irradiance_columns import DEVIATION, find_components, find_deviation, in_watts, unit_of, unused_irradiances


def read_csv(path: Path, options: ReadOptions) -> Reading:
    """Read a delimited table of irradiance, passing over any text above its header or below its rows."""
    notices: list[str] = []
    table = find_table(
        Lines.read(path, notices),
        lambda header: locate_irradiance(header, options),
        lambda body, _, delimiter: without_cut_line(without_legend(body, notices), delimiter, 0, notices),
    )
    reading = read_irradiance_table(table, options)
    return replace(reading, notices=(*reading.notices, *notices))


def locate_irradiance(header: Header, options: ReadOptions) -> tuple[dict[str, int], dict[str, int]]:
    """The indices of the columns of irradiance, and of those of time, by role."""
    return find_components(header, options.columns), find_time(header, options.columns, needs_year=False)


def read_irradiance_table(table: Table, options: ReadOptions) -> Reading:
    """Turn a table into records in UTC and W/m2, with any aerosol and deviation of DNI that it has."""
    components, times = locate_irradiance(table.header, options)
    table = table.checked([*components.values(), *times.values()]).select(options.where)

    stamps, hours_ahead = read_time_and_zone(table, times, options)
    start, end = intervals_around(stamps, options.label or "instant", options.step_minutes)
    hours = (end - start) / np.timedelta64(1, "h")
    values = {
        role: in_watts(column, options.units.get(role) or unit_of(table.header, components[role], role), hours)
        for role, column in named_numbers(table.columns(components), options.decimal, options.missing).items()
    }
    refuse_mixed_series(
        table, stamps, next(values[role] for role in ("dni", "direct_horizontal", "ghi") if role in values)
    )

    aerosol, notices = beside_irradiance(table, options)
    notices += () if options.label else label_notices(start, end)
    notices += unused_irradiances(table.header, components.values(), {*components, *options.columns})
    notices += derived_beam_notices(components)
    yearless = "month" in times and "year" not in times
    notices += ["it names no year, and is taken as a typical one"] * yearless
    values |= deviation_in(table, components.get("dni"), hours, options, notices)
    records = irradiance_records(start, end, values | aerosol | instants(options.label, len(start)))
    whole = Columns(table, components | times, hours_ahead or None)
    return Reading(records, notices=tuple(notices), typical=yearless or is_stitched(stamps), columns=whole)


def deviation_in(
    table: Table, dni_column: int | None, hours: Floats, options: ReadOptions, notices: list[str]
) -> dict[str, Floats]:
    """DNI's standard deviation in W/m2, if the records are short enough to use it. A faulty one gets a notice."""
    column = find_deviation(table.header, dni_column, options.columns)
    if column is None or hours.min() > LONGEST_SNAPSHOT_HOURS:
        return {}
    try:
        of_dni = options.units.get("dni") or (
            "W/m2" if dni_column is None else unit_of(table.header, dni_column, "dni")
        )
        unit = options.units.get("dni") or unit_of(table.header, column, "dni", otherwise=of_dni)
        (values,) = numbers([table.checked([column]).column(column)], options.decimal, options.missing)
    except InputError as error:
        if DEVIATION in options.columns:
            raise
        notices.append(f"{table.header.names[column]!r} is not used as the deviation of DNI: {error}")
        return {}
    return {DEVIATION: in_watts(values, unit, hours)}


def refuse_mixed_series(table: Table, stamps: Times, dni: Floats) -> None:
    """A few repeated stamps are conflicts to report; many are several stations, or a clock without AM and PM."""
    repeated = pd.Index(stamps).duplicated()
    if not repeated.any():
        return
    differing = repeated & ~pd.MultiIndex.from_arrays([stamps, dni]).duplicated()
    if differing.sum() > max(10, 0.1 * np.count_nonzero(dni > 0)):
        raise InputError(
            f"{differing.sum():,} time stamps come again with other values; if the file holds several series,"
            " choose one with 'where'",
            int(table.rows.lines[np.argmax(differing)]),
        )
