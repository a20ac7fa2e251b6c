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
from .gaps import Gaps
from .headings import gives_the_site, role_of, set_aside
from .quantities import (
    NEEDED,
    PRESSURE,
    TEMPERATURE,
    WIND_DIRECTION,
    WIND_SPEED,
    Quantity,
    find_quantities,
    in_held_unit,
    wind_from_components,
    with_humidities,
)
from .rows import Rows, without_commas

_REMARK_HEADING = "Circumsolar Correction"
_EPW_MINUTE = 4
#: Some spreadsheets start a cell at a semicolon or a tab.
_FORMULA_START = r"(^|[;\t\r])(\s*[-+=@])"
_NO_FORMULA = r"\s*([-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-+)\s*"


@dataclass(frozen=True)
class Content:
    """`irradiance` has the `dni`, `ghi` and `dhi` to write, in the calendar's order; `remark` says what was done."""

    rows: Rows
    irradiance: pd.DataFrame
    station: Station
    calendar: Calendar
    gaps: Gaps
    remark: str


@dataclass(frozen=True)
class Written:
    above: list[list[str]]
    cells: pd.DataFrame
    notes: list[str]

    def text(self) -> tuple[str, list[str]]:
        """The file, in which no cell is a formula for a spreadsheet, and all notes."""
        parts = [*(pd.Series(line, dtype=str) for line in self.above), *(column for _, column in self.cells.items())]
        count = 0
        for place, cells in enumerate(parts):
            if (risky := cells.str.contains(r"(?:^|[;\t\r])\s*[-+=@]") & ~cells.str.fullmatch(_NO_FORMULA)).any():
                parts[place] = cells.mask(risky, cells.str.replace(_FORMULA_START, r"\1'\2", regex=True))
                count += int(risky.sum())
        above, (first, *others) = parts[: len(self.above)], parts[len(self.above) :]
        note = f"{count:,} cells that a spreadsheet would run as formulas get an apostrophe in front"
        lines = [*map(",".join, above), *first.str.cat(others, sep=",").tolist(), ""]
        return "\n".join(lines), [*self.notes, *[note] * bool(count)]


def can_stay(rows: Rows, form: str, calendar: Calendar) -> bool:
    """Whether the input is of this form, and the System Advisor Model finds its records at their times."""
    columns = rows.columns
    if not (columns and columns.form == form and columns.places.keys() >= {"dni", "dhi"}):
        return False
    if rows.hours_ahead is None or not calendar.keeps_the_rows or len(calendar.order) != len(rows.time):
        return False
    if form == "epw":
        return len(columns.above) == 8 or not calendar.whole_year
    has_units = any(name.strip().lower() in ("hasunits", "units") for name in columns.above[0])
    return (
        gives_the_site(columns.above[0])
        and len(columns.above) == 3 + has_units
        and all(role_of(rows.header.names[place]) == role for role, place in columns.places.items())
    )


def in_its_own_form(content: Content) -> Written:
    """Every other cell stays as it was, and so does a value that is neither corrected nor filled."""
    rows = content.rows
    cells, columns = rows.cells.copy(), rows.columns
    assert columns is not None
    for role in columns.places.keys() & {"dni", "ghi", "dhi"}:
        place, new = columns.places[role], content.irradiance[role].round(1)
        old = _values(rows, place)
        changed = new.notna() & (old.isna() if role == "ghi" else new != old.round(1))
        cells[place] = cells[place].mask(changed, _as_text(new))
    roles = [role_of(name) for name in rows.header.names]
    for one in NEEDED:
        read = one.epw_place if columns.form == "epw" else {role: i for i, role in enumerate(roles)}.get(one.heading)
        if read is not None and read in cells and (old := _values(rows, read)).notna().any():
            cells[read] = cells[read].mask(old.isna(), _as_text(_filled(content, one, old)))
    above = without_commas(pd.DataFrame(zip_longest(*columns.above, fillvalue=""), dtype=str).T).to_numpy().tolist()
    above = [line[: max(place for place, cell in enumerate(line) if cell) + 1] for line in above if any(line)]
    if columns.form == "epw":
        earlier = [cell for line in above if line[0].upper() == "COMMENTS 2" for cell in line[1:]]
        above = [line for line in above if line[0].upper() != "COMMENTS 2"]
        above.insert(max(len(above) - 1, 1), ["COMMENTS 2", " ".join([content.remark, *earlier])])
        notes = _put_minutes(cells, content) if rows.step_minutes < 60 else _of_hourly_minutes(cells)
    else:
        width = max(map(len, above[:2]))
        for line, cell in zip(above, (_REMARK_HEADING, content.remark), strict=False):
            line += [*[""] * (width - len(line)), cell]
        ours = {"minute": -1, **columns.places}
        above[2], notes = set_aside(
            above[2], [ours.get(role_of(name) or "", i) != i for i, name in enumerate(above[2])]
        )
    return Written(above, cells, notes)


