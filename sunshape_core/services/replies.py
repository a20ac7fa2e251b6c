"""Whether a reply is the data that were asked for, a gap, or something that must not be kept."""

import csv
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..catalog.builtin import builtin_stations
from ..catalog.services import SERVICE_RULES
from ..catalog.sources import AEROSOL_FORMAT, ReadOptions, Station
from ..errors import InputError
from ..physics.sphere import chords_km
from ..readers.aerosols.aeronet import AERONET_HEADER
from ..readers.containers import read_file
from ..readers.reading import Reading, station_in_file
from ..records import intervals
from .client import PassingError, ServiceError, own_words, without_keys
from .providers import NOAA_STATIONS, SERVICES, Order, Request, today

#: A service's days may be local ones.
_ZONES = np.timedelta64(15, "h")
_WEB_PAGE = re.compile(rb"\W{0,8}<(?:!doctype|html|head|body|\?xml|ows:)", re.IGNORECASE)


def checked_reply(order: Order, request: Request, status: int, body: bytes, options: ReadOptions) -> bytes | None:
    """The reply as it may be kept, or None if the service has no data for those days.

    Raises
    ------
    ServiceError
        For an error page, a cut reply, or data of another place, site or time.
    """
    if status == 404 and order.service not in ("surfrad", "solrad", "midc"):
        raise ServiceError(f"it knows no such address (status 404); check {SERVICES[order.service].variable}")
    if status == 404:
        return None
    body = require_data(body)
    if _says_no_data(order, body):
        return None
    if body.lstrip()[:1] == b"{" and not body.rstrip().endswith(b"}"):
        raise PassingError("its reply is cut off")
    if body.lstrip()[:1] != b"{" and not body.endswith(b"\n") and order.service != "pvgis":
        raise PassingError("its reply is cut off in the middle of a line")
    with TemporaryDirectory(prefix="sunshape-") as folder:
        Path(folder, "reply").write_bytes(body)
        try:
            reading = read_file(Path(folder, "reply"), options.model_copy(update={"file_name": request.name}))
        except InputError as error:
            if options.format == AEROSOL_FORMAT and "has no value" in error.cause:
                return None
            raise ServiceError(without_keys(f"its reply cannot be used: {error}")) from None
    _require_place(order, reading, body)
    _require_days(order, request, reading)
    beams = [reading.records[name].values for name in ("dni", "direct_horizontal") if name in reading.records]
    return None if beams and np.isnan(beams).all() else body


def require_data(body: bytes) -> bytes:
    """Refuse an empty reply and an error page. A key that the service repeats is blanked."""
    if not body.strip():
        raise PassingError("its reply is empty")
    if _WEB_PAGE.match(body):
        raise ServiceError(f"it sent an error page in place of data: {own_words(body)}")
    return without_keys(body.decode("latin-1")).encode("latin-1")


def _says_no_data(order: Order, body: bytes) -> bool:
    lines = body[:20_000].decode("latin-1").strip().splitlines()
    if order.service == "aeronet":
        # Its banner alone, or a header without a row.
        only_banner = len(lines) == 1 and lines[0].startswith("AERONET") and lines[0].rstrip().endswith(")")
        return only_banner or (
            body.endswith(b"\n") and len(body) < 20_000 and bool(re.search(AERONET_HEADER, lines[-1]))
        )
    if order.service == "midc":
        return body.count(b",") < 2 or (len(lines) == 1 and body.endswith(b"\n"))
    return order.service in ("surfrad", "solrad") and len(lines) == 2 and body.endswith(b"\n")


def _require_place(order: Order, reading: Reading, body: bytes) -> None:
    found, site = reading.station, str(order.site)
    if order.service == "aeronet":
        named = found.name if found and found.name else body[:2000].decode("latin-1")
        if site.casefold() not in re.split(r"[\s,]+", named.casefold()):
            raise ServiceError(f"its reply is not for the site {site}, which it may not know")
        return
    is_network = SERVICE_RULES[order.service].is_network
    wanted = builtin_stations().get(NOAA_STATIONS.get(site.lower(), "")) if is_network else order.station
    if found and wanted:
        places = np.array([[wanted.latitude], [wanted.longitude], [found.latitude], [found.longitude]])
        if (km := chords_km(*places).item()) > SERVICES[order.service].within_km:
            raise ServiceError(
                f"its reply is for another place ({found.latitude:g}, {found.longitude:g}), {km:,.0f} km away"
            )


def _require_days(order: Order, request: Request, reading: Reading) -> None:
    start, end = intervals(reading.records)
    hours = (end - start).sum() / np.timedelta64(1, "h")
    if order.service in ("pvgis", "nsrdb") and hours < 8760 - 1:
        raise PassingError(f"its reply is cut off after {hours:,.0f} hours of the year")
    if request.days is None:
        return
    first, last = np.datetime64(request.days[0]), np.datetime64(request.days[1]) + np.timedelta64(1, "D")
    if np.mean((end >= first - _ZONES) & (start <= last + _ZONES)) < 0.5:
        raise ServiceError(f"its reply is for other days, from {start.min().astype('datetime64[D]')}")
    # CAMS gives a row for every hour, also for a gap.
    if order.service == "cams" and request.is_settled(today()) and end.max() < last - _ZONES:
        raise PassingError(f"its reply is cut off at {end.max().astype('datetime64[m]')}")


def midc_station(site: str, stations: bytes) -> Station:
    """A site's position, from MIDC's list of its stations."""
    rows = csv.DictReader(stations.decode("latin-1").strip().splitlines(), skipinitialspace=True)
    known = {str(row.get("STATION_ID")).upper(): row for row in rows}
    if (row := known.get(site.upper())) is None:
        raise ServiceError(f"its list of stations has no {site}; check 'site', or give a 'station'")
    try:
        return station_in_file(
            None, row["LATITUDE_DEG"], row["LONGITUDE_DEG"], row["ELEVATION_M"], row["STATION_FULLNAME"]
        )
    except (InputError, KeyError) as error:
        raise ServiceError(f"its list of stations cannot be read ({error}); give a 'station'") from None
