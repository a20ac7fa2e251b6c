import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import made_up_days, read, shared, sunshape
from sunshape_core.errors import InputError
from sunshape_core.readers.detect import detect_format
from sunshape_core.records import intervals

DIRECT_SUN = [
    "aerosol/20200614_20200624_Saada.lev20",
    "aerosol/20200614_20200624_Capo_Verde.lev20",
    "aeronet_v3_aod/20220501_20220531_GasLab_SJ_CostaRica.lev15",
    "aeronet_v3_aod/aeronet-AOD15-example.txt",
]


def written(folder, heading, *rows, hours=3):
    time = pd.date_range("2021-03-01", periods=len(rows), freq=f"{hours}h").strftime("%Y-%m-%dT%H:%MZ")
    delimiter = ";" if ";" in heading else ","
    lines = (f"{stamp}{delimiter}{row}" for stamp, row in zip(["time", *time], [heading, *rows], strict=True))
    (folder / "a.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "a.csv"


@pytest.mark.parametrize("name", DIRECT_SUN)
def test_aeronets_direct_sun_files_against_pandas(name):
    path = shared(f"data/{name}")
    header = next(i for i, line in enumerate(path.read_text("latin-1").splitlines()) if "Date(" in line)
    table = pd.read_csv(path, skiprows=header, encoding="latin-1", na_values=-999)
    reading = read(path, detect_format(path))
    time = pd.to_datetime(table["Date(dd:mm:yyyy)"] + table["Time(hh:mm:ss)"], format="%d:%m:%Y%H:%M:%S")
    assert reading.measured and reading.station.latitude == table["Site_Latitude(Degrees)"][0]
    assert (reading.records["time"].values == time.values).all()
    known = (table["AOD_500nm"] > 0.001) & table["440-870_Angstrom_Exponent"].between(-1, 4)
    assert reading.records["aod_500"].values[known] == pytest.approx(table["AOD_500nm"][known])
    assert reading.records["angstrom"].values[known] == pytest.approx(table["440-870_Angstrom_Exponent"][known])
    # Where a channel is missing, its neighbours stand in.
    assert np.isfinite(reading.records["aod_500"].values[table["AOD_440nm"] > 0]).all()


def test_the_exponent_from_the_channels_is_aeronets_own():
    path = shared(f"data/{DIRECT_SUN[0]}")
    stated, fitted = (read(path, "aerosol", columns=columns).records["angstrom"] for columns in ({}, {"angstrom": ""}))
    assert abs(fitted - stated).mean() < 0.05


@pytest.mark.parametrize("name", ["aeronet_v2/160605_160605_Pretoria_CSIR-DPSS.dubovik", "faults/daily.siz"])
def test_inversions_stay_inversions(name):
    assert detect_format(shared(f"data/{name}")) == "aeronet"


def test_each_aeronet_format_points_to_the_other():
    with pytest.raises(InputError, match="`format: aeronet`"):
        read(shared("data/faults/daily.siz"), "aerosol")
    with pytest.raises(InputError, match="`format: aerosol`"):
        read(shared(f"data/{DIRECT_SUN[0]}"), "aeronet")


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("aod_500,angstrom", "0.2,1.25"),
        ("AOD 500 nm;Ångström exponent", "0,200;1,250"),
        ("AOD (550 nm),alpha", "0.177537,1.25"),
        ("DUEXTTAU,TOTEXTTAU,TOTANGSTR", "0.01,0.177537,1.25"),
        ("duaod550,aod469,aod550,aod865,aod1240", "0.01,0.216658,0.177537,0.100803,0.9"),
        ("AOD_55,AOD_84", "0.177537,0.104567"),
        ("AOD at 0.55 um,AE", "0.177537,1.25"),
        ("aod_500,Angstrom coefficient (beta),angstrom_470_870", "0.2,0.08,1.25"),
        ("od550aer,Angstrom_Exponent", "0.177537,1.25"),
    ],
)
def test_the_usual_headings(tmp_path, heading, row):
    path = written(tmp_path, heading, row, row)
    reading = read(path, detect_format(path))
    assert reading.records["aod_500"].values == pytest.approx([0.2, 0.2], rel=1e-4) and not reading.notices
    assert reading.records["angstrom"].values == pytest.approx([1.25, 1.25], rel=1e-4)


def test_what_is_assumed_is_said_and_can_be_set(tmp_path):
    path = written(tmp_path, "AOD,site", "0.2,a", "0.3,a")
    notices = read(path, "aerosol").notices
    assert "at 550 nm" in notices[0] and "no Angstrom exponent" in notices[1]
    path = written(tmp_path, "haze,colour", "0.1,2", "0.1,2")
    with pytest.raises(InputError, match="name it as columns.aod"):
        read(path, "aerosol")
    named = read(path, "aerosol", columns={"aod": "haze", "angstrom": "colour"}, wavelength_nm=1000)
    assert named.records["aod_500"].values == pytest.approx([0.4, 0.4]) and not named.notices


