"""`sauran`: the Southern African Universities Radiometric Network's tables, which are TOA5 with a position."""

import re
from dataclasses import replace
from pathlib import Path

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ..reading import Reading, station_in_file
from ..weather.stated import stated_number
from .toa5 import read_toa5

#: South Africa's standard time, which the files do not name.
_ZONE = "+02:00"


def read_sauran(path: Path, options: ReadOptions) -> Reading:
    usual = {"timezone": options.timezone or _ZONE, "label": options.label or "end"}
    options = options.model_copy(update=usual)
    try:
        reading = read_toa5(path, options)
    except InputError as error:
        if "can be read as two dates" not in error.cause:
            raise
        reading = read_toa5(path, options.model_copy(update={"date_order": "dmy"}))
        notice = "its dates are taken with the day first; if a spreadsheet has turned them, set 'date_order'"
        reading = replace(reading, notices=(*reading.notices, notice))
    assert reading.columns
    table = reading.columns.table
    above = "\n".join(table.preamble.head(len(table.preamble)))
    latitude, longitude, elevation = (stated_number(above, word) for word in ("Latitude", "Longitude", "Elevation"))
    if latitude is None or longitude is None:
        raise InputError("a SAURAN file gives its Latitude and Longitude in its first line", 1)
    name = re.search(r'TOA5\W+([^",;\t]*)', above)
    beam = table.header.names[reading.columns.places.get("dni", 0)]
    return replace(
        reading,
        station=station_in_file(1, latitude, longitude, elevation, name[1].strip() if name else ""),
        instrument="chp1" if "chp1" in beam.casefold() else None,
    )
