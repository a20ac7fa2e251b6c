import numpy as np
import pandas as pd
import pytest

from helpers import STATION, made_up_days, read, shared
from sunshape_core.catalog.sources import Station
from sunshape_core.quality import Quality
from sunshape_core.readers.checks.irradiance import check_irradiance
from sunshape_core.readers.stations.irradiance import irradiance_records

NOON = slice("2021-06-01 11:00", "2021-06-01 12:30")


def checked(frame, station=STATION):
    half = (frame.index[1] - frame.index[0]) / 2
    records = irradiance_records(
        (frame.index - half).values, (frame.index + half).values, {c: frame[c].values for c in frame}
    )
    return check_irradiance(records, Station(**station))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda f: f.assign(dni=np.nan), Quality.MISSING),
        (lambda f: f.assign(dhi=-10, ghi=np.nan), Quality.IMPOSSIBLE),
        (lambda f: f.assign(dni=f["dni"] + 470, ghi=np.nan), Quality.RARE),
        (lambda f: f.assign(ghi=f["ghi"] * 1.1), Quality.CLOSURE),
        (lambda f: f.assign(dni=1, dhi=f["ghi"]), Quality.TRACKER_OFF),
        (lambda f: f.assign(dni=812.3), Quality.STUCK),
        (lambda f: f.assign(dni=f["dni"] / 2, dhi=np.nan), 0),
    ],
)
def test_each_fault_sets_its_own_flag_on_its_own_records(change, expected):
    days = made_up_days("2021-06-01", minutes=5)
    days.loc[NOON] = change(days.loc[NOON])
    quality = pd.Series(checked(days)["quality"].values, days.index)
    assert (quality[NOON] == int(expected)).all() and quality.drop(quality[NOON].index).eq(0).all()


@pytest.fixture(scope="module")
def penn_state():
    frame = pd.read_csv(shared("data/surfrad_15min/psu.csv"), index_col=0, parse_dates=True).set_axis(
        ["ghi", "dni"], axis=1
    )
    return frame.set_axis(frame.index - pd.Timedelta("7.5min")).loc["2023"]


PSU = {"latitude": 40.72, "longitude": -77.93}


@pytest.mark.parametrize(
    ("change", "station", "cause"),
    [
        (lambda f: f.shift(freq="-5h"), PSU, "300 minutes early. The likely cause is the time zone"),
        (lambda f: f.shift(freq="1h"), PSU, "60 minutes late. The likely cause is the time zone"),
        (lambda f: f, {**PSU, "longitude": 77.93}, "sign of the longitude"),
        (lambda f: f, {**PSU, "latitude": -40.72}, "sign of the latitude"),
        (lambda f: f / 1000, PSU, "kW/m2"),
        (lambda f: f[["dni"]] / 1000, PSU, "kW/m2"),
        (lambda f: f.assign(dni=f["dni"] / 1000), PSU, "kW/m2"),
        (lambda f: f / 4, PSU, "an energy"),
        (lambda f: f * 900, PSU, "not to be W/m2"),
    ],
)
def test_a_mistake_that_would_spoil_a_climatology_is_named(penn_state, change, station, cause):
    result = checked(change(penn_state), station)
    assert cause in " ".join(result.attrs["faults"])
    assert np.mean(result["quality"].values & Quality.WRONG_COURSE > 0) > 0.5


@pytest.mark.slow
def test_right_data_raise_no_alarm_in_any_month_or_single_day(penn_state):
    assert checked(penn_state, PSU).attrs["faults"] == []
    assert checked(penn_state[["dni"]].resample("h").mean().shift(freq="30min"), PSU).attrs["faults"] == []
    for _, day in list(penn_state.groupby(penn_state.index.date))[::3]:
        assert checked(day, PSU).attrs["faults"] == checked(day[["dni"]], PSU).attrs["faults"] == []


def test_one_day_in_local_time_is_enough():
    records = read(shared("data/surfrad/dra18001.dat"), "surfrad").records
    shifted = records.assign_coords({name: records[name] - np.timedelta64(8, "h") for name in ("time", "time_bounds")})
    assert "480 minutes early" in " ".join(
        check_irradiance(shifted, Station(latitude=36.6, longitude=-116)).attrs["faults"]
    )


def findings(frame, station=STATION):
    attributes = checked(frame, station).attrs
    return " ".join(attributes["faults"]), " ".join(attributes["notices"])


def ragged(days):
    """Under broken cloud and without DHI, so that the clock cannot be measured."""
    return days[["dni", "ghi"]].mul(np.random.default_rng(0).uniform(0.3, 1, len(days)), axis=0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda f: f / 4, "an energy"),
        (lambda f: f.assign(ghi=f["ghi"] * 900, dhi=np.nan), "GHI exceeds the sun's own"),
        (lambda f: f.assign(dni=f["dni"] / 1000), "DNI stays near 1"),
        (lambda f: f[["dni"]] / 1000, "kW/m2"),
    ],
)
def test_a_week_shows_a_wrong_unit(change, cause):
    assert cause in findings(change(made_up_days("2021-06-01", 7)))[0]


def test_no_beam_is_not_taken_for_kilowatts_or_for_a_horizontal_beam():
    days = made_up_days("2021-06-01", 7)
    faults, notices = findings(days.assign(dni=0.0, dhi=days["ghi"]))
    assert not faults and notices.startswith("its tracker is off the sun") and notices.endswith("days are left out")
    assert findings(pd.DataFrame({"dni": 0.3 * (days.index.hour == 12)}, days.index)) == ("", "")


def test_dni_under_a_middling_sun_alone_is_not_in_doubt():
    days = made_up_days("2021-06-01", 3)[["dni", "ghi"]]
    assert findings(days.where(days["ghi"] > 400)) == ("", "")


def test_one_month_with_light_at_dusk_and_dawn_does_not_blame_the_latitude():
    days = made_up_days("2021-01-29", 30, minutes=10)
    spills = (days.index.month == 1) & (days["ghi"].rolling(7, center=True).max() > 0)
    days.loc[spills, "dni"] = days["dni"].clip(20)
    summer = made_up_days("2021-06-01", 10, minutes=10)
    assert "sign of the latitude" in findings(days)[0] and not findings(pd.concat([days, summer]))[0]


def test_a_lost_sign_of_the_longitude_shows_without_a_clear_day():
    days = ragged(made_up_days("2021-06-01", station={"latitude": 37, "longitude": -60}))
    assert "sign of the longitude seems wrong" in findings(days, {"latitude": 37, "longitude": 60})[0]


def test_months_beside_one_with_a_wrong_clock_are_doubted_if_theirs_cannot_be_measured():
    may, june = (ragged(made_up_days(first)) for first in ("2021-05-20", "2021-06-10"))
    faults, notices = findings(pd.concat([may, june.shift(freq="3h")]))
    assert "2021-06 are left out" in faults and "180 minutes late" in faults and "other months are kept" in notices
