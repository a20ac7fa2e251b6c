"""The services, and the requests into which each divides an order.

They follow each service's documentation and pvlib's clients. None has been run against the live service.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any, Literal
from urllib.parse import quote, urlencode

from ..catalog.services import POWER_AEROSOL
from ..catalog.sources import AEROSOL_FORMAT, Station
from ..errors import SunshapeError

#: Without a period, a service that has no typical year is asked for so many whole years.
_USUAL_YEARS = 5
_POWER_AEROSOL = "AOD_55,AOD_84"
#: The weather is for corrected files.
_POWER = f"ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DNI,ALLSKY_SFC_SW_DIFF,{_POWER_AEROSOL},T2M,T2MDEW,RH2M,PS,WS10M,WD10M"
_NSRDB = "ghi,dni,dhi,air_temperature,dew_point,surface_albedo,surface_pressure,wind_direction,wind_speed"
#: The names in the first line of NOAA's files, by the stations' codes.
NOAA_STATIONS = {
    **{"bon": "Bondville", "dra": "Desert Rock", "fpk": "Fort Peck", "gwn": "Goodwin Creek", "psu": "Penn State"},
    **{"sxf": "Sioux Falls", "tbl": "Table Mountain", "slv": "Alamosa", "abq": "Albuquerque", "bis": "Bismarck"},
    **{"hnx": "Hanford", "msn": "Madison", "ort": "Oak Ridge", "slc": "Salt Lake City", "sea": "Seattle"},
    **{"ste": "Sterling", "tlh": "Tallahassee"},
}


def today() -> date:
    return datetime.now(UTC).date()


@dataclass(frozen=True)
class Order:
    """What is wanted of a service: a `station`'s position or a network's `site`, from `start` to `end`."""

    service: str
    format: str
    station: Station | None = None
    site: str | None = None
    start: date | None = None
    end: date | None = None
    level: str | None = None

    @property
    def position(self) -> tuple[str, str]:
        assert self.station is not None
        return f"{self.station.latitude:.4f}", f"{self.station.longitude:.4f}"


@dataclass(frozen=True)
class Request:
    """One reply's worth of an order.

    Attributes
    ----------
    name : str
        The reply's file, in the cache and in a lake. It holds no key.
    address : str
        What follows the service's base address, with ``{name}`` in place of each key.
    days : tuple of date or None
        The first and the last; None for a typical year.
    changes_for_days : int
        For so long after its last day, the service may still add to the reply or revise it.
    """

    name: str
    address: str
    days: tuple[date, date] | None = None
    changes_for_days: int = 0

    def is_settled(self, on: date) -> bool:
        return self.days is None or (on - self.days[1]).days > self.changes_for_days


@dataclass(frozen=True)
class Service:
    """A download service.

    Attributes
    ----------
    variable : str
        The environment variable that replaces `base`, its address.
    credit : str
        A sentence for every result.
    divide : callable
        Gives the requests of an order.
    pause_s : float
        Between two calls: the service's limit, or a courtesy where it states none. [s]
    covers : tuple of date
        The first day, and the last if its record has ended.
    keys : mapping of str to str
        The environment variables that fill an address, by their names in it.
    within_km : float
        A reply's place may lie so far from the one asked for. [km]
    """

    variable: str
    base: str
    credit: str
    divide: Callable[[Order], Iterator[Request]]
    pause_s: float
    covers: tuple[date, date | None]
    keys: Mapping[str, str] = field(default_factory=dict)
    within_km: float = 10.0

    def require_keys(self) -> None:
        if lacking := [variable for variable in self.keys.values() if not os.environ.get(variable, "").strip()]:
            raise SunshapeError(f"the service needs you to register with it; then set {' and '.join(lacking)}")

    def address(self, request: Request) -> str:
        """With the user's keys, and so never to be shown."""
        keys = {name: quote(os.environ[variable].strip(), safe="") for name, variable in self.keys.items()}
        # CAMS decodes its inputs twice.
        keys = {name: quote(key) if name == "username" else key for name, key in keys.items()}
        return f"{(os.environ.get(self.variable) or self.base).rstrip('/')}/{request.address.format_map(keys)}"


def requests_of(order: Order) -> list[Request]:
    """Raises a `SunshapeError` if the service covers none of the order's days."""
    first, last = SERVICES[order.service].covers
    if (order.end or today()) < first or (order.start or first) > (last or today()):
        raise SunshapeError(f"{order.service} covers {first} to {last or 'the present'}, and none of that period")
    return list(SERVICES[order.service].divide(order))


