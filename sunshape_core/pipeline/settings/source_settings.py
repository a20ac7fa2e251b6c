"""Ties a source's settings to its reader and its method."""

import json
from collections.abc import Mapping
from functools import lru_cache, partial

from ...catalog.base import Entry
from ...catalog.checks import NO_PYRHELIOMETER
from ...catalog.collectors import TowerEntry
from ...catalog.load import SourceSettings
from ...catalog.sources import GRIDDED_FORMATS, Station
from ...chain.files import distance_km
from ...chain.source import Source, pyrheliometer_of
from ...lake.manifest import SourceEntry
from ...readers.formats import FORMATS
from ...retrieval.method import Method
from ...retrieval.methods import METHODS

_SAME_STATION_KM = 1.0


def settings_of(entry: SourceEntry) -> SourceSettings:
    return _validated(json.dumps(entry.settings))


@lru_cache(maxsize=8192)
def _validated(settings_json: str) -> SourceSettings:
    """Planning asks for each source's a dozen times."""
    return SourceSettings.model_validate(json.loads(settings_json))


def is_gridded(entry: SourceEntry) -> bool:
    return entry.settings["source"]["format"] in GRIDDED_FORMATS


def method_of(settings: SourceSettings) -> Method:
    return METHODS[FORMATS[settings.source.format].kind][settings.method]


def chain_source(name: str, sources: Mapping[str, SourceEntry]) -> Source:
    """A source of the lake, as the chain knows it. Sunshapes take the pyrheliometer of their companion."""
    entry = sources[name]
    station = Station.model_validate(entry.station) if entry.station else None
    source = Source.of_files(name, settings_of(entry), station, entry.files).model_copy(
        update={"evidence": entry.evidence}
    )
    if companion := companion_of(name, sources):
        return source.with_pyrheliometer(partial(pyrheliometer_of, settings_of(companion), companion.files))
    return source


def companion_of(name: str, sources: Mapping[str, SourceEntry]) -> SourceEntry | None:
    """The pyrheliometer source that a source names, or else the first at its station that is as real as it is."""
    entry = sources[name]
    settings = settings_of(entry)
    if not method_of(settings).takes_pyrheliometer or settings.source.pyrheliometer == NO_PYRHELIOMETER:
        return None
    if settings.source.pyrheliometer:
        return sources.get(settings.source.pyrheliometer)
    for other in sources.values():
        usable = entry.station and other.station and FORMATS[other.settings["source"]["format"]].measures_dni
        alike = (other.evidence == "simulated") == (entry.evidence == "simulated")
        if (
            usable
            and alike
            and distance_km(*map(Station.model_validate, (entry.station, other.station))) <= _SAME_STATION_KM
        ):
            return other
    return None


def position(station: Station) -> tuple[float, float, float | None]:
    """All of a station that results depend on."""
    return station.latitude, station.longitude, station.elevation


def physical(entry: Entry) -> dict:
    """A catalog entry without the words that only describe it."""
    if isinstance(entry, TowerEntry):
        return {"tower": entry.table_key()}
    return entry.model_dump(mode="json", exclude_defaults=True, exclude={"name", "reference", "assumed"})