def as_system_advisor(content: Content) -> Written:
    """A stamp is its record's middle, where that model then puts the sun."""
    rows, station, calendar = content.rows, content.station, content.calendar
    weather, others, notes = _weather(content)
    parts = {part.title(): getattr(calendar.middles, part) for part in ("month", "day", "hour", "minute")}
    ours = pd.DataFrame({"Year": calendar.years, **parts}).astype(str)
    ours = ours.assign(**{role.upper(): _as_text(content.irradiance[role].round(1)) for role in ("dni", "dhi", "ghi")})
    ours = ours.assign(**{quantity.heading: _as_text(values) for quantity, values in weather.items()})
    names = [plain_text(rows.header.names[place]) for place in others]
    names, renamed = set_aside(names, [name in ours or role_of(name) is not None for name in names])
    cells = pd.concat([ours, calendar.arranged(rows.cells[others]).fillna("")], axis=1)
    site = {"Source": "sunshape", "City": _name(station), **_place(station, calendar), _REMARK_HEADING: content.remark}
    return Written([list(site), list(site.values()), [*ours, *names]], cells, [*notes, *renamed])


def as_epw(content: Content) -> Written:
    calendar, step = content.calendar, content.rows.step_minutes
    if not calendar.whole_year or step % 1 or 60 % step:
        why = "; ".join(note.partition(": ")[2] for note in calendar.notes if not calendar.whole_year)
        raise SunshapeError(f"an EPW file holds one whole year, and these records do not; {why or 'write a .csv'}")
    weather, others, notes = _weather(content)
    cells = pd.DataFrame(dict(enumerate(EPW_COLUMNS.values())), index=content.irradiance.index, dtype=str)
    values = {place: content.irradiance[role].round(1) for role, place in EPW_PLACES.items()}
    values |= {one.epw_place: held * one.to_epw for one, held in weather.items() if one.epw_place}
    for place, column in values.items():
        cells[place] = _as_text(column).where(column.notna(), cells[place])
    first = calendar.middles[0].replace(month=1, day=1).normalize()
    starts = pd.date_range(first, periods=len(cells), freq=pd.Timedelta(minutes=step))
    for place, part in enumerate((calendar.years, starts.month, starts.day, starts.hour + 1, np.full(len(cells), 60))):
        cells[place] = np.asarray(part).astype(str)
    notes += _put_minutes(cells, content) if step < 60 else []
    if (off := abs((calendar.middles - starts).median() / pd.Timedelta(minutes=1) - step / 2)) > TOLERATED_MINUTES:
        notes.append(f"its records lie {off:.0f} minutes off the middles of an EPW file's; a .csv keeps their times")
    if unplaced := len(others) + sum(not one.epw_place for one in weather):
        notes.append(f"{unplaced} of its columns have no place in an EPW file; a .csv keeps them")
    above = [
        ["LOCATION", _name(content.station), "-", "-", "sunshape", "-", *_place(content.station, calendar).values()],
        *([name, "0"] for name in ("DESIGN CONDITIONS", "TYPICAL/EXTREME PERIODS", "GROUND TEMPERATURES")),
        ["HOLIDAYS/DAYLIGHT SAVINGS", "Yes" if first.is_leap_year else "No", "0", "0", "0"],
        ["COMMENTS 1", ""],
        ["COMMENTS 2", content.remark],
        ["DATA PERIODS", "1", f"{60 / step:.0f}", "Data", "Sunday", " 1/ 1", "12/31"],
    ]
    return Written(above, cells, notes)


