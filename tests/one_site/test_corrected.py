"""Corrected weather files, as pvlib and the System Advisor Model read them."""

import gzip
import json

import numpy as np
import pandas as pd
import pvlib
import pytest
from PySAM import TcstroughEmpirical, Wfreader

from helpers import PVLIB_DATA, csv_source, made_up_days, run_catalog, shared, sunshape, write_catalog

pytestmark = pytest.mark.slow

GOLDEN = "data/epw/USA_CO_Golden-NREL.724666_TMY3.epw"
DAGGETT = "data/nsrdb_psm/daggett_ca_34.865371_-116.783023_psmv3_60_tmy.csv"


def corrected(path, output, *options):
    result = sunshape("estimate", path, "--corrected", output, "--json", *options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["circumsolar_loss"]


def field_energy(path):
    plant = TcstroughEmpirical.default("EmpiricalTroughSingleOwner")
    plant.Weather.file_name = str(path)
    plant.execute(0)
    return sum(plant.Outputs.QsfAbs)


def as_that_model_reads(path):
    reader = Wfreader.new()
    reader.WeatherReader.file_name = str(path)
    reader.execute(0)
    return reader.Outputs.export()


@pytest.mark.parametrize("ending", [".epw", ".csv"])
@pytest.mark.parametrize("name", [DAGGETT, PVLIB_DATA / "12839.tm2", PVLIB_DATA / "723170TYA.CSV"])
def test_a_trough_plants_field_energy_falls_by_the_stated_loss_and_its_weather_stays(tmp_path, name, ending):
    path, output = shared(name) if isinstance(name, str) else name, tmp_path / f"a{ending}"
    loss = corrected(path, output)
    # That plant shades itself under a low sun, where the loss is largest.
    assert 1 - field_energy(output) / field_energy(path) == pytest.approx(loss, rel=0.2)
    before, after = map(as_that_model_reads, (path, output))
    for key in ("lat", "lon", "tz", "elev", "glob", "tdry", "tdew", "pres", "wspd", "month", "day", "hour", "minute"):
        np.testing.assert_allclose(after[key], before[key], atol=1e-4, err_msg=key)


@pytest.mark.parametrize(("name", "above", "places"), [(GOLDEN, 8, [14, 15]), (DAGGETT, 3, [5, 6])])
def test_only_dni_and_dhi_change_and_the_light_is_kept(tmp_path, name, above, places):
    path = shared(name)
    corrected(path, output := tmp_path / f"a{path.suffix}", "--collector", "dish-1000", "-o", tmp_path / "records.csv")
    before, after = (pd.read_csv(one, skiprows=above, header=None, dtype=str) for one in (path, output))
    pd.testing.assert_frame_equal(after.drop(columns=places), before.dropna(axis=1).drop(columns=places))
    lines = (one.read_text().splitlines()[:above] for one in (path, output))
    assert sum(old.rstrip(",") != new for old, new in zip(*lines, strict=True)) == (1 if above == 8 else 2)

    reader = pvlib.iotools.read_epw if above == 8 else pvlib.iotools.read_nsrdb_psm4
    (before, site), (after, _) = map(reader, (path, output))
    middles = before.index + pd.Timedelta(minutes=30 * (above == 8))
    height = np.sin(
        np.radians(pvlib.solarposition.get_solarposition(middles, site["latitude"], site["longitude"])["elevation"])
    )
    moved = (before["dni"] - after["dni"]).to_numpy()
    np.testing.assert_allclose(after["dhi"] - before["dhi"], moved * height.clip(0), atol=0.11)
    records = pd.read_csv(tmp_path / "records.csv", index_col=0, parse_dates=True).reindex(middles)
    good = (records["quality"] == 0).to_numpy()
    np.testing.assert_allclose(moved[good], (records["dni"] * records["circumsolar_loss"])[good], atol=0.051)


@pytest.mark.parametrize("ending", [".epw", ".csv"])
def test_a_corrected_file_is_refused_however_it_is_saved(tmp_path, ending):
    corrected(PVLIB_DATA / "12839.tm2", path := tmp_path / f"a{ending}")
    (tmp_path / "packed").write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "wide").write_text(path.read_text().replace(",", ";"), "utf-16")
    for one in (path, tmp_path / "packed", tmp_path / "wide"):
        for command in ("estimate", "read"):
            result = sunshape(command, one)
            assert result.returncode == 1 and "already corrected" in result.stderr


