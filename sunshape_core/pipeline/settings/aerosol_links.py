"""Ties an irradiance source to the aerosol source that it names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...catalog.sources import AEROSOL_FORMAT, GRIDDED_AEROSOL, Station
from ...chain.files import distance_km
from ...lake.manifest import TYPICAL, Partition, SourceEntry
from ...lake.store import Store
from ...records import joined
from ...retrieval.aerosol_input import AerosolChoice, distant_aerosol_notices


@dataclass(frozen=True)
class AerosolLink:
    """A choice whose records are still in the lake."""

    choice: AerosolChoice
    partitions: tuple[Partition, ...] = ()

    def key(self) -> tuple[object, ...]:
        return self.choice.kind, self.choice.by_photometer, [part.key for part in self.partitions]

    def loaded(self, store: Store) -> AerosolChoice:
        parts = [store.open(part) for part in self.partitions]
        return replace(self.choice, records=joined(parts)) if parts else self.choice


def is_aerosol(entry: SourceEntry) -> bool:
    return entry.settings["source"]["format"] in (AEROSOL_FORMAT, GRIDDED_AEROSOL)


def _named_source(entry: SourceEntry, sources: Mapping[str, SourceEntry]) -> SourceEntry | None:
    """A source comes before a kind of the same name."""
    named = sources.get(entry.settings["source"].get("aerosol", ""))
    return named if named and is_aerosol(named) else None


def aerosol_link(entry: SourceEntry, sources: Mapping[str, SourceEntry], year: str | None = None) -> AerosolLink:
    """Without a year, or for a typical one, with all the aerosol's years."""
    name, named = entry.settings["source"].get("aerosol"), _named_source(entry, sources)
    if named:
        parts = tuple(part for part in named.product("observations") if year in (None, TYPICAL, part.year()))
        return AerosolLink(AerosolChoice(source=name, by_photometer=all(file.measured for file in named.files)), parts)
    return AerosolLink(AerosolChoice.of_key(name))


def with_aerosol_links(sources: Mapping[str, SourceEntry]) -> dict[str, SourceEntry]:
    """A CSR that rests on simulated aerosol is simulated. Doubtful links get notices."""
    used = {entry.settings["source"].get("aerosol") for entry in sources.values()}

    def notices(name: str, entry: SourceEntry, named: SourceEntry | None) -> Iterator[str]:
        if is_aerosol(entry) and name not in used:
            yield f"it gives no CSR of its own; to use it, set `aerosol: {name}` in an irradiance source"
        if named and named.station and entry.station:
            yield from distant_aerosol_notices(
                distance_km(*map(Station.model_validate, (entry.station, named.station)))
            )

    def linked(name: str, entry: SourceEntry) -> SourceEntry:
        named = _named_source(entry, sources)
        evidence = "simulated" if named and named.evidence == "simulated" else entry.evidence
        return entry.model_copy(
            update={"evidence": evidence, "notices": (*entry.notices, *notices(name, entry, named))}
        )

    return {name: linked(name, entry) for name, entry in sources.items()}
