"""Taking a service's replies into the lake, as raw files like any other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...catalog.load import SourceSettings
from ...catalog.sources import Station
from ...chain.settings import read_options
from ...errors import SunshapeError
from ...lake.manifest import InputFile, Rejection, SourceEntry
from ...lake.store import raw_key
from ...services.downloads import replies, station_at_midc
from ...services.providers import SERVICES, Order, requests_of
from ..run import Run
from .manifest_entry import Inventory, some_of
from .scan_files import Scan, reader_key

#: The stamps of a reply that the service no longer changes, and of one that is asked for again on every run.
_SETTLED, _RECENT = "settled", "recent"


@dataclass
class Fetched:
    """What a source's service holds: the checksum and stamp of each raw copy by name, and the settled gaps."""

    station: Station | None
    copies: dict[str, tuple[str, str]] = field(default_factory=dict)
    gaps: list[str] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def served_sources(run: Run) -> list[str]:
    return [name for name, settings in run.catalog.sources.items() if settings.source.service]


def fetch_source(run: Run, name: str) -> Fetched:
    """Fetch what the lake lacks, or what may have changed. A run does so once, in its own process."""
    if name not in run.fetched:
        settings, before = run.catalog.sources[name], run.previous.sources.get(name)
        fetched = run.fetched[name] = Fetched(settings.station)
        try:
            _fetch(run, settings, before, fetched)
        except SunshapeError as error:
            fetched.rejected.append(Rejection(name=str(settings.source.service), cause=str(error)))
    return run.fetched[name]


def _held(before: SourceEntry | None) -> Mapping[str, InputFile]:
    return {file.name: file for file in (*before.files, *before.dormant)} if before else {}


def _fetch(run: Run, settings: SourceSettings, before: SourceEntry | None, fetched: Fetched) -> None:
    keys, held = settings.source, _held(before)
    start, end = keys.days()
    order = Order(str(keys.service), keys.format, settings.station, keys.site, start, end, keys.level)
    known_gaps, wanted = set(before.gaps if before and not run.reprocessing else ()), []
    for request in requests_of(order):
        if (file := held.get(request.name)) and raw_key(file.sha256) in run.sound:
            fetched.copies[file.name] = file.sha256, file.stamp
        if request.name in known_gaps:
            fetched.gaps.append(request.name)
        elif fetched.copies.get(request.name, ("", ""))[1] != _SETTLED:
            wanted.append(request)
    if order.service == "midc" and fetched.station is None:
        same_site = before and before.station and before.settings["source"].get("site") == keys.site
        fetched.station = Station.model_validate(before.station) if before and same_site else None
        fetched.station = fetched.station or station_at_midc(str(keys.site))

    new_gaps, has_lost_files, has_answered = [], False, False
    for reply in replies(order, wanted, read_options(settings)) if wanted else ():
        name, is_settled = reply.request.name, reply.request.is_settled(reply.fetched)
        if reply.failure:
            fetched.rejected.append(Rejection(name=name, cause=reply.failure))
        has_lost_files |= name in fetched.copies and not (reply.content or reply.failure)
        has_answered |= bool(reply.content)
        # An older copy from the cache must not replace the lake's.
        if reply.content and not (reply.is_stale and name in fetched.copies):
            with run.store.adding_raw(partial(Path.write_bytes, data=reply.content)) as (sha256, _):
                fetched.copies[name] = sha256, _SETTLED if is_settled else _RECENT
        elif is_settled and not reply.failure and name in fetched.copies:
            fetched.copies[name] = fetched.copies[name][0], _SETTLED
        elif is_settled and not reply.failure:
            new_gaps.append(name)
    if has_lost_files and not has_answered:
        # A service that has moved lacks every day, which is no gap in its data.
        fetched.notices.append(
            "the service now lacks even files that it gave before, and may have moved; their copies are used"
        )
    else:
        fetched.gaps += new_gaps
    if not fetched.copies:
        # Its gaps may come from a wrong site or address, and are not taken for final.
        fetched.gaps = []
        if not fetched.rejected:
            variable = SERVICES[order.service].variable
            raise SunshapeError(f"it has no data at all for this source; check 'site' and 'start', and any {variable}")


def served_source(run: Run, name: str) -> Inventory:
    """The inventory of a source that names a service. Replies outside its period rest in the lake, unless pruned."""
    fetched, held = fetch_source(run, name), _held(run.previous.sources.get(name))
    settings = run.catalog.sources[name].model_copy(update={"station": fetched.station})
    inventory = Inventory(
        settings, rejected=list(fetched.rejected), notices=list(fetched.notices), gaps=sorted(fetched.gaps)
    )
    inventory.credit = SERVICES[str(settings.source.service)].credit
    if fetched.gaps:
        inventory.notices.append(
            f"{some_of(fetched.gaps)}: the service lacks it, so it is a gap; --reprocess asks again"
        )
    inventory.gone = {} if run.prune else {known: held[known] for known in held.keys() - fetched.copies.keys()}
    options = read_options(settings)
    key = reader_key(options)
    for file_name, (sha256, stamp) in fetched.copies.items():
        known = held.get(file_name)
        if known and (known.sha256, known.reader_key) == (sha256, key):
            inventory.files.append(known if known.stamp == stamp else known.model_copy(update={"stamp": stamp}))
        else:
            periods = known.periods if known else {}
            unread = InputFile(name=file_name, sha256=sha256, stamp=stamp, reader_key="", periods=periods)
            inventory.scans.append(Scan(file_name, options, None, unread))
    return inventory
