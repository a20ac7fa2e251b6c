"""Swapped columns and faulty sensors: in altered real files, and put into real records for some weeks."""

import re
from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml

from helpers import run_catalog, shared, sunshape, write_catalog
from sky_helpers import solar_position
from sunshape_core import chain, open_lake
from sunshape_core.quality import Quality

QIQIHAR = {"latitude": 47.796, "longitude": 124.485, "altitude": 170}
DESERT_ROCK = {"latitude": 36.624, "longitude": -116.019, "altitude": 1007}
GRAAFF_REINET = {"latitude": -32.48547, "longitude": 24.58582, "altitude": 660}
OF_A_SENSOR = re.compile("swapped|dead|tracker|soiled|shade")


def of_file(name, place, **keys):
    return chain.check(chain.load(shared(f"data/faults/{name}"), **place, label="end", **keys))


def said(records):
    return " | ".join([*records.attrs["rejected"], *records.attrs["notes"]])


def csr(records):
    return chain.long_term(chain.intercept(chain.retrieve(records), "eurotrough"))["csr"].sel(threshold=0).item()


@cache
def clean(site):
    table = pd.read_csv(shared(f"data/faults/{site}_clean.csv"), index_col=0, parse_dates=True)
    return table.rename(columns=str.lower).astype(float).tz_localize("UTC")


def of_table(table, place):
    return chain.check(chain.from_frame(table, **place, label="end"))


def for_weeks(table, first, last, faulty):
    chosen = (table.index >= first) & (table.index < last)
    return pd.concat([table[~chosen], faulty[chosen]]).sort_index()


@pytest.mark.parametrize(
    ("site", "swap", "place"), [("desert_rock", "ghi_dni", DESERT_ROCK), ("qiqihar", "ghi_dhi", QIQIHAR)]
)
def test_the_columns_that_a_swap_names_undo_it(site, swap, place):
    records = of_file(f"{site}_{swap}_swapped.csv", place)
    assert "are swapped" in said(records) and "stamps are" not in said(records) and records["quality"].all()
    columns = yaml.safe_load(re.search("`(columns: .*)`", said(records))[1])
    undone, twin = of_file(f"{site}_{swap}_swapped.csv", place, **columns), of_file(f"{site}_clean.csv", place)
    assert undone.equals(twin) and not OF_A_SENSOR.search(said(twin))


def test_the_command_takes_a_swaps_remedy_as_it_is_printed():
    call = ("estimate", shared("data/faults/desert_rock_ghi_dni_swapped.csv"), "--lat", 36.624, "--lon", -116.019)
    remedy = re.search("`columns: (.*)`", sunshape(*call, "--set", "label=end").stderr)[1]
    assert sunshape(*call, "--set", "label=end", "--set", f"columns={remedy}").returncode == 0


@pytest.mark.parametrize("hours_late", [0, 8])
@pytest.mark.parametrize("order", list(permutations(["dni", "ghi", "dhi"])))
def test_every_order_of_three_is_named_whatever_the_clock(order, hours_late):
    table = clean("qiqihar")[:"2024-02-20"].shift(hours_late, "h")
    headings = dict(zip(["dni", "ghi", "dhi"], order, strict=True))
    named = re.search("`columns: (.*?)`", said(of_table(table.rename(columns=headings), QIQIHAR)))
    assert (yaml.safe_load(named[1]) if named else {}) == {role: at for role, at in headings.items() if role != at}


def test_a_swap_of_some_weeks_rejects_only_those():
    table = clean("desert_rock")
    swapped = table.rename(columns={"dni": "ghi", "ghi": "dni"})
    records = of_table(for_weeks(table, "2023-06-20 08:00", "2023-07-04 08:00", swapped), DESERT_ROCK)
    assert "on 14 days (2023-06-20 to 2023-07-03) are left out: DNI and GHI are swapped" in said(records)
    assert np.count_nonzero(records["quality"] & Quality.WRONG_COURSE) == 14 * 96


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("qiqihar_soiled_5_percent.csv", r"DNI is 5% .*below what GHI and DHI imply on 61 days"),
        ("qiqihar_morning_horizon.csv", "horizon is shaded to 15 degrees in the east on 61 days"),
    ],
)
def test_dirt_and_a_horizon_are_named_and_kept_out_of_the_csr(name, words):
    records, twin = of_file(name, QIQIHAR), of_file("qiqihar_clean.csv", QIQIHAR)
    assert re.search(words, said(records)) and not records.attrs["rejected"]
    # Unchecked, each adds a tenth. The twin is given the same gaps.
    assert csr(records) == pytest.approx(csr(twin.assign(quality=records["quality"] | twin["quality"])), rel=0.03)


