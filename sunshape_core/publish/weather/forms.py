"""The lines of an EPW file, and of the System Advisor Model's CSV."""

import re
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from ...catalog.sources import Station
from ...errors import SunshapeError
from ...readers.checks.clock import TOLERATED_MINUTES
from ...readers.parsing.numbers import without_codes
from ...readers.weather.epw import EPW_COLUMNS, EPW_PLACES
from .calendar import Calendar
from .quantities import PRESSURE, TEMPERATURE, WIND_SPEED, Quantity, find_quantities, in_held_unit, with_humidities
from .rows import Rows, without_commas

_REMARK_HEADING = "Circumsolar Correction"


@dataclass(frozen=True)
class Content:
    """`irradiance` has the `dni`, `ghi` and `dhi` to write for each row, and `remark` says what was done."""

    rows: Rows
    irradiance: pd.DataFrame
    station: Station
    late_minutes: float
    remark: str


@dataclass(frozen=True)
class Written:
    above: list[list[str]]
    cells: pd.DataFrame
    notes: list[str]

    def text(self) -> str:
        first, *others = (column for _, column in self.cells.items())
        return "\n".join([*map(",".join, self.above), *first.str.cat(others, sep=",").tolist(), ""])


def in_its_own_form(content: Content) -> Written:
    """Every other cell stays as it was, and so does a value that is not corrected."""
    cells, columns = content.rows.cells.copy(), content.rows.columns
    assert columns is not None
    for role in ("dni", "dhi"):
        place, new = columns.places[role], content.irradiance[role]
        changed = new.notna() & (new.round(1) != pd.to_numeric(cells[place], errors="coerce").round(1))
        cells[place] = cells[place].mask(changed, _as_text(new.round(1)))
    above = without_commas(pd.DataFrame(zip_longest(*columns.above, fillvalue=""), dtype=str).T).to_numpy().tolist()
    above = [line[: max(place for place, cell in enumerate(line) if cell) + 1] for line in above if any(line)]
    if columns.form == "epw":
        earlier = [cell for line in above if line[0].upper() == "COMMENTS 2" for cell in line[1:]]
        above = [line for line in above if line[0].upper() != "COMMENTS 2"]
        above.insert(max(len(above) - 1, 1), ["COMMENTS 2", " ".join([content.remark, *earlier])])
    else:
        width = max(map(len, above[:2]))
        for line, cell in zip(above, (_REMARK_HEADING, content.remark), strict=False):
            line += [*[""] * (width - len(line)), cell]
    return Written(above, cells, [])


def as_system_advisor(content: Content) -> Written:
    """A stamp is its record's middle, where that model then puts the sun."""
    rows, station = content.rows, content.station
    calendar = Calendar.of(rows, station.longitude, content.late_minutes)
    weather, others, notes = _weather(rows)
    named = {role.upper(): _as_text(content.irradiance[role].round(1)) for role in ("dni", "dhi", "ghi")}
    named |= {quantity.heading: _as_text(values) for quantity, values in weather.items()}
    named |= {plain_text(rows.header.names[place]): rows.cells[place] for place in others}
    parts = {part.title(): getattr(calendar.middles, part) for part in ("month", "day", "hour", "minute")}
    stamps = pd.DataFrame({"Year": calendar.years, **parts}).astype(str)
    cells = pd.concat([stamps, pd.DataFrame(named).iloc[calendar.order].reset_index(drop=True)], axis=1)
    site = {"Source": "sunshape", "City": _name(station), **_place(station, calendar), _REMARK_HEADING: content.remark}
    return Written([list(site), list(site.values()), list(cells)], cells, [*calendar.notes, *notes])


