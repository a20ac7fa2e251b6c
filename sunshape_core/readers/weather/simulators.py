"""The layouts of two simulators' weather files: PVsyst's CSV and SolarTherm's .motab."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...catalog.sources import Station
from ...errors import InputError
from ..parsing.lines import Lines
from ..parsing.numbers import required_numbers, whole_numbers
from ..parsing.time_columns import stamps_from_parts
from ..parsing.timestamps import Stamps, calendar_days, zone_hours
from ..reading import station_in_file
from .layouts import Layout, Page, Timing
from .stated import AHEAD_OF_UTC, hours_ahead_of_utc, stated_number
from .typical_years import HOUR

#: Converters date a typical year far ahead, as 2059.
_DUMMY_YEARS_FROM = 2050
_COMPONENTS = {"dni": "DNI", "ghi": "GHI", "dhi": "DHI"}


def _pvsyst_timing(page: Page) -> Timing:
    """PVsyst stamps starts. Other writers put minute 30 for an hour's middle, or count the hours' ends from 1 to 24."""
    places, notices = dict(page.places), list[str]()
    if "year" in places and whole_numbers(page.column("year"), 0, 9999).min() >= _DUMMY_YEARS_FROM:
        del places["year"]
    stamps, hour = stamps_from_parts(page.table, places), whole_numbers(page.column("hour"), 0, 24)
    if year := "year" not in page.places and stated_number(page.above, "Year"):
        month, day = (whole_numbers(page.column(part), 1, 31) for part in ("month", "day"))
        days = calendar_days(np.full_like(day, int(float(year))), month, day, page.column("day"))
        stamps = replace(stamps, local=days + hour * HOUR + (stamps.local - stamps.local.astype("datetime64[h]")))
    past_the_hour = stamps.local - stamps.local.astype("datetime64[h]")
    hourly = not np.ptp(past_the_hour)
    label = "middle" if hourly and past_the_hour[0] == np.timedelta64(30, "m") else "start"
    hours, minutes = (float(stated_number(page.above, tag) or 0) for tag in ("Hour shift", "Time shift"))
    if hourly and hour.min() >= 1 and hour.max() == 24 and not hours:
        stamps, label = replace(stamps, local=stamps.local - past_the_hour), "end"
        notices.append("its hours run from 1 to 24, and hour 1 is taken as the first after midnight")
    # PVsyst's help, "Legacy time shift": with +10 minutes, the hour stamped 12:00 has its sun at 12:40.
    if shift := 60 * hours + minutes:
        if abs(shift) > 1440:
            raise InputError(f"its #Hour Shift and #Time Shift come to {shift:g} minutes, which is more than a day")
        notices.append(f"its records are placed {shift:+g} minutes from their stamps, as its shift tags say")
    from_utc = re.search(rf"(?im)^\W*Time reference\W+(?:UTC?|GMT|Universal){AHEAD_OF_UTC}", page.above)
    zone = hours_ahead_of_utc(from_utc[1]) if from_utc else stated_number(page.above, "Time Zone")
    if zone is None:
        raise InputError("the lines above its table do not give its #Time Zone", page.table.header.line)
    typical = bool(re.search(r"(?im)^\W*TMY\b", page.above)) or not (year or "year" in places)
    return Timing(stamps, zone_hours(zone), label, typical=typical, notices=tuple(notices), shift_minutes=shift)


PVSYST = Layout(
    "a PVsyst weather file",
    "use the file that it was made from, or write it again with GHI, DHI and DNI",
    {"year?": "Year", "month": "Month", "day": "Day", "hour": "Hour", "minute?": "Minute"},
    [_COMPONENTS],
    _pvsyst_timing,
    weather={"WindVel": "Wind Speed", "WindDir": "Wind Direction", "Pw": "Precipitable Water"},
)


def _motab_table(lines: Lines) -> Lines:
    """Put the labels and units last above the rows, without their tags, and one delimiter between all cells."""
    is_row, is_heading = lines.containing(r'^[\s"]*[-+]?\d'), lines.containing(r"(?i)^\W*TABLE(LABELS|UNITS)")
    text = pc.replace_substring_regex(lines.text, r'(?i)^\W*TABLE(LABELS|UNITS)"?[,;\t]', "")
    if lines.where(is_row).containing(";").any():
        text = pc.if_else(pa.array(is_heading), pc.replace_substring(text, ",", ";"), text)
    else:
        spaced = pc.replace_substring_regex(pc.utf8_trim_whitespace(text), r"\s*,\s*|\t| +", ",")
        text = pc.if_else(pa.array(is_row | is_heading), spaced, text)
    first_row = int(np.argmax(is_row)) if is_row.any() else len(lines)
    order = np.argsort(np.where(np.arange(len(lines)) >= first_row, 2, is_heading), kind="stable")
    return replace(lines, text=text.take(order), numbers=lines.numbers[order])


def _motab_site(page: Page) -> list[str]:
    """Its name, which may hold commas and quotes, and then lat, lon, elev, tzone and tstart."""
    page.stated(r"^\W*METALABELS\W+(name\W+lat\W+lon\W+elev\W+tzone\W+tstart)", "the #METALABELS of a weather file")
    line = page.stated(r'^\W*METADATA"?([,;\t].*)', "its #METADATA")
    site = line[1:].rstrip(f"{line[0]} ").rsplit(line[0], 5)
    if len(site) < 6:
        raise InputError("its #METADATA must give name, lat, lon, elev, tzone and tstart")
    return [cell.replace('"', "").strip() for cell in site]


def _motab_station(page: Page) -> Station:
    name, latitude, longitude, elevation, *_ = _motab_site(page)
    return station_in_file(None, latitude, longitude, elevation, name)


def _motab_timing(page: Page) -> Timing:
    """Times are seconds after `tstart`, itself counted from New Year. Stamps are ends if the first is one step in."""
    *_, zone, first = _motab_site(page)
    cells = page.column("time")
    # Only the other columns show whether 3.600 is a whole number.
    every = map(page.table.column, range(len(page.table.header.names)))
    mark = page.options.decimal or ("," if any(one.matching(r".*,\d\d?").any() for one in every) else None)
    seconds = required_numbers(cells, mark)
    seconds = seconds + required_numbers(replace(cells, name="tstart", text=pa.array([first])), page.options.decimal)
    cells.refuse_any((seconds < -86400) | (seconds > 3e9), "is not a time in seconds since New Year")
    steps = np.diff(np.unique(seconds)[:2])
    label = "end" if steps.size and seconds.min() == steps[0] else "instant"
    days = seconds.max() / 86400
    new_year = np.datetime64("2004" if 365.5 < days < 366.5 else "2001", "ms")
    stamps = Stamps(new_year + np.round(seconds * 1e3).astype("timedelta64[ms]"), np.full(len(seconds), np.nan), cells)
    notices = ("it names no year, and its first is taken as 2001",) * bool(days >= 366.5)
    return Timing(stamps, zone_hours(zone), label, typical=bool(days < 366.5), notices=notices)


MOTAB = Layout(
    "a Modelica table",
    "use a weather file of SolarTherm, whose #TABLELABELS name time, ghi and dni",
    {"time": "time"},
    [_COMPONENTS],
    _motab_timing,
    _motab_station,
    weather={"dry": "Temperature", "dew": "Dew Point", "p": "Pressure"},
    prepare=_motab_table,
)
