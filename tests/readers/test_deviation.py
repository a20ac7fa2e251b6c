"""The standard deviation of DNI within a record, and the mark of single readings."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import sunshape_core as core
from helpers import made_up_days, read, shared
from sunshape_core.errors import InputError


@pytest.fixture
def minutes():
    return made_up_days("2021-06-01", 1, 1).assign(dni_std=np.arange(1440) % 50)


def read_table(tmp_path, table, **keys):
    table.to_csv(tmp_path / "a.csv")
    return read(tmp_path / "a.csv", "csv", timezone="UTC", **{"label": "end"} | keys)


@pytest.mark.parametrize(
    ("dni", "deviation", "keys"),
    [
        ("dni", "dni_std", {}),
        ("DNI_Avg", "DNI_Std", {}),
        ("Direct Normal [W/m^2]", "Direct Normal (std dev) [W/m^2]", {}),
        ("beam", "DNI std", {}),
        ("dni", "spread", {"columns": {"dni_std": "spread"}}),
    ],
)
def test_a_tables_column_is_found_by_its_name(tmp_path, minutes, dni, deviation, keys):
    named = minutes.assign(ghi_std=7).rename(columns={"dni": dni, "dni_std": deviation})
    records = read_table(tmp_path, named, **keys).records
    assert records["dni_std"].values.tolist() == minutes["dni_std"].tolist()
    assert records["dni"].values.tolist() == minutes["dni"].tolist()


def test_it_takes_the_unit_of_dni_and_can_be_left_out(tmp_path, minutes):
    records = read_table(tmp_path, minutes[["dni", "dni_std"]] / 1000, units={"dni": "kW/m2"}).records
    assert records["dni_std"].values == pytest.approx(minutes["dni_std"].values)
    assert "dni_std" not in read_table(tmp_path, minutes, columns={"dni_std": ""}).records


def test_without_a_unit_of_its_own_it_has_that_of_the_dni(tmp_path, minutes):
    kilowatts = minutes[["dni", "dni_std"]] / 1000
    records = read_table(tmp_path, kilowatts.rename(columns={"dni": "DNI (kW/m2)"})).records
    assert records["dni_std"].values == pytest.approx(minutes["dni_std"].values)
    file = kilowatts.tz_localize(None).rename_axis("time").to_xarray()
    file["dni"].attrs["units"] = "kW m-2"
    file.to_netcdf(tmp_path / "a.nc")
    records = read(tmp_path / "a.nc", "netcdf", label="end").records
    assert records["dni_std"].values == pytest.approx(minutes["dni_std"].values)


def test_text_in_it_spoils_no_dni_unless_the_column_was_asked_for(tmp_path, minutes):
    spoiled = minutes.assign(dni_std="high")
    reading = read_table(tmp_path, spoiled)
    assert "dni_std" not in reading.records and "is not used as the deviation of DNI" in str(reading.notices)
    with pytest.raises(InputError, match="not a number"):
        read_table(tmp_path, spoiled, columns={"dni_std": "dni_std"})


def test_netcdf_holds_it_too(tmp_path, minutes):
    xr.Dataset.from_dataframe(minutes).to_netcdf(tmp_path / "a.nc")
    assert read(tmp_path / "a.nc", "netcdf").records["dni_std"].values.tolist() == minutes["dni_std"].tolist()


def test_bsrns_is_what_pvlib_reads():
    path = shared("data/bsrn_dat/qiq0624.dat.gz")
    theirs = pvlib.iotools.read_bsrn(path)[0]["dni_std"].to_numpy()
    assert read(path, "bsrn").records["dni_std"].values == pytest.approx(theirs, nan_ok=True)


def test_pangaeas_and_arms_are_their_files():
    path = shared("data/bsrn_pangaea/DAA_radiation_2020-01.tab")
    above = path.read_text("utf-8").partition("*/\n")[0].count("\n") + 1
    theirs = pd.read_csv(path, sep="\t", skiprows=above)["DIR std dev [W/m**2]"].to_numpy()
    assert read(path, "pangaea").records["dni_std"].values == pytest.approx(theirs, nan_ok=True)
    path = shared("data/arm/sgpsirsE13.b1.20190101.000000.cdf")
    with xr.open_dataset(path) as file:
        assert read(path, "arm").records["dni_std"].values == pytest.approx(file["short_direct_normal_std"].values)


@pytest.mark.parametrize(("label", "given"), [("instant", "instant"), ("end", "middle")])
def test_read_says_whether_records_are_instants(tmp_path, minutes, label, given):
    minutes[::60].to_csv(tmp_path / "a.csv")
    data, about = core.read(tmp_path / "a.csv", timezone="UTC", label=label)
    assert about["label"] == given and list(data) == ["dni", "ghi", "dhi", "quality"]