@pytest.mark.parametrize(
    ("name", "words"), [("dead_sensors", "its sensors are dead"), ("dead_tracker", "its tracker is off the sun")]
)
def test_a_dead_station_is_not_blamed_on_its_units_and_exits_1(name, words):
    place = ("--lat", GRAAFF_REINET["latitude"], "--lon", GRAAFF_REINET["longitude"], "--timezone", "+02:00")
    result = sunshape("estimate", shared(f"data/faults/sauran_{name}.dat"), *place)
    assert result.returncode == 1 and "no record gives a CSR" in result.stderr
    assert words in result.stdout and "kW/m2" not in result.stdout + result.stderr


def behind_a_wall(table):
    sun = solar_position(table.index.tz_localize(None) - pd.Timedelta("7.5min"), QIQIHAR | {"elevation": 170})
    return table.assign(dni=table["dni"].mask((sun["elevation"] < 18).values & (sun["azimuth"] > 180).values, 0))


@pytest.mark.parametrize(
    ("change", "words", "bits"),
    [
        (lambda f: f.assign(dni=0.92 * f["dni"]), "DNI is 9% below", 0),
        (lambda f: f.assign(dni=0.7 * f["dni"]), "badly soiled or misaligned", Quality.SENSOR_FAULT),
        (lambda f: f.assign(dni=0.3, dhi=f["ghi"]), "its tracker is off the sun", Quality.SENSOR_FAULT),
        (lambda f: f.assign(dni=0.3), "its pyrheliometer is dead or", Quality.SENSOR_FAULT),
        (lambda f: f * 0, "its sensors are dead", Quality.SENSOR_FAULT),
        (lambda f: f.assign(ghi=-1.0), "its GHI sensor is dead", 0),
        (lambda f: f.assign(dhi=f["ghi"]), "the shade of its DHI sensor", 0),
        (behind_a_wall, "shaded to 18 degrees in the west", Quality.SHADED),
    ],
)
def test_a_fault_of_three_weeks_is_dated_and_leaves_the_csr_of_the_rest(change, words, bits):
    table = clean("qiqihar")
    records = of_table(for_weeks(table, "2024-02-18 16:00", "2024-03-10 16:00", change(table)), QIQIHAR)
    (note,) = filter(OF_A_SENSOR.search, records.attrs["notes"])
    first, last = map(pd.Timestamp, re.findall(r"\d{4}-\d\d-\d\d", note))
    assert words in note and not records.attrs["rejected"]
    assert -4 <= (first - pd.Timestamp("2024-02-19")).days <= 0 <= (last - pd.Timestamp("2024-03-10")).days <= 4
    flagged = np.bitwise_or.reduce(records["quality"].values) & (Quality.SENSOR_FAULT | Quality.SHADED)
    twin = of_table(table, QIQIHAR)
    assert flagged == bits
    assert csr(records) == pytest.approx(csr(twin.assign(quality=records["quality"] | twin["quality"])), rel=0.06)


def test_a_pyranometer_that_reads_high_is_not_taken_for_dirt():
    table = clean("qiqihar")
    assert not OF_A_SENSOR.search(said(of_table(table.assign(ghi=1.05 * table["ghi"]), QIQIHAR)))


@pytest.mark.parametrize("components", [["dni", "ghi"], ["dni"]])
def test_heavy_soiling_shows_without_dhi(components):
    table = clean("desert_rock")[components]
    soiled = for_weeks(table, "2023-06-20 08:00", "2023-07-11 08:00", table.assign(dni=0.8 * table["dni"]))
    loss = re.search(r"about (\d+)% too low .* \(2023-06-\d\d to 2023-07-\d\d\)", said(of_table(soiled, DESERT_ROCK)))
    assert abs(int(loss[1]) - 20) <= 3 and not OF_A_SENSOR.search(said(of_table(table, DESERT_ROCK)))


