"""The layouts of the series that projects buy: Solargis, Solcast and SolarAnywhere."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ...catalog.sources import Station
from ...errors import InputError
from ..parsing.json_tables import by_column, json_table
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import whole_numbers
from ..parsing.table import Table
from ..parsing.timestamps import nominal_dates, parse_stamps, zone_hours
from ..reading import station_in_file
from .layouts import Layout, Page, Timing
from .stated import AHEAD_OF_UTC, hours_ahead_of_utc

_LABELS = {
    **dict.fromkeys(("start", "beginning"), "start"),
    **dict.fromkeys(("middle", "center", "centre"), "middle"),
    "end": "end",
}


def _solargis_timing(page: Page) -> Timing:
    """A typical year has the day of the year in place of a date. Records under an hour are instants."""
    zone = page.stated(rf"time reference\W+(?:UTC|GMT){AHEAD_OF_UTC}", "its time reference")
    place = re.search(rf"(?i)\b({'|'.join(_LABELS)}) of (the )?(\w+ )?interval", page.above)
    dates = page.column("date")
    if yearless := bool(dates.matching(r"\d{1,3}").all()):
        dates = replace(dates, text=nominal_dates(whole_numbers(dates, 1, 366)))
    # Dates without Solargis's points have been through a spreadsheet, which may have turned them.
    own_order = "dmy" if dates.matching(r"\d+\.\d+\.\d+").all() else None
    stamps = parse_stamps(dates, page.options.date_order or own_order, page.column("time"))
    label = _LABELS[place[1].casefold()] if place else "instant"
    return Timing(stamps, hours_ahead_of_utc(zone), label, typical=yearless)


def _without_wrapping(lines: Lines) -> Lines:
    """A spreadsheet that expects commas keeps each line as one cell, and saves it quoted or padded."""
    return replace(
        lines, text=pc.replace_substring_regex(lines.text, r'^"([^"]*;[^"]*)",*$|^([^,]*;[^,]*),+$', r"\1\2")
    )


SOLARGIS = Layout(
    "a Solargis file",
    "order a time series or a typical year of hourly or finer values, with GHI, DNI and DIF",
    {"date": "Date|Day", "time": "Time"},
    [{"dni": "DNI", "ghi": "GHI", "dhi": "DIF"}],
    _solargis_timing,
    stated_unit=r"^\W*{} - [^\[\n]*\[([^\]]*)\]",
    missing=("-9",),
    weather={"AP": "Pressure", "PWAT": "Precipitable Water (mm)", "TD": "Dew Point"},
    prepare=_without_wrapping,
)


def _solcast_timing(page: Page) -> Timing:
    minutes = set[int]()
    if "period" in page.places:
        periods = page.column("period")
        periods.refuse_any(~periods.matching("PT([1-9]|[1-5][0-9]|60)M|PT1H"), "is not a period from PT1M to PT60M")
        minutes = {60 if period == "PT1H" else int(period[2:-1]) for period in periods.distinct()[0]}
    stamps = page.stamps()
    unzoned = bool(np.isnan(stamps.offset_minutes).any()) and not page.options.timezone
    notices = ("its stamps have lost their zone, and are taken as UTC; for another, set 'timezone'",) * unzoned
    return Timing(stamps, 0, "end", minutes.pop() if len(minutes) == 1 else None, notices=notices)


def _solcast_json(content: Any) -> Table:
    series = [content] if isinstance(content, list) else [one for one in content.values() if isinstance(one, list)]
    return json_table(by_column(max(series, key=len)))


SOLCAST = Layout(
    "a Solcast file",
    "download the output parameters dni, ghi and dhi",
    {"time": "period_end", "period?": "period", "start?": "period_start"},
    [{"dni": "dni", "ghi": "ghi", "dhi": "dhi", "direct_horizontal": "ebh"}],
    _solcast_timing,
    station=None,
    weather={
        **dict.fromkeys(("surface_pressure", "SurfacePressure"), "Pressure"),
        **dict.fromkeys(("dewpoint_temp", "DewpointTemp"), "Dew Point"),
        **dict.fromkeys(("wind_speed_10m", "WindSpeed10m"), "Wind Speed"),
        **dict.fromkeys(("wind_direction_10m", "WindDirection10m"), "Wind Direction"),
        **dict.fromkeys(("precipitable_water", "PrecipitableWater"), "Precipitable Water (mm)"),
    },
    from_json=_solcast_json,
)


def _solaranywhere_site(page: Page) -> list[str]:
    lines = (split_line(line, page.table.delimiter) for line in page.above.split("\n")[:-1])
    if site := next((cells for cells in lines if len(cells) >= 7), None):
        return site
    raise InputError("a SolarAnywhere file starts with number, name, state, zone, latitude, longitude, elevation", 1)


def _solaranywhere_station(page: Page) -> Station:
    _, name, _, _, latitude, longitude, elevation, *_ = _solaranywhere_site(page)
    return station_in_file(1, latitude, longitude, elevation, name)


def _solaranywhere_timing(page: Page) -> Timing:
    method = re.search(r"Averaging Method: *(\w+)", page.above)
    label = _LABELS.get(method[1].casefold() if method else "end", "instant")
    return Timing(page.stamps("mdy"), zone_hours(_solaranywhere_site(page)[3]), label)


SOLARANYWHERE = Layout(
    "a SolarAnywhere file",
    "download it in SolarAnywhere's own format, with GHI, DNI and DIF",
    {"time": r"ObservationTime ?\(LST\)"},
    [{role: rf"(?!.*clear).*\(({sign})\).*" for role, sign in (("dni", "DNI"), ("ghi", "GHI"), ("dhi", "DIF|DHI"))}],
    _solaranywhere_timing,
    _solaranywhere_station,
)