def test_a_file_from_a_spreadsheet_gives_the_same_weather(tmp_path):
    text = shared(GOLDEN).read_text().splitlines()
    saved = [line.replace(",", ";").replace(".", ",") for line in text]
    (tmp_path / "saved.epw").write_text(
        "\r\n".join([saved[0], *(line.replace(",", ";") for line in text[1:8]), *saved[8:]])
    )
    corrected(shared(GOLDEN), tmp_path / "a.epw"), corrected(tmp_path / "saved.epw", tmp_path / "b.epw")
    assert (tmp_path / "a.epw").read_text().replace(";", ",") == (tmp_path / "b.epw").read_text()


def test_a_year_in_utc_is_turned_to_local_time_and_keeps_its_sun(tmp_path):
    corrected(shared("data/weather/pvgis_tmy.json"), tmp_path / "a.csv")
    ours = as_that_model_reads(tmp_path / "a.csv")
    theirs = pvlib.iotools.read_pvgis_tmy(shared("data/weather/pvgis_tmy.json"))[0]
    assert (ours["tz"], ours["hour"][0], ours["minute"][0], ours["month"][0]) == (1, 0, 10, 1)
    for key, values in {"glob": theirs["ghi"], "tdry": theirs["temp_air"], "pres": theirs["pressure"] / 100}.items():
        np.testing.assert_allclose(ours[key], np.roll(values, 1), atol=1e-3)


def test_a_lakes_source_gives_the_same_file_and_any_one_year(tmp_path):
    days = made_up_days("2020-12-30", 4, 60).assign(**{"Air temperature [degF]": 50, "remark": "a;b"})
    days[:"2020"].to_csv(tmp_path / "2020.csv"), days["2021":].to_csv(tmp_path / "2021.csv")
    sources = {"golden": {"files": str(shared(GOLDEN))}, "days": csv_source("20*.csv")}
    run_catalog(write_catalog(tmp_path, sources), tmp_path / "lake")
    export = "export", "weather", "--lake", tmp_path / "lake", "--source"
    assert sunshape(*export, "golden", "--collector", "dish-1000", "-o", tmp_path / "a.epw").returncode == 0
    corrected(shared(GOLDEN), tmp_path / "b.epw", "--collector", "dish-1000")
    assert (tmp_path / "a.epw").read_bytes() == (tmp_path / "b.epw").read_bytes()

    assert "not one whole year" in sunshape(*export, "days", "--year", 2021, "-o", tmp_path / "a.csv").stderr
    table = pd.read_csv(tmp_path / "a.csv", skiprows=2)
    assert table["GHI"].tolist() == days["2021":]["ghi"].tolist() and table["DNI"].sum() < days["2021":]["dni"].sum()
    assert (set(table["Year"]), set(table["Temperature"]), set(table["remark"])) == ({2021}, {10}, {"a;b"})
    assert "it has 4 days" in sunshape(*export, "days", "-o", tmp_path / "c.epw").stderr


@pytest.mark.parametrize("with_offsets", [False, True])
def test_a_plain_table_keeps_its_zone_and_its_weather_is_read_by_unit(tmp_path, with_offsets):
    place = {"latitude": 26.9, "longitude": 71.9}
    year = made_up_days("2020-12-31 19:00", 365, 60, station=place).tz_localize("UTC").tz_convert("Asia/Kolkata")
    weather = {"Temp (sensor body)": 55, "AirTC_Avg": 20, "Wind Speed (kph)": 10.8, "BP_mbar": 990}
    (year if with_offsets else year.tz_localize(None)).assign(**weather).to_csv(tmp_path / "a.csv")
    options = (
        "--lat",
        26.9,
        "--lon",
        71.9,
        "--set",
        "label=middle",
        *["--timezone", "Asia/Kolkata"] * (not with_offsets),
    )
    corrected(tmp_path / "a.csv", tmp_path / "a.epw", *options)
    ours = as_that_model_reads(tmp_path / "a.epw")
    assert (ours["tz"], ours["tdry"][0], ours["wspd"][0], ours["pres"][0]) == pytest.approx((5.5, 20, 3, 990))
    np.testing.assert_allclose(ours["glob"], year["ghi"], atol=1e-3)