def test_gaps_and_impossible_values(tmp_path):
    reading = read(written(tmp_path, "aod_500,angstrom", "-999,1", "1e15,1", "0,1", "25,1", *["0.1,1"] * 9), "aerosol")
    assert np.isnan(reading.records["aod_500"].values).tolist() == [True] * 4 + [False] * 9
    assert "'aod_500' in line 5 is 25" in reading.notices[0]
    with pytest.raises(InputError, match="'aod_500' in line 2 is 114"):
        read(written(tmp_path, "aod_500,angstrom", "114,1", "96,1"), "aerosol")
    with pytest.raises(InputError, match="no value"):
        read(written(tmp_path, "aod_500,angstrom", "-999,1", ",1"), "aerosol")
    with pytest.raises(InputError, match="a month or more apart"):
        read(written(tmp_path, "aod_500,angstrom", "0.1,1", "0.1,1", hours=31 * 24), "aerosol")


def test_daily_means_stand_for_their_days(tmp_path):
    reading = read(written(tmp_path, "aod_500,angstrom", "0.1,1", "0.2,1", hours=24), "aerosol")
    assert [str(side[0])[:16] for side in intervals(reading.records)] == ["2021-03-01T00:00", "2021-03-02T00:00"]
    assert "daily means" in reading.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "time,aod_500,angstrom\n2021-03-01T00:00Z,0.1,1\n2021-03-03T00:00Z,0.1,1\n2021-03-08T00:00Z,0.1,1\n",
        "YEAR,MO,DY,AOD_55,AOD_84\n2021,3,1,0.1,0.08\n2021,3,2,0.1,0.08\n",
        "YEAR,DOY,AOD_55,AOD_84\n2021,60,0.1,0.08\n2021,61,0.1,0.08\n",
    ],
)
def test_days_with_gaps_or_in_parts(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    records = read(tmp_path / "a.csv", detect_format(tmp_path / "a.csv")).records
    assert [str(side[0])[:16] for side in intervals(records)] == ["2021-03-01T00:00", "2021-03-02T00:00"]


def test_one_cell_of_a_reanalysis(tmp_path):
    axes = {"time": pd.date_range("2021-03-01 00:30", periods=4, freq="h"), "lat": [37.0], "lon": [-2.5, -1.875]}
    cube = xr.Dataset(
        {name: (list(axes), np.full((4, 1, 2), value)) for name, value in (("TOTEXTTAU", 0.2), ("TOTANGSTR", 1.0))},
        axes,
    )
    cube.isel(lon=[0]).to_netcdf(tmp_path / "cell.nc")
    reading = read(tmp_path / "cell.nc", detect_format(tmp_path / "cell.nc"))
    assert reading.records["aod_500"].values == pytest.approx([0.22] * 4) and reading.station.longitude == -2.5
    cube.to_netcdf(tmp_path / "cube.nc")
    with pytest.raises(InputError, match="cut out one cell"):
        read(tmp_path / "cube.nc", "aerosol")


def test_the_nsrdbs_columns(tmp_path):
    lines = shared("data/nsrdb_psm/test_read_psm3.csv").read_text().splitlines()[:50]
    rows = [line.rstrip(",") + (",0.0500,1.5" if i else ",AOD,Alpha") for i, line in enumerate(lines[2:])]
    (tmp_path / "a.csv").write_text("\n".join(lines[:2] + rows))
    reading = read(tmp_path / "a.csv", detect_format(tmp_path / "a.csv"))
    assert reading.records["aod_500"].values == pytest.approx(np.full(47, 0.05 * 1.1**1.5)) and not reading.notices


@pytest.mark.parametrize(
    ("columns", "used", "said"),
    [
        ({"aod_500": 0.2, "angstrom": 1.1}, True, None),
        ({"AOD": 0.2}, False, None),
        ({"alpha": 35.0}, False, None),
        ({"aod_500": "high", "angstrom": 1.1}, False, "aerosol columns are not used"),
        ({"aod_500": 200, "angstrom": 1.1}, False, "aerosol columns are not used"),
    ],
)
def test_aerosol_columns_never_cost_a_table_its_irradiance(tmp_path, columns, used, said):
    days = made_up_days("2021-06-01")
    days.assign(**columns).to_csv(tmp_path / "a.csv")
    reading = read(tmp_path / "a.csv", detect_format(tmp_path / "a.csv"), timezone="UTC", label="instant")
    assert reading.records["dni"].values.tolist() == days["dni"].tolist() and ("aod_500" in reading.records) == used
    assert said in reading.notices[0] if said else not reading.notices


def test_powers_hourly_table_states_its_own_clock(tmp_path):
    (path := tmp_path / "power.csv").write_text(
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        "Dates (month/day/year): 06/01/2024 through 06/01/2024 in LST\nLocation: Latitude  40.02   Longitude -105.27\n"
        "-END HEADER-\nYEAR,MO,DY,HR,AOD_55,AOD_84\n2024,6,1,0,0.2,0.15\n2024,6,1,1,0.2,0.15\n"
    )
    assert sunshape("read", path).stdout.splitlines()[1].startswith("2024-06-01T07:30:00Z,0.2133")
