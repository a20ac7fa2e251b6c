"""What is asked of each service, against what pvlib's clients ask; and the guard of the tests themselves."""

import os
import sys
from datetime import date
from unittest import mock
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
import requests
from pvlib import iotools

from helpers import ROOT, sunshape
from played_services import KEYS
from sunshape_core.catalog.services import SERVICE_RULES
from sunshape_core.catalog.sources import Station
from sunshape_core.pipeline.settings.read_catalog import read_catalog
from sunshape_core.services.providers import NOAA_STATIONS, SERVICES, Order, requests_of

PLACE = (30.9, -6.9)
YEAR, DAY = (date(2020, 1, 1), date(2020, 12, 31)), (date(2020, 3, 1), date(2020, 3, 1))
USER = KEYS["SUNSHAPE_NSRDB_KEY"], KEYS["SUNSHAPE_NSRDB_EMAIL"]


def parts_of(address):
    """The host and path, and the query with numbers as numbers."""
    parts = urlsplit(address)
    query = dict(parse_qsl(parts.query))
    query |= dict(pair.split("=") for pair in query.pop("DataInputs", "").split(";") if pair)
    values = {
        key: float(text) if text.lstrip("-").replace(".", "", 1).isdigit() else text for key, text in query.items()
    }
    return parts.netloc + parts.path, {
        key: value.lower() if key in ("format", "time-standard", "community") else value
        for key, value in values.items()
    }


def ours(service, days=(None, None), site=None):
    order = Order(
        service, SERVICE_RULES[service].formats[0], Station(latitude=PLACE[0], longitude=PLACE[1]), site, *days
    )
    with mock.patch.dict(os.environ, KEYS):
        return [SERVICES[service].address(request) for request in requests_of(order)]


def pvlibs(call):
    """The request is stopped before it is sent."""
    with mock.patch("requests.get", side_effect=InterruptedError) as get, pytest.raises(InterruptedError):
        call()
    return requests.Request("GET", get.call_args.args[0], params=get.call_args.kwargs["params"]).prepare().url


PVGIS = {"usehorizon": False, "url": "https://re.jrc.ec.europa.eu/api/v5_3/"}


@pytest.mark.parametrize(
    ("service", "days", "call"),
    [
        ("pvgis", (None, None), lambda: iotools.get_pvgis_tmy(*PLACE, **PVGIS)),
        ("pvgis", YEAR, lambda: iotools.get_pvgis_hourly(*PLACE, 2020, 2020, **PVGIS)),
        ("power", YEAR, lambda: iotools.get_nasa_power(*PLACE, *YEAR, parameters=["ghi", "dni", "dhi"])),
        ("nsrdb", (None, None), lambda: iotools.get_nsrdb_psm4_tmy(*PLACE, *USER)),
        ("nsrdb", YEAR, lambda: iotools.get_nsrdb_psm4_aggregated(*PLACE, *USER, 2020, 30)),
        ("cams", YEAR, lambda: iotools.get_cams(*PLACE, *YEAR, KEYS["SUNSHAPE_CAMS_EMAIL"], "cams_radiation")),
        ("midc", DAY, lambda: iotools.read_midc_raw_data_from_nrel("BMS", *DAY)),
    ],
)
def test_a_request_is_the_one_that_pvlib_makes(service, days, call):
    ((path, query),), (their_path, theirs) = map(parts_of, ours(service, days, "bms")), parts_of(pvlibs(call))
    for listed in query.keys() & {"parameters", "attributes"}:
        assert set(query.pop(listed).split(",")) >= set(theirs[listed].split(","))
    assert path == their_path and query.items() <= theirs.items() and len(query) >= 3


def test_noaa_and_aeronet_are_asked_as_documented():
    with (
        mock.patch("pvlib.iotools.solrad.read_solrad", side_effect=InterruptedError) as read,
        pytest.raises(InterruptedError),
    ):
        iotools.get_solrad("abq", pd.Timestamp(DAY[0]), pd.Timestamp(DAY[1]))
    assert ours("solrad", DAY, "ABQ") == [read.call_args.args[0]]
    assert ours("surfrad", DAY, "dra") == ["https://gml.noaa.gov/aftp/data/radiation/surfrad/dra/2020/dra20061.dat"]
    days = "year=2020&month=3&day=1&year2=2020&month2=3&day2=1"
    assert ours("aeronet", DAY, "Saada") == [
        f"https://aeronet.gsfc.nasa.gov/cgi-bin/print_web_data_inv_v3?site=Saada&{days}&ALM15=1&product={product}"
        "&AVG=10&if_no_html=1"
        for product in ("SIZ", "RIN")
    ]


def test_the_shipped_catalog_names_seven_stations_of_each_network():
    sources = [settings.source for settings in read_catalog(ROOT / "catalogs/noaa.yaml").sources.values()]
    assert sorted(source.format for source in sources) == ["solrad"] * 7 + ["surfrad"] * 7
    assert len({NOAA_STATIONS[source.site] for source in sources}) == 14


def test_listing_the_services_asks_nothing_and_checking_them_names_each_failure(server, monkeypatch):
    assert "SUNSHAPE_NSRDB_KEY" in sunshape("services").stdout and not server.calls
    monkeypatch.delenv("SUNSHAPE_CAMS_EMAIL")
    result = sunshape("services", "--check", "cams", "pvgis", "surfrad")
    assert result.returncode == 1 and [line.split(":")[1].split(",")[0] for line in result.stdout.splitlines()] == [
        " not checked",
        " FAILS",
        " FAILS",
    ]


def test_the_tests_refuse_any_host_but_this_one():
    # Python's events are raised by hand, so no socket is opened.
    for event, arguments in (("socket.connect", (None, ("192.0.2.1", 80))), ("socket.getaddrinfo", ("example.org",))):
        with pytest.raises(PermissionError, match="loopback only"):
            sys.audit(event, *arguments)
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    assert urlsplit(os.environ["HTTPS_PROXY"]).hostname == "127.0.0.1"