@pytest.mark.slow
def test_the_networks_sound_stations_draw_no_note():
    catalog = yaml.safe_load(shared("data/networks.yaml").read_text())
    for name in ("qiqihar", "payerne", "de-aar", "desert-rock", "alamosa", "sgp-2019"):
        files = sorted(shared("data").glob(catalog["sources"][name]["files"]))
        assert not OF_A_SENSOR.search(said(chain.check(chain.load(files))))
    for day in shared("data/surfrad").glob("*18001.dat"):
        station = chain.source.source_of(chain.load(day)).station
        years = chain.load(
            shared(f"data/surfrad_15min/{day.name[:3]}.csv"),
            station.latitude,
            station.longitude,
            timezone="UTC",
            label="end",
        )
        assert not OF_A_SENSOR.search(said(chain.check(years)))


def test_hours_that_spill_into_the_next_year_share_its_clock_in_the_chain_and_the_lake(tmp_path):
    keys = {"timezone": "-08:00", "clock_offset_minutes": "auto"}
    records, twin = (of_file(f"spill_over{ending}.csv", DESERT_ROCK, **keys) for ending in ("", "_none"))
    assert not records.attrs["rejected"] and "longitude" not in said(records).replace(said(twin).split(";")[1], "")
    assert set(records["clock_offset"].values) == {480} and said(records).count("are corrected") == 1
    source = {"station": "here", "files": str(shared("data/faults/spill_over.csv")), "label": "end", **keys}
    station = {"here": {"latitude": 36.624, "longitude": -116.019, "elevation": 1007}}
    run_catalog(write_catalog(tmp_path, {"site": source}, stations=station, grid=None), tmp_path / "lake")
    stored = open_lake(tmp_path / "lake").observations("site")
    assert np.array_equal(stored["time"], records["time"]) and np.array_equal(stored["quality"], records["quality"])


@pytest.mark.parametrize("columns", [["dni"], ["dni", "ghi"]])
def test_a_frozen_pyrheliometer_is_blamed_neither_on_dirt_nor_on_the_clock(columns):
    table = clean("qiqihar")[columns]
    records = of_table(for_weeks(table, "2024-02-10 04:00", "2024-02-24 04:00", table.assign(dni=412.0)), QIQIHAR)
    assert "DNI stays at 412" in said(records) and not re.search("soiled|clock|stamps are", said(records))
    left_out = records["quality"].values & Quality.SENSOR_FAULT > 0
    assert left_out[records["dni"].values == 412].mean() > 0.99 and left_out.mean() < 15 / 60


@cache
def cloudy_summer():
    table = pd.read_csv(shared("data/minutes/lyngby_2017.csv.gz"), skiprows=range(1, 160_000), nrows=130_000)
    means = table.set_index(pd.to_datetime(table.pop("time"))).resample("10min", label="right").mean()
    place = {"latitude": 55.7906, "longitude": 12.5251, "altitude": 50}
    return means, place, pvlib.solarposition.ephemeris(means.index - pd.Timedelta("5min"), 55.7906, 12.5251)


def test_a_horizon_shows_in_a_cloudy_climate():
    table, place, sun = cloudy_summer()
    shade = (sun["elevation"].values < 18) & (sun["azimuth"].values > 180)
    shaded = table.assign(dni=table["dni"].mask(shade, 0), ghi=table["ghi"].mask(shade, table["dhi"]))
    assert "horizon is shaded to 18 degrees in the west" in said(of_table(shaded, place))
    assert not OF_A_SENSOR.search(said(of_table(table, place)))


def test_a_tracker_that_stops_each_noon_is_not_called_a_ridge():
    table, place, _ = cloudy_summer()
    late = table.index.hour >= 12
    stopped = table.assign(dni=table["dni"].mask(late, 1), dhi=table["dhi"].mask(late, table["ghi"]))
    notes = said(of_table(for_weeks(table, "2017-05-25", "2017-06-15", stopped), place))
    assert "while GHI shows sunshine: its tracker" in notes and "that is no cloud" not in notes


def test_heavy_soiling_without_dhi_takes_no_clean_weeks_with_it():
    table = pd.read_csv(shared("data/surfrad_15min/bon.csv"), index_col=0, parse_dates=True)["2024-01-02":"2024-04-30"]
    table = table.set_axis(["ghi", "dni"], axis=1).tz_localize("UTC")
    soiled = for_weeks(table, "2024-02-09 06:00", "2024-03-01 06:00", table.assign(dni=0.7 * table["dni"]))
    notes = said(of_table(soiled, {"latitude": 40.052, "longitude": -88.373, "altitude": 213}))
    assert "2024-02-02" <= re.search(r"clear sun on \d+ days \((\S+)", notes)[1] <= "2024-02-09"
