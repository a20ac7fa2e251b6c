"""`pangaea`: PANGAEA's tables of BSRN data, in UTC and taken as stamped at the interval's start."""

import re
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ..parsing.intervals import minutes_around
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers
from ..parsing.table import find_table
from ..parsing.timestamps import parse_stamps
from ..reading import Reading, station_in_file
from .bsrn import pyrheliometer_named
from .csv_irradiance import deviation_in
from .irradiance import irradiance_records

_COLUMNS = {"dni": "DIR", "ghi": "SWD", "dhi": "DIF"}


def read_pangaea(path: Path, options: ReadOptions) -> Reading:
    lines = Lines.read(path)
    closing = lines.containing(r'^"?\*/')
    body_from = int(np.argmax(closing)) + 1 if closing.any() else 0
    description = "\n".join(lines.head(body_from))
    names = _COLUMNS | options.columns
    table = find_table(lines[body_from:], lambda header: (header.find("Date/Time"), header.find(names["dni"])))
    header = table.header
    found = {role: header.find_usual(role, [names[role].lower()]) for role in _COLUMNS}
    columns = {role: header.find(names[role]) if role in options.columns else index for role, index in found.items()}
    present = {role: index for role, index in columns.items() if index is not None}
    table = table.checked([header.find("Date/Time"), *present.values()])

    start = parse_stamps(table.column(header.find("Date/Time")), options.date_order).utc("UTC")
    (start, end), notices = minutes_around(start, "start"), list[str]()
    values = named_numbers(table.columns(present), options.decimal)
    values |= deviation_in(table, present["dni"], (end - start) / np.timedelta64(1, "h"), options, notices)
    records = irradiance_records(start, end, values)
    event = re.search(r"Event\(s\):\W*(?P<label>[^*\n]*).*", description)
    place = {
        key: re.search(rf"{key}: (-?[\d.]+)", event[0] if event else description)
        for key in ("LATITUDE", "LONGITUDE", "ELEVATION")
    }
    latitude, longitude, elevation = (stated and stated[1] for stated in place.values())
    station = (
        station_in_file(None, latitude, longitude, elevation, event["label"].strip() if event else "")
        if latitude and longitude
        else None
    )
    device = re.search(r"\(DIR\).*DEVICE:(.*)", description)
    return Reading(records, station, tuple(notices), instrument=pyrheliometer_named(device[1]) if device else None)
