"""`pvgis`: typical years and hourly series, as CSV or JSON. Values are instants, in UTC plus a stated offset."""

import json
import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times
from ...text import decode
from ..parsing.cells import Cells
from ..parsing.files import content_parts, first_bytes
from ..parsing.intervals import intervals_around
from ..parsing.lines import Lines
from ..parsing.numbers import named_numbers
from ..parsing.table import Header, Table, find_table, table_of
from ..parsing.timestamps import parse_stamps
from ..reading import Columns, Reading, station_in_file
from ..stations.irradiance import irradiance_records
from .stated import stated_number, time_offset
from .typical_years import is_typical

_TYPICAL = {"dni": "Gb(n)", "ghi": "G(h)", "dhi": "Gd(h)"}
_ON_PLANE = {"direct_horizontal": "Gb(i)", "dhi": "Gd(i)"}
_ONLY_HORIZONTAL = (
    "it has no beam that gives DNI; download a typical year, or hourly data for a fixed plane of slope 0 with"
    " 'Radiation components'"
)


def read_pvgis(path: Path, options: ReadOptions) -> Reading:
    if re.match(rb"[\s\0\xbb-\xff]*\{", first_bytes(path)):
        if options.decimal == ",":
            raise InputError("JSON's decimal mark is always a point; leave out 'decimal'")
        return _read_json(decode(b"".join(content_parts(path, binary=True))))
    table = find_table(Lines.read(path), _time_column, lambda body, *_: body.where(body.containing(r"^\W*\d")))
    above, names = "\n".join(table.preamble.head(len(table.preamble))), table.header.names
    place = [stated_number(above, word) for word in ("Latitude", "Longitude", "Elevation")]
    if place[0] is None or place[1] is None:
        raise InputError("a PVGIS file starts with its latitude and longitude", 1)
    horizontal = stated_number(above, "Slope") == "0" and not re.search("(?i)tracking|axis", above)
    roles = _roles(names, horizontal, table.header.line)
    table = table.checked([0, *(names.index(name) for name in roles.values())])
    values = named_numbers({role: table.column(names.index(name)) for role, name in roles.items()}, options.decimal)
    stamps = parse_stamps(table.column(_time_column(table.header))).utc("UTC")
    return _reading(stamps + time_offset(above), values, station_in_file(1, place[0], place[1], place[2]), table)


def _time_column(header: Header) -> int:
    if not header.names[0].casefold().startswith("time"):
        raise InputError("PVGIS's table starts with the column time(UTC)", header.line)
    return 0


def _roles(names: list[str], horizontal: bool, line: int | None) -> dict[str, str]:
    roles = _TYPICAL if _TYPICAL["dni"] in names else _ON_PLANE if horizontal and "Gb(i)" in names else None
    if roles is None:
        raise InputError(_ONLY_HORIZONTAL, line)
    return {role: name for role, name in roles.items() if name in names}


def _read_json(text: str) -> Reading:
    try:
        content = json.loads(text)
        place, outputs = content["inputs"]["location"], content["outputs"]
        table = pa.Table.from_pylist(outputs.get("tmy_hourly") or outputs["hourly"])
        slope = content["inputs"].get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value")
        station = station_in_file(None, place["latitude"], place["longitude"], place.get("elevation"))
        offset = np.timedelta64(round(3600 * place.get("irradiance_time_offset", 0)), "s")
        roles = _roles(table.column_names, slope == 0, None)
        values = {role: table[name].to_numpy().astype(float) for role, name in roles.items()}
        times = table["time(UTC)" if "time(UTC)" in table.column_names else "time"].combine_chunks()
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is damaged or cut off ({error.msg})") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"it is not PVGIS's JSON of a typical year or of hourly data ({error})") from None
    stamps = parse_stamps(Cells("the time of that record", times, np.arange(len(times)) + 1)).utc("UTC")
    whole = table_of({name: table[name].combine_chunks() for name in table.column_names})
    return _reading(stamps + offset, values, station, whole)


def _reading(instants: Times, values: dict[str, Floats], station: Station, table: Table) -> Reading:
    records = irradiance_records(*intervals_around(instants, "instant"), values)
    read = {*_TYPICAL.values(), *_ON_PLANE.values(), "time", "time(UTC)"}
    places = {name: place for place, name in enumerate(table.header.names) if name in read}
    return Reading(records, station, typical=is_typical(instants), columns=Columns(table, places))