def _put_minutes(cells: pd.DataFrame, content: Content) -> list[str]:
    """Write the minutes of an EPW file that has several records an hour, and give a note."""
    middles = content.calendar.middles
    # An input may have an hour's last record under the next hour.
    for place, part in enumerate((middles.month, middles.day, middles.hour + 1, middles.minute), 1):
        cells[place] = part.astype(str)
    return ["its minutes are the records' middles and not their ends, as the System Advisor Model puts the sun there"]


def _of_hourly_minutes(cells: pd.DataFrame) -> list[str]:
    note = (
        "its minutes stay 0, so the System Advisor Model puts the sun at each hour's start, as it does for the input;"
        " a .csv puts it in the middle"
    )
    return [note] * bool((pd.to_numeric(cells[_EPW_MINUTE]) == 0).all())


def plain_text(text: str) -> str:
    """For a cell that is split at commas, and that a spreadsheet must not run."""
    return " ".join(re.sub(r'[,";]', " ", text).split()).lstrip("=+-@ ") or "-"


def _name(station: Station) -> str:
    return plain_text(station.name or "site")


def _place(station: Station, calendar: Calendar) -> dict[str, str]:
    values = station.latitude, station.longitude, calendar.hours_ahead, station.elevation or 0
    return dict(zip(("Latitude", "Longitude", "Time Zone", "Elevation"), map("{:.7g}".format, values), strict=True))


def _values(rows: Rows, place: int) -> pd.Series:
    """A column's numbers, with NaN for any code for a gap."""
    values = pd.to_numeric(rows.cells[place].str.replace("\u2212", "-"), errors="coerce").astype(float)
    plain = np.isfinite(without_codes(values.to_numpy()))
    if rows.columns and rows.columns.form == "epw":
        return values.where((values < float(list(EPW_COLUMNS.values())[place])) & (plain | (values > 0)))
    # A pressure in pascals may be one of the positive codes.
    return values.where(plain | values.between(values.median() / 2, values.median() * 2))


def _filled(content: Content, quantity: Quantity, values: pd.Series) -> pd.Series:
    return content.gaps.filled(quantity.heading.lower(), values, interpolate=quantity is not WIND_DIRECTION)


def _weather(content: Content) -> tuple[dict[Quantity, pd.Series], list[int], list[str]]:
    """The known quantities in the calendar's order, the places of the other columns, and notes."""
    rows = content.rows
    free = [place for place in rows.free_places() if place in rows.cells]
    places, weather = find_quantities(rows.header, free), {}
    for quantity, place in list(places.items()):
        values = _values(rows, place)
        if values.notna().any() and (held := in_held_unit(quantity, values, rows.header.remarks(place))).notna().any():
            weather[quantity] = held
        elif values.notna().any():
            del places[quantity]
    names = {one.heading: rows.header.names[places[one]] for one in weather}
    taken = [f"{heading.lower()} from {name!r}" for heading, name in names.items() if name != heading]
    weather = {one: content.calendar.arranged(values) for one, values in wind_from_components(weather).items()}
    weather |= {one: _filled(content, one, weather[one]) for one in NEEDED if one in weather}
    weather, notes = with_humidities(weather)
    if taken and rows.columns and not rows.columns.form and rows.columns.places.keys() & {"time", "hour"}:
        notes.insert(0, f"it takes {', '.join(taken)}")
    if PRESSURE not in weather and TEMPERATURE in weather and content.station.elevation is not None:
        from pvlib.atmosphere import alt2pres

        # Without one, that model's Fresnel plant gives no energy, and no error.
        weather[PRESSURE] = pd.Series(round(alt2pres(content.station.elevation) / 100), content.irradiance.index)
        notes.append(
            f"it has no pressure, and takes the standard atmosphere's {weather[PRESSURE][0]} hPa at its height"
        )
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
