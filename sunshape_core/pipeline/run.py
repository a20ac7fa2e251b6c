"""The state of one run, which its stages pass along."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from ..catalog.load import Catalog
from ..lake.manifest import Manifest, Partition, PartitionId, SourceEntry
from ..lake.store import Store
from ..lake.tower_rows import optics_of
from ..lake.upkeep import sound_keys
from ..optics.collector import Collector

Result = TypeVar("Result")

#: A partition, and whether it was computed just now.
Outcome = tuple[Partition, bool]


class Mapper(Protocol):
    """Calls `function(store, job)` for each job, wherever it likes, and gives the results in order."""

    def __call__(
        self, label: str, function: Callable[[Store, Any], Result], store: Store, jobs: Sequence[Any]
    ) -> list[Result]: ...


def in_this_process(
    label: str, function: Callable[[Store, Any], Result], store: Store, jobs: Sequence[Any]
) -> list[Result]:
    return [function(store, job) for job in jobs]


@dataclass(frozen=True)
class Reprocessing:
    """Sources and years to compute again although nothing changed; none means all."""

    sources: tuple[str, ...] = ()
    years: tuple[int, ...] = ()

    def chosen_years(self, name: str, entry: SourceEntry) -> set[str]:
        if self.sources and name not in self.sources:
            return set()
        held = {period.partition("-")[0] for file in entry.files for period in file.periods}
        return held & set(map(str, self.years)) if self.years else held


@dataclass
class Run:
    """`draft` grows stage by stage, and no reader sees it until it is committed."""

    catalog: Catalog
    store: Store
    mapper: Mapper = in_this_process
    count_workers: Callable[[], int] = lambda: 1
    prune: bool = False
    reprocessing: Reprocessing | None = None
    require_lease: Callable[[], None] = lambda: None
    previous: Manifest = field(default_factory=Manifest)
    draft: Manifest = field(default_factory=Manifest)
    computed: Counter[str] = field(default_factory=Counter)
    #: The keys of the partitions and raw copies that the previous state lists and that are sound.
    sound: set[str] = field(default_factory=set)
    #: What each of the catalog's patterns found, or why its server failed; each is asked once.
    found: dict[str, Any] = field(default_factory=dict)
    #: What each source's service gave, which is asked once too.
    fetched: dict[str, Any] = field(default_factory=dict)
    _known: dict[str, Partition] = field(default_factory=dict)
    _checked: bool = False

    def begin(self) -> None:
        """Start from the lake's current state. Only what another run has changed since is looked at again."""
        self.draft = Manifest()
        if self.store.latest_number() != self.previous.number:
            self.previous, self._checked = self.store.latest() or Manifest(), False
            self.found, self.fetched = {}, {}
        if not self._checked:
            self.sound, self._checked = sound_keys(self.store, self.previous), True
            self._known = {part.key: part for part in self.previous.partitions() if part.path in self.sound}

    def map(self, label: str, function: Callable[[Store, Any], Result], jobs: Sequence[Any]) -> list[Result]:
        return self.mapper(label, function, self.store, jobs) if jobs else []

    def has(self, identity: PartitionId) -> bool:
        return identity.key in self._known

    def partition(self, identity: PartitionId) -> Partition:
        return self._known[identity.key]

    def build(self, label: str, function: Callable[[Store, Any], list[Outcome]], jobs: Sequence[Any]) -> None:
        """Run jobs that write partitions."""
        for outcomes in self.map(label, function, jobs):
            self.record(outcomes)

    def record(self, outcomes: Iterable[Outcome]) -> None:
        for partition, computed in outcomes:
            self._known[partition.key] = partition
            self.computed[partition.product] += computed

    def settings(self) -> dict[str, Any]:
        """The catalog's settings for all sources, as the manifest keeps them."""
        catalog = self.catalog
        return {
            "thresholds": list(catalog.thresholds),
            "collectors": {name: entry.model_dump(mode="json") for name, entry in catalog.collectors.items()},
            "grid": catalog.grid.model_dump(mode="json") if catalog.grid else None,
            "period": catalog.period.model_dump(exclude_defaults=True),
            "metadata": catalog.metadata.model_dump(exclude_none=True),
        }

    def optics(self) -> dict[str, Collector]:
        """Once the towers' tables are built."""
        return optics_of(self.store, self.draft, self.catalog.collectors)

    def outcome(self) -> dict[str, Any]:
        """For a program that has called for the run."""
        return {
            "manifest": self.draft.number,
            "computed": self.computed.total(),
            "notes": self.draft.all_notices(),
            "rejected": self.draft.all_rejections(),
        }

    def update(self, **fields: Any) -> None:
        self.draft = self.draft.model_copy(update=fields)

    def add_partitions(self, identities: Iterable[PartitionId]) -> None:
        """List built partitions under their sources."""
        added: dict[str | None, list[Partition]] = {}
        for identity in identities:
            added.setdefault(identity.source, []).append(self.partition(identity))

        def extended(name: str, entry: SourceEntry) -> SourceEntry:
            return entry.model_copy(update={"partitions": (*entry.partitions, *added.get(name, ()))})

        self.update(sources={name: extended(name, entry) for name, entry in self.draft.sources.items()})
