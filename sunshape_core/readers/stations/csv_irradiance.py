"""`csv`: any table of time, DNI and perhaps GHI and DHI."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ..aerosols.columns import beside_irradiance
from ..parsing.intervals import intervals_around, label_notices
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers
from ..parsing.table import Header, Table, find_table, without_cut_line, without_legend
from ..parsing.time_columns import find_time, read_time_and_zone
from ..reading import Columns, Reading
from ..weather.typical_years import is_stitched
from .irradiance import derived_beam_notices, irradiance_records
from .irradiance_columns import find_components, in_watts, unit_of, unused_irradiances


def read_csv(path: Path, options: ReadOptions) -> Reading:
    notices: list[str] = []
    table = find_table(
        Lines.read(path),
        lambda header: locate_irradiance(header, options),
        lambda body, _, delimiter: without_cut_line(without_legend(body, notices), delimiter, 0, notices),
    )
    reading = read_irradiance_table(table, options)
    return replace(reading, notices=(*reading.notices, *notices))


def locate_irradiance(header: Header, options: ReadOptions) -> tuple[dict[str, int], dict[str, int]]:
    return find_components(header, options.columns), find_time(header, options.columns, needs_year=False)


def read_irradiance_table(table: Table, options: ReadOptions) -> Reading:
    components, times = locate_irradiance(table.header, options)
    table = table.checked([*components.values(), *times.values()]).select(options.where)

    stamps, hours_ahead = read_time_and_zone(table, times, options)
    start, end = intervals_around(stamps, options.label or "instant", options.step_minutes)
    hours = (end - start) / np.timedelta64(1, "h")
    values = {
        role: in_watts(column, options.units.get(role) or unit_of(table.header, components[role], role), hours)
        for role, column in named_numbers(table.columns(components), options.decimal, options.missing).items()
    }
    _refuse_mixed_series(
        table, stamps, next(values[role] for role in ("dni", "direct_horizontal", "ghi") if role in values)
    )

    aerosol, notices = beside_irradiance(table, options)
    notices += () if options.label else label_notices(start, end)
    notices += unused_irradiances(table.header, components.values(), {*components, *options.columns})
    notices += derived_beam_notices(components)
    yearless = "month" in times and "year" not in times
    notices += ["it names no year, and is taken as a typical one"] * yearless
    records = irradiance_records(start, end, values | aerosol)
    whole = Columns(table, components | times, hours_ahead or None)
    return Reading(records, notices=tuple(notices), typical=yearless or is_stitched(stamps), columns=whole)


def _refuse_mixed_series(table: Table, stamps: Times, dni: Floats) -> None:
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
