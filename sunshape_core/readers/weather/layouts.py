"""One reader for the tables of many services. A `Layout` says how one service's table differs from the others."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ..aerosols.columns import beside_irradiance
from ..parsing.cells import Cells
from ..parsing.intervals import intervals_around
from ..parsing.json_tables import is_json, opened_json
from ..parsing.lines import Lines
from ..parsing.numbers import numbers
from ..parsing.table import Header, Table, find_table, folded, without_cut_line, without_legend
from ..parsing.time_columns import TIME_ROLES
from ..parsing.timestamps import Stamps, parse_stamps
from ..reading import Columns, Reading, station_in_file
from ..stations.csv_irradiance import read_csv, refuse_mixed_series
from ..stations.irradiance import derived_beam_notices, irradiance_records
from ..stations.irradiance_columns import TABLE_ROLES, in_watts, unit_of
from .stated import stated_number
from .typical_years import is_typical

#: Hours of true solar time, stamped to the minute, overlap by so much.
_DRIFT = np.timedelta64(2, "m")


@dataclass(frozen=True)
class Page:
    """A service's table, with the indices of its columns of time and irradiance by role."""

    table: Table
    places: Mapping[str, int]
    options: ReadOptions

    @cached_property
    def above(self) -> str:
        """The text above the rows."""
        return "\n".join(self.table.preamble.head(len(self.table.preamble)))

    def column(self, role: str) -> Cells:
        return self.table.column(self.places[role])

    def stamps(self, date_order: str | None = None) -> Stamps:
        """Those of the column `time`."""
        return parse_stamps(self.column("time"), self.options.date_order or date_order)

    def stated(self, pattern: str, what: str) -> str:
        """The group of a pattern that the text above the rows must match."""
        if not (found := re.search(pattern, self.above, re.IGNORECASE | re.MULTILINE)):
            raise InputError(f"the lines above its table do not give {what}", self.table.header.line or None)
        return found[1]

    def station(self, words: Sequence[str] = ("Latitude", "Longitude", "(?:Elevation|Altitude)")) -> Station:
        """The position that follows these words above the table, and any name that follows "Site"."""
        latitude, longitude, elevation = (stated_number(self.above, word) for word in words)
        if latitude is None or longitude is None:
            cause = f"the lines above its table do not give {words[0]} and {words[1]}"
            raise InputError(cause, self.table.header.line or None)
        name = re.search(r'(?im)^\W*Site(?: name)?[:,;\t" ]+([^;\t\n]*)', self.above)
        return station_in_file(None, latitude, longitude, elevation, name[1].strip('", ') if name else "")


@dataclass(frozen=True)
class Timing:
    """What a table's stamps mean. Those without an offset of their own are `hours_ahead` of UTC.

    The records lie `shift_minutes` later than their stamps say.
    """

    stamps: Stamps
    hours_ahead: float | Floats
    label: str
    step_minutes: float | None = None
    typical: bool = False
    notices: tuple[str, ...] = ()
    shift_minutes: float = 0

    def utc(self, zone: str | None) -> Times:
        """A `zone` from the catalog comes before the header's."""
        own = self.stamps.offset_minutes
        filled = own if zone else np.where(np.isnan(own), np.round(np.multiply(self.hours_ahead, 60)), own)
        return replace(self.stamps, offset_minutes=filled).utc(zone)


