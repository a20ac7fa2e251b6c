"""What a reader and the checks make of one file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..catalog.command_line import read_options_of
from ..catalog.sources import DETECT
from ..errors import SunshapeError, unknown_name
from ..readers.checks.irradiance import Expected, check_irradiance
from ..readers.containers import read_file
from ..readers.detect import detect_format
from ..readers.formats import FORMATS
from ..readers.merge import merge_records
from ..readers.reading import Reading, station_in_file


def read_checked(
    path: Path, keys: Mapping[str, Any], latitude: float | None, longitude: float | None
) -> tuple[Reading, str]:
    """And the format. The checks need a position, and their findings are among the notices."""
    if not path.is_file():
        raise SunshapeError(f"there is no file {path}")
    if (latitude is None) != (longitude is None):
        raise SunshapeError("give both the latitude and the longitude")
    name = keys.get("format", DETECT)
    if name not in (DETECT, *FORMATS):
        raise SunshapeError(unknown_name("format", name, FORMATS))
    place = None if latitude is None or longitude is None else station_in_file(None, latitude, longitude, None)
    name = detect_format(path) if name == DETECT else name
    form = FORMATS[name]
    options = read_options_of({**keys, "format": name}, form.keys)
    reading = read_file(path, options := options.model_copy(update={"place": place, "file_name": path.name}))
    records, notices = merge_records({path.name: reading.records})
    station, modelled = place or reading.station, form.modelled or reading.modelled
    if form.kind == "irradiance" and station:
        records = check_irradiance(records, station, Expected(options, form.keys, modelled, reading.headings))
        notices += [*records.attrs["faults"], *records.attrs["notices"]]
    elif "direct_horizontal" in records:
        notices.append("its DNI needs the sun's height; give the latitude and longitude to see it")
    notices = [*reading.notices, *notices]
    return replace(reading, records=records, station=station, modelled=modelled, notices=tuple(notices)), name
