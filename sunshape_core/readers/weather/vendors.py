"""The tables of SolarAnywhere, of Chile's Explorador Solar, and of ERA5's time series."""

import re
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..parsing.intervals import intervals_around
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import named_numbers, numbers, required_numbers
from ..parsing.table import Header, Table, find_table
from ..parsing.timestamps import parse_stamps, standard_time, zone_hours
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import derived_beam_notices, irradiance_records
from .stated import stated_number
from .typical_years import is_typical

_LABELS = {"end": "end", "middle": "middle", "beginning": "start", "start": "start"}
#: Mainland Chile's standard time, which the files do not name.
_EXPLORADOR_HOURS_AHEAD = -4


def _above(table: Table) -> list[str]:
    return table.preamble.head(len(table.preamble))


def read_solaranywhere(path: Path, options: ReadOptions) -> Reading:
    def locate(header: Header) -> dict[str, int]:
        signs = {"dni": r"\(DNI\)", "ghi": r"\(GHI\)", "dhi": r"\(DIF\)|\(DHI\)", "time": r"ObservationTime ?\(LST\)"}
        found = {
            role: index
            for role, sign in signs.items()
            for index, name in reversed(list(enumerate(header.names)))
            if re.search(sign, name, re.IGNORECASE) and "clear" not in name.casefold()
        }
        if "time" not in found:
            raise InputError("SolarAnywhere's table has the column ObservationTime(LST)", header.line)
        return found

    table = find_table(Lines.read(path), locate)
    columns, sites = locate(table.header), [split_line(line, table.delimiter) for line in _above(table)[:-1]]
    site = next((cells for cells in sites if len(cells) >= 7), None)
    if site is None:
        raise InputError(
            "a SolarAnywhere file starts with number, name, state, zone, latitude, longitude, elevation", 1
        )
    table = table.checked(columns.values())
    whole = Columns(table, dict(columns), zone_hours(site[3]))
    local = parse_stamps(table.column(columns.pop("time")), options.date_order or "mdy").utc("UTC")
    method = re.search(r"Averaging Method: *(\w+)", " ".join(site))
    label = _LABELS.get(method[1].casefold() if method else "end", "instant")
    values = named_numbers(table.columns(columns), options.decimal)
    records = irradiance_records(*intervals_around(standard_time(local, site[3]), label), values)
    station = station_in_file(1, site[4], site[5], site[6], site[1])
    return Reading(records, station, derived_beam_notices(columns), typical=is_typical(local), columns=whole)


def read_explorador(path: Path, options: ReadOptions) -> Reading:
    """`glb`, `dir` and `dif` are on the user's tilted plane, and are not read. A stamp is its hour's middle."""
    table = find_table(Lines.read(path), lambda header: header.find("Fecha/Hora"))
    names = {"dni": "dni", "ghi": "ghi", "dhi": "difh"}
    columns, above = {role: table.header.find(name) for role, name in names.items()}, "\n".join(_above(table))
    latitude, longitude, elevation = (stated_number(above, word) for word in ("LATITUD", "LONGITUD", "ALTURA"))
    if latitude is None or longitude is None:
        raise InputError("an Explorador Solar file gives LATITUD and LONGITUD above its table", table.header.line)
    table = table.checked(columns.values())
    local = parse_stamps(table.column(table.header.find("Fecha/Hora")), options.date_order).utc("UTC")
    start, end = intervals_around(standard_time(local, _EXPLORADOR_HOURS_AHEAD), "middle")
    records = irradiance_records(start, end, named_numbers(table.columns(columns), options.decimal))
    whole = Columns(table, columns | {"time": table.header.find("Fecha/Hora")}, _EXPLORADOR_HOURS_AHEAD)
    return Reading(
        records, station_in_file(None, latitude, longitude, elevation), typical=is_typical(local), columns=whole
    )


def read_era5_table(path: Path, options: ReadOptions) -> Reading:
    """Energies in J/m2 of the hour before each UTC stamp, with the beam on the ground."""
    table = find_table(Lines.read(path), lambda header: header.find("valid_time"))
    roles = {"direct_horizontal": "fdir", "ghi": "ssrd"}
    columns = {role: table.header.find(name) for role, name in roles.items() if name in table.header.names}
    table = table.checked(range(len(table.header.names)))
    start, end = intervals_around(
        parse_stamps(table.column(table.header.find("valid_time")), options.date_order).utc("UTC"), "end", 60
    )
    joules = numbers(list(table.columns(columns).values()), options.decimal, codes=False)
    values = {role: energy / 3600 for role, energy in zip(columns, joules, strict=True)}
    latitude, longitude = (
        required_numbers(table.column(table.header.find(name))) for name in ("latitude", "longitude")
    )
    if np.ptp(latitude) or np.ptp(longitude):
        raise InputError("it holds several places; download one, or a NetCDF grid", table.header.line)
    station = station_in_file(int(table.rows.lines[0]), latitude[0], longitude[0], None)
    places = columns | {name: table.header.find(name) for name in ("valid_time", "latitude", "longitude")}
    return Reading(irradiance_records(start, end, values), station, columns=Columns(table, places))
