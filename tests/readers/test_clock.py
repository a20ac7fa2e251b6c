"""The clock and the beam, measured from real records that are shifted or projected by known amounts."""

import os
import re

import numpy as np
import pandas as pd
import pvlib
import pytest

from helpers import STATION, made_up_days, read, shared
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.physics.sun import sun_position
from sunshape_core.quality import Quality
from sunshape_core.readers.checks.beam import Beam
from sunshape_core.readers.checks.clock import Clock, measure_clock
from sunshape_core.readers.checks.clock_causes import Stated, remedies
from sunshape_core.readers.checks.irradiance import Expected, check_irradiance
from sunshape_core.readers.merge import merge_records
from sunshape_core.records import shifted

SURFRAD = {"dra": (36.624, -116.019), "psu": (40.72, -77.931), "gwn": (34.255, -89.873), "fpk": (48.308, -105.102)}
EAST = 47.796, 11.985
HERE = STATION["latitude"], STATION["longitude"]


def series(name):
    """At the records' middles, with the position."""
    path = "faults/hourly_end.csv.gz" if name == "east" else f"surfrad_15min/{name}.csv"
    records = read(shared(f"data/{path}"), "csv", timezone="UTC", label="end").records
    table = pd.DataFrame({one: records[one].values for one in ("dni", "ghi", "dhi")}, records["time"].values)
    return table, SURFRAD.get(name, EAST)


def offsets(table, place, late_minutes=0):
    time = (table.index + pd.Timedelta(minutes=late_minutes)).values
    return measure_clock(time, *(table[name].values for name in ("dni", "ghi", "dhi")), *place)


@pytest.mark.parametrize("name", [*SURFRAD, "east"])
def test_any_offset_is_found_within_3_minutes_in_every_month(name):
    table, place = series(name)
    assert not offsets(table, place).by_month.any() and not offsets(table.assign(ghi=np.nan), place).by_month.any()
    for late in (-41, 9, 23, 60, 433):
        assert offsets(table, place, late).by_month == pytest.approx(late, abs=3)


@pytest.mark.parametrize("name", ["psu", "east"])
def test_single_months_and_days_raise_no_alarm(name):
    table, place = series(name)
    for unit, parts in (("M", slice(None)), ("D", slice(None, None, 7))):
        for _, part in list(table.groupby(table.index.to_period(unit)))[parts]:
            assert not offsets(part, place).by_month.any()


def test_dni_alone_shows_an_hour():
    table, place = series("dra")
    assert offsets(table.assign(ghi=np.nan), place, 60).by_month == pytest.approx(60, abs=8)


def test_a_component_that_was_derived_by_the_wrong_clock_does_not_hide_it():
    table, place = series("dra")
    late = table.shift(freq="30min")
    late["dhi"] = late["ghi"] - late["dni"] * np.sin(sun_position(late.index.values, *place).elevation_rad)
    assert offsets(late, place).by_month == pytest.approx(30, abs=3)


def test_a_change_within_a_month_is_placed_within_days():
    table, place = series("dra")
    summer = (table.index >= "2023-03-12 10:00") & (table.index < "2023-11-05 09:00")
    table = table.set_axis(table.index + pd.to_timedelta(60 * summer, "min"))
    order = np.argsort(table.index.values, kind="stable")
    wrong = offsets(table.iloc[order], place).by_record != 60 * summer[order]
    assert wrong.sum() / 96 < 6


@pytest.mark.parametrize("name", [*SURFRAD, "east"])
def test_the_beams_kind_in_every_month(name):
    table, place = series(name)
    table = table[:"2024-12"].assign(height=lambda rows: np.sin(sun_position(rows.index.values, *place).elevation_rad))

    def judged(rows, horizontal, with_ghi):
        beam = rows["dni"] * (rows["height"].clip(0) if horizontal else 1)
        ghi = rows["ghi"] * (1 if with_ghi else np.nan)
        hours = np.full(len(rows), 0.25 + 0.75 * (name == "east"))
        return Beam(beam.values, ghi.values, np.nan * hours, rows["height"].values, 1361, hours).plane() == "horizontal"

    for _, month in table["2024":].groupby(table["2024":].index.month):
        assert judged(month, True, True) and not judged(month, False, True) and not judged(month, False, False)
    assert judged(table, True, False)


def checked(path):
    reading = read(path, "system-advisor")
    return check_irradiance(merge_records({"": reading.records})[0], reading.station, Expected(ReadOptions(), (), True))


@pytest.mark.slow
def test_no_typical_year_of_the_united_states_loses_a_month():
    """Those that are an hour off, and every eighth; all of them with SUNSHAPE_ALL_STATIONS set."""
    paths, an_hour_off = sorted(shared("data/tmy3_us").glob("*.gz")), {"722255", "911820", "727640", "726686"}
    sampled = paths[:: 1 if os.environ.get("SUNSHAPE_ALL_STATIONS") else 8]
    corrected = set()
    for path in {*sampled, *(path for path in paths if path.name[:6] in an_hour_off)}:
        found = checked(path)
        assert not found.attrs["faults"] and np.mean(found["quality"].values != 0) < 0.01, path.name
        assert "beam" not in " ".join(found.attrs["notices"]), path.name
        corrected |= {path.name[:6]} if "60 minutes" in " ".join(found.attrs["notices"]) else set()
    assert corrected == an_hour_off


