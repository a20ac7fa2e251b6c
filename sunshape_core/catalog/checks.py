"""What a source may say, given its format and the rest of the catalog."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..errors import unknown_name
from .instruments import Instrument
from .sources import DETECT, MethodOptions, ReadKeys, Source, Station
from .yaml_file import Place

NO_PYRHELIOMETER = "none"


@dataclass(frozen=True)
class FormatRules:
    """What a source of one format may and must say. The first of `methods` is the default."""

    keys: frozenset[str]
    columns: tuple[str, ...]
    units: Mapping[str, tuple[str, ...]]
    methods: tuple[str, ...]
    instrument: str
    gives_position: bool
    measures_dni: bool


def source_faults(
    source: Source,
    stations: Mapping[str, Station],
    instruments: Mapping[str, Instrument],
    formats: Mapping[str, FormatRules],
    pyrheliometers: list[str],
) -> Iterator[tuple[Place, str]]:
    if source.station is not None and source.station not in stations:
        yield ("station",), unknown_name("station", source.station, stations)
    if source.instrument is not None and source.instrument not in instruments:
        yield ("instrument",), unknown_name("instrument", source.instrument, instruments)
    if source.format == DETECT:
        yield ("files",), "no readable file shows the format; check 'files', or set 'format'"
        return
    if source.format not in formats:
        yield ("format",), unknown_name("format", source.format, formats)
        return
    rules = formats[source.format]
    if source.station is None and not rules.gives_position:
        yield (), f"'station' is required, since {source.format} files give no position"
    given, needed = instruments.get(source.instrument or ""), instruments[rules.instrument].type
    if given and given.type != needed:
        yield ("instrument",), f"the {source.format} format needs an instrument of type {needed}"
    if source.pyrheliometer not in (None, *(choices := [*pyrheliometers, NO_PYRHELIOMETER])):
        yield ("pyrheliometer",), unknown_name("source of DNI", str(source.pyrheliometer), choices)
    if source.method is not None and source.method not in rules.methods:
        yield ("method",), unknown_name(f"method for {source.format}", source.method, rules.methods)
    by_format = {*ReadKeys.model_fields, *MethodOptions.model_fields, "pyrheliometer"} - {"format"}
    unused = (source.model_fields_set & by_format) - rules.keys
    for key in sorted(unused):
        yield (key,), f"the {source.format} format does not use this key"
    for role in source.columns if "columns" not in unused else ():
        if role not in rules.columns:
            yield ("columns", role), unknown_name("key", role, rules.columns)
    for role, unit in source.units.items() if "units" not in unused else ():
        if role not in rules.units:
            yield ("units", role), unknown_name("key", role, rules.units)
        elif unit not in rules.units[role]:
            yield ("units", role), unknown_name("unit", unit, rules.units[role])
