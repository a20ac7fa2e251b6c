"""The ways to one site's results: from a frame, from files, or from download services."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from .. import chain
from ..catalog.services import POWER_AEROSOL
from ..catalog.sources import AEROSOL_FORMAT
from ..chain.files import formats_of
from ..chain.source import source_of
from ..errors import RejectedError, SunshapeError
from .downloaded import chosen_services, downloaded_aerosol, downloaded_files, with_remarks
from .site import OneSite, Request

Data: TypeAlias = pd.DataFrame | Sequence[Path] | None


def count_of_answers(data: Data, downloads: Sequence[str], request: Request) -> int:
    """It refuses a wrong call."""
    has_data = _has_irradiance(data, downloads)
    return len(chosen_services(downloads, request, has_data)) + has_data


def sites_of(data: Data, downloads: Sequence[str], request: Request) -> tuple[dict[str, OneSite], list[str]]:
    """The results for the user's own data and for each service, by name; and why any of several has none.

    Files of aerosol depths, or POWER's, inform all of them. Among several, the user's data alone take the keys by
    which a file is read.
    """
    has_data = _has_irradiance(data, downloads)
    services = chosen_services(downloads, request, has_data)
    paths = [] if data is None or isinstance(data, pd.DataFrame) else list(data)
    aerosol = [path for path, form in formats_of(paths).items() if form == AEROSOL_FORMAT]
    aerosol = [] if has_data and len(aerosol) == len(paths) else aerosol
    takes_power = any(POWER_AEROSOL in name.lower() for name in downloads)
    if aerosol and (takes_power or "aerosol" in request.keys):
        other = POWER_AEROSOL if takes_power else "the key 'aerosol'"
        raise SunshapeError(f"{aerosol[0]} gives the aerosol, so leave out {other}")

    def of_data() -> xr.Dataset:
        if paths:
            return chain.load([path for path in paths if path not in aerosol], **request.as_arguments())
        return chain.from_frame(data, **request.as_arguments())

    def of_service(name: str) -> xr.Dataset:
        files, notes, rejected = downloaded_files(name, request)
        keys = {key: value for key, value in request.keys.items() if not has_data or key in ("method", "aerosol")}
        # The reply's own position is used, as it would be for the file.
        records = chain.load(files, **replace(request, latitude=None, longitude=None, keys=keys).as_arguments())
        source = source_of(records).model_copy(update={"name": name})
        return with_remarks(
            records.assign_attrs(source=source.model_dump_json(exclude_none=True)), notes, rejected, name
        )

    sites, failures = {}, []
    for name in [None] * has_data + services:
        try:
            # POWER's irradiance comes with those depths.
            records, needs_depths = of_service(name) if name else of_data(), takes_power and name != "power"
            site = _informed(records, request, aerosol, needs_depths)
            sites[name or site.source.name + " (own)" * (site.source.name in services)] = site
        except SunshapeError as error:
            if len(services) + has_data == 1 or not (name or isinstance(error, RejectedError)):
                raise
            failures += str(error).splitlines()
    if not sites:
        raise RejectedError("\n".join(failures))
    return sites, failures


def _has_irradiance(data: Data, downloads: Sequence[str]) -> bool:
    """Files of aerosol depths alone may stand beside a download."""
    if data is None or (isinstance(data, list) and not data):
        return False
    if isinstance(data, list) and any(POWER_AEROSOL not in name for name in downloads):
        return set(formats_of(data).values()) != {AEROSOL_FORMAT}
    return True


def _informed(records: xr.Dataset, request: Request, aerosol: list[Path], takes_power: bool) -> OneSite:
    source, depths = source_of(records), None
    if source.format.kind == "aerosol-depth":
        raise SunshapeError(
            f"{source.files[0]} holds aerosol depths, which give no CSR; name it beside a file of irradiance"
        )
    if (aerosol or takes_power) and source.format.kind != "irradiance":
        raise SunshapeError(
            f"{aerosol[0] if aerosol else POWER_AEROSOL} holds aerosol depths, which only a file of irradiance can use"
        )
    whole, records = records, request.within_period(records)
    if takes_power:
        records, depths = downloaded_aerosol(records)
    elif aerosol:
        try:
            depths = chain.load(aerosol, format=AEROSOL_FORMAT)
        except RejectedError as error:
            records = with_remarks(records, [], str(error).splitlines(), None)
    site = OneSite.of(records, request, depths)
    if records.sizes["time"] == whole.sizes["time"]:
        return site
    return replace(site, uncut=lambda: OneSite.of(whole.assign_attrs(records.attrs), request, depths))
