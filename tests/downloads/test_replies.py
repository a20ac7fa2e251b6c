"""Which replies are data, which are gaps, and which must not be kept."""

from datetime import date

import pytest

from played_services import recorded
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.services.client import ServiceError
from sunshape_core.services.providers import Order, requests_of
from sunshape_core.services.replies import checked_reply


def one_day(service, form, day, **place):
    return Order(service, form, start=date.fromisoformat(day), end=date.fromisoformat(day), **place)


PENN_STATE = one_day("surfrad", "surfrad", "2018-01-01", site="psu")
TUCSON = one_day("midc", "midc", "2018-10-18", site="UAT")
LYNGBY = one_day("cams", "cams", "2020-06-01", station=Station(latitude=55.79, longitude=12.53))
BENGKULU = one_day("power", "nasa-power", "2024-01-01", station=Station(latitude=-3.76, longitude=102.27))
TUCSONS_DAY = "midc/midc_raw_20181018.txt"


def checked(order, body):
    return checked_reply(order, requests_of(order)[0], 200, body, ReadOptions(format=order.format))


@pytest.mark.parametrize(
    ("order", "name"), [(PENN_STATE, "surfrad/psu18001.dat"), (TUCSON, TUCSONS_DAY), (LYNGBY, "weather/cams_1min.csv")]
)
def test_a_whole_reply_needs_no_final_newline(order, name):
    body = recorded(name).replace(b"\n", b"\r\n").rstrip()
    assert checked(order, body) == body
    with pytest.raises(ServiceError, match="cut off"):
        checked(order, body[:-20])


def test_a_day_that_is_cut_in_the_last_field_of_a_line_is_refused():
    with pytest.raises(ServiceError, match="cut off"):
        checked(TUCSON, b"".join(recorded(TUCSONS_DAY).splitlines(True)[:700])[:-2])


@pytest.mark.parametrize("day", ["2018-10-17", "2018-10-19"])
def test_the_local_day_beside_the_one_asked_for_is_refused(day):
    with pytest.raises(ServiceError, match="for other days, such as 2018-10-18"):
        checked(one_day("midc", "midc", day, site="UAT"), recorded(TUCSONS_DAY))


@pytest.mark.parametrize("order", [PENN_STATE, TUCSON, LYNGBY, BENGKULU], ids=lambda order: order.service)
@pytest.mark.parametrize(
    "body", [b"It is unavailable", b"Unavailable\nSorry\n", b"<h1>Unavailable</h1>", b'{"errors": ["Unavailable"]}']
)
def test_an_error_that_comes_with_status_200_is_no_gap_and_is_quoted(order, body):
    with pytest.raises(ServiceError, match="(?i)in place of data: .*unavailable"):
        checked(order, body)
