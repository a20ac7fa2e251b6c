"""Mistakes that look like another one: haze and a horizontal beam, a lost sign and a clock, a unit and a dull year."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from helpers import read, shared
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.physics.sun import sun_position
from sunshape_core.readers.checks.irradiance import Expected, check_irradiance
from sunshape_core.readers.parsing.intervals import intervals_around
from sunshape_core.readers.stations.irradiance import irradiance_records

ROCK, EAST, JAIPUR = (36.624, -116.019), (47.796, 11.985), (26.9, 75.8)


def table(name):
    records = read(shared(f"data/{name}"), "csv", timezone="UTC", label="end").records
    return pd.DataFrame({one: records[one].values for one in ("dni", "ghi", "dhi")}, records["time"].values)


@pytest.fixture(scope="module")
def rock():
    return table("surfrad_15min/dra.csv").loc["2023"]


def checked(rows, place, expected=None):
    records = irradiance_records(*intervals_around(rows.index.values, "middle"), {k: v.values for k, v in rows.items()})
    found = check_irradiance(records, Station(latitude=place[0], longitude=place[1]), expected or Expected())
    return found["dni"].values, " ".join(found.attrs["faults"]), " ".join(found.attrs["notices"])


def height(rows, place):
    return np.sin(sun_position(rows.index.values, *place).elevation_rad).clip(0)


@pytest.mark.parametrize("turbidity", [3, 4.5, 5, 5.5, 6, 6.5, 7, 8])
@pytest.mark.parametrize("components", [["dni"], ["dni", "ghi"]])
def test_a_hazy_skys_dni_is_not_taken_as_horizontal(turbidity, components):
    time = pd.date_range("2023-01-01 00:30", periods=8760, freq="h", tz="UTC")
    sky = pvlib.location.Location(*JAIPUR, altitude=400).get_clearsky(time, linke_turbidity=turbidity).tz_localize(None)
    assert np.array_equal(checked(sky[components], JAIPUR)[0], sky["dni"].values)


def test_a_plane_that_cannot_be_told_gets_a_note_which_the_key_ends(rock):
    week = rock.loc["2023-06-01":"2023-06-07", ["dni"]]
    flat = week.mul(height(week, ROCK), axis=0)
    assert "`beam: horizontal`" in checked(flat, ROCK)[2] and not checked(week, ROCK)[2]
    dni, _, notices = checked(flat, ROCK, Expected(ReadOptions(beam="horizontal")))
    assert np.nansum(dni) == pytest.approx(week["dni"].sum(), rel=0.01) and not notices


def test_a_plane_that_changes_within_the_year(rock):
    changed = rock.assign(dni=rock["dni"] * np.where(rock.index.month > 6, height(rock, ROCK), 1))
    dni, _, notices = checked(changed, ROCK)
    assert np.nansum(dni) == pytest.approx(rock["dni"].sum(), rel=0.01) and "2023-07 to 2023-12" in notices


def test_one_horizontal_month_is_kept_and_named_with_both_remedies(rock):
    changed = rock.assign(dni=rock["dni"] * np.where(rock.index.month == 12, height(rock, ROCK), 1))
    dni, _, notices = checked(changed, ROCK)
    np.testing.assert_array_equal(dni, changed["dni"])
    assert all(words in notices for words in ("2023-12", "`beam: horizontal`", "`beam: normal`"))


def test_swapped_and_blank_components():
    hours = table("faults/hourly_end.csv.gz")
    assert "DNI and DHI are swapped" in checked(hours.rename(columns={"dni": "dhi", "dhi": "dni"}), EAST)[1]
    dni, _, notices = checked(hours.assign(dni=np.nan), EAST)
    assert np.nanmean(dni) == pytest.approx(hours["dni"].mean(), rel=0.05) and "from GHI and DHI" in notices


def test_a_weather_files_lost_sign_is_not_mended_as_a_clock(rock):
    _, faults, notices = checked(rock, (ROCK[0], -ROCK[1]), Expected(modelled=True))
    assert "`longitude: -116.019`" in faults and "corrected" not in notices


@pytest.mark.parametrize("factor", [0.36, 0.5])
def test_an_energy_spoils_every_month(rock, factor):
    assert "2023-01 to 2023-12 are left out" in checked(rock * factor, ROCK)[1]


def test_a_fault_of_some_days_is_not_given_an_offset_for_the_year(rock):
    late = rock.set_axis(rock.index + pd.to_timedelta(60 * rock.index.day_of_year.isin(range(156, 168)), "min"))
    faults = checked(late[~late.index.duplicated()], ROCK)[1]
    assert "2023-06 are left out" in faults and "some days" in faults and "clock_offset" not in faults


def test_a_zone_of_three_quarters_of_an_hour():
    time = pd.date_range("2023-03-01", periods=1440, freq="30min", tz="UTC")
    sky = pvlib.location.Location(27.7, 85.3).get_clearsky(time, linke_turbidity=3).tz_localize(None)
    faults = checked(sky.shift(freq="345min"), (27.7, 85.3), Expected(ReadOptions(timezone="UTC")))[1]
    assert "`timezone: '+05:45'`" in faults


@pytest.mark.parametrize(
    "header",
    [
        "Data e ora;Irraggiamento globale orizzontale;Irraggiamento diretto normale;Irraggiamento diffuso;a;b",
        "Data/Hora;Irradiação global horizontal;Irradiação direta normal;Irradiação difusa;a;b",
        "Datum;Globalstrahlung;Direkte Sonnenstrahlung;Diffuse Himmelsstrahlung;a;b",
        "time;G_Gh;G_Bn;G_Dh;a;b",
        "time;G(h);Gb(n);Gd(h);a;b",
        "time;Global;Direct;Diffuse;Dir;Speed",
    ],
)
def test_more_headings(tmp_path, header):
    rows = "".join(f"2024-06-01 12:{minute};700;800;90;265;3\n" for minute in ("00", "10"))
    (tmp_path / "a.csv").write_text(f"{header}\n{rows}")
    records = read(tmp_path / "a.csv", "csv", timezone="UTC").records
    assert [records[name].values[0] for name in ("ghi", "dni", "dhi")] == [700, 800, 90]


def test_typical_years_that_name_no_year(tmp_path):
    (tmp_path / "a.csv").write_text("Month,Day,Hour,DNI\n2,28,11,800\n2,28,12,810\n")
    assert read(tmp_path / "a.csv", "csv", timezone="UTC", label="start").typical
    row = "0,2,28,{},0,?" + ",0" * 7 + ",700,800,90,0,0\n"
    (tmp_path / "a.epw").write_text("LOCATION,A,B,C,D,1,40,-105,-7,1800\n" + row.format(11) + row.format(12))
    reading = read(tmp_path / "a.epw", "epw")
    assert reading.typical and reading.records["time"].dt.strftime("%m-%d %H:%M").values[0] == "02-28 17:30"