def _spans(order: Order, unit: Literal["day", "month", "year"]) -> Iterator[tuple[date, date]]:
    """The order's days that the service covers, by the calendar. The last span may end in the future."""
    first, last = SERVICES[order.service].covers
    start, end = max(order.start or first, first), min(order.end or date.max, last or date.max)
    while start <= min(end, today()):
        after = {
            "day": start + timedelta(1),
            "month": (start.replace(day=1) + timedelta(31)).replace(day=1),
            "year": date(start.year + 1, 1, 1),
        }[unit]
        yield start, min(after - timedelta(1), end)
        start = after


def _years(order: Order) -> Iterator[tuple[date, date]]:
    """By default the last whole years that are half a year old, since satellite records lag."""
    if order.start or order.end or order.service == POWER_AEROSOL:
        return _spans(order, "year")
    last = (today() - timedelta(183)).year - 1
    return ((date(year, 1, 1), date(year, 12, 31)) for year in range(last - _USUAL_YEARS + 1, last + 1))


def _at_place(order: Order, part: str) -> str:
    return f"{order.service}/{order.service}_{'_'.join(order.position)}_{part}"


def _query(path: str, **values: Any) -> str:
    return f"{path}?{urlencode(values, safe=',(){}', quote_via=quote)}"


def _pvgis(order: Order) -> Iterator[Request]:
    # The terrain's shade would pass for cloud.
    place = {"lat": order.position[0], "lon": order.position[1], "usehorizon": 0, "outputformat": "json"}
    if not (order.start or order.end):
        yield Request(_at_place(order, "typical.json"), _query("tmy", **place))
        return
    for year in (start.year for start, _ in _spans(order, "year")):
        address = _query("seriescalc", **place, startyear=year, endyear=year, components=1, angle=0)
        yield Request(_at_place(order, f"{year}.json"), address, (date(year, 1, 1), date(year, 12, 31)))


def _power(parameters: str, order: Order) -> Iterator[Request]:
    asked = {"parameters": parameters, "community": "RE", "format": "JSON", "time-standard": "UTC"}
    for start, end in _years(order):
        days = {"start": f"{start:%Y%m%d}", "end": f"{min(end, today()):%Y%m%d}"}
        address = _query(
            "temporal/hourly/point", latitude=order.position[0], longitude=order.position[1], **days, **asked
        )
        yield Request(_at_place(order, f"{start}_{end}.json"), address, (start, end), 183)


def _nsrdb(order: Order) -> Iterator[Request]:
    def address(product: str, **values: Any) -> str:
        user = {"api_key": "{api_key}", "email": "{email}", "wkt": f"POINT({order.position[1]} {order.position[0]})"}
        return _query(f"nsrdb-GOES-{product}-v4-0-0-download.csv", **user, utc="false", **values)

    if not (order.start or order.end):
        typical = address("tmy", names="tmy", interval=60, leap_day="false", attributes=_NSRDB)
        yield Request(_at_place(order, "typical.csv"), typical)
        return
    # A year is published in the course of the next, and until then asking for it is an error.
    newest = order.end.year if order.end else (today() - timedelta(300)).year - 1
    for year in (start.year for start, _ in _spans(order, "year") if start.year <= max(newest, _first_year(order))):
        asked = address("aggregated", names=year, interval=30, leap_day="true", attributes=f"{_NSRDB},aod,alpha")
        yield Request(_at_place(order, f"{year}.csv"), asked, (date(year, 1, 1), date(year, 12, 31)))


def _first_year(order: Order) -> int:
    return order.start.year if order.start else 0


def _cams(order: Order) -> Iterator[Request]:
    wps = {"Service": "WPS", "Request": "Execute", "Identifier": "get_cams_radiation", "version": "1.0.0"}
    newest = today() - timedelta(2)
    for start, end in (span for span in _years(order) if span[0] <= newest):
        inputs = (
            f"latitude={order.position[0]};longitude={order.position[1]};altitude=-999;date_begin={start};"
            f"date_end={min(end, newest)};time_ref=UT;summarization=PT01H;verbose=false;username={{username}}"
        )
        address = f"{_query('wps', **wps, RawDataOutput='irradiation')}&DataInputs={inputs}"
        yield Request(_at_place(order, f"{start}_{end}.csv"), address, (start, end), 7)


def _noaa(order: Order) -> Iterator[Request]:
    site = str(order.site).lower()
    for day, _ in _spans(order, "day"):
        address = f"{site}/{day.year}/{site}{day:%y%j}.dat"
        yield Request(f"{order.service}/{address}", address, (day, day), 14)


