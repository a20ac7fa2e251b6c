"""A source's entry in the manifest, from what the inventory found: its files, its station and its evidence."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from ...catalog.load import SourceSettings
from ...catalog.sources import AEROSOL_FORMAT, Station
from ...lake.manifest import CubeLayout, InputFile, Rejection, SourceEntry
from ...remote import without_secrets
from ..settings.source_settings import distance_km, method_of
from .scan_files import Scan
from .scan_grids import misfit_cubes

_SAME_STATION_KM, _SAME_PLACE_KM = 2.0, 50.0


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
    simulated = any(
        getattr(one, "simulated", False) for one in (settings.source, settings.source.coefficients, *inventory.files)
    )
    measured = inventory.files and all(file.measured for file in inventory.files)
    return SourceEntry(
        settings=stored,
        revisions=revisions,
        evidence="simulated" if simulated else "measured" if measured else method_of(settings).evidence,
        station=station.model_dump() if station else None,
        files=tuple(inventory.files),
        dark_sha256=inventory.dark_sha256,
        sky=method_of(settings).sky,
        dormant=tuple(inventory.gone[name] for name in dormant),
        rejected=tuple(sorted(inventory.rejected, key=lambda rejection: rejection.name)),
        notices=tuple(inventory.notices),
    )


def _settle_station(inventory: Inventory) -> Station | None:
    """The catalog's station, or else the place that most files give. Files from elsewhere are set aside."""
    stated_by_files = Counter(tuple(file.station.items()) for file in inventory.files if file.station)
    places: Counter[Station] = Counter()
    for keys, count in stated_by_files.items():
        places[Station.model_validate(dict(keys))] += count
    stated = inventory.settings.station
    usual = places.most_common(1)[0][0] if places else None
    if stated and usual and (distance := distance_km(stated, usual)) > _SAME_PLACE_KM:
        inventory.notices.append(f"its files give a place {distance:.0f} km from the catalog's, which is used")
    anchor = stated if stated and any(distance_km(stated, place) <= _SAME_PLACE_KM for place in places) else usual
    elsewhere = [place.model_dump() for place in places if anchor and distance_km(place, anchor) > _SAME_PLACE_KM]

    near = [place for place in places if anchor and _SAME_STATION_KM < distance_km(place, anchor) <= _SAME_PLACE_KM]
    if near and len(places) > 1 and anchor:
        farthest = max(distance_km(place, anchor) for place in near)
        inventory.notices.append(
            f"its files give places up to {farthest:.0f} km apart, and are taken as one station's; if they are not,"
            " give each a source"
        )

    misfits = misfit_cubes(inventory.files, inventory.layout)

    def cause(file: InputFile) -> str | None:
        if file.layout:
            return misfits.get(file.name)
        if file.station and file.station in elsewhere:
            place = f"{file.station['latitude']:g}, {file.station['longitude']:g}"
            return f"it is from another place ({place}) than the source's other files; give it a source of its own"
        placed = stated or usual or not file.periods or inventory.settings.source.format == AEROSOL_FORMAT
        return None if placed else "it gives no position; name a 'station' in the catalog"

    inventory.rejected += [
        Rejection(name=file.name, cause=why, sha256=None if file.layout else file.sha256)
        for file in inventory.files
        if (why := cause(file))
    ]
    inventory.files = [file for file in inventory.files if not cause(file)]
    return stated or usual
