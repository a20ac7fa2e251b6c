"""Ties a source's settings to its reader and its method."""

import json
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ...catalog.base import Entry
from ...catalog.builtin import find_pyrheliometer
from ...catalog.checks import NO_PYRHELIOMETER
from ...catalog.collectors import TowerEntry
from ...catalog.instruments import Pyrheliometer
from ...catalog.load import SourceSettings
from ...catalog.sources import ReadKeys, ReadOptions, Station
from ...lake.manifest import SourceEntry
from ...physics.sphere import chords_km
from ...readers.formats import FORMATS
from ...retrieval.method import Method, Site
from ...retrieval.methods import METHODS

_SAME_STATION_KM = 1.0
MODELLED_KINDS = ("irradiance", "gridded")


def settings_of(entry: SourceEntry) -> SourceSettings:
    return _validated(json.dumps(entry.settings))


@lru_cache(maxsize=8192)
def _validated(settings_json: str) -> SourceSettings:
    """Planning asks for each source's a dozen times."""
    return SourceSettings.model_validate(json.loads(settings_json))


def is_gridded(entry: SourceEntry) -> bool:
    return entry.settings["source"]["format"] == "gridded"


def is_continuous(entry: SourceEntry) -> bool:
    """Whether it records irradiance under any sky, and so has its CSR from the fitted model."""
    return FORMATS[entry.settings["source"]["format"]].kind in MODELLED_KINDS


def read_options(settings: SourceSettings, dark_sha256: str | None) -> ReadOptions:
    place = settings.station if FORMATS[settings.source.format].needs_place else None
    keys = settings.source.model_dump(include=set(ReadKeys.model_fields))
    return ReadOptions(**keys, place=place and place.model_copy(update={"name": ""}), dark_sha256=dark_sha256)


def method_of(settings: SourceSettings) -> Method:
    return METHODS[FORMATS[settings.source.format].kind][settings.method]


def _pyrheliometer(entry: SourceEntry, year: str | None) -> Pyrheliometer:
    """The catalog's; else the one that most files name, in a year or in all; else the format's."""
    settings = settings_of(entry)
    named = Counter(
        file.instrument for file in entry.files if file.instrument and (year is None or year in file.periods)
    )
    if named and settings.source.instrument is None:
        return find_pyrheliometer(named.most_common(1)[0][0])
    return settings.instrument if isinstance(settings.instrument, Pyrheliometer) else find_pyrheliometer("wmo")


def site_of(entry: SourceEntry, companion: SourceEntry | None = None, year: str | None = None) -> Site:
    settings, pyrheliometer = settings_of(entry), _pyrheliometer(companion or entry, year)
    source = settings.source
    return Site(
        # A gridded source has no one place, and a table of aerosol needs none.
        Station.model_validate(entry.station or {"latitude": 0, "longitude": 0}),
        settings.instrument,
        pyrheliometer,
        source.method_options(),
        source.wavelength(),
        has_modelled_irradiance(entry),
    )


def has_modelled_irradiance(entry: SourceEntry) -> bool:
    source = entry.settings["source"]
    shown = FORMATS[source["format"]].modelled or any(file.modelled for file in entry.files)
    return source.get("irradiance", "modelled" if shown else "measured") == "modelled"


def companion_of(name: str, sources: Mapping[str, SourceEntry]) -> SourceEntry | None:
    """The pyrheliometer source that a source names, or else the first at its station that is as real as it is."""
    entry = sources[name]
    settings = settings_of(entry)
    if not method_of(settings).takes_pyrheliometer or settings.source.pyrheliometer == NO_PYRHELIOMETER:
        return None
    if settings.source.pyrheliometer:
        return sources.get(settings.source.pyrheliometer)
    for other in sources.values():
        usable = other.station and FORMATS[other.settings["source"]["format"]].measures_dni
        alike = (other.evidence == "simulated") == (entry.evidence == "simulated")
        if (
            usable
            and alike
            and distance_km(*map(Station.model_validate, (entry.station, other.station))) <= _SAME_STATION_KM
        ):
            return other
    return None


def distance_km(a: Station, b: Station) -> float:
    return chords_km(*np.array([[a.latitude], [a.longitude], [b.latitude], [b.longitude]])).item()


def position(station: Station) -> tuple[float, float, float | None]:
    """All of a station that results depend on."""
    return station.latitude, station.longitude, station.elevation


def physical(entry: Entry) -> dict:
    """A catalog entry without the words that only describe it."""
    if isinstance(entry, TowerEntry):
        return {"tower": entry.table_key()}
    return entry.model_dump(mode="json", exclude_defaults=True, exclude={"name", "reference", "assumed"})
