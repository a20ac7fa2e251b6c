"""A DataFrame of irradiance, as pvlib's readers give it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..catalog.sources import ReadOptions
from ..errors import InputError, SunshapeError
from ..physics.rings import Floats
from ..readers.aerosols.columns import aerosol_variables, find_aerosol
from ..readers.formats import FORMATS
from ..readers.parsing.intervals import intervals_around, label_notices
from ..readers.parsing.numbers import without_codes
from ..readers.parsing.table import Header
from ..readers.parsing.timestamps import FIRST_YEAR, LAST_YEAR
from ..readers.reading import Reading
from ..readers.stations.irradiance import derived_beam_notices, instants, irradiance_records
from ..readers.stations.irradiance_columns import (
    COMPONENTS,
    DEVIATION,
    find_components,
    find_deviation,
    in_watts,
    unit_of,
)
from ..readers.weather.typical_years import is_stitched
from ..records import shifted

#: Columns that only pvlib's readers of EPW, TMY2, TMY3, PVGIS, the NSRDB, CAMS and SolarAnywhere give.
_OF_WEATHER_FILES = {
    *("data_source_unct", "GHISource", "GHI source", "IR(h)", "Cloud Type", "Fill Flag", "Reliability", "DataVersion"),
    "Minute",
}
#: Of those, the columns of EPW, TMY2 and TMY3 files.
_OF_TYPICAL_YEARS = {"data_source_unct", "GHISource", "GHI source"}
_LABELS = (
    "say where each stamp lies in its record, as label='start', 'middle', 'end' or 'instant'; half an hour's mistake"
    " adds a third to the CSR. In pvlib, read_epw and read_tmy2 give 'start', read_tmy3 gives 'end', and the NSRDB's"
    " and PVGIS's readers give 'instant'"
)


def require_times(frame: pd.DataFrame) -> None:
    """Refuse what is no DataFrame on times with a zone."""
    if not isinstance(frame, pd.DataFrame):
        remedy = "; pvlib's readers give (data, metadata), so pass the first" * isinstance(frame, tuple)
        raise SunshapeError(f"give a DataFrame or a file's path, and not a {type(frame).__name__}{remedy}")
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise SunshapeError("the frame's index must be its times, as a DatetimeIndex with a time zone")
    if frame.index.tz is None:
        raise SunshapeError("the frame's index has no time zone; give it one, as frame.tz_localize('Etc/GMT+7')")
    if frame.empty:
        raise SunshapeError("the frame is empty")
    if (bad := ~((frame.index.year >= FIRST_YEAR) & (frame.index.year <= LAST_YEAR))).any():
        raise SunshapeError(f"row {np.argmax(bad)} of the frame has no time within {FIRST_YEAR} to {LAST_YEAR}")


def read_frame(frame: pd.DataFrame, options: ReadOptions, irradiance: str | None) -> Reading:
    """A record for each of the frame's rows. `irradiance` is that key of the source."""
    header, stamps = Header(list(map(str, frame.columns)), 0), frame.index.tz_convert(None).as_unit("ms").to_numpy()
    start, end = intervals_around(stamps, options.label or "instant", options.step_minutes)
    hours = (end - start) / np.timedelta64(1, "h")
    if options.label is None and label_notices(start, end):
        raise SunshapeError(f"the frame's records are {60 * hours.max():g} minutes long, so {_LABELS}")
    try:
        places = find_components(header, {name: name for name in COMPONENTS if name in header.names} | options.columns)
        units = {role: options.units.get(role) or unit_of(header, place, role) for role, place in places.items()}
    except InputError as error:
        raise InputError(error.cause) from None
    values = {role: in_watts(_numbers(frame, place), units[role], hours) for role, place in places.items()}
    notices = list(derived_beam_notices(values))
    if (aerosol := find_aerosol(header.names, options)).tell_the_kind:
        given = {place: _numbers(frame, place) for place in aerosol.indices}
        found, of_aerosol = aerosol_variables(aerosol, given, lambda place, row: _cell(frame, place, row))
        values, notices = values | found, notices + of_aerosol
    if (deviation := find_deviation(header, places.get("dni"), options.columns)) is not None:
        values[DEVIATION] = in_watts(_numbers(frame, deviation), units.get("dni", "W/m2"), hours)
    values |= instants(options.label, len(start))
    headings = {role: header.names[place] for role, place in places.items()}
    reading = Reading(irradiance_records(start, end, values), typical=is_stitched(stamps), headings=headings)
    if modelled := irradiance is None and (reading.typical or bool(_OF_WEATHER_FILES & set(header.names))):
        notices.append("it is taken as a weather file's modelled irradiance; else set `irradiance: measured`")
    if modelled and _OF_TYPICAL_YEARS & set(header.names):
        reading = replace(reading, instrument=FORMATS["epw"].instrument)
    late = options.clock_offset_minutes
    records = shifted(reading.records, late) if isinstance(late, float) else reading.records
    return replace(reading, records=records, notices=tuple(notices), modelled=modelled)


def _numbers(frame: pd.DataFrame, place: int) -> Floats:
    column = frame.iloc[:, place]
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := np.isnan(values) & column.notna().to_numpy()).any():
        row = int(np.argmax(bad))
        raise InputError(f"{_cell(frame, place, row)} is {column.iloc[row]!r}, which is not a number")
    return without_codes(values)


def _cell(frame: pd.DataFrame, place: int, row: int) -> str:
    return f"{frame.columns[place]!r} at {frame.index[row]}"
