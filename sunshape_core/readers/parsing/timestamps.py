"""Dates and times as people write them, to UTC.

A long file repeats few dates and few times of day, so each distinct one is parsed once.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...catalog.sources import time_zone
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times, calendar_years, months_of
from .cells import Cells, Integers
from .numbers import whole_numbers

FIRST_YEAR, LAST_YEAR = 1900, 2100

#: By their beginnings, in German, Spanish, Portuguese, French and Italian too, without accents.
_MONTH_NAMES = re.compile(
    "(jan|jae|ene|gen)|(feb|fev)|(mar|mae|mrz)|(apr|abr|avr)|(may|mai|mag)|(jun|juin|giu)|(jul|juil|lug)|(aug|ago|aou)"
    "|(sep|set)|(oct|okt|out|ott)|(nov)|(dec|dez|dic)"
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DATE_AND_CLOCK = r"^(?P<date>.*?)(?:[Tt ,_:]+(?P<clock>\d{1,2}[:h]\d\d.*))?$"
#: A spreadsheet's day number, from 1927 to 2091.
_SERIAL_DATE = r"[1-6]\d{4}([.,]\d+)?"
_SERIAL_ORIGIN = np.datetime64("1899-12-30", "ms")
_COMPACT = r"^(\d{4})(\d\d)(\d\d)[T :_]?(\d\d)(\d\d)(\d\d)?(Z|[+-][\d:]+)?$"
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})[:h]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?)?)?\s*(?:(?P<half>[ap])\.?\s?m\.?|uhr|h)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<ahead>\d{1,2})(?::?(?P<ahead_minutes>\d\d))?)?"
)


@dataclass(frozen=True)
class Stamps:
    """Clock readings, with the offset from UTC in minutes where the text gives one and NaN elsewhere."""

    local: Times
    offset_minutes: Floats
    cells: Cells

    def utc(self, zone: str | None) -> Times:
        """The stamps in UTC. Those without an offset of their own are in `zone`: "UTC", "-07:00" or "Europe/Madrid"."""
        years = calendar_years(self.local)
        self.cells.refuse_any(
            (years < FIRST_YEAR) | (years > LAST_YEAR), f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"
        )
        unstated = np.isnan(self.offset_minutes)
        stated = self.local - np.nan_to_num(self.offset_minutes).astype("timedelta64[m]")
        if not unstated.any():
            return stated
        if zone is None:
            self.cells.refuse_any(unstated, "has no time zone; set 'timezone', as UTC, -07:00 or Europe/Madrid")
        local = pd.DatetimeIndex(self.local)
        # When clocks go back, the first of two equal stamps is the one in summer time.
        summer = ~local.duplicated(keep="first" if local[0] <= local[-1] else "last")
        zoned = local.tz_localize(time_zone(str(zone)), ambiguous=summer, nonexistent="NaT")
        self.cells.refuse_any(
            zoned.isna() & unstated,
            f"does not exist in {zone}, where clocks went forward; for standard time set 'timezone' to an offset",
        )
        return np.where(unstated, zoned.tz_convert(None).values.astype("datetime64[ms]"), stated)


def parse_stamps(cells: Cells, date_order: str | None = None, clocks: Cells | None = None) -> Stamps:
    """Parse dates and times as people write them.

    Parameters
    ----------
    cells : Cells
        Dates with times of day, a spreadsheet's day numbers or Unix seconds; or only dates, if `clocks` is given.
    date_order : {"dmy", "mdy", "ymd"}, optional
        By default the dates must show it.
    clocks : Cells, optional
        The times of day, where they have a column of their own.

    Returns
    -------
    Stamps
        The times as written. `Stamps.utc` converts them.

    Raises
    ------
    InputError
        If a cell is no date or time, or could be two different dates. It names the line.
    """
    if clocks is None:
        if (simple := _simple_stamps(cells)) is not None:
            return simple
        text = pc.replace_substring_regex(cells.text, _COMPACT, r"\1-\2-\3 \4:\5:\6\7")
    else:
        text = cells.text
    parts = pc.extract_regex(pc.replace_substring(text, "\n", " "), _DATE_AND_CLOCK)
    days = _days(cells, replace(cells, text=parts.field("date")), date_order)
    # A spreadsheet leaves the time out at midnight, but a column of its own must always have one.
    own_clocks = replace(cells, text=pc.replace_substring_regex(parts.field("clock"), "^$", "0:00"))
    texts, which = (clocks or own_clocks).distinct()
    seconds, offsets = np.array([_clock(text) for text in texts]).T[:, which]
    (clocks or cells).refuse_any(np.isnan(seconds), "is not a time such as 13:45, 1:45 PM or 13:45:00+01:00")
    return Stamps(days + np.round(seconds * 1e3).astype("timedelta64[ms]"), offsets, cells)


def calendar_days(year: Integers, month: Integers, day: Integers, cells: Cells) -> Times:
    """The midnight that starts each date. A day that its month lacks is refused, with its line in `cells`."""
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    cells.refuse_any(months_of(days) != first, "is not a day of that month")
    return days.astype("datetime64[ms]")


def _simple_stamps(cells: Cells) -> Stamps | None:
    """ISO 8601 without a zone, a spreadsheet's day numbers, or Unix seconds."""
    unstated = np.full(len(cells.lines), np.nan)
    try:
        local = cells.text.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False)
        return Stamps(local.astype("datetime64[ms]"), unstated, cells)
    except pa.ArrowInvalid:
        pass
    if cells.matching(_SERIAL_DATE).all() and cells.matching(".*[.,].*").any():
        # Cut to a few decimals, a day number is seconds away from the minute that it stands for.
        days = pc.replace_substring(cells.text, ",", ".").cast(pa.float64()).to_numpy()
        minutes = days * 1440
        seconds = np.rint(minutes) * 60 if np.abs(minutes - np.rint(minutes)).max() < 0.08 else np.rint(minutes * 60)
        return Stamps(_SERIAL_ORIGIN + seconds.astype("timedelta64[s]"), unstated, cells)
    if not cells.matching(r"\d{9,10}").all():
        return None
    hourly = pc.strptime(cells.text, "%Y%m%d%H", "ms", error_is_null=True)
    if cells.matching(r"(19|20)\d{8}").all() and not hourly.null_count:
        return Stamps(hourly.to_numpy(zero_copy_only=False), unstated, cells)
    cells.refuse_any(cells.matching(r"(19|20)\d{8}") & hourly.is_null().to_numpy(False), "is not a date and hour")
    seconds = cells.text.cast(pa.int64()).to_numpy().astype("datetime64[s]")
    return Stamps(seconds.astype("datetime64[ms]"), np.zeros_like(unstated), cells)


