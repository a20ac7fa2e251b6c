"""`pvgis`: typical years and hourly series, as CSV or JSON. Values are instants, in UTC plus a stated offset."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...physics.rings import Floats
from ...physics.sun import sun_position
from ...records import Times
from ..checks.clock import measure_clock
from ..parsing.intervals import intervals_around
from ..parsing.json_tables import by_column, is_json, json_table, opened_json
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers
from ..parsing.table import Header, Table, find_table
from ..parsing.timestamps import parse_stamps
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import irradiance_records
from .stated import stated_number, time_offset
from .typical_years import HOUR, is_typical

_TYPICAL = {"dni": "Gb(n)", "ghi": "G(h)", "dhi": "Gd(h)"}
_TILTED = {"beam": "Gb(i)", "reflected": "Gr(i)"}
_ON_PLANE = ("Gb(i)", "Gd(i)", "Gr(i)")
_SPELLINGS = {name.casefold(): name for name in (*_TYPICAL.values(), *_ON_PLANE)}
_ROW = r"^\W*\d|\d{8}:\d{4}"
#: PVGIS's ground. With it, an overcast sky's Gd(i) is the isotropic share of the GHI that Gr(i) gives.
_ALBEDO = 0.2
#: On a flatter plane, Gr(i) has too few digits to give GHI.
_LEAST_SLOPE_DEG = 10
#: Under a more grazing sun, a small error in its place is a large one in DNI.
_LEAST_COS_INCIDENCE = 0.1
_ORDER = "download a typical year, or hourly data for a fixed plane of slope 0 with 'Radiation components'"


def read_pvgis(path: Path, options: ReadOptions) -> Reading:
    if is_json(path):
        with opened_json(path, options, "PVGIS's JSON of a typical year or of hourly data") as content:
            table = _json_table(content)
    else:
        table = find_table(Lines.read(path), _time_column, lambda body, *_: body.where(body.containing(_ROW)))
    names = [_SPELLINGS.get(name.casefold(), name) for name in table.header.names]
    table = replace(table, header=replace(table.header, names=names))
    above = "\n".join(table.preamble.head(len(table.preamble)))
    place = [stated_number(above, word) for word in ("Latitude", "Longitude", "Elevation")]
    if place[0] is None or place[1] is None:
        raise InputError("a PVGIS file starts with its latitude and longitude", 1)
    station, roles = station_in_file(1, place[0], place[1], place[2]), _roles(table.header, above)
    places = {"time": _time_column(table.header)} | {role: names.index(name) for role, name in roles.items()}
    table = table.checked(places.values())
    values = named_numbers({role: table.column(places[role]) for role in roles}, options.decimal)
    instants, notices = parse_stamps(table.column(places["time"])).utc("UTC") + time_offset(above), tuple[str, ...]()
    if roles == _TILTED:
        values, notices = _from_tilted(values, instants, station, above)
    elif roles == _TYPICAL:
        instants, values, notices = at_true_instants(instants, values, station, options, "PVGIS-ERA5" in above.upper())
    records = irradiance_records(*intervals_around(instants, "instant"), values)
    read = {name: place for place, name in enumerate(names) if place in places.values() or name in _ON_PLANE}
    return Reading(records, station, notices, typical=is_typical(instants), columns=Columns(table, read))


def at_true_instants(
    stamps: Times, values: dict[str, Floats], station: Station, options: ReadOptions, is_era5: bool = False
) -> tuple[Times, dict[str, Floats], tuple[str, ...]]:
    """Place a typical year whose header states no time offset, or one of 0, by its own irradiance.

    Parameters
    ----------
    stamps : ndarray of datetime64
        In UTC, with any stated offset. Unless they are full hours, they are right already.
    values : dict of str to ndarray
        "dni", "ghi" and "dhi". [W/m2]
    station : Station
        The position.
    options : ReadOptions
        A number as `clock_offset_minutes` is the whole offset. The stamps are then left for that key to move.
    is_era5 : bool, default False
        Whether the file names ERA5 as its source. It decides only if no day is clear enough to show the offset.

    Returns
    -------
    instants, values, notices
        ERA5's years of 2024 and 2025 hold means of the hour after the stamp, but divide the horizontal beam by the
        sun's height at the stamp. Their "dni" is replaced by "direct_horizontal".
    """
    if np.any(stamps != stamps.astype("datetime64[h]")):
        return stamps, values, ()
    order, where = np.argsort(stamps), (station.latitude, station.longitude)
    dni, ghi, dhi = (values[role] for role in _TYPICAL)
    late = options.clock_offset_minutes
    if isinstance(late, float):
        minutes = -round(late)
    else:
        # ERA5's components close at the stamp, so only its GHI shows the offset.
        clock = measure_clock(stamps[order], np.nan * dni if is_era5 else dni[order], ghi[order], dhi[order], *where)
        minutes = 30 if is_era5 and not clock.measured else -round(float(np.median(clock.by_month)))
    shift = np.timedelta64(minutes, "m")
    if not minutes or abs(shift) > HOUR:
        return stamps, values, ()
    misfit_at_stamp, misfit_moved = (
        np.nansum(np.abs(ghi - dhi - dni * np.sin(sun_position(time, *where).elevation_rad)))
        for time in (stamps, stamps + shift)
    )
    notice = f"PVGIS does not state this year's time offset; its values are placed {minutes:+} minutes from the hour"
    if misfit_at_stamp < misfit_moved:
        values = {"direct_horizontal": np.maximum(ghi - dhi, 0), "ghi": ghi, "dhi": dhi}
        notice += ". Its DNI was worked out for the sun at the full hour, and is worked out again from GHI and DHI"
    return stamps if isinstance(late, float) else stamps + shift, values, (notice,)


def _from_tilted(
    values: dict[str, Floats], instants: Times, station: Station, above: str
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """DNI from the beam on a fixed plane, and GHI from the light that the ground reflects onto it."""
    slope, from_south = (np.radians(float(stated_number(above, word) or 0)) for word in ("Slope", "Azimuth"))
    sun = sun_position(instants, station.latitude, station.longitude)
    sin_elevation, facing = np.sin(sun.elevation_rad), -np.cos(sun.azimuth_rad - from_south)
    cos_incidence = sin_elevation * np.cos(slope) + np.cos(sun.elevation_rad) * np.sin(slope) * facing
    ghi = values["reflected"] / (_ALBEDO * (1 - np.cos(slope)) / 2)
    hidden = (cos_incidence < _LEAST_COS_INCIDENCE) & (ghi > 0)
    dni = np.where(hidden, np.nan, values["beam"] / np.maximum(cos_incidence, _LEAST_COS_INCIDENCE))
    notice = (
        f"its components are worked back from a plane tilted by {np.degrees(slope):g} degrees, which hides the beam"
        f" in {hidden.sum():,} hours of daylight; a series for a slope of 0 has them all"
    )
    return {"dni": dni, "ghi": ghi, "dhi": np.maximum(ghi - dni * np.maximum(sin_elevation, 0), 0)}, (notice,)


def _time_column(header: Header) -> int:
    names = [name.casefold() for name in header.names]
    places = [place for place, name in enumerate(names) if name.startswith("time")]
    # The lines above the table speak of a time offset.
    if not places or (places[0] and not _SPELLINGS.keys() & names):
        raise InputError("PVGIS's table has a column time(UTC)", header.line)
    return places[0]


def _roles(header: Header, above: str) -> dict[str, str]:
    """A series has its components on the user's plane. On one that faces the sun, the beam is DNI."""
    slope, azimuth = (stated_number(above, word) for word in ("Slope", "Azimuth"))
    is_fixed = not re.search("(?i)tracking|axis", above)
    if _TYPICAL["dni"] in header.names:
        roles = _TYPICAL
    elif "Gb(i)" not in header.names:
        raise InputError(f"it is a PVGIS series without the beam and the diffuse; {_ORDER}", header.line or None)
    elif re.search("(?i)(two|2).axis", above):
        roles = {"dni": "Gb(i)"}
    elif is_fixed and slope and float(slope) == 0:
        roles = {"direct_horizontal": "Gb(i)", "dhi": "Gd(i)"}
    elif is_fixed and azimuth and float(slope or 0) >= _LEAST_SLOPE_DEG and "Gr(i)" in header.names:
        roles = _TILTED
    else:
        cause = "it is a PVGIS series on a plane from which DNI and DHI cannot be worked out"
        raise InputError(f"{cause}; {_ORDER}", header.line or None)
    return {role: name for role, name in roles.items() if name in header.names}


def _json_table(content: Any) -> Table:
    inputs, outputs = content["inputs"], content["outputs"]
    place, mounting = inputs["location"], inputs.get("mounting_system", {})
    above = [
        *(f"{key.replace('_', ' ')}: {value:f}" for key, value in place.items() if isinstance(value, int | float)),
        *(f"{key}: {angle['value']}" for key, angle in mounting.get("fixed", {}).items() if isinstance(angle, dict)),
        str(inputs.get("meteo_data", {}).get("radiation_db")),
        *mounting,
    ]
    columns = by_column(outputs.get("tmy_hourly") or outputs["hourly"])
    time = "time(UTC)" if "time(UTC)" in columns else "time"
    return json_table({time: columns[time]} | columns, above)
