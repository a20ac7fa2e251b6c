"""Collectors, in any of the ways in which a program may give them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from ..catalog.base import Entry
from ..catalog.collectors import CollectorEntry, entry_of
from ..catalog.yaml_file import YamlFile
from ..optics.collector import Collector, SingleAperture
from ..optics.fresnel.field import LinearFresnel
from ..optics.tower.plant import Tower
from ..readers.heliostats import read_collectors, with_layouts

OwnOptics = SingleAperture | LinearFresnel | Tower
CollectorLike = str | Mapping[str, Any] | Collector | Tower | CollectorEntry


def own_collector(collector: Mapping[str, Any] | OwnOptics) -> dict[str, CollectorEntry]:
    """A collector or the keys of one, as a catalog's entry under the name of its type."""
    given = entry_of(collector) if isinstance(collector, OwnOptics) else collector
    entry: CollectorEntry = YamlFile.of_values(given).parse(TypeAdapter(CollectorEntry))
    return with_layouts({f"your {entry.type}": entry}, Path())


def optics_by_name(collectors: Iterable[Any]) -> dict[str, Collector]:
    """Each is `CollectorLike`, or a mapping of names to such. Without any, the default ones."""
    optics: dict[str, Collector] = {}
    for given in _each(collectors):
        if isinstance(given, Mapping) and "type" not in given:
            optics |= {name: _optics(one) for name, one in given.items()}
            continue
        name = given if isinstance(given, str) else next(iter(own_collector(given)))
        optics[f"{name} {len(optics) + 1}" if name in optics and name != given else name] = _optics(given)
    return optics or {name: entry.optics() for name, entry in read_collectors((), None).items()}


def built_in_names(collectors: Iterable[Any]) -> list[str]:
    """Those of `optics_by_name` that were given by their name alone."""
    return [given for given in _each(collectors) if isinstance(given, str)] if collectors else list(optics_by_name(()))


def _each(collectors: Iterable[Any]) -> list[Any]:
    return [one for given in collectors for one in (given if isinstance(given, list | tuple) else [given])]


def _optics(given: Any) -> Collector:
    if isinstance(given, Collector):
        return given
    if not isinstance(given, Entry):
        (given,) = (read_collectors([given], None) if isinstance(given, str) else own_collector(given)).values()
    return given.optics()
