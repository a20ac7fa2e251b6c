"""Ties a source's settings to its reader and its method."""

from pathlib import Path

from ..catalog.base import Entry
from ..catalog.load import Catalog, FormatRules, SourceSettings, load_catalog
from ..catalog.sources import Station
from ..lake.manifest import SourceEntry
from ..readers.formats import FORMATS
from ..retrieval.method import Method, Site
from ..retrieval.methods import METHODS


def read_catalog(path: Path) -> Catalog:
    rules = {
        name: FormatRules(
            frozenset(form.keys),
            form.columns,
            form.units,
            tuple(METHODS[form.kind]),
            form.instrument,
            form.gives_position,
        )
        for name, form in FORMATS.items()
    }
    return load_catalog(path, rules)


def settings_of(entry: SourceEntry) -> SourceSettings:
    return SourceSettings.model_validate(entry.settings)


def method_of(settings: SourceSettings) -> Method:
    return METHODS[FORMATS[settings.source.format].kind][settings.method]


def site_of(entry: SourceEntry) -> Site:
    return Site(Station.model_validate(entry.station), settings_of(entry).instrument)


def position(station: Station) -> tuple[float, float, float | None]:
    """All of a station that results depend on."""
    return station.latitude, station.longitude, station.elevation


def physical(entry: Entry) -> dict:
    """A catalog entry without the words that only describe it."""
    return entry.model_dump(mode="json", exclude_defaults=True, exclude={"name", "reference", "assumed"})
