"""The layouts of free services: NASA POWER, Open-Meteo, ERA5's time series and Chile's Explorador Solar."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...records import Times
from ..parsing.json_tables import json_table, opened_json
from ..parsing.lines import Lines, split_line
from ..parsing.numbers import numbers, required_numbers
from ..parsing.table import Table
from ..parsing.time_columns import stamps_from_parts
from ..parsing.timestamps import zone_hours
from ..reading import Reading, station_in_file
from .layouts import Layout, Page, Timing

_NUMBER = r"([-+\u2212]?\d+(?:[.,]\d+)?)"
_SEVERAL_PLACES = "it holds several places; download one"


def _power_station(page: Page) -> Station:
    latitude, longitude = (page.stated(rf"\b{word}\W*?{_NUMBER}", f"its {word}") for word in ("Latitude", "Longitude"))
    elevation = re.search(rf"Elevation.*= *{_NUMBER} meters", page.above)
    return station_in_file(None, latitude, longitude, elevation[1] if elevation else None)


def _power_timing(page: Page) -> Timing:
    """What POWER calls local solar time is the whole hours of the site's band of 15 degrees."""
    standard = page.stated(r"\bin (UTC|LST)\b", "its time standard, 'in UTC' or 'in LST'")
    hours_ahead = round(_power_station(page).longitude / 15) if standard.upper() == "LST" else 0
    return Timing(stamps_from_parts(page.table, page.places), hours_ahead, "start", 60)


def _power_json(content: Any) -> Table:
    (longitude, latitude, *elevation), series = content["geometry"]["coordinates"], content["properties"]["parameter"]
    keys = sorted(set().union(*series.values()))
    parts = {"YEAR": slice(4), "MO": slice(4, 6), "DY": slice(6, 8), "HR": slice(8, None)}
    hourly = all(len(key) == 10 for key in keys)
    columns = {name: [key[part] for key in keys] for name, part in parts.items() if hourly}
    above = [
        f"Latitude {latitude:f} Longitude {longitude:f} in {content['header']['time_standard']}",
        *(f"Elevation = {metres} meters" for metres in elevation),
        *(f"{name} ({about['units']})" for name, about in content.get("parameters", {}).items()),
    ]
    return json_table(columns | {name: list(map(values.get, keys)) for name, values in series.items()}, above)


_POWER = Layout(
    "a NASA POWER file",
    "order hourly data with the parameters ALLSKY_SFC_SW_DWN, ALLSKY_SFC_SW_DNI and ALLSKY_SFC_SW_DIFF",
    {"year": "YEAR", "month": "MO", "day": "DY", "hour": "HR"},
    [{"dni": "ALLSKY_SFC_SW_DNI", "ghi": "ALLSKY_SFC_SW_DWN", "dhi": "ALLSKY_SFC_SW_DIFF"}],
    _power_timing,
    _power_station,
    stated_unit=r"^\W*{}\b.*\(([^()]*)\)\W*$",
    weather={"PS": "Pressure", "RH2M": "Relative Humidity", "T2MDEW": "Dew Point", "PW": "Precipitable Water"},
    from_json=_power_json,
)


def read_power(path: Path, options: ReadOptions) -> Reading:
    """With its precipitable water in cm, if it has any."""
    reading = _POWER.read(path, options)
    if "aod_500" in reading.records:
        are_missing = np.isnan(reading.records["aod_500"].values).all()
        notice = "its aerosol depths are all missing" if are_missing else "its aerosol depths are modelled"
        reading = replace(reading, notices=(*reading.notices, notice))
    if not reading.columns or _POWER.weather["PW"] not in (table := reading.columns.table).header.names:
        return reading
    (water_cm,) = numbers([table.column(table.header.find(_POWER.weather["PW"]))], options.decimal, options.missing)
    return replace(reading, records=reading.records.assign(precipitable_water=("time", water_cm)))


def power_aerosol_table(path: Path, options: ReadOptions) -> Table:
    """The table of POWER's hourly JSON."""
    with opened_json(path, options, "NASA POWER's JSON of hourly aerosol depths") as content:
        table = _power_json(content)
    if "HR" not in table.header.names:
        raise InputError("its values are not hourly; order hourly data, or daily data as CSV")
    return table


def power_hours(table: Table, options: ReadOptions) -> tuple[Times, Station]:
    """The UTC start of each row of one of POWER's hourly tables, and the position."""
    page = Page(table, {role: table.header.find(heading) for role, heading in _POWER.times.items()}, options)
    return _power_timing(page).utc(None), _power_station(page)


def _open_meteo_site(page: Page) -> dict[str, str]:
    """The first two lines are a table of their own, with a row for each place."""
    rows = [split_line(line, page.table.delimiter) for line in page.above.split("\n")]
    first = next((index for index, row in enumerate(rows[:-1]) if "utc_offset_seconds" in map(str.lower, row)), None)
    if first is None:
        raise InputError("an Open-Meteo file starts with two lines that give its position and utc_offset_seconds", 1)
    if any(re.fullmatch(_NUMBER, row[0]) for row in rows[first + 2 : first + 3]):
        raise InputError(_SEVERAL_PLACES)
    return dict(zip(map(str.lower, rows[first]), rows[first + 1], strict=False))


