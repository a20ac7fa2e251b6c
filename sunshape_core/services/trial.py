"""One small request to each live service, with which a user can check that sunshape still speaks to it."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from ..catalog.services import SERVICE_RULES
from ..catalog.sources import ReadOptions, Station
from .client import Client, ServiceError
from .downloads import fetch, station_at_midc
from .providers import SERVICES, Order, requests_of
from .replies import checked_reply

_ALMERIA, _DAGGETT = Station(latitude=37.09, longitude=-2.36), Station(latitude=34.86, longitude=-116.79)
_SITES = {"surfrad": "dra", "solrad": "abq", "midc": "BMS", "aeronet": "Sede_Boker"}
_DAY = date(2020, 6, 15)


def trials(name: str) -> Iterator[Order]:
    """Each kind of request that a service takes."""
    station, site = _DAGGETT if name == "nsrdb" else _ALMERIA, _SITES.get(name)
    for form in SERVICE_RULES[name].formats:
        yield Order(name, form, station, site, _DAY, _DAY.replace(day=30) if name == "aeronet" else _DAY)
    if name in ("pvgis", "nsrdb"):
        yield Order(name, SERVICE_RULES[name].formats[0], station)


def try_service(name: str) -> None:
    """Fetch and read each of its `trials`, past the cache. Raises a `SunshapeError` with the cause of a failure."""
    with Client() as client:
        for order in trials(name):
            for request in requests_of(order):
                check = partial(checked_reply, order, request, options=ReadOptions(format=order.format))
                if fetch(client, SERVICES[name], request, check) is None:
                    raise ServiceError(f"it has no data for {request.name}")
    if name == "midc":
        station_at_midc(_SITES[name])