def test_closure_judges_instruments_and_not_models():
    records = read(shared("data/faults/hourly_end.csv.gz"), "csv", timezone="UTC", label="end").records
    records = records.assign(dhi=1.5 * records["dhi"].clip(0))
    measured, modelled = (
        check_irradiance(records, Station(latitude=EAST[0], longitude=EAST[1]), Expected(modelled=kind))[
            "quality"
        ].values
        for kind in (False, True)
    )
    assert np.mean(measured & Quality.CLOSURE > 0) > 0.2 and not np.any(modelled & Quality.CLOSURE)


@pytest.mark.parametrize(("name", "step"), [("east", 7), ("dra", 8), ("dra", -10)])
def test_a_small_step_within_a_year_is_found(name, step):
    table, place = series(name)
    late = step * (table.index.month > 6)
    clock = offsets(table.set_axis(table.index + pd.to_timedelta(late, "min")).sort_index(), place)
    assert clock.by_month[1:-1] == pytest.approx(step * (clock.months[1:-1].view(int) % 12 > 5), abs=3)


@pytest.mark.parametrize("name", ["east", "dra", "psu"])
def test_true_solar_time_is_named_and_corrected(name):
    table, place = series(name)
    late = 4 * place[1] + pvlib.solarposition.equation_of_time_spencer71(table.index.day_of_year.values)
    clock = offsets(table.set_axis(table.index + pd.to_timedelta(late, "min")), place)
    assert clock.by_record == pytest.approx(late, abs=3)
    assert "true solar time" in remedies(clock, Stated(Station(latitude=place[0], longitude=place[1]), 15))


def test_a_system_advisor_file_with_hours_from_1_and_without_dni(tmp_path):
    path = shared("data/faults/sam_without_minute.csv")
    table = pd.read_csv(path, skiprows=2)
    head = "".join(path.read_text().splitlines(keepends=True)[:2])
    (tmp_path / "a.csv").write_text(head + table.assign(Hour=table["Hour"] + 1).drop(columns="DNI").to_csv(index=False))
    reading = read(tmp_path / "a.csv", "system-advisor")
    assert (reading.records["time"].values == read(path, "system-advisor").records["time"].values).all()
    assert "worked out from GHI and DHI" in reading.notices[0] and "from 1 to 24" in reading.notices[1]


@pytest.fixture(scope="module")
def qiqihar():
    """Every fifth minute of a year."""
    parts = {path.name: read(path, "bsrn") for path in sorted(shared("data/bsrn_dat").glob("qiq*"))}
    whole = merge_records({name: part.records for name, part in parts.items()})[0]
    return whole.isel(time=slice(None, None, 5)), next(iter(parts.values())).station


def noted(records, station, **keys):
    found = check_irradiance(records, station, Expected(ReadOptions(**keys)))
    return " ".join([*found.attrs["notices"], *found.attrs["faults"]]), found["dni"].values


@pytest.mark.slow
def test_no_single_day_of_true_dni_is_converted(qiqihar):
    records, station = qiqihar
    for first in range(190, records.sizes["time"] - 288, 288):
        day = records.isel(time=slice(first, first + 288))
        for some in (day, day.assign(dhi=np.nan * day["dhi"])):
            assert "converted" not in noted(some, station)[0], day["time"].values[0]


def test_a_fortnight_with_a_wrong_clock_is_named(qiqihar):
    records, station = qiqihar
    time = records["time"].values
    wrong = (time > np.datetime64("2024-06-09T16")) & (time < np.datetime64("2024-06-22T16"))
    late = merge_records({"": shifted(records, -30.0 * wrong)})[0]
    assert re.search("30 minutes late from about 2024-06-1. to 2024-06-[12]", noted(late, station)[0])
    assert not noted(records, station)[0]


def test_a_beam_that_is_in_doubt_or_under_the_wrong_heading_is_named(qiqihar):
    records, station = qiqihar
    time, blank = records["time"].values, np.nan * records["dni"]
    height = np.sin(sun_position(time, station.latitude, station.longitude).elevation_rad)
    flat, december = records["dni"] * height.clip(0), time > np.datetime64("2024-12")
    assert "show its plane" in noted(records.assign(dni=flat, ghi=blank, dhi=blank).isel(time=december), station)[0]
    assert "show its plane" in noted(records.assign(dni=flat, dhi=blank).isel(time=height > 0.45), station)[0]
    one_month = records.assign(dni=flat.where(december, records["dni"]))
    assert "in 2024-12, but not in the months next to it" in noted(one_month.assign(dhi=blank), station)[0]
    assert "in 2024-12, so it is taken as the horizontal" in noted(one_month, station)[0]
    words, dni = noted(records.assign(dni=blank, direct_horizontal=records["dni"]), station)
    assert "taken as DNI" in words and np.array_equal(dni, records["dni"], equal_nan=True)
    assert "says otherwise" in noted(records.assign(dni=flat), station, beam="normal")[0]