@dataclass(frozen=True)
class Layout:
    """A service's table. Headings are regular expressions without a unit, and match whatever the case or spacing.

    Attributes
    ----------
    name : str
        Completes "it is", as "a Solargis file".
    order : str
        What to download, for the refusal of a file that cannot serve.
    times : mapping of str to str
        The headings that `timing` and `station` ask for, by role. A role that ends in "?" may be absent.
    components : sequence of mappings of str to str
        The headings of "dni", "ghi", "dhi" and "direct_horizontal". The first set that gives a beam is read.
    timing : callable
        Gives the `Timing` of a `Page`.
    station : callable or None
        Gives its position; None if such files have none.
    unit : str
        That of irradiance, where the file names none.
    stated_unit : str or None
        A pattern for the unit in the text above the table, with {} for the heading.
    missing : tuple of str or None
        Codes for a gap beside the usual ones; None if even those are values.
    weather : mapping of str to str
        The usual names of its other columns, for a corrected weather file.
    prepare : callable
        Makes a plain table of the file's lines, where they are not one.
    from_json : callable or None
        Makes the table of the service's JSON.
    """

    name: str
    order: str
    times: Mapping[str, str]
    components: Sequence[Mapping[str, str]]
    timing: Callable[[Page], Timing]
    station: Callable[[Page], Station] | None = Page.station
    unit: str = "W/m2"
    stated_unit: str | None = None
    missing: tuple[str, ...] | None = ()
    weather: Mapping[str, str] = field(default_factory=dict)
    prepare: Callable[[Lines], Lines] = lambda lines: lines
    from_json: Callable[[Any], Table] | None = None

    def read(self, path: Path, options: ReadOptions) -> Reading:
        """Read a file of this layout. The keys of a plain table come before what the file says."""
        if any(options.columns.get(role) for role in TIME_ROLES):
            return read_csv(path, options)
        notices: list[str] = []
        table = self._table(path, options, notices)
        times, components = self._times(table.header), self._components(table.header, options)
        table = table.checked([*times.values(), *components.values()]).select(options.where)
        page = Page(table, times | components, options)
        timing, station = self.timing(page), self.station(page) if self.station else None
        stamps = timing.utc(options.timezone)
        label, step_minutes = options.label or timing.label, options.step_minutes or timing.step_minutes
        shift = np.timedelta64(round(60 * timing.shift_minutes), "s")
        start, end = intervals_around(stamps + shift, label, step_minutes)
        values = self._values(page, components, (end - start) / np.timedelta64(1, "h"))
        refuse_mixed_series(table, stamps, next(iter(values.values())))
        overlap = np.roll(end, 1) - start
        drifted = (overlap > 0 * _DRIFT) & (overlap <= _DRIFT) & (end - start > 10 * _DRIFT)
        start = np.where(drifted, start + overlap, start)

        aerosol, of_aerosol = beside_irradiance(table, options)
        notices += [*timing.notices, *of_aerosol, *derived_beam_notices(components)]
        renamed = replace(table, header=replace(table.header, names=list(map(self._usual_name, table.header.names))))
        hours_ahead = float((timing.stamps.local - stamps).min() / np.timedelta64(1, "h"))
        return Reading(
            irradiance_records(start, end, values | aerosol),
            station,
            tuple(notices),
            typical=timing.typical or is_typical(timing.stamps.local),
            columns=Columns(renamed, page.places, hours_ahead or None),
        )

    def _refusal(self, lack: str, header: Header) -> InputError:
        return InputError(f"it is {self.name} {lack}; {self.order}", header.line or None)

    def _table(self, path: Path, options: ReadOptions, notices: list[str]) -> Table:
        if self.from_json and is_json(path):
            with opened_json(path, options, f"{self.name} that can be read; {self.order}") as content:
                return self.from_json(content)

        def whole_rows(body: Lines, header: Header, delimiter: str) -> Lines:
            return without_cut_line(without_legend(body, notices), delimiter, 0, notices)

        table = find_table(self.prepare(Lines.read(path, notices)), self._times, whole_rows)
        if not len(table.rows):
            raise InputError("there are no data below the header", table.header.line)
        return table

    def _times(self, header: Header) -> dict[str, int]:
        found = _find(header, {role.rstrip("?"): heading for role, heading in self.times.items()})
        if not found.keys() >= {role for role in self.times if not role.endswith("?")}:
            raise self._refusal("without the columns of time that its hourly or finer records have", header)
        return found

    def _components(self, header: Header, options: ReadOptions) -> dict[str, int]:
        named = {role: header.find(options.columns[role]) for role in TABLE_ROLES if options.columns.get(role)}
        for headings in self.components:
            found = _find(header, {role: one for role, one in headings.items() if role not in options.columns}) | named
            if "dni" in found:
                found.pop("dni" if "direct_horizontal" in named and "dni" not in named else "direct_horizontal", None)
            if _give_a_beam(set(found)):
                return found
        raise self._refusal("without DNI, or both GHI and DHI, and GHI alone gives no CSR", header)

    def _values(self, page: Page, components: Mapping[str, int], hours: Floats) -> dict[str, Floats]:
        """The irradiance in W/m2."""
        options, header = page.options, page.table.header
        missing, has_codes = (*options.missing, *(self.missing or ())), self.missing is not None
        given = numbers(list(map(page.column, components)), options.decimal, missing, has_codes)
        values = {
            role: in_watts(column, options.units.get(role) or self._unit(page, role), hours)
            for role, column in zip(components, given, strict=True)
        }
        filled = {role for role, column in values.items() if np.isfinite(column).any()}
        if filled and not _give_a_beam(filled):
            blank = " and ".join(repr(header.names[components[role]]) for role in values if role not in filled)
            raise self._refusal(f"with no value in {blank}, and the rest gives no CSR", header)
        return values

    def _unit(self, page: Page, role: str) -> str:
        header, place = page.table.header, page.places[role]
        pattern = (self.stated_unit or "").replace("{}", re.escape(header.names[place]))
        stated = pattern and re.search(pattern, page.above, re.MULTILINE)
        # NASA POWER leaves out the area in "MJ/hr".
        return unit_of(header, place, role, stated[1].replace("MJ/hr", "MJ/m2") if stated else self.unit)

    def _usual_name(self, heading: str) -> str:
        bare = _bare(heading)
        return self.weather[bare] + heading[len(bare) :] if bare in self.weather else heading


def _bare(heading: str) -> str:
    return re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", heading)


def _find(header: Header, headings: Mapping[str, str]) -> dict[str, int]:
    def matches(pattern: str) -> list[int]:
        whole = re.compile(pattern.replace("_", "[_ ]?"), re.IGNORECASE).fullmatch
        return [index for index, name in enumerate(map(folded, header.names)) if whole(name) or whole(_bare(name))]

    found = {role: header.only(role, matches(pattern)) for role, pattern in headings.items()}
    return {role: index for role, index in found.items() if index is not None}


def _give_a_beam(roles: set[str]) -> bool:
    return bool(roles & {"dni", "direct_horizontal"}) or roles >= {"ghi", "dhi"}