def _days(whole: Cells, dates: Cells, stated_order: str | None) -> Times:
    texts, which = dates.distinct()
    orders = [stated_order] if stated_order else ["dmy", "mdy", "ymd"]
    readings = [np.array([_date(text, order) for text in texts], dtype="datetime64[D]") for order in orders]
    best = min(readings, key=lambda days: int(np.isnat(days).sum()))
    unread = np.isnat(best)[which]
    if unread.any():
        whole.refuse_any(
            unread & whole.matching(r"\d{5}([.,]\d+)?"),
            "is a spreadsheet's day number among dates; format the whole column alike",
        )
        whole.refuse_any(unread, "is not a date" + (f" in the order {stated_order}" if stated_order else ""))
    for other in readings:
        if not np.isnat(other).any():
            whole.refuse_any((other != best)[which], "can be read as two dates; set 'date_order' to dmy, mdy or ymd")
    return best[which].astype("datetime64[ms]")


def _date(text: str, order: str) -> date | None:
    if re.fullmatch(r"[1-6]\d{4}", text):
        return (_SERIAL_ORIGIN.astype("datetime64[D]") + np.timedelta64(int(text), "D")).item()
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    tokens = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th|er|o)\b|\bdel?\b", "", plain))
    tokens = [token for token in tokens if token[:3] not in _WEEKDAYS]
    # A weekday in another language.
    tokens = tokens[1:] if len(tokens) == 4 and tokens[0].isalpha() else tokens
    if len(tokens) == 1 and len(text) == 8:
        tokens = [text[:4], text[4:6], text[6:]]
    if len(tokens) != 3:
        return None
    fields = dict(zip(order, tokens, strict=True))
    if len(tokens[0]) == 4 and tokens[0].isdigit():
        fields = dict(zip("ymd", tokens, strict=True))
    elif named := [position for position in (0, 1) if _MONTH_NAMES.match(tokens[position])]:
        year_first = order == "ymd" and len(tokens[2]) < 4 and named == [1]
        fields = dict(zip("ymd" if year_first else ("mdy", "dmy")[named[0]], tokens, strict=True))
    if month := _MONTH_NAMES.match(fields["m"]):
        fields["m"] = str(month.lastindex)
    try:
        year = int(fields["y"])
        if len(fields["y"]) == 2:
            year += 1900 if year >= 50 else 2000
        return date(year, int(fields["m"]), int(fields["d"])) if len(fields["y"]) in (2, 4) else None
    except (ValueError, OverflowError):
        return None


