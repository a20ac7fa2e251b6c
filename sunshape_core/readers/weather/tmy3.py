"""`tmy3`: NREL's typical years: hourly, in local standard time, and stamped at the hour's end."""

import re
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import numbers
from ..parsing.table import find_table
from ..parsing.timestamps import parse_stamps, standard_time, zone_hours
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import irradiance_records
from ..stations.irradiance_columns import COMPONENTS
from .typical_years import HOUR, short_year_notice


def read_tmy3(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    needed = ("date", "time", *COMPONENTS)
    table = find_table(lines, lambda header: [header.find(name) for name in needed])
    columns = [table.header.find(name) for name in needed]
    # Copies saved by a spreadsheet often have a column added beyond the header.
    dates, clocks, *irradiances = map(table.checked(columns, extra_allowed=True).column, columns)

    above = lines.where(lines.numbers < table.header.line)
    numbered = zip(above.head(len(above)), above.numbers.tolist(), strict=True)
    split = [(split_line(text, table.delimiter), number) for text, number in numbered]
    sites = [(cells, number) for cells, number in split if len(cells) >= 7 and re.fullmatch(r"[-+\d.,]+", cells[3])]
    if not sites:
        raise InputError("a TMY3 file starts with number, name, state, time zone, latitude, longitude, elevation", 1)
    (_, name, state, zone, latitude, longitude, elevation, *_), line = sites[0]
    station = station_in_file(line, latitude, longitude, elevation, f"{name}, {state}")

    # A spreadsheet may have turned the dates to its own order, which a whole year of them shows.
    try:
        stamps = parse_stamps(dates, options.date_order or "mdy", clocks)
    except InputError:
        stamps = parse_stamps(dates, options.date_order, clocks)
    local = stamps.utc("UTC")
    clocks.refuse_any(local != local.astype("datetime64[h]"), "is not a full hour")
    # It may also have turned 24:00 into 00:00 of the same date.
    wrapped = (local == local.astype("datetime64[D]")) & (np.roll(local, 1) - local == 23 * HOUR)
    end = standard_time(local + wrapped * 24 * HOUR, zone)
    values = dict(zip(COMPONENTS, numbers(irradiances, options.decimal), strict=True))
    records = irradiance_records(end - HOUR, end, values)
    whole = Columns(table, dict(zip(needed, columns, strict=True)), zone_hours(zone))
    return Reading(records, station, short_year_notice(end), typical=True, columns=whole)
