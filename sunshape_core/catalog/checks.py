"""What a source may say, given its format and the rest of the catalog."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..errors import unknown_name
from .csr_model import AEROSOL_CLOUD, ANGSTROM_OF, CsrModel, aerosol_knowledge
from .instruments import Instrument
from .services import service_faults
from .sources import AEROSOL_FORMAT, AUTO, DETECT, GRIDDED, NO_AEROSOL, MethodOptions, ReadKeys, Source, Station
from .yaml_file import Place

NO_PYRHELIOMETER = "none"
_INSTEAD = "; to move its stamps, set 'clock_offset_minutes'"


@dataclass(frozen=True)
class FormatRules:
    """What a source of one format may and must say. The first of `methods` is the default."""

    keys: frozenset[str]
    columns: tuple[str, ...]
    units: Mapping[str, tuple[str, ...]]
    methods: tuple[str, ...]
    instrument: str
    needs_station: bool
    measures_dni: bool
    shows_its_clock: bool


def method_for(source: Source, rules: FormatRules) -> str:
    """Only `aerosol-cloud` takes an aerosol, so that key chooses it too."""
    if isinstance(source.coefficients, CsrModel) and not (source.method or source.aerosol):
        return source.coefficients.default_method()
    return source.method or rules.methods[0]


def source_faults(
    source: Source,
    stations: Mapping[str, Station],
    instruments: Mapping[str, Instrument],
    formats: Mapping[str, FormatRules],
    pyrheliometers: list[str],
    aerosols: list[str],
) -> Iterator[tuple[Place, str]]:
    if source.station is not None and source.station not in stations:
        yield ("station",), unknown_name("station", source.station, stations)
    if source.instrument is not None and source.instrument not in instruments:
        yield ("instrument",), unknown_name("instrument", source.instrument, instruments)
    if faults := list(service_faults(source)):
        yield from faults
        return
    if source.format == DETECT:
        yield ("files",), "no readable file shows the format; check 'files', or set 'format'"
        return
    if source.format not in formats:
        yield ("format",), unknown_name("format", source.format, formats)
        return
    rules = formats[source.format]
    if source.station is None and rules.needs_station and not source.service:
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
    if source.clock_offset_minutes == AUTO and not rules.shows_its_clock:
        yield ("clock_offset_minutes",), "only irradiance shows the sun's course, and so its clock; give the minutes"
    if "aerosol" in rules.keys:
        yield from _model_faults(source, method_for(source, rules), aerosols)
    for key in sorted(unused):
        yield (key,), f"the {source.format} format does not use this key{_INSTEAD * (key in ('timezone', 'label'))}"
    for role in source.columns if "columns" not in unused else ():
        if role not in rules.columns:
            yield ("columns", role), unknown_name("key", role, rules.columns)
    for role, unit in source.units.items() if "units" not in unused else ():
        if role not in rules.units:
            yield ("units", role), unknown_name("key", role, rules.units)
        elif unit not in rules.units[role]:
            yield ("units", role), unknown_name("unit", unit, rules.units[role])


def _model_faults(source: Source, method: str, aerosols: list[str]) -> Iterator[tuple[Place, str]]:
    if method != AEROSOL_CLOUD:
        if source.aerosol:
            yield ("aerosol",), f"only the method {AEROSOL_CLOUD} uses this key"
        return
    if isinstance(source.coefficients, CsrModel) and not source.coefficients.aerosol_cloud:
        yield ("coefficients",), f"the file has none for {AEROSOL_CLOUD}; run `sunshape calibrate` again"
    fitted = source.coefficients.aerosol_cloud if isinstance(source.coefficients, CsrModel) else None
    if fitted and fitted.fitted_with not in (None, aerosol_knowledge(source.aerosol, source.aerosol in aerosols)):
        cause = f"they were fitted with {fitted.fitted_with}, and would count the aerosol's kind twice or not at all"
        yield ("coefficients",), f"{cause}; run without them, and then `sunshape calibrate` again"
    kinds = [*ANGSTROM_OF, NO_AEROSOL]
    if source.format == GRIDDED and source.aerosol not in (None, *kinds, *aerosols):
        choices = f"name a source of gridded aerosol, or give a kind: {', '.join(ANGSTROM_OF)}"
        yield ("aerosol",), f"one place's aerosol does not stand for a grid; {choices}"
    elif source.aerosol not in (None, *kinds, *aerosols):
        unknown = unknown_name("aerosol", str(source.aerosol), [*aerosols, *kinds])
        yield ("aerosol",), f"{unknown}. A source must have `format: {AEROSOL_FORMAT}` to be named here"