def as_epw(content: Content) -> Written:
    rows, step = content.rows, content.rows.step_minutes
    calendar = Calendar.of(rows, content.station.longitude, content.late_minutes)
    if not calendar.whole_year or step % 1 or 60 % step:
        why = "; ".join(note.partition(": ")[2] for note in calendar.notes if not calendar.whole_year)
        raise SunshapeError(
            f"an EPW file holds one whole year without gaps, and these records do not; {why or 'write a .csv'}"
        )
    weather, others, notes = _weather(rows)
    cells = pd.DataFrame(dict(enumerate(EPW_COLUMNS.values())), index=rows.cells.index, dtype=str)
    values = {place: content.irradiance[role].round(1) for role, place in EPW_PLACES.items()}
    for place, column in (values | {one.epw_place: held * one.to_epw for one, held in weather.items()}).items():
        cells[place] = _as_text(column).where(column.notna(), cells[place])
    cells, middles = cells.iloc[calendar.order].reset_index(drop=True), calendar.middles
    minutes = ((middles - middles.normalize()) / pd.Timedelta(minutes=1)).to_numpy()
    start = (minutes // step * step).astype(int)
    for place, part in enumerate((calendar.years, middles.month, middles.day, start // 60 + 1, start % 60 + int(step))):
        cells[place] = np.asarray(part).astype(str)
    if (off := abs(np.median(minutes - start) - step / 2)) > TOLERATED_MINUTES:
        notes.append(f"its records lie {off:.0f} minutes off the middles of an EPW file's; a .csv keeps their times")
    if others:
        notes.append(f"{len(others)} of its columns have no place in an EPW file; a .csv keeps them")
    above = [
        ["LOCATION", _name(content.station), "-", "-", "sunshape", "-", *_place(content.station, calendar).values()],
        *([name, "0"] for name in ("DESIGN CONDITIONS", "TYPICAL/EXTREME PERIODS", "GROUND TEMPERATURES")),
        ["HOLIDAYS/DAYLIGHT SAVINGS", "Yes" if middles[0].is_leap_year else "No", "0", "0", "0"],
        ["COMMENTS 1", ""],
        ["COMMENTS 2", content.remark],
        ["DATA PERIODS", "1", f"{60 / step:.0f}", "Data", "Sunday", " 1/ 1", "12/31"],
    ]
    return Written(above, cells, [*calendar.notes, *notes])


def plain_text(text: str) -> str:
    """For a cell that is split at commas, and that a spreadsheet must not run."""
    return " ".join(re.sub(r'[,";]', " ", text).split()).lstrip("=+-@ ") or "-"


def _name(station: Station) -> str:
    return plain_text(station.name or "site")


def _place(station: Station, calendar: Calendar) -> dict[str, str]:
    values = station.latitude, station.longitude, calendar.hours_ahead, station.elevation or 0
    return dict(zip(("Latitude", "Longitude", "Time Zone", "Elevation"), map("{:.7g}".format, values), strict=True))


def _weather(rows: Rows) -> tuple[dict[Quantity, pd.Series], list[int], list[str]]:
    """The known quantities, the places of the other columns, and notes."""
    free = [place for place in rows.free_places() if place in rows.cells]
    places, weather = find_quantities(rows.header, free), {}
    for quantity, place in places.items():
        values = pd.to_numeric(rows.cells[place], errors="coerce").astype(float)
        if rows.columns and rows.columns.form == "epw":
            values = values.where(values < float(list(EPW_COLUMNS.values())[place]))
        else:
            # A pressure in pascals may be any of the positive codes for a gap.
            values = values.where((values > 0) | np.isfinite(without_codes(values.to_numpy())))
        if values.notna().any():
            weather[quantity] = in_held_unit(quantity, values, rows.header.remarks(place))
    taken = [f"{one.heading.lower()} from {rows.header.names[places[one]]!r}" for one in weather]
    weather, notes = with_humidities(weather)
    if taken and rows.columns and not rows.columns.form and rows.columns.places.keys() & {"time", "hour"}:
        notes.insert(0, f"it takes {', '.join(taken)}")
    if lacking := [one.heading.lower() for one in (TEMPERATURE, PRESSURE, WIND_SPEED) if one not in weather]:
        remedy = (
            "head such columns temp_air, pressure and wind_speed"
            if rows.columns
            else "it comes only from tables that all have the same columns"
        )
        notes.append(f"it has no {' or '.join(lacking)}, which a yield model may need; {remedy}")
    return weather, [place for place in free if place not in places.values()], notes


def _as_text(values: pd.Series) -> pd.Series:
    return (values.astype(float).round(4) + 0.0).astype(str).str.removesuffix(".0").where(values.notna(), "")
