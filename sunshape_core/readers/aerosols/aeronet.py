"""`aeronet`: the inversion products of versions 2 and 3. A retrieval's parts may come in several files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...physics.beam_loss import air_mass
from ...physics.clear_sky import clear_sky_dni
from ...physics.rings import Floats
from ...physics.sun import sun_position
from ...records import Times, records
from ..parsing.lines import Lines
from ..parsing.numbers import number_block
from ..parsing.table import Header, Table, find_table
from ..parsing.timestamps import parse_stamps
from ..reading import Reading, station_in_file

AERONET_HEADER = r"Date_?\(dd[:-]mm[:-]yy"
FILES_NEEDED = (
    "an aureole needs AERONET's inversion products: the .siz and .rin files of version 3, or the combined"
    " .dubovik file of version 2 (or, as a flagged fall-back, .pfn with .aod)"
)

_DAILY = "it holds daily averages, whose 12:00 is nominal; each is placed at the mean air mass of its day"
_UNSCREENED = (
    "it is AERONET's level 1.0, which is not screened for cloud, so that cloud passes for coarse aerosol;"
    " download level 1.5 or 2.0"
)
_NOMINAL_NM = np.array([340, 380, 440, 500, 675, 870, 1020, 1640])
_SPECTRAL = {
    "real_index": r"Refractive_Index-Real_Part\[(\d+)nm\]|REFR\((\d+)\)",
    "imaginary_index": r"Refractive_Index-Imaginary_Part\[(\d+)nm\]|REFI\((\d+)\)",
    "aod": r"AOD_Extinction-Total\[(\d+)nm\]|AOTExt(\d+)-T",
    "coincident_aod": r"AOD_Coincident_Input\[(\d+)nm\]",
    "single_scattering_albedo": r"Single_Scattering_Albedo\[(\d+)nm\]|SSA(\d+)-T",
    "surface_albedo": r"Surface_Albedo\[(\d+)n?m\]|albedo[_-](\d+)",
}
_SIZE_BINS = 22
_PHASE = re.compile(r"(\d+\.?\d*)\[(\d+)nm\]")
_SITE_COLUMNS = ("AERONET_Site", "AERONET_AERONET_Site", "AERONET_Site_Name", "Site", "Site_Name")


def aeronet_table(lines: Lines, options: ReadOptions) -> Table:
    """The table of an AERONET file, with only the rows that `where` selects."""
    table = find_table(lines, _time_columns, numeric_headings=True)
    # Version 2 ends some rows with more fields than it names.
    return table.checked([len(table.header.names) - 2], extra_allowed=True).select(options.where)


def aeronet_times(table: Table) -> Times:
    """Each row's time in UTC."""
    dates, clocks = map(table.column, _time_columns(table.header))
    dates.refuse_any(
        dates.matching(r"\d*[.,]\d+|\d+:\d\d:\d\d( ?[AP]M)?"),
        "is not dd:mm:yyyy; a spreadsheet takes such dates for times of day and ruins them. Download the file again",
    )
    return parse_stamps(replace(dates, text=pc.replace_substring(dates.text, ":", "/")), "dmy", clocks).utc("UTC")


def read_aeronet(path: Path, options: ReadOptions) -> Reading:
    """Read whichever of the size distribution, refractive index, depths, albedos and phase function a file holds."""
    table = aeronet_table(Lines.read(path), options)
    names, time = table.header.names, aeronet_times(table)

    def values(indices: list[int]) -> Floats:
        return number_block(table, indices, table.column(indices[0]).decimal_mark(), ["-100"])

    variables: dict[str, Any] = {}
    coordinates: dict[str, Any] = {}
    radii = {
        index: float(name.replace(",", "."))
        for index, name in enumerate(names)
        if re.fullmatch(r"\d+([.,]\d+)?([Ee][+-]?\d+)?", name)
    }
    if len(radii) >= 10 and min(radii.values()) > 0 and np.all(np.diff(list(radii.values())) > 0):
        if len(radii) != _SIZE_BINS:
            raise InputError(f"the size distribution has {len(radii)} radii and not {_SIZE_BINS}", table.header.line)
        variables["volume_distribution"] = ("time", "radius"), values(list(radii))
        coordinates["radius"] = np.round(list(radii.values()), 6)
    spectral = {name: _by_wavelength(names, pattern) for name, pattern in _SPECTRAL.items()}
    phase = {
        (_nominal(found[2]), float(found[1])): i
        for i, found in reversed(list(enumerate(map(_PHASE.fullmatch, names))))
        if found
    }
    wavelengths = sorted(
        {key[0] for key in phase}.union(*(spectral[name] for name in spectral if name != "surface_albedo"))
    )
    if not variables and not wavelengths:
        cause = f"it holds no inversion product; {FILES_NEEDED}. A direct-sun file has `format: aerosol`"
        raise InputError(cause, table.header.line)
    for name, columns in spectral.items():
        if wavelengths and columns.keys() >= set(wavelengths):
            variables[name] = ("time", "wavelength"), values([columns[nm] for nm in wavelengths])
    if phase:
        angles = coordinates["scattering_angle"] = sorted({key[1] for key in phase})
        if len(phase) != len(angles) * len(wavelengths):
            raise InputError("the phase function lacks some of its columns", table.header.line)
        function = values([phase[nm, angle] for nm in wavelengths for angle in angles]).astype(np.float32)
        variables["phase_function"] = (
            ("time", "wavelength", "scattering_angle"),
            function.reshape(len(time), -1, len(angles)),
        )
    if wavelengths:
        coordinates["wavelength"] = np.array(wavelengths, float)
    if "Water(cm)" in names:
        variables["precipitable_water"] = values([names.index("Water(cm)")])[:, 0]
    station, notices = aeronet_station(table), tuple(level_notices(table))
    if is_daily(table):
        if station is None:
            raise InputError("its daily averages need the site's position, which it lacks", table.header.line)
        time, notices = _typical_moments(time, station), (*notices, _DAILY)
    return Reading(records(time, time, variables, **coordinates), station, notices)