def _clock(text: str) -> tuple[float, float]:
    """Seconds after midnight and minutes ahead of UTC; NaN for what cannot be read or is not given."""
    found = _CLOCK.fullmatch(text.casefold())
    if not found:
        return np.nan, np.nan
    hour, minute = int(found["hour"]), int(found["minute"])
    second = float((found["second"] or "0").replace(",", "."))
    possible = minute < 60 and second < 60 and int(found["ahead"] or 0) <= 14
    if found["half"]:
        possible &= 1 <= hour <= 12
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    offset = 0.0 if found["utc"] else np.nan
    if found["sign"]:
        offset = int(found["sign"] + "1") * (int(found["ahead"]) * 60 + int(found["ahead_minutes"] or 0))
    return (seconds if possible and seconds <= 86400 else np.nan), offset


def ordinal_times(year: Integers, day_of_year: Cells, hhmm: Cells) -> Times:
    """Times from the year, the day of the year, and hhmm, in which 5 is 00:05 and 2400 the midnight at the end."""
    first = (year - 1970).astype("datetime64[Y]")
    days = first.astype("datetime64[D]") + (whole_numbers(day_of_year, 1, 366) - 1).astype("timedelta64[D]")
    day_of_year.refuse_any(days.astype("datetime64[Y]") != first, "is not a day of that year")
    hour, minute = np.divmod(whole_numbers(hhmm, 0, 2400), 100)
    hhmm.refuse_any(minute > 59, "is not a time as hhmm")
    return days.astype("datetime64[ms]") + (hour * 60 + minute).astype("timedelta64[m]")


def nominal_year(month: np.ndarray, day: np.ndarray) -> int:
    """The year to give a typical year that names none: a leap year only if it has a 29 February."""
    return 2004 if np.any((month == 2) & (day == 29)) else 2001


def nominal_dates(day_of_year: Integers) -> pa.Array:
    """The dates, as text, of the days of a typical year that names none."""
    new_year = np.datetime64("2004" if day_of_year.max() == 366 else "2001", "D")
    return pa.array(new_year + (day_of_year - 1)).cast(pa.string())


def standard_time(local: Times, hours_ahead: float | str) -> Times:
    """Convert local standard time to UTC, given the hours by which a file's header says that it is ahead."""
    return local - np.timedelta64(round(zone_hours(hours_ahead) * 60), "m")


def zone_hours(hours_ahead: float | str) -> float:
    """A header's time zone as hours ahead of UTC, which must be from -12 to 14."""
    stated = str(hours_ahead).replace(",", ".").replace("\u2212", "-")
    if not (re.fullmatch(r"[+-]?\d+\.?\d*", stated) and -12 <= float(stated) <= 14):
        raise InputError(f"the header's time zone, {hours_ahead!r}, is not from -12 to 14 hours")
    return float(stated)
