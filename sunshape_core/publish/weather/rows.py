"""A source's files as one table of text, a row for each record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...readers.parsing.table import Header
from ...readers.reading import Columns, Reading
from ...records import Times, calendar_years, duration_hours

_NUMBER_WITH_COMMA = r"[-+]?\d+(?:,\d+)+(?:\.\d+)?"
_ONLY_DECIMAL = r"[-+]?\d+,(?:\d{1,2}|\d{4,})"


@dataclass(frozen=True)
class Rows:
    """`time` is the UTC middle that the files state. `columns` describes the `cells`, where the files have a table."""

    time: Times
    step_minutes: float
    cells: pd.DataFrame
    columns: Columns | None
    hours_ahead: float | None

    @classmethod
    def of(cls, readings: Sequence[Reading], year: int | None = None) -> "Rows":
        """One file keeps its order. Of several, the last that has a record gives it."""
        columns = readings[-1].columns
        alike = columns and all(one.columns and one.columns.is_like(columns) for one in readings)
        zones = [one.columns.hours_ahead for one in readings if one.columns and one.columns.hours_ahead is not None]
        columns, hours_ahead = columns if alike else None, min(zones, default=None)
        time = np.concatenate([one.records["time"].values for one in readings])
        hours = np.concatenate([duration_hours(one.records) for one in readings])
        parts = [_cells(one.columns) for one in readings if one.columns and alike]
        cells = pd.concat(parts, ignore_index=True).fillna("") if parts else pd.DataFrame(index=range(len(time)))
        kept = np.arange(len(time))
        if len(readings) > 1 or not (columns and columns.form):
            kept = len(time) - 1 - np.unique(time[::-1], return_index=True)[1]
        if year is not None:
            kept = kept[calendar_years(time[kept] + np.timedelta64(round(60 * (hours_ahead or 0)), "m")) == year]
        step = float(np.round(60 * np.median(hours[kept] if kept.size else hours), 6))
        return cls(time[kept], step, cells.iloc[kept].reset_index(drop=True), columns, hours_ahead)

    @property
    def header(self) -> Header:
        return self.columns.table.header if self.columns else Header([], 0)

    def free_places(self) -> list[int]:
        """Of the named columns that hold neither the time nor the irradiance."""
        taken = set(self.columns.places.values()) if self.columns else set()
        return [place for place, name in enumerate(self.header.names) if name and place not in taken]


def _cells(columns: Columns) -> pd.DataFrame:
    rows, named = columns.table.rows, len(columns.table.header.names)
    width = min(named, int(rows.widths().max())) if columns.form == "epw" else named
    return without_commas(pd.DataFrame({place: rows.column(place, "").text.to_pandas() for place in range(width)}))


def without_commas(cells: pd.DataFrame) -> pd.DataFrame:
    """Yield models split a line at every comma, and know only the decimal point."""
    with_commas = {place: column for place, column in cells.items() if column.str.contains(r'[,"\n]').any()}
    mark = "." * any(column.str.fullmatch(_ONLY_DECIMAL).any() for column in with_commas.values())
    for place, column in with_commas.items():
        numbers = column.str.replace(",", mark)
        cells[place] = numbers.where(
            column.str.fullmatch(_NUMBER_WITH_COMMA), column.str.replace(r'[,"\n]', " ", regex=True)
        )
    return cells