def is_daily(table: Table) -> bool:
    """Whether the lines above the table say that it holds daily averages."""
    return "daily average" in " ".join(table.preamble.head(10)).casefold()


def level_notices(table: Table) -> list[str]:
    """A notice if the lines above the table, or its column of levels, say that it is of level 1.0."""
    levels = [table.column(index) for index, name in enumerate(table.header.names) if name == "Data_Quality_Level"]
    stated = re.search(r"(?i)\blevel 1[.,]0\b", " ".join(table.preamble.head(10)))
    return [_UNSCREENED] * bool(stated or any(cells.matching("lev10").any() for cells in levels))


def _typical_moments(nominal: Times, station: Station) -> Times:
    """For each date, the time of morning at which the air mass is a clear day's mean, weighted by DNI."""
    midnight = nominal.astype("datetime64[D]") - np.timedelta64(round(station.longitude * 4), "m")
    moments = (midnight[:, None] + np.arange(0, 720, 5).astype("timedelta64[m]")).astype("datetime64[ms]")
    elevation = sun_position(moments.ravel(), station.latitude, station.longitude).elevation_rad.reshape(moments.shape)
    mass, energy = air_mass(np.sin(elevation)), clear_sky_dni(elevation) + 1e-9
    usual = np.average(mass, axis=1, weights=energy, keepdims=True)
    return moments[np.arange(len(moments)), np.argmin(np.abs(mass - usual), axis=1)]


def _time_columns(header: Header) -> list[int]:
    found = [
        [i for i, name in enumerate(header.names) if re.match(rf"{word}_?\(", name, re.I)] for word in ("Date", "Time")
    ]
    if not all(found):
        raise InputError("this is no AERONET header, which has Date(dd:mm:yyyy) and Time(hh:mm:ss)", header.line)
    return [indices[0] for indices in found]


def _nominal(nanometres: str) -> float:
    """The nominal wavelength in nm of a channel, since each instrument's filters differ by a few nanometres."""
    nearest = _NOMINAL_NM[np.argmin(abs(_NOMINAL_NM - int(nanometres)))]
    return float(nearest if abs(nearest - int(nanometres)) <= 6 else nanometres)


def _by_wavelength(names: list[str], pattern: str) -> dict[float, int]:
    matches = (re.fullmatch(pattern, name, re.IGNORECASE) for name in names)
    return {_nominal(found[found.lastindex or 1]): index for index, found in enumerate(matches) if found}


def aeronet_station(table: Table) -> Station | None:
    """The position from the table's columns or from the lines above it. Several sites are refused."""
    header = table.header
    site = next((header.names.index(name) for name in _SITE_COLUMNS if name in header.names), None)
    sites = table.column(site).distinct()[0] if site is not None else [""]
    if len(sites) > 1:
        raise InputError(f"it holds several sites ({', '.join(sites[:5])}); choose one with 'where'")
    columns = [header.find_usual(name, [name, f"site{name}"]) for name in ("latitude", "longitude", "elevation")]
    if None not in columns:
        latitude, longitude, elevation = (table.column(int(index or 0)).text[0].as_py() for index in columns)
        return station_in_file(int(table.rows.lines[0]), latitude, longitude, elevation, sites[0])
    preamble = " ".join(table.preamble.head(10))
    stated = dict(re.findall(r"(Locations?|long|lat|elev)=([^,;\t\"]+)", preamble))
    if stated.keys() >= {"long", "lat"}:
        name = stated.get("Locations", stated.get("Location", ""))
        return station_in_file(1, stated["lat"], stated["long"], stated.get("elev"), name)
    return None
