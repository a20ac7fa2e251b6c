"""Which columns of a table hold the time, and the UTC stamps that they give."""

import re
from collections.abc import Mapping

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...records import Times
from .numbers import whole_numbers
from .table import Header, Table, words
from .timestamps import FIRST_YEAR, LAST_YEAR, Stamps, calendar_days, nominal_year, parse_stamps

TIME_ROLES = ("time", "date")
TIME_PARTS = ("year", "month", "day", "hour", "minute")

_ZONE_WORDS = ("", "utc", "gmt", "local", "lst")
_STAMP_NAMES = (
    "timestamp",
    "datetime",
    "time",
    "zeit",
    "uhrzeit",
    "hora",
    "heure",
    "zeitstempel",
    "periodend",
    "ora",
    "fechahora",
    "fechayhora",
    "datahora",
    "dataehora",
    "dataora",
    "dataeora",
    "dateheure",
    "dateetheure",
    "datumuhrzeit",
    "datumzeit",
    "horodatage",
    "validtime",
)
_DATE_NAMES = ("date", "datum", "fecha", "data")
_DAY_FIRST = {"datum", "zeit", "uhrzeit", "zeitstempel", "heure", "horodatage", "ora"}
_PARTS = {
    "year": ("year", "yr", "yyyy", "jahr", "año", "ano", "année", "annee", "anno"),
    "month": ("month", "mo", "mon", "monat", "mes", "mês", "mois", "mese"),
    "day": ("day", "dy", "tag", "día", "dia", "jour", "giorno"),
    "hour": ("hour", "hr", "stunde", "hora", "heure", "ora"),
    "minute": ("minute", "minutes", "min", "mn", "minuto"),
    "second": ("second", "seconds", "sec"),
}
_ZONE_IN_HEADING = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])\s*([-+\u2212\u2013]?\s*\d[\d:.]*)?", re.IGNORECASE)


def find_time(header: Header, named: Mapping[str, str], needs_year: bool = True) -> dict[str, int]:
    """The columns that give the time: one, or a date and a time of day, or year, month, day, hour."""
    found = {role: header.find(named[role]) for role in TIME_ROLES if named.get(role)}
    # In several languages, "hour" is also the word for a time of day.
    if (
        not found
        and all(_usual_part(header, part) is not None for part in TIME_PARTS[:4])
        and header.find_usual("hour", ("hora", "heure", "ora")) is not None
    ):
        return _parts(header)
    for role, names in (("time", _STAMP_NAMES), ("date", _DATE_NAMES)):
        spellings = [joined for name in names for zone in _ZONE_WORDS for joined in (name + zone, zone + name)]
        if role not in found and (index := header.find_usual(role, spellings)) is not None:
            found[role] = index
    if len(set(found.values())) == 1:
        return {"time": found.popitem()[1]}
    if found:
        return found
    parts = _parts(header)
    if parts.keys() >= {"month", "day", "hour"} and ("year" in parts or not needs_year):
        return parts
    if not words(header.names[0]):  # an index, as pandas writes it
        return {"time": 0}
    listed = ", ".join(repr(name) for name in header.names[:25])
    raise InputError(f"no column is known as the time; name it as columns.time (there are {listed})", header.line)


def _usual_part(header: Header, part: str) -> int | None:
    return header.find_usual(part, _PARTS[part])


def _parts(header: Header) -> dict[str, int]:
    return {part: index for part in _PARTS if (index := _usual_part(header, part)) is not None}


def read_time(table: Table, columns: Mapping[str, int], options: ReadOptions) -> Times:
    """Each row's stamp in UTC, from the `columns` that `find_time` gives."""
    return read_time_and_zone(table, columns, options)[0]


def read_time_and_zone(table: Table, columns: Mapping[str, int], options: ReadOptions) -> tuple[Times, float]:
    """The times in UTC, and the hours by which the file's standard time is ahead of it.

    The catalog's zone comes before one in the heading; an offset in a cell comes before both.
    """
    if "time" in columns:
        # Under a heading in one of these languages, no date starts with its month.
        headings = {word for index in columns.values() for word in words(table.header.names[index])}
        if (
            options.date_order is None
            and headings & _DAY_FIRST
            and not table.column(columns.get("date", columns["time"])).matching(r"\d{4}.*").any()
        ):
            options = options.model_copy(update={"date_order": "dmy"})
        time = table.column(columns["time"])
        if "date" in columns and not time.matching(r".*\d[-/.]\w+[-/.]\d.*").any():
            stamps = parse_stamps(table.column(columns["date"]), options.date_order, clocks=time)
        else:
            stamps = parse_stamps(time, options.date_order)
    else:
        stamps = stamps_from_parts(table, columns)
    index = columns.get("time", columns.get("hour", 0))
    utc = stamps.utc(options.timezone or zone_in_heading(table.header, index))
    return utc, float((stamps.local - utc).min() / np.timedelta64(1, "h")) if len(utc) else 0.0


def zone_in_heading(header: Header, index: int) -> str | None:
    """The zone that a column's heading names: "UTC", an offset such as "+2" from "UTC+2", or None."""
    found = _ZONE_IN_HEADING.search(" ".join([header.names[index], *header.remarks(index)]))
    if not found or not found[1]:
        return found and "UTC"
    offset = re.sub("[\u2212\u2013]", "-", found[1]).replace(" ", "")
    if not re.fullmatch(r"[+-](0?\d|1[0-3])(:?[0-5]\d)?", offset):
        raise InputError(f"the time zone in {header.names[index]!r} is unclear; set 'timezone'", header.line)
    return offset


def stamps_from_parts(table: Table, columns: Mapping[str, int]) -> Stamps:
    """Stamps from separate columns of year, month, day, hour, minute and second. Month and day are required."""
    ranges = ((FIRST_YEAR, LAST_YEAR), (1, 12), (1, 31), (0, 24), (0, 60), (0, 59))
    year, month, day, hour, minute, second = (
        whole_numbers(table.column(columns[part]), *valid) if part in columns else np.zeros(len(table.rows), int)
        for part, valid in zip(_PARTS, ranges, strict=True)
    )
    year = year if "year" in columns else np.full_like(year, nominal_year(month, day))
    days = calendar_days(year, month, day, table.column(columns["day"]))
    local = days + (hour * 3600 + minute * 60 + second).astype("timedelta64[s]")
    return Stamps(local, np.full(len(local), np.nan), table.column(columns.get("hour", columns["day"])))
