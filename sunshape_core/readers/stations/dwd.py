"""The layouts of the German weather service: ten-minute and hourly sums, and test reference years."""

import re
import zipfile
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ...catalog.sources import Station
from ...text import decode
from ..parsing.time_columns import stamps_from_parts
from ..parsing.timestamps import parse_stamps
from ..reading import station_in_file
from ..weather.layouts import Layout, Page, Timing
from ..weather.stated import stated_number

_UTC_FROM = np.datetime64("2000-01-01")
_ORDER = "download the 10-minute or hourly 'solar' product of a station that measures diffuse radiation too"


def _ten_minutes(page: Page) -> Timing:
    stamps = page.stamps()
    return Timing(stamps, 1.0 * (stamps.local < _UTC_FROM), "end", 10)


def _solar_hours(page: Page) -> Timing:
    """The hours are those of true solar time, and their ends are given in UTC as yyyymmddhh:mm."""
    cells = page.column("time")
    compact = replace(cells, text=pc.replace_substring_regex(cells.text, r"^(\d{10}):", r"\1"))
    return Timing(parse_stamps(compact, page.options.date_order), 0, "end", 60)


DWD_TEN_MINUTES = Layout(
    "a DWD station file",
    _ORDER,
    {"time": "MESS_DATUM"},
    [{"ghi": "GS_10", "dhi": "DS_10"}],
    _ten_minutes,
    station=None,
    unit="J/cm2",
)
DWD_HOURLY = replace(DWD_TEN_MINUTES, components=[{"ghi": "FG_LBERG", "dhi": "FD_LBERG"}], timing=_solar_hours)


def station_in_archive(archive: zipfile.ZipFile) -> Station | None:
    """The latest position in the history that DWD packs beside a station's records, if the archive has one."""
    histories = [name for name in archive.namelist() if re.search(r"Metadaten_Geographie_\d+\.txt$", name)]
    if len(histories) != 1:
        return None
    with archive.open(histories[0]) as file:
        names, *rows = ([cell.strip() for cell in line.split(";")] for line in decode(file.read(2**16)).split("\n"))
    places = [dict(zip(names, row, strict=False)) for row in rows if row[0].isdigit()]
    if not places or not places[-1].keys() >= {"Geogr.Breite", "Geogr.Laenge"}:
        return None
    last = places[-1]
    height, name = last.get("Stationshoehe") or None, last.get("Stationsname", "")
    return station_in_file(None, last["Geogr.Breite"], last["Geogr.Laenge"], height, name)


def _reference_station(page: Page) -> Station:
    """The years of 2015 and 2045 are for cells of a map, and those of 2010 for stations."""
    if old := re.search(r"Lage\W+(\d+)\D+(\d+)'N\D+(\d+)\D+(\d+)'O\D+?(-?\d+) Meter", page.above):
        latitude, longitude = (round(int(old[group]) + int(old[group + 1]) / 60, 4) for group in (1, 3))
        return station_in_file(None, latitude, longitude, old[5])
    easting, northing = (float(page.stated(rf"^\W*{one}\W+(\d+)", f"its {one}")) for one in ("Rechtswert", "Hochwert"))
    return station_in_file(None, *_from_lambert(easting, northing), stated_number(page.above, "H(?:oe|ö)henlage"))


def _from_lambert(easting_m: float, northing_m: float) -> tuple[float, float]:
    """Latitude and longitude in degrees from EPSG:3034, Lambert's conformal cone on the GRS 80 ellipsoid."""
    radius_m, eccentricity = 6_378_137.0, 0.0818191910428

    def flattening_term(latitude: np.ndarray) -> np.ndarray:
        return eccentricity * np.arctanh(eccentricity * np.sin(latitude))

    # The two standard parallels, and the origin at 52 N, 10 E.
    parallels = np.radians([35.0, 65.0, 52.0])
    isometric = np.arctanh(np.sin(parallels)) - flattening_term(parallels)
    circles_m = radius_m * np.cos(parallels) / np.sqrt(1 - (eccentricity * np.sin(parallels)) ** 2)
    cone = np.log(circles_m[0] / circles_m[1]) / (isometric[1] - isometric[0])
    to_apex_m = circles_m[0] / cone * np.exp(cone * (isometric[0] - isometric[2]))
    east_m, south_m = easting_m - 4_000_000, to_apex_m - (northing_m - 2_800_000)
    wanted, latitude = isometric[2] + np.log(to_apex_m / np.hypot(east_m, south_m)) / cone, parallels[2]
    for _ in range(4):
        latitude = np.arcsin(np.tanh(wanted + flattening_term(latitude)))
    longitude = 10 + np.degrees(np.arctan2(east_m, south_m) / cone)
    return round(float(np.degrees(latitude)), 4), round(float(longitude), 4)


DWD_REFERENCE_YEAR = Layout(
    "a test reference year of DWD",
    "use the .dat file as DWD gives it, with the columns B and D",
    {"month": "MM", "day": "DD", "hour": "HH"},
    [{"direct_horizontal": "B", "dhi": "D"}],
    lambda page: Timing(stamps_from_parts(page.table, page.places), 1, "end", 60, typical=True),
    _reference_station,
    weather={
        "t": "Temperature",
        "p": "Pressure",
        "WG": "Wind Speed",
        "WR": "Wind Direction",
        "RF": "Relative Humidity",
    },
)
