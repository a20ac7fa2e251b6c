"""The System Advisor Model reads from each corrected file the DNI that was meant, at the time that was meant."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PySAM import Wfreader

from helpers import STATION, made_up_days, shared, sunshape

pytestmark = pytest.mark.slow

PLACE = "--lat", STATION["latitude"], "--lon", STATION["longitude"], "--timezone", "UTC", "--set", "label=middle"
ZONE = round(STATION["longitude"] / 15)
WEATHER = {"Tdry": 20.0, "Pres": 950.0, "Wspd": 3.0, "RH": 40.0}
PARTS = ["month", "day", "hour", "minute"]


def local_year(minutes=60, year=2021):
    """By the UTC middles of the records."""
    first = pd.Timestamp(year, 1, 1) + pd.Timedelta(hours=-ZONE, minutes=minutes / 2)
    return made_up_days(first, 365 + (year % 4 == 0), minutes).assign(**WEATHER)


def write_csv(path, year, stamps="Year,Month,Day,Hour,Minute", first=()):
    local = year.index + pd.Timedelta(hours=ZONE)
    parts = {name: getattr(local, part) for name, part in zip(stamps.split(","), ["year", *PARTS], strict=False)}
    table = pd.concat([pd.DataFrame(parts), year.reset_index(drop=True)], axis=1)
    site = f"Latitude,Longitude,Time Zone,Elevation\n{STATION['latitude']},{STATION['longitude']},{ZONE},100\n"
    path.write_text(site + table[[*first, *table.columns.drop(list(first))]].to_csv(index=False))
    return path


def write_epw(path, year, stamped="end"):
    step = year.index[1] - year.index[0]
    start = year.index + pd.Timedelta(hours=ZONE) - step / 2
    cells = pd.DataFrame(0, year.index, range(35))
    stamps = start.year, start.month, start.day, start.hour + 1, start.minute + step.seconds // 60
    if stamped != "end":
        at = start + step * int(stamped == "end by the clock")
        stamps = at.year, at.month, at.day, at.hour + 1, at.minute
    weather = {6: year["Tdry"].fillna(99.9), 8: 40, 9: 95_000, 21: 3}
    for place, values in (dict(enumerate(stamps)) | weather).items():
        cells[place] = values
    cells[[13, 14, 15]] = year[["ghi", "dni", "dhi"]].fillna(9999)
    above = (
        "DESIGN CONDITIONS",
        "TYPICAL/EXTREME PERIODS",
        "GROUND TEMPERATURES",
        "HOLIDAYS",
        "COMMENTS 1",
        "COMMENTS 2",
    )
    path.write_text(
        f"LOCATION,a,-,-,-,-,{STATION['latitude']},{STATION['longitude']},{ZONE},100\n"
        + "".join(f"{name},0\n" for name in (*above, "DATA PERIODS"))
        + cells.to_csv(header=False, index=False)
    )
    return path


def through_the_model(path, output, *options):
    """What that model reads, the DNI that the table of records implies for its times, and the notes."""
    records = output.with_name("records.csv")
    result = sunshape("estimate", path, "--corrected", output, "-o", records, "--collector", "eurotrough", *options)
    assert result.returncode == 0, result.stderr
    reader = Wfreader.new()
    reader.WeatherReader.file_name = str(output)
    reader.execute(0)
    read = reader.Outputs.export()
    table = pd.DataFrame({key: read[key] for key in (*PARTS, "beam", "glob", "diff", "tdry", "pres", "wspd", "wdir")})
    records = pd.read_csv(records, index_col=0, parse_dates=True).query("quality == 0")
    local = records.index + pd.Timedelta(hours=read["tz"])
    meant = (records["dni"] * (1 - records["circumsolar_loss"])).set_axis([getattr(local, part) for part in PARTS])
    meant = meant[(local.month != 2) | (local.day != 29)]  # which that model skips
    beam = table.astype(dict.fromkeys(PARTS, int)).set_index(PARTS)["beam"]
    assert meant.count() > len(beam) / 5
    np.testing.assert_allclose(beam.reindex(meant.dropna().index), meant.dropna(), atol=0.06)
    return table, result.stderr


@pytest.mark.parametrize("own", [False, True])
def test_columns_that_it_would_take_for_the_sun_or_the_time_are_renamed_and_formulas_are_text(tmp_path, own):
    rivals = {"Beam": 1, "Direct (Beam) Normal Irradiance": 2, "gh": 3, "DF": 4, "mo": 5, "hr": 6}
    year = local_year().assign(**rivals, a="=1+1", b="@A1", c="-A1", d="x;+A1", e=-1.5)
    if own:
        path, options = write_csv(tmp_path / "in.csv", year, first=rivals), ()
    else:
        year.assign(month=year.index.month, hour=year.index.hour, Year=0).to_csv(path := tmp_path / "in.csv")
        options = (*PLACE, "--set", "columns.dni=dni")
    read, notes = through_the_model(path, tmp_path / "a.csv", *options)
    np.testing.assert_allclose(read["glob"], year["ghi"], atol=1e-3)
    written = pd.read_csv(tmp_path / "a.csv", skiprows=2).iloc[0]
    assert written[["Input Beam", "Input hr", *"abcde"]].tolist() == [1, 6, "'=1+1", "'@A1", "'-A1", "x;'+A1", -1.5]
    assert "'Beam' to 'Input Beam'" in notes and "35,040 cells" in notes


@pytest.mark.parametrize(("source", "ending"), [("table", ".csv"), ("table", ".epw"), ("epw", ".epw")])
def test_records_shorter_than_an_hour_are_read_at_their_middles(tmp_path, source, ending):
    year = local_year(30)
    year.to_csv(tmp_path / "in.csv")
    given = (tmp_path / "in.csv", PLACE) if source == "table" else (write_epw(tmp_path / "in.epw", year), ())
    read, _ = through_the_model(given[0], tmp_path / f"a{ending}", *given[1])
    assert read["minute"][:3].tolist() == [15, 45, 15]


@pytest.mark.parametrize("stamped", ["start", "end by the clock"])
def test_an_epw_with_minute_0_is_read_at_its_middles(tmp_path, stamped):
    year = local_year(30)
    read, _ = through_the_model(write_epw(tmp_path / "in.epw", year, stamped), tmp_path / "a.epw")
    assert read[["hour", "minute"]][:3].to_numpy().tolist() == [[0, 15], [0, 45], [1, 15]]
    np.testing.assert_allclose(read["glob"], year["ghi"], atol=1e-3)


@pytest.mark.parametrize(
    ("source", "ending"), [("table", ".csv"), ("table", ".epw"), ("csv", ".csv"), ("epw", ".epw"), ("rows", ".csv")]
)
def test_gaps_are_filled_and_told(tmp_path, source, ending):
    whole = local_year()
    whole["Tdry"] = (20 + whole["ghi"] / 100).round(1)
    year = whole.copy()
    year.iloc[2400:2640, :4] = year.iloc[4020, :4] = year.iloc[:3, :4] = np.nan
    year.iloc[6000:6024, year.columns.get_loc("dni")] = np.nan
    if source in ("table", "rows"):
        (year if source == "table" else year.dropna(subset="ghi")).to_csv(path := tmp_path / "in.csv")
    else:
        path = (
            write_epw(tmp_path / "in.epw", year)
            if source == "epw"
            else write_csv(tmp_path / "in.csv", year.fillna(-999))
        )
    read, notes = through_the_model(path, tmp_path / f"a{ending}", *PLACE * (source in ("table", "rows")))
    assert "268 of DNI" in notes and "244 of temperature" in notes and "% of its DNI is filled in" in notes
    assert ("244 missing rows are added" in notes) == (source == "rows")
    assert read.drop(columns="wdir").notna().all(axis=None)
    np.testing.assert_allclose(read["tdry"], whole["Tdry"], atol=0.6)
    gaps, true = year["dni"].isna().to_numpy(), whole["dni"].to_numpy()
    kept = read["beam"][~gaps].sum() / true[~gaps].sum()
    assert read["beam"][gaps].sum() == pytest.approx(kept * true[gaps].sum(), rel=0.02)
    assert not read["beam"][true == 0].any()


@pytest.mark.parametrize("ending", [".csv", ".epw"])
def test_a_leap_year_with_a_record_of_the_next(tmp_path, ending):
    year = local_year(year=2020)
    pd.concat([year, local_year()[:1].assign(Tdry=-5)]).to_csv(tmp_path / "in.csv")
    read, notes = through_the_model(tmp_path / "in.csv", tmp_path / f"a{ending}", *PLACE)
    assert (tmp_path / f"a{ending}").read_text().count("\n2020,2,29,") == 24
    assert len(read) == 8760 and set(read["tdry"]) == {20} and "1 records repeat" in notes


def test_a_csv_with_headings_that_it_does_not_know_is_written_anew_with_a_pressure(tmp_path):
    year = local_year().rename(columns={"dni": "DNI (W/m2)"}).drop(columns="Pres")
    read, notes = through_the_model(write_csv(tmp_path / "in.csv", year), tmp_path / "a.csv")
    assert set(read["pres"]) == {1001} and "standard atmosphere" in notes  # which has 1001.3 hPa at 100 m


def test_pvgis_epw_is_turned_to_the_zone_that_it_names(tmp_path):
    path, output = shared("data/weather/pvgis_tmy.epw"), tmp_path / "a.epw"
    assert sunshape("estimate", path, "--corrected", output).returncode == 0
    before, after = (pd.read_csv(one, skiprows=8, header=None) for one in (path, output))
    assert output.read_text().split(",")[8] == "1"
    np.testing.assert_allclose(after[[6, 13]], np.roll(before[[6, 13]], 1, axis=0), atol=0.051)


def test_an_era5_table_keeps_its_weather(tmp_path):
    with xr.open_dataset(shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc")) as file:
        table = file.rename(time="valid_time").to_dataframe().reset_index()
    table.to_csv(tmp_path / "in.csv", index=False)
    # The first hour ends at midnight UTC, and so starts the year in that zone.
    read, _ = through_the_model(tmp_path / "in.csv", tmp_path / "a.csv")
    np.testing.assert_allclose(read[["tdry", "pres"]], np.c_[table["t2m"] - 273.15, table["sp"] / 100], atol=1e-3)
    blows_to = read["wspd"] * -np.exp(1j * np.radians(read["wdir"]))
    np.testing.assert_allclose(blows_to, table["v10"] + 1j * table["u10"], rtol=0.01, atol=1e-3)


def test_a_csv_with_its_other_spellings_keeps_them(tmp_path):
    year = local_year().rename(columns={"dni": "Beam", "ghi": "gh", "dhi": "df"})
    through_the_model(write_csv(tmp_path / "in.csv", year, "yr,mo,day,hr,Min"), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[2].startswith("yr,mo,day,hr,Min,Beam,gh,df,")


def test_a_services_download_of_367_days_gives_one_year_with_its_weather(tmp_path):
    path = shared("data/vendors/open_meteo_minnesota.csv.gz")
    assert sunshape("estimate", path, "--corrected", tmp_path / "a.epw").returncode == 0
    given = pd.read_csv(path, skiprows=3, index_col=0, parse_dates=True).rename(columns=lambda name: name.split()[0])
    # Its stamps are the hours' ends in UTC, and the year is written in the zone six hours behind.
    year = given.loc["2023-01-01 07:00":"2024-01-01 06:00"]
    written = pd.read_csv(tmp_path / "a.epw", skiprows=8, header=None)
    names = {6: "temperature_2m", 13: "shortwave_radiation", 21: "wind_speed_10m"}
    np.testing.assert_allclose(written[list(names)][:-6], year[list(names.values())][:-6], atol=0.051)
