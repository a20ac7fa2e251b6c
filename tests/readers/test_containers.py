"""Parquet, padded logger files, bulk files, and the spellings and levels that headers have."""

import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import read, shared
from sunshape_core.catalog.sources import ReadOptions
from sunshape_core.errors import InputError
from sunshape_core.readers.detect import detect_format
from sunshape_core.readers.series import read_series


def test_parquet_is_read_as_its_twin(tmp_path):
    path, twin = shared("data/faults/qiqihar_week.parquet"), shared("data/faults/qiqihar_week.csv")
    assert detect_format(path) == "csv" and read(path, "csv").records.equals(read(twin, "csv").records)
    (tmp_path / "cut").write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="Parquet file is damaged or cut off"):
        read(tmp_path / "cut", "csv")


def test_parquet_with_a_zoned_index_gaps_and_many_rows(tmp_path):
    time = pd.date_range("2024-03-25", periods=20_000, freq="min", tz="Europe/Madrid")
    dni = np.where(np.arange(len(time)) % 7, 812.5, np.nan)
    pd.DataFrame({"dni": dni, "tags": [[1]] * len(time)}, time).to_parquet(tmp_path / "a")
    records = read(tmp_path / "a", "csv").records
    assert (records["time"].values == time.tz_convert(None)).all()
    assert np.array_equal(records["dni"].values, dni, equal_nan=True)


def test_zero_bytes_may_pad_a_files_end_but_not_its_middle(tmp_path):
    rows = b"time (UTC),dni\n2024-06-01 12:00,800\n2024-06-01 12:01,801\n"
    (path := tmp_path / "a").write_bytes(rows + bytes(512))
    reading = read(path, detect_format(path))
    assert reading.records["dni"].values.tolist() == [800, 801] and "512 zero bytes" in str(reading.notices)
    path.write_bytes(rows + bytes(512) + b"2024-06-01 12:02,802\n" + bytes(512))
    with pytest.raises(InputError, match="line 4: it holds zero bytes"):
        read(path, "csv")


@pytest.mark.parametrize("form", ["hdf5", "netcdf"])
def test_one_site_of_a_bulk_file_is_read_without_the_others(form, tmp_path):
    time, sites = pd.date_range("2020-01-01", periods=4000, freq="30min"), np.arange(3000)
    dni, path = np.zeros((len(time), len(sites)), np.int16), tmp_path / "bulk"
    dni[:, 1234] = np.arange(len(time)) % 900
    if form == "hdf5":
        with h5py.File(path, "w") as file:
            file["dni"], file["time_index"] = dni, time.astype(str).to_numpy().astype("S19")
            file["meta"] = np.rec.fromarrays([sites / 100, sites / 50], names="latitude,longitude")
    else:
        places = {"latitude": ("gid", sites / 100), "longitude": ("gid", sites / 50)}
        xr.Dataset({"dni": (("time", "gid"), dni), **places}, {"time": time, "gid": sites}).to_netcdf(path)
    tracemalloc.start()
    try:
        reading = read(path, detect_format(path), where={"gid": "1234"})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert reading.station.latitude == 12.34 and (reading.records["dni"].values == dni[:, 1234]).all()
    assert peak < dni.nbytes / 4


def test_the_system_advisor_models_spellings_and_its_rightmost_match(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "lat,lon,tz,elev\n35,-110,-7,100\n yr,MO,day,hr,Min,DNI,gh,df,Direct (beam) normal irradiance,DNI (old)\n"
        "2019,6,1,11,30,1,600,80,900,2\n2019,6,1,12,30,1,600,80,910,2\n"
    )
    reading = read(path, detect_format(path))
    assert reading.records["dni"].values.tolist() == [900, 910] and reading.records["dhi"].values.tolist() == [80, 80]
    assert reading.records["time"].values[0] == pd.Timestamp("2019-06-01 18:30")
    assert "'DNI' and 'Direct (beam) normal irradiance' may each be its dni" in str(reading.notices)


@pytest.mark.parametrize("stated", [("Level 1.5", "Level 1.0"), ("lev15", "lev10"), ("", "")])
def test_aeronets_level_1_0_gets_a_note(stated, tmp_path):
    text = shared("data/aeronet_v3_aod/20220501_20220531_GasLab_SJ_CostaRica.lev15").read_text()
    (path := tmp_path / "a").write_text(text.replace(*stated))
    for found in (read(path, "aerosol"), read_series(path, "AOD_500nm", ReadOptions())):
        assert ("not screened for cloud" in str(found.notices)) == any(stated)


def test_the_reply_of_aeronets_inversion_service():
    path = shared("data/replies/aeronet_inversion_siz.txt")
    reading = read(path, detect_format(path))
    assert reading.station.name == "Cart_Site" and reading.records["volume_distribution"].shape == (36, 22)
    assert reading.records["volume_distribution"].values[0, :2].tolist() == [0.000180, 0.001154]
