"""One site's answer from a service's replies, and several answers side by side."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import chain
from ..catalog.services import POWER_AEROSOL, SERVICE_RULES
from ..catalog.sources import AEROSOL_FORMAT, ReadOptions, Station
from ..chain.source import source_of
from ..errors import RejectedError, SunshapeError, require_range, unknown_name
from ..services.downloads import cached_at, downloads_folder, replies
from ..services.providers import SERVICES, Order, Request, requests_of
from .site import Request as Question

_FOR_A_POSITION = [name for name, rules in SERVICE_RULES.items() if not rules.is_network]
#: A service's credit says the same.
_MODELLED = ": its aerosol depths are modelled"


def chosen_services(names: Iterable[str], question: Question, has_data: bool) -> list[str]:
    """Those that give irradiance. A wrong call is refused before anything is fetched."""
    names = list(dict.fromkeys(part.strip().lower() for name in names for part in name.split(",")))
    for name in names:
        if name in SERVICE_RULES and name not in _FOR_A_POSITION:
            raise SunshapeError(f"{name} is a network; name it as the `service` of a catalog's source, with its `site`")
        if name not in _FOR_A_POSITION:
            raise SunshapeError(unknown_name("service", name, _FOR_A_POSITION))
    if POWER_AEROSOL in names and "aerosol" in question.keys:
        raise SunshapeError(f"{POWER_AEROSOL} gives the aerosol, so leave out the key 'aerosol'")
    services = [name for name in names if name != POWER_AEROSOL]
    if not (services or has_data):
        raise SunshapeError("name a file, or a position and a service to download from, such as pvgis")
    if services and (question.latitude is None or question.longitude is None):
        raise SunshapeError("a download needs the latitude and the longitude")
    return services


def downloaded_files(service: str, question: Question) -> tuple[list[Path], list[str], list[str]]:
    """The files in the user's cache, with notes and with what was rejected."""
    latitude, longitude = float(question.latitude or 0), float(question.longitude or 0)
    require_range("the latitude", latitude, -90, 90, "degrees")
    require_range("the longitude", longitude, -180, 360, "degrees")
    order = Order(
        service,
        SERVICE_RULES[service].formats[0],
        Station(latitude=latitude, longitude=longitude),
        None,
        *question.period.days(),
    )
    requests = requests_of(order)
    if not all(cached_at(request).exists() for request in requests):
        try:
            SERVICES[service].require_keys()
        except SunshapeError as error:
            raise SunshapeError(f"{service}: {error}") from None
    return _files(order, requests)


def downloaded_aerosol(records: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset | None]:
    """The records with further notes, and POWER's aerosol depths for their months, each from its true year."""
    months = np.unique(records["time"].values[records["dni"].values != 0].astype("datetime64[M]"))
    order, requests = Order(POWER_AEROSOL, AEROSOL_FORMAT, source_of(records).station), list[Request]()
    first_day = SERVICES[POWER_AEROSOL].covers[0]
    years = months[months >= np.datetime64(first_day, "M")].astype("datetime64[Y]")
    for year in np.unique(years):
        first, last = months[months.astype("datetime64[Y]") == year][[0, -1]]
        end = (last + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
        requests += SERVICES[POWER_AEROSOL].divide(
            replace(order, start=date.fromisoformat(f"{first}-01"), end=end.item())
        )
    notes = [f"{POWER_AEROSOL} begins in {first_day.year}, so earlier months do without"] * (len(years) < len(months))
    try:
        paths, of_files, rejected = _files(order, requests) if requests else ([], [], [])
    except RejectedError as error:
        paths, of_files, rejected = [], [], str(error).splitlines()
    depths = chain.load(paths, format=AEROSOL_FORMAT) if paths else None
    return with_remarks(records, notes + of_files, rejected, POWER_AEROSOL if paths else None), depths


def with_remarks(records: xr.Dataset, notes: list[str], rejected: list[str], service: str | None) -> xr.Dataset:
    """With those notes and rejections, and the service's credit."""
    source = source_of(records)
    credits = (*source.credits, SERVICES[service].credit) if service else source.credits
    own, refused = records.attrs["notes"], records.attrs["rejected"]
    if service:
        own = [_without_cache(note) for note in own if not note.endswith(_MODELLED)]
        refused = map(_without_cache, refused)
    return records.assign_attrs(
        source=source.model_copy(update={"credits": credits}).model_dump_json(exclude_none=True),
        notes=[*own, *notes],
        rejected=[*refused, *rejected],
    )


def _without_cache(text: str) -> str:
    """A result may be passed on, and the folder of the user's cache is no part of it."""
    return text.replace(f"{downloads_folder()}{os.sep}", "")


def _files(order: Order, requests: Sequence[Request]) -> tuple[list[Path], list[str], list[str]]:
    paths, notes, rejected = [], [], []
    for reply in replies(order, requests, ReadOptions(format=order.format), same_day=True):
        days, path = reply.request.days, cached_at(reply.request)
        what = f"{order.service}{f', {days[0]} to {days[1]}' if days else ''}"
        if reply.content and not path.is_file():
            raise SunshapeError(
                f"the reply cannot be kept as {path}; set XDG_CACHE_HOME to a folder that you can write"
            )
        paths += [path] * bool(reply.content)
        if reply.is_stale:
            notes.append(f"{what}: the copy of {reply.fetched} is used, since {reply.failure or 'it is unavailable'}")
        elif reply.failure:
            rejected.append(f"{what}: {reply.failure}")
        elif not reply.content:
            notes.append(f"{what}: it has no data for those days")
    if not paths:
        raise RejectedError("\n".join(rejected or notes or [f"{order.service}: it has no data for that period yet"]))
    return paths, notes, rejected


def side_by_side(answers: Mapping[str, dict[str, Any]], rejected: Sequence[str]) -> dict[str, Any]:
    """Several answers for one site under their names, and the range of their long-term values."""

    def spread(key: str) -> float | None:
        values = [answer[key] for answer in answers.values() if answer[key] is not None]
        return max(values) - min(values) if len(values) > 1 else None

    return {
        "answers": dict(answers),
        "spread": {key: spread(key) for key in ("csr", "intercept_factor", "circumsolar_loss")},
        "rejected": [*rejected, *(text for answer in answers.values() for text in answer["rejected"])],
    }
