"""A source's entry in the manifest, from what the inventory found: its files, its station and its evidence."""

from collections.abc import Collection
from dataclasses import dataclass, field

from ...catalog.load import SourceSettings
from ...catalog.sources import AEROSOL_FORMAT, Station
from ...chain.files import settle_station
from ...chain.source import evidence_of
from ...lake.manifest import CubeLayout, InputFile, Rejection, SourceEntry
from ...remote import without_secrets
from ..settings.source_settings import method_of
from .scan_files import Scan
from .scan_grids import credit_of_stores, misfit_cubes


@dataclass
class Inventory:
    settings: SourceSettings
    files: list[InputFile] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    scans: list[Scan] = field(default_factory=list)
    gone: dict[str, InputFile] = field(default_factory=dict)
    dark_sha256: str | None = None
    layout: CubeLayout | None = None
    order: dict[str, int] = field(default_factory=dict)
    outdated: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    credit: str | None = None

    def add(self, file: InputFile | None, rejection: Rejection | None) -> None:
        """The version of a file that is in use, and why the present one is not."""
        self.files += [file] if file else []
        self.rejected += [rejection] if rejection else []
        self.outdated += [file.name] if file and rejection else []


def some_of(names: Collection[str]) -> str:
    return min(names) + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def source_entry(inventory: Inventory, revisions: dict[str, int]) -> SourceEntry:
    settings = inventory.settings
    inventory.files.sort(
        key=lambda file: (inventory.order.get(file.name, 0), file.name not in inventory.gone, file.name)
    )
    inventory.notices += [f"{name}: its last readable version stays in use" for name in sorted(inventory.outdated)]
    station = _settle_station(inventory)
    dormant = sorted(inventory.gone.keys() - {file.name for file in inventory.files})
    if dormant:
        inventory.notices.append(f"{some_of(dormant)}: gone, and unused under these settings; the lake keeps its copy")
    stored = settings.model_dump(mode="json", exclude_none=True)
    stored["source"]["files"] = list(map(without_secrets, settings.source.files))
    return SourceEntry(
        settings=stored,
        revisions=revisions,
        evidence=evidence_of(settings, inventory.files),
        station=station.model_dump() if station else None,
        files=tuple(inventory.files),
        dark_sha256=inventory.dark_sha256,
        sky=method_of(settings).sky,
        dormant=tuple(inventory.gone[name] for name in dormant),
        rejected=tuple(sorted(inventory.rejected, key=lambda rejection: rejection.name)),
        notices=tuple(inventory.notices),
        gaps=tuple(inventory.gaps),
        credit=inventory.credit or credit_of_stores(inventory.files),
    )


def _settle_station(inventory: Inventory) -> Station | None:
    """The catalog's station, or else the place that most files give. Files from elsewhere are set aside."""
    # Thousands of files give a few places.
    as_given = {file.name: tuple(file.station.items()) for file in inventory.files if file.station}
    places = {keys: Station.model_validate(dict(keys)) for keys in set(as_given.values())}
    station, elsewhere, notices = settle_station(inventory.settings.station, map(places.__getitem__, as_given.values()))
    inventory.notices += notices
    misfits = misfit_cubes(inventory.files, inventory.layout, inventory.settings.source.format)

    def cause(file: InputFile) -> str | None:
        if file.layout:
            return misfits.get(file.name)
        if elsewhere and file.station and (why := elsewhere.get(places[as_given[file.name]])):
            return f"{why}; give it a source of its own"
        placed = station or not file.periods or inventory.settings.source.format == AEROSOL_FORMAT
        return None if placed else "it gives no position; name a 'station' in the catalog"

    inventory.rejected += [
        Rejection(name=file.name, cause=why, sha256=None if file.layout else file.sha256)
        for file in inventory.files
        if (why := cause(file))
    ]
    inventory.files = [file for file in inventory.files if not cause(file)]
    return station