def _open_meteo_station(page: Page) -> Station:
    site = _open_meteo_site(page)
    elevation = site.get("elevation", "").lower().removesuffix("nan") or None
    return station_in_file(2, site.get("latitude", ""), site.get("longitude", ""), elevation)


def _open_meteo_timing(page: Page) -> Timing:
    """Values are means of the step before their stamp, unless named as instants. One offset holds all year."""
    seconds = _open_meteo_site(page).get("utc_offset_seconds", "").replace("\u2212", "-")
    if not re.fullmatch(r"[-+]?\d+([.,]0+)?", seconds):
        raise InputError(f"utc_offset_seconds is {seconds!r}, and not a whole number", 2)
    instants = any("instant" in page.table.header.names[place].lower() for place in page.places.values())
    hours_ahead = zone_hours(round(float(seconds.replace(",", ".")) / 3600, 4))
    return Timing(page.stamps(), hours_ahead, "instant" if instants else "end")


def _open_meteo_block(lines: Lines) -> Lines:
    """Current, quarter-hourly, hourly and daily values each have a table. Keep the longest with irradiance."""
    starts = np.flatnonzero(lines.containing(r"(?i)^\W*(location_id\W+)?time[^a-z]+[a-z]"))
    if len(starts) < 2 or len(set(lines.text.take(starts).to_pylist())) == 1:
        return lines
    lengths = np.diff(starts, append=len(lines))
    best = np.argmax(lengths * lines.containing(r"(?i)(direct|diffuse)_")[starts])
    index = np.arange(len(lines))
    return lines.where((index < starts[0]) | ((index >= starts[best]) & (index < starts[best] + lengths[best])))


def _open_meteo_json(content: Any) -> Table:
    if isinstance(content, list) and len(content) > 1:
        raise InputError(_SEVERAL_PLACES)
    place = content[0] if isinstance(content, list) else content
    step = "minutely_15" if re.search("direct_|diffuse_", " ".join(place.get("minutely_15", ()))) else "hourly"
    units, site = place.get(f"{step}_units", {}), ["latitude", "longitude", "elevation", "utc_offset_seconds"]
    columns = {f"{name} ({units[name]})" if name in units else name: values for name, values in place[step].items()}
    return json_table(columns, ["\t".join(site), "\t".join(str(place.get(key, "")) for key in site)])


_OPEN_METEO_NAMES = {
    "dni": "direct_normal_irradiance",
    "ghi": "shortwave_radiation",
    "dhi": "diffuse_radiation",
    "direct_horizontal": "direct_radiation",
}
#: Where several models were asked for, each heading ends in its model's name.
_MODEL = r"(?=[^a-z](?!instant|sum|clear|previous|member|spread))\w+"

OPEN_METEO = Layout(
    "an Open-Meteo file",
    "ask for the hourly variables direct_normal_irradiance, shortwave_radiation and diffuse_radiation",
    {"time": "time"},
    [
        {role: name + ending for role, name in _OPEN_METEO_NAMES.items()}
        for ending in ("", "_instant", _MODEL, f"_instant{_MODEL}")
    ],
    _open_meteo_timing,
    _open_meteo_station,
    weather={
        "temperature_2m": "Temperature",
        "dew_point_2m": "Dew Point",
        "relative_humidity_2m": "Relative Humidity",
        "surface_pressure": "Pressure",
        "wind_speed_10m": "Wind Speed",
        "wind_direction_10m": "Wind Direction",
    },
    prepare=_open_meteo_block,
    from_json=_open_meteo_json,
)


def _era5_station(page: Page) -> Station:
    table = page.table.checked(range(len(page.table.header.names)))
    latitude, longitude = (
        required_numbers(page.column(one), page.options.decimal) for one in ("latitude", "longitude")
    )
    if np.ptp(latitude) or np.ptp(longitude):
        raise InputError(f"{_SEVERAL_PLACES}, or a NetCDF grid", table.header.line)
    return station_in_file(int(table.rows.lines[0]), latitude[0], longitude[0], None)


ERA5_TABLE = Layout(
    "a time series of ERA5",
    "download ssrd and the direct solar radiation, fdir",
    {"time": "valid_time", "latitude": "latitude", "longitude": "longitude"},
    [{"direct_horizontal": "fdir", "ghi": "ssrd"}],
    lambda page: Timing(page.stamps(), 0, "end", 60),
    _era5_station,
    unit="J/m2",
    missing=None,
)

# `glb`, `dir` and `dif` are on the user's tilted plane. The files do not name their zone, mainland Chile's.
EXPLORADOR = Layout(
    "an Explorador Solar file",
    "download its hourly series or typical year, which have dni, ghi and difh",
    {"time": "Fecha/Hora"},
    [{"dni": "dni", "ghi": "ghi", "dhi": "difh"}],
    lambda page: Timing(page.stamps(), -4, "middle"),
    lambda page: page.station(("LATITUD", "LONGITUD", "ALTURA")),
)
