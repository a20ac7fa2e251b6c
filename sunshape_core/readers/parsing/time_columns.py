"""Which columns of a table hold the time, and the UTC stamps that they give."""

import re
from collections.abc import Mapping

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...records import Times
from .numbers import whole_numbers
from .table import Header, Table, words
from .timestamps import FIRST_YEAR, LAST_YEAR, Stamps, calendar_days, parse_stamps

TIME_ROLES = ("time", "date")
TIME_PARTS = ("year", "month", "day", "hour", "minute")

_ZONE_WORDS = ("", "utc", "gmt", "local", "lst")
_STAMP_NAMES = ("timestamp", "datetime", "time", "zeit", "uhrzeit", "hora", "heure", "zeitstempel", "periodend")
_DATE_NAMES = ("date", "datum", "fecha")
_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon"),
    "day": ("day", "dy"),
    "hour": ("hour", "hr"),
    "minute": ("minute", "minutes", "min", "mn"),
    "second": ("second", "seconds", "sec"),
}
_ZONE_IN_HEADING = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])\s*([-+\u2212\u2013]?\s*\d[\d:.]*)?", re.IGNORECASE)


def find_time(header: Header, named: Mapping[str, str]) -> dict[str, int]:
    """The columns that give the time: one, or a date and a time of day, or year, month, day, hour."""
    found = {role: header.find(named[role]) for role in TIME_ROLES if named.get(role)}
    for role, names in (("time", _STAMP_NAMES), ("date", _DATE_NAMES)):
        spellings = [joined for name in names for zone in _ZONE_WORDS for joined in (name + zone, zone + name)]
        if role not in found and (index := header.find_usual(role, spellings)) is not None:
            found[role] = index
    if len(set(found.values())) == 1:
        return {"time": found.popitem()[1]}
    if found:
        return found
    parts = {part: index for part in _PARTS if (index := header.find_usual(part, _PARTS[part])) is not None}
    if parts.keys() >= {"year", "month", "day", "hour"}:
        return parts
    if not words(header.names[0]):  # an index, as pandas writes it
        return {"time": 0}
    listed = ", ".join(repr(name) for name in header.names[:25])
    raise InputError(f"no column is known as the time; name it as columns.time (there are {listed})", header.line)


def read_time(table: Table, columns: Mapping[str, int], options: ReadOptions) -> Times:
    """The catalog's zone comes before one in the heading; an offset in a cell comes before both."""
    if "time" in columns:
        time = table.column(columns["time"])
        if "date" in columns and not time.matching(r".*\d[-/.]\w+[-/.]\d.*").any():
            stamps = parse_stamps(table.column(columns["date"]), options.date_order, clocks=time)
        else:
            stamps = parse_stamps(time, options.date_order)
    else:
        stamps = stamps_from_parts(table, columns)
    index = columns.get("time", columns.get("hour", 0))
    return stamps.utc(options.timezone or zone_in_heading(table.header, index))


def zone_in_heading(header: Header, index: int) -> str | None:
    """UTC, with any offset that follows it."""
    found = _ZONE_IN_HEADING.search(" ".join([header.names[index], *header.remarks(index)]))
    if not found or not found[1]:
        return found and "UTC"
    offset = re.sub("[\u2212\u2013]", "-", found[1]).replace(" ", "")
    if not re.fullmatch(r"[+-](0?\d|1[0-3])(:?[0-5]\d)?", offset):
        raise InputError(f"the time zone in {header.names[index]!r} is unclear; set 'timezone'", header.line)
    return offset


def stamps_from_parts(table: Table, columns: Mapping[str, int]) -> Stamps:
    ranges = ((FIRST_YEAR, LAST_YEAR), (1, 12), (1, 31), (0, 24), (0, 60), (0, 59))
    year, month, day, hour, minute, second = (
        whole_numbers(table.column(columns[part]), *valid) if part in columns else np.zeros(len(table.rows), int)
        for part, valid in zip(_PARTS, ranges, strict=True)
    )
    days = calendar_days(year, month, day, table.column(columns["day"]))
    local = days + (hour * 3600 + minute * 60 + second).astype("timedelta64[s]")
    return Stamps(local, np.full(len(local), np.nan), table.column(columns["hour"]))