def _midc(order: Order) -> Iterator[Request]:
    """By the day, since a span across a change of instruments fails."""
    site = str(order.site).upper()
    for day, _ in _spans(order, "day"):
        address = _query("data_api.pl", site=site, begin=f"{day:%Y%m%d}", end=f"{day:%Y%m%d}")
        yield Request(f"midc/{site}/{day.year}/{site}_{day}.csv", address, (day, day), 7)


def _aeronet(order: Order) -> Iterator[Request]:
    level, direct_sun = (order.level or "1.5").replace(".", ""), order.format == AEROSOL_FORMAT
    for start, end in _spans(order, "month"):
        days = {"year": start.year, "month": start.month, "day": start.day}
        days |= {"year2": end.year, "month2": end.month, "day2": end.day}
        for product in ("AOD",) if direct_sun else ("SIZ", "RIN"):
            asked = {f"AOD{level}": 1} if direct_sun else {f"ALM{level}": 1, "product": product}
            script = "print_web_data_v3" if direct_sun else "print_web_data_inv_v3"
            address = _query(script, site=order.site, **days, **asked, AVG=10, if_no_html=1)
            name = f"aeronet/{order.site}/{order.site}_{start}_{end}_{product}{level}.txt"
            # Level 2.0 waits for the photometer's next calibration.
            yield Request(name, address, (start, end), 60 if level == "15" else 730)


MIDC_STATIONS = Request("midc/stations.csv", "data_api_doc.pl?_idtextlist_")

_NASA = partial(
    Service, "SUNSHAPE_POWER_URL", "https://power.larc.nasa.gov/api", pause_s=0.2, covers=(date(2001, 1, 1), None)
)
_FROM_POWER = "from the POWER project of NASA's Langley Research Center"
_NOAA = "https://gml.noaa.gov/aftp/data/radiation"

SERVICES = {
    "pvgis": Service(
        "SUNSHAPE_PVGIS_URL",
        "https://re.jrc.ec.europa.eu/api/v5_3",
        "The irradiance is modelled, from PVGIS 5.3, (c) European Union.",
        _pvgis,
        1 / 30,
        (date(2005, 1, 1), date(2023, 12, 31)),
    ),
    "power": _NASA(
        f"The irradiance and the aerosol depths are modelled, {_FROM_POWER}.", partial(_power, _POWER), within_km=100
    ),
    POWER_AEROSOL: _NASA(
        f"The aerosol depths are modelled, {_FROM_POWER}.", partial(_power, _POWER_AEROSOL), within_km=100
    ),
    "nsrdb": Service(
        "SUNSHAPE_NSRDB_URL",
        "https://developer.nlr.gov/api/nsrdb/v2/solar",
        "The irradiance and any aerosol depths are modelled, from the National Solar Radiation Database (NSRDB PSM4).",
        _nsrdb,
        1.0,
        (date(1998, 1, 1), None),
        {"api_key": "SUNSHAPE_NSRDB_KEY", "email": "SUNSHAPE_NSRDB_EMAIL"},
    ),
    "cams": Service(
        "SUNSHAPE_CAMS_URL",
        "https://api.soda-solardata.com/service",
        "The irradiance is modelled, from the Copernicus Atmosphere Monitoring Service's radiation service.",
        _cams,
        1.0,
        (date(2004, 2, 1), None),
        {"username": "SUNSHAPE_CAMS_EMAIL"},
    ),
    **{
        name: Service(
            f"SUNSHAPE_{name.upper()}_URL",
            f"{_NOAA}/{name}",
            f"The irradiance is measured by {name.upper()}, a network of NOAA's Global Monitoring Laboratory.",
            _noaa,
            0.02,
            (date(1995, 1, 1), None),
        )
        for name in ("surfrad", "solrad")
    },
    "midc": Service(
        "SUNSHAPE_MIDC_URL",
        "https://midcdmz.nlr.gov/apps",
        "The irradiance is measured, from NLR's Measurement and Instrumentation Data Center (MIDC).",
        _midc,
        0.1,
        (date(1981, 1, 1), None),
    ),
    "aeronet": Service(
        "SUNSHAPE_AERONET_URL",
        "https://aeronet.gsfc.nasa.gov/cgi-bin",
        "The aerosol is from NASA's AERONET; credit it and the site's investigator, whom its files name.",
        _aeronet,
        1.0,
        (date(1993, 1, 1), None),
    ),
}
