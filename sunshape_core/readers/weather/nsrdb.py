"""`nsrdb` and `system-advisor`: the CSV that the NSRDB and the System Advisor Model share, in standard time."""

from itertools import pairwise
from pathlib import Path

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..aerosols.columns import beside_irradiance
from ..parsing.intervals import intervals_around
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import named_numbers, whole_numbers
from ..parsing.table import Header, find_table, folded, words
from ..parsing.time_columns import TIME_PARTS, stamps_from_parts
from ..parsing.timestamps import standard_time, zone_hours
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import derived_beam_notices, irradiance_records
from .typical_years import HOUR, is_typical

_AEROSOL_NM = 550.0
#: The headings that the System Advisor Model knows (ssc, lib_weatherfile.cpp).
_COMPONENTS = {
    "dni": ("dni", "dn", "beam", "direct normal", "direct normal irradiance", "direct (beam) normal irradiance"),
    "ghi": ("ghi", "gh", "global", "global horizontal", "global horizontal irradiance"),
    "dhi": ("dhi", "df", "diffuse", "diffuse horizontal", "diffuse horizontal irradiance"),
}
_PARTS = {
    "year": ("year", "yr"),
    "month": ("month", "mo"),
    "day": ("day",),
    "hour": ("hour", "hr"),
    "minute": ("minute", "min"),
}
_SITE = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "zone": ("timezone", "tz"),
    "elevation": ("elevation", "elev", "el", "siteelevation", "altitude"),
    "name": ("city",),
}


def read_nsrdb(path: Path, options: ReadOptions) -> Reading:
    """With a `Minute`, stamps are instants. Without one, hour 0 runs from midnight to one."""
    table = find_table(Lines.read(path), _time_parts)
    parts = _time_parts(table.header)
    columns = _rightmost(table.header, _COMPONENTS)
    table = table.checked([*parts.values(), *columns.values()])
    above = [split_line(text, table.delimiter) for text in table.preamble.head(len(table.preamble))]
    site = next(
        (site for site in map(_site, pairwise(above)) if site.keys() >= {"latitude", "longitude", "zone"}), None
    )
    if site is None:
        raise InputError("such a file starts with two lines that give Latitude, Longitude and Time Zone", 1)
    name = site.get("name", "").strip("-")
    station = station_in_file(2, site["latitude"], site["longitude"], site.get("elevation") or None, name)
    local = stamps_from_parts(table, parts).local
    hour = whole_numbers(table.column(parts["hour"]), 0, 24)
    # The System Advisor Model counts the hours of such a file from 0 too.
    from_one = hour.min() == 1 and hour.max() == 24
    local = local - HOUR * from_one
    start, end = intervals_around(standard_time(local, site["zone"]), "instant" if "minute" in parts else "start")
    values = named_numbers(table.columns(columns), options.decimal)
    aerosol, notices = beside_irradiance(table, options.model_copy(update={"wavelength_nm": _AEROSOL_NM}))
    notices += [*derived_beam_notices(columns), *_rival_notices(table.header)]
    notices += ["its hours run from 1 to 24, and hour 1 is taken as the first after midnight"] * bool(from_one)
    first = next(place for place, lines in enumerate(pairwise(above)) if _site(lines) == site)
    head = [*above[first : first + 2], table.header.names, *table.header.below]
    whole = Columns(table, parts | columns, zone_hours(site["zone"]), "system-advisor", head)
    records = irradiance_records(start, end, values | aerosol)
    return Reading(records, station, tuple(notices), typical=is_typical(local), columns=whole)


def _matches(header: Header, spellings: tuple[str, ...]) -> list[int]:
    """The columns that the System Advisor Model would match; without any, those that differ by a unit or a mark."""
    exact = [index for index, name in enumerate(header.names) if folded(name) in spellings]
    joined = {"".join(words(spelling)) for spelling in spellings}
    return exact or [index for index, name in enumerate(header.names) if "".join(words(name)) in joined]


def _rightmost(header: Header, roles: dict[str, tuple[str, ...]]) -> dict[str, int]:
    return {role: found[-1] for role, spellings in roles.items() if (found := _matches(header, spellings))}


def _rival_notices(header: Header) -> list[str]:
    rivals = {role: _matches(header, spellings) for role, spellings in (_PARTS | _COMPONENTS).items()}
    return [
        f"{' and '.join(repr(header.names[index]) for index in found)} may each be its {role}; the last is read,"
        " as the System Advisor Model does"
        for role, found in rivals.items()
        if len(found) > 1
    ]


def _time_parts(header: Header) -> dict[str, int]:
    parts = _rightmost(header, _PARTS)
    return {part: parts[part] if part in parts else header.find(part) for part in TIME_PARTS[:4]} | parts


def _site(rows: tuple[list[str], list[str]]) -> dict[str, str]:
    given = {"".join(words(key)): value for key, value in reversed(list(zip(*rows, strict=False)))}
    return {role: given[name] for role, names in _SITE.items() for name in reversed(names) if name in given}
