import numpy as np
import pandas as pd
import pytest

from helpers import read, shared
from sunshape_core.errors import InputError
from sunshape_core.readers.sunshapes import spi


@pytest.mark.parametrize(("name", "column"), [("TOA5_23313_Site4_300Sec5.dat", "SW_IN"), ("TOA5_full0.dat", "temp(3)")])
def test_real_logger_files_agree_with_pandas(name, column):
    path = shared(f"data/campbell_toa5/{name}")
    expected = pd.read_csv(path, skiprows=[0, 2, 3], na_values="NAN")
    records = read(path, "toa5", timezone="-07:00", columns={"dni": column}).records
    np.testing.assert_allclose(records["dni"], expected[column], rtol=1e-12)
    assert (
        records["time"].values == pd.to_datetime(expected["TIMESTAMP"], format="ISO8601") + pd.Timedelta("7h")
    ).all()


STATION = """\
"TOA5","x","CR1000","1","OS","CPU:a.CR1","2","Minute"\r
"TIMESTAMP","RECORD","Note","DNI_Avg"\r
"TS","RN","","W/m^2"\r
"","","Smp","Avg"\r
"2023-06-01 10:01:00",1,"a, b",800.5\r
"2023-06-01 10:02:00",2,"","NAN"\r
"2023-06-01 10:03:00",3,"",812.5\r
"""


@pytest.mark.parametrize(("cut", "records"), [(0, 3), (2, 3), (3, 2), (5, 2), (9, 2), (20, 2)])
def test_means_end_at_their_stamps_and_a_cut_line_is_left_out(tmp_path, cut, records):
    (tmp_path / "f").write_bytes(STATION[: len(STATION) - cut].encode())
    reading = read(tmp_path / "f", "toa5", timezone="UTC")
    assert reading.records["dni"].values == pytest.approx([800.5, np.nan, 812.5][:records], nan_ok=True)
    assert reading.records["time"].values[0] == np.datetime64("2023-06-01T10:00:30")
    assert len(reading.notices) == 3 - records


def test_sweeps_read_in_parts_are_the_same_and_keep_their_line_numbers(tmp_path, monkeypatch):
    path = shared("data/simulated/spi_sweeps.dat")
    whole = read(path, "spi", timezone="UTC").records
    np.testing.assert_allclose(whole["signal"], pd.read_csv(path, skiprows=[0, 2, 3]).iloc[:, 4:], rtol=1e-6)
    monkeypatch.setattr(spi, "_PART_BYTES", 50_000)
    assert read(path, "spi", timezone="UTC").records.equals(whole)

    lines = path.read_text().replace("Sig(", "Licor_Avg(").splitlines()
    lines[2000] = lines[2000].rpartition(",")[0] + ",oops"
    (tmp_path / "f").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 2: .*nearest is 'licor_avg'"):
        read(tmp_path / "f", "spi", timezone="UTC")
    with pytest.raises(InputError, match="line 2001: 'oops'"):
        read(tmp_path / "f", "spi", timezone="UTC", columns={"signal": "Licor"})
