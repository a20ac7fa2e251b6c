"""`monthly-csr`: a table of monthly CSR above thresholds, such as Bendt & Rabl's Table 4-3."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...records import records
from ..parsing.lines import Lines
from ..parsing.numbers import numbers, required_numbers, whole_numbers
from ..parsing.table import Header, Table, find_table, folded, words
from ..parsing.timestamps import FIRST_YEAR, LAST_YEAR
from ..reading import Reading, station_in_file

MONTHLY_ROLES = ("year", "month", "hours")


def read_monthly_csr(path: Path, options: ReadOptions) -> Reading:
    table = find_table(Lines.read(path), lambda header: _find_columns(header, options))
    roles, by_threshold = _find_columns(table.header, options)
    table = table.checked([*roles, *by_threshold.values()]).select(options.where)
    year, month, hours = (table.column(index) for index in roles)

    months = (whole_numbers(year, FIRST_YEAR, LAST_YEAR) - 1970) * 12 + whole_numbers(month, 1, 12) - 1
    weights = required_numbers(hours, options.decimal)
    hours.refuse_any((weights <= 0) | (weights > 744), "is not above 0 and at most 744 hours")
    cells = [table.column(index) for index in by_threshold.values()]
    ratios = numbers(cells, options.decimal, options.missing)
    for column, values in zip(cells, ratios, strict=True):
        column.refuse_any((values < 0) | (values >= 1), "is not a CSR from 0 to below 1; give fractions, not percent")

    rows = pd.DataFrame(np.column_stack(ratios), pd.MultiIndex.from_arrays([months, weights], names=["month", "hours"]))
    rows = rows[~rows.reset_index().duplicated().to_numpy()]
    csr, total_hours = _merge_by_hours(rows)
    start = csr.index.to_numpy().astype("datetime64[M]")
    variables = {"csr_above_threshold": (("time", "threshold"), csr.to_numpy()), "hours": total_hours.to_numpy()}
    dataset = records(start, start + np.timedelta64(1, "M"), variables, threshold=list(by_threshold))
    return Reading(dataset, _station(table, options))


def _find_columns(header: Header, options: ReadOptions) -> tuple[list[int], dict[float, int]]:
    by_threshold: dict[float, int] = {}
    for index, name in enumerate(header.names):
        if found := re.fullmatch(r"csr(\d*)", "".join(words(name))):
            if "%" in name:
                raise InputError(f"{name!r} is in percent; give fractions", header.line)
            if by_threshold.setdefault(float(found[1] or 0), index) != index:
                raise InputError(f"two columns hold the threshold of {name!r}", header.line)
    if not by_threshold:
        raise InputError("no column is named for a threshold in W/m2, as csr_0 or csr_150", header.line)
    return [header.find(options.columns.get(role, role)) for role in MONTHLY_ROLES], dict(sorted(by_threshold.items()))


def _merge_by_hours(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Rows of one month are parts of it. A month of one row keeps its values to the last digit."""
    hours = rows.index.to_frame()["hours"]
    weights = rows.notna().mul(hours, axis=0)
    shares = weights / weights.groupby(level="month").transform("sum")
    return (rows * shares).groupby(level="month").sum(min_count=1), hours.groupby(level="month").sum()


def _station(table: Table, options: ReadOptions) -> Station | None:
    site = table.header.find_usual("site", ["site", "station", "location"])
    names = table.column(site).distinct()[0] if site is not None else [""]
    if len({folded(name) for name in names}) > 1:
        raise InputError(f"the table holds several sites ({', '.join(names[:10])}); choose one with 'where'")
    position: list[float | None] = []
    for spellings in (("latitude", "lat"), ("longitude", "lon"), ("elevation", "altitude")):
        index = table.header.find_usual(spellings[0], spellings)
        if index is None:
            position.append(None)
            continue
        (values,) = numbers([table.column(index)], options.decimal or _mark(table, index), options.missing)
        known = values[np.isfinite(values)]
        position.append(float(known[0]) if known.size else None)
        if known.size and spellings[0] != "elevation":
            table.column(index).refuse_any(abs(values - known[0]) > 0.1, "is another place; choose one with 'where'")
    latitude, longitude, elevation = position
    if latitude is None or longitude is None:
        return None
    return station_in_file(int(table.rows.lines[0]), latitude, longitude, elevation, names[0])


def _mark(table: Table, index: int) -> str | None:
    """The decimal mark of a column of angles, in which 34,962 is no thousands; None for the elevation."""
    if words(table.header.names[index])[0] in ("elevation", "altitude"):
        return None
    return table.column(index).decimal_mark()
