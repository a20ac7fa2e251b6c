"""The manifest: which files and partitions make up one state of the lake."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ..catalog.period import TYPICAL as TYPICAL
from ..errors import notices_of_files
from .check_losses import CheckLosses

FORMAT_VERSION = 2


#: A partition's own attributes that the manifest repeats.
LISTED_ATTRIBUTES = ("records", "faults", "notices", "clock_error_minutes", "account")


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class PartitionId(_Record):
    """`key` is a hash of everything that the content depends on. `period` is a UTC year, a month of one, or TYPICAL."""

    product: str
    key: str
    source: str | None = None
    period: str | None = None
    collector: str | None = None
    #: Row and column, among a gridded source's tiles.
    tile: tuple[int, int] | None = None

    def year(self) -> str:
        return str(self.period).partition("-")[0]


class Partition(PartitionId):
    """`sha256` covers the names and bytes of the Zarr store's files."""

    path: str
    sha256: str
    #: Of its files together, in bytes.
    size: int = 0
    records: int = 0
    #: Why some of its records were set aside as a whole.
    faults: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    #: Of observations: the root mean square of the clock's offset, where that is left uncorrected.
    clock_error_minutes: float = 0.0
    #: Of sums, tiles, and the long-term values of a single year: daylight hours and beam energy, by `account.ROWS`.
    account: dict[str, tuple[float, float]] = Field(default_factory=dict)

    def __hash__(self) -> int:
        return hash(self.path)


class CubeLayout(_Record):
    """Of a gridded file, which the lake does not copy. `axes` is a hash of its latitudes and longitudes."""

    axes: str
    rows: int
    columns: int
    components: tuple[str, ...]
    #: The rows and columns that are unpacked together.
    chunk: tuple[int, int] = (1, 1)
    #: For a Zarr store, a hash of the sizes and times of each year's files.
    stamps: dict[str, str] = Field(default_factory=dict)
    #: For a store at an address: the box and period that are read, and the steps in one of its chunks.
    cut: dict[str, Any] | None = None
    chunk_steps: int = 1
    #: For such a store, a hash of the axes and metadata of each month; for an aerosol file, the months that it touches.
    months: dict[str, str] = Field(default_factory=dict)


class InputFile(_Record):
    """`stamp` is the size and times by which a run skips it; `periods` hashes its records in each."""

    name: str
    sha256: str
    stamp: str
    reader_key: str
    periods: dict[str, str]
    station: dict[str, Any] | None = None
    instrument: str | None = None
    simulated: bool = False
    #: Of an aerosol file: whether it is a sun photometer's.
    measured: bool = False
    #: Whether the file shows its irradiance to be a model's, where its format does not.
    modelled: bool = False
    #: The names of a table's columns of irradiance, by role.
    headings: dict[str, str] = Field(default_factory=dict)
    #: For each year in which it has only some hours around New Year, the year next to those.
    spills: dict[str, str] = Field(default_factory=dict)
    layout: CubeLayout | None = None
    notices: tuple[str, ...] = ()


class Rejection(_Record):
    name: str
    cause: str
    line: int | None = None
    sha256: str | None = None
    #: Where the fault is in the content: a hash of all that would have to change for another try to end otherwise.
    attempt: str | None = None

    def __str__(self) -> str:
        return f"{self.name}{'' if self.line is None else f', line {self.line}'}: {self.cause}"


class SourceEntry(_Record):
    settings: dict[str, Any]
    evidence: str
    sky: str = "all"
    dark_sha256: str | None = None
    station: dict[str, Any] | None = None
    #: In rising precedence: those that are gone, then the others, each by name.
    files: tuple[InputFile, ...] = ()
    #: Files of which only the raw copy is left, and which the present settings do not name or cannot read.
    dormant: tuple[InputFile, ...] = ()
    rejected: tuple[Rejection, ...] = ()
    #: How often each year was reprocessed on request; it enters the keys, so that nothing is overwritten.
    revisions: dict[str, int] = Field(default_factory=dict)
    partitions: tuple[Partition, ...] = ()
    notices: tuple[str, ...] = ()
    #: Of a source that names a service: the files that it lacks for good, and whom to credit.
    gaps: tuple[str, ...] = ()
    credit: str | None = None

    def product(self, name: str) -> list[Partition]:
        return [partition for partition in self.partitions if partition.product == name]

    def account(self) -> CheckLosses | None:
        """None for a monthly table, or in a lake that has not been run since it began to keep one."""
        return CheckLosses.of(
            self.settings.get("method", ""), [part.account for part in self.partitions if part.account]
        )

    def all_rejections(self) -> list[str]:
        return [*map(str, self.rejected), *dict.fromkeys(fault for part in self.partitions for fault in part.faults)]

    def all_notices(self) -> list[str]:
        """What the user should know, with a notice that several files share given once."""
        of_files = notices_of_files({file.name: file.notices for file in self.files})
        of_partitions = dict.fromkeys(
            f"{part.period}: {notice}" if part.period else notice for part in self.partitions for notice in part.notices
        )
        account = self.account()
        of_checks = [account.losses()] if account and account.is_worth_a_note() else []
        return [*self.notices, *of_files, *of_partitions, *of_checks]


class Manifest(_Record):
    format_version: int = FORMAT_VERSION
    number: int = 0
    #: Of the results; see `history.EDITIONS`.
    edition: int = 1
    created: str = ""
    software: str = ""
    libraries: dict[str, str] = Field(default_factory=dict)
    settings: dict[str, Any] = Field(default_factory=dict)
    sources: dict[str, SourceEntry] = Field(default_factory=dict)
    climatology: Partition | None = None
    grid: Partition | None = None
    #: By collector, a partition for each elevation of the sun.
    tower_tables: dict[str, tuple[Partition, ...]] = Field(default_factory=dict)

    def partitions(self) -> Iterator[Partition]:
        for source in self.sources.values():
            yield from source.partitions
        yield from dict.fromkeys(row for rows in self.tower_tables.values() for row in rows)
        yield from filter(None, (self.climatology, self.grid))

    def all_notices(self) -> list[str]:
        of_sources = [f"{name}: {notice}" for name, source in self.sources.items() for notice in source.all_notices()]
        for name, collector in self.settings.get("collectors", {}).items():
            of_sources += [f"{name}: {notice}" for notice in (collector.get("heliostats") or {}).get("notices", ())]
        return of_sources + [notice for one in (self.climatology, self.grid) if one for notice in one.notices]

    def all_rejections(self) -> list[str]:
        return [f"{name}: {text}" for name, source in self.sources.items() for text in source.all_rejections()]

    def credits(self, names: Iterable[str] | None = None) -> list[str]:
        """Those of some sources, or of all, with those of the aerosol that they use."""
        entries = [self.sources[name] for name in (self.sources if names is None else names)]
        aerosols = [self.sources.get(entry.settings.get("source", {}).get("aerosol", "")) for entry in entries]
        return list(dict.fromkeys(entry.credit for entry in (*entries, *aerosols) if entry and entry.credit))

    def same_content(self, other: "Manifest") -> bool:
        about_the_run = {"number", "edition", "created", "software", "libraries"}
        return self.model_dump(mode="json", exclude=about_the_run) == other.model_dump(
            mode="json", exclude=about_the_run
        )


def digest(*parts: Any) -> str:
    """A hash of plain values and models. Keys left at their defaults do not count, so new ones can be added."""
    text = json.dumps(parts, sort_keys=True, default=lambda model: model.model_dump(mode="json", exclude_defaults=True))
    return hashlib.sha256(text.encode()).hexdigest()[:32]
