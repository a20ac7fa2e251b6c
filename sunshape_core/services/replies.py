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
#: By service, the hours after midnight UTC at which its days begin. Those at MIDC are within three hours of that.
_DAY_BEGINS_H = {"surfrad": 0, "solrad": 0, "midc": 7}
_WEB_PAGE = re.compile(rb"\W{0,8}<[!?a-z]", re.IGNORECASE)
_JSON_MESSAGE = re.compile(rb'\W*\{.*"(?:message|messages|error|errors|detail)"\s*:\s*(?:\[\s*)?["{]', re.DOTALL)
#: MIDC says in a line of text that it has no data, and so may a server that it is failing.
_FAILURE = re.compile(
    rb"(?i)unavailable|gateway|overload|maintenance|timed? ?out|internal|denied|forbidden|reject|fail|later|too many"
)
_CUT_IN_A_LINE = "its reply is cut off in the middle of a line"
_NO_DATA = re.compile(rb"(?i)\bno (data|records)")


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
    if _is_message(body):
        raise ServiceError(f"it sent a message in place of data: {own_words(body)}")
    is_json = re.match(rb"\W*\{", body)
    if is_json and not body.rstrip().endswith(b"}"):
        raise PassingError("its reply is cut off")
    ends_openly = not (is_json or body.endswith(b"\n") or order.service == "pvgis")
    if ends_openly and not _last_line_is_whole(body):
        raise PassingError(_CUT_IN_A_LINE)
    with TemporaryDirectory(prefix="sunshape-") as folder:
        Path(folder, "reply").write_bytes(body)
        try:
            reading = read_file(Path(folder, "reply"), options.model_copy(update={"file_name": request.name}))
        except InputError as error:
            if options.format == AEROSOL_FORMAT and "has no value" in error.cause:
                return None
            raise ServiceError(without_keys(f"its reply cannot be used: {error}")) from None
    _require_place(order, reading, body)
    _require_days(order, request, reading, ends_openly)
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
        is_failure = (_FAILURE.search(body) or _JSON_MESSAGE.match(body[:2000])) and not _NO_DATA.search(body)
        return not is_failure if body.count(b",") < 2 else len(lines) == 1 and b"DOY" in body and body.endswith(b"\n")
    # The station's name and its position.
    is_header = len(lines) == 2 and re.match(r"\s*-?\d+\.\d+\s+-?\d+\.\d+\s", lines[1])
    return order.service in ("surfrad", "solrad") and bool(is_header) and body.endswith(b"\n")


def _is_message(body: bytes) -> bool:
    """A few words, or JSON that holds some, and no table."""
    if len(body) > 2000 or re.search(rb'"(?:parameter|outputs)"\s*:\s*\{\s*"', body):
        return False
    words = re.fullmatch(rb"(?!AERONET)[^#{,]*,?[^#{,]*", body) and not re.search(rb"\d\.\d", body)
    return bool(words or _JSON_MESSAGE.match(body))


def _last_line_is_whole(body: bytes) -> bool:
    """It has as many fields as the line before."""
    before, last = (re.split(rb"\s*[,;]\s*|\s+", line.strip()) for line in [b"", *body.rsplit(b"\n", 2)][-2:])
    return len(last) == len(before) and bool(last[-1] or not before[-1])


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


def _require_days(order: Order, request: Request, reading: Reading, ends_openly: bool) -> None:
    """A reply that `ends_openly`, without a line's end, may be cut in its last field unless its day is whole."""
    start, end = intervals(reading.records)
    hours = (end - start).sum() / np.timedelta64(1, "h")
    if order.service in ("pvgis", "nsrdb") and hours < 8760 - 1:
        raise PassingError(f"its reply is cut off after {hours:,.0f} hours of the year")
    if request.days is None:
        return
    first, last = np.datetime64(request.days[0]), np.datetime64(request.days[1]) + np.timedelta64(1, "D")
    early, late = first - _ZONES, last + _ZONES
    if order.service in _DAY_BEGINS_H:
        # The margin of a zone would let the next day pass.
        early, late = (edge + np.timedelta64(_DAY_BEGINS_H[order.service], "h") for edge in (first, last))
        early -= np.timedelta64(3 * (order.service == "midc"), "h")
    if np.mean((end >= early) & (start <= late)) < 0.5:
        middle = start[len(start) // 2 if order.service in _DAY_BEGINS_H else 0]
        raise ServiceError(f"its reply is for other days, such as {middle.astype('datetime64[D]')}")
    if ends_openly and order.service in _DAY_BEGINS_H and end.max() - start.min() < np.timedelta64(1435, "m"):
        raise PassingError(_CUT_IN_A_LINE)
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
