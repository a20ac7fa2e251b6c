"""A source's settings from plain keys, checked as a catalog's are."""

from collections.abc import Mapping
from typing import Any

from ..catalog.checks import FormatRules
from ..catalog.instruments import Instrument
from ..catalog.load import SourceSettings, catalog_of_values
from ..catalog.sources import AEROSOL_FORMAT, ReadKeys, ReadOptions, Station
from ..errors import SunshapeError
from ..readers.formats import FORMATS, Format
from ..retrieval.methods import METHODS

#: The kinds of records that are irradiance under any sky, and have a modelled CSR.
MODELLED_KINDS = ("irradiance", "gridded")
#: As the key `aerosol`: records of aerosol depths that are given beside the irradiance.
AEROSOL_RECORDS = "the aerosol files"


def source_settings(
    name: str,
    keys: Mapping[str, Any],
    station: Station | Mapping[str, Any] | None,
    instruments: Mapping[str, Instrument],
) -> SourceSettings:
    """`keys` are those of a catalog's source, with its `format` and `files`."""
    if unused := sorted(keys.keys() & {"station", "pyrheliometer"}):
        raise SunshapeError(f"'{unused[0]}' has a meaning in a catalog only")
    sources = {name: {**keys, "station": name if station else None}}
    if keys.get("aerosol") == AEROSOL_RECORDS:
        sources[AEROSOL_RECORDS] = {"format": AEROSOL_FORMAT, "files": AEROSOL_RECORDS}
    content = {"sources": sources, "stations": {name: station} if station else {}, "instruments": instruments}
    return catalog_of_values(content, format_rules()).sources[name]


def read_options(settings: SourceSettings, dark_sha256: str | None = None) -> ReadOptions:
    """What the source's reader is told."""
    place = settings.station if FORMATS[settings.source.format].needs_place else None
    keys = settings.source.model_dump(include=set(ReadKeys.model_fields))
    return ReadOptions(**keys, place=place and place.model_copy(update={"name": ""}), dark_sha256=dark_sha256)


def format_rules() -> dict[str, FormatRules]:
    """What a source of each format may and must say."""
    return {name: _rules(form) for name, form in FORMATS.items()}


def _rules(form: Format) -> FormatRules:
    methods = METHODS[form.kind]
    keys = {*form.keys, *(["pyrheliometer"] if next(iter(methods.values())).takes_pyrheliometer else [])}
    keys |= {"coefficients", "aerosol", "irradiance", "beam"} if form.kind in MODELLED_KINDS else set()
    keys |= {"clock_offset_minutes"} if form.kind != "monthly" else set()
    return FormatRules(
        frozenset(keys),
        form.columns,
        form.units,
        tuple(methods),
        form.instrument,
        not form.gives_position,
        form.measures_dni,
        form.kind in MODELLED_KINDS,
    )