def test_one_hazy_month_of_hours_raises_no_alarm():
    table, place = series("psu")
    assert not offsets(table.loc["2023-07"].resample("h").mean().shift(freq="30min"), place).by_record.any()


def clear_days(first_day, days, minutes=15, place=HERE):
    return made_up_days(first_day, days, minutes, station={"latitude": place[0], "longitude": place[1]})


def overcast(table, rows):
    """With no beam and a ragged GHI on those rows, so that their days show nothing of the clock."""
    ragged = 0.3 * table["ghi"] * np.random.default_rng(0).uniform(0.2, 1, len(table))
    return table.mask(pd.Series(rows, table.index), pd.DataFrame({"dni": 0.0, "ghi": ragged, "dhi": ragged}), axis=0)


def late_on(table, rows, minutes):
    late = table.set_axis(table.index + pd.to_timedelta(minutes * rows, "min")).sort_index()
    return late[~late.index.duplicated()]


def test_the_hours_of_local_time_before_a_series_first_month_are_no_month():
    place = SURFRAD["dra"]
    assert list(map(str, offsets(clear_days("2021-06-01", 3, place=place), place).months)) == ["2021-06"]


def test_one_clear_day_does_not_set_the_offset_of_its_month():
    table = clear_days("2021-05-20", 20)
    odd_day = table.index.normalize() == "2021-06-05"
    table = overcast(table, (table.index.month == 6) & ~odd_day)
    assert not offsets(late_on(table, odd_day, 30), HERE).by_record.any()


def test_one_clear_day_needs_a_larger_offset_than_several():
    assert not offsets(clear_days("2021-06-01", 1), HERE, 12).by_record.any()
    assert offsets(clear_days("2021-06-01", 3), HERE, 12).by_record == pytest.approx(12)


def test_a_clock_that_changes_on_the_first_of_a_month_is_not_dated_by_the_clouds():
    table = clear_days("2021-05-15", 35)
    table = overcast(table, (table.index >= "2021-06-01") & (table.index < "2021-06-09"))
    table = late_on(table, table.index.month == 6, 60)
    at_noon = table.index.hour == 12
    assert offsets(table, HERE).by_record[at_noon] == pytest.approx(60 * (table.index.month == 6)[at_noon])


def test_an_offset_of_half_a_day_is_found():
    table = clear_days("2021-06-01", 6)
    table = overcast(table, table.index.day % 2 == 0)
    assert offsets(table, HERE, 690).by_record == pytest.approx(690)


def test_an_offset_whose_correction_puts_daylight_at_night_is_dropped():
    """Swapping GHI and DHI turns closure upside down, which looks like 12 hours."""
    table = clear_days("2021-06-01", 3).rename(columns={"ghi": "dhi", "dhi": "ghi"})
    assert not offsets(table, HERE).by_month.any()


def test_a_smooth_course_that_is_too_dim_for_a_clear_day_does_not_show_the_clock():
    table = clear_days("2021-06-01", 5).assign(dni=np.nan, dhi=np.nan)
    assert offsets(table, HERE, 60).measured and not offsets(table * 0.3, HERE, 60).measured


def test_mornings_alone_do_not_show_the_clock():
    table = clear_days("2021-06-01", 5)
    assert not offsets(table[table.index.hour < 13], HERE).measured


def test_closure_passes_over_records_whose_ghi_has_dropped_out():
    table = clear_days("2021-06-01", 3)
    table.loc[table.index.hour.isin([9, 15]), "ghi"] = 0
    # Too dim for GHI to show the clock alone.
    assert offsets(table * 0.5, HERE, 30).by_record == pytest.approx(30)


def test_dni_alone_dates_no_fault_of_some_days():
    table = clear_days("2021-06-01", 28)
    table = late_on(table, (table.index.day > 10) & (table.index.day < 19), 45)
    assert offsets(table, HERE).spells and not offsets(table.assign(ghi=np.nan, dhi=np.nan), HERE).spells


def test_a_few_days_do_not_show_true_solar_time():
    table = clear_days("2021-09-01", 60)
    table = table[table.index.day_of_year % 10 == 0]
    late = pvlib.solarposition.equation_of_time_spencer71(table.index.day_of_year.values)
    assert not offsets(late_on(table, late, 1), HERE).solar_time


@pytest.mark.parametrize(
    ("late", "longitude", "cause"),
    [
        (570, 0, "the time zone"),
        (-150, 0, "the time zone"),
        (30, 0, "the clock itself"),
        (490, 60, "the sign of the longitude"),
        (50, 5, "the clock itself"),
    ],
)
def test_the_cause_of_a_steady_offset(late, longitude, cause):
    clock = Clock(np.array(["2021-06"], "datetime64[M]"), np.array([late], float), np.array([late], float), True)
    assert f"cause is {cause}" in remedies(clock, Stated(Station(latitude=37, longitude=longitude), 1))
