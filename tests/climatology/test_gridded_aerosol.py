"""A grid with gridded aerosol, against one of its cells given as a station with that aerosol as a table."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from zarr_stores import DIRECT, GLOBAL, as_dataset, serving

from helpers import run_catalog, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.physics.terrain import elevation_m

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated")

LAT, LON = np.array([30.0, 30.25, 30.5]), np.array([-1.0, -0.75, 0.5])
CELL = {"latitude": 30.5, "longitude": -0.75}
CUBE = as_dataset(pd.date_range("2021-06-29 01:00", periods=72, freq="h"), LAT, LON)


def depth_and_exponent(time, lat, lon):
    """They differ between any two cells and times, and are blank for half a day."""
    hours, north, east = np.meshgrid(np.asarray((time - time[0]) / pd.Timedelta("1h")), lat, lon % 360, indexing="ij")
    depth = 0.16 + 0.04 * np.sin(hours / 5 + 4 * north + 3 * east)
    return np.where((hours > 31) & (hours < 44), np.nan, depth), 0.5 + 0.4 * np.cos(hours / 7 + 2 * north + 5 * east)


def eac4():
    axes = {
        "valid_time": pd.date_range("2021-06-29", periods=25, freq="3h"),
        "latitude": np.arange(33, 27, -0.75),
        "longitude": np.arange(0, 360, 0.75),
    }
    depth, exponent = depth_and_exponent(*axes.values())
    depths = {f"aod{nm}": depth * (nm / 550) ** -exponent for nm in (469, 550, 670, 865, 1240)}
    return xr.Dataset({name: (tuple(axes), one) for name, one in (depths | {"duaod550": depth / 2}).items()}, axes)


def merra2():
    axes = {
        "time": pd.date_range("2021-06-29 00:30", periods=72, freq="h"),
        "lat": np.arange(28, 33, 0.5),
        "lon": np.arange(-5, 5, 0.625),
    }
    depth, exponent = depth_and_exponent(*axes.values())
    values = {"TOTEXTTAU": depth, "TOTANGSTR": exponent, "DUEXTTAU": depth / 2, "TOTSCATAU": depth * 0.9}
    return xr.Dataset({name: (tuple(axes), one) for name, one in values.items()}, axes)


def run(folder, aerosol, era5="era5.nc", **more):
    CUBE.to_netcdf(folder / "era5.nc")
    sources = {"era5": {"files": era5, "aerosol": "air"}, "air": aerosol}
    return run_catalog(write_catalog(folder, sources, grid=None, collectors=["eurotrough"], **more), folder / "lake")


def as_station(folder, table):
    folder.mkdir()
    cell = CUBE.sel(CELL).to_dataframe()[[GLOBAL, DIRECT]] / 3600
    cell.set_axis(["ghi", "bhi"], axis=1).to_csv(folder / "cell.csv")
    table.rename_axis("time").to_csv(folder / "air.csv")
    place = CELL | {"elevation": elevation_m(*(np.array([one]) for one in CELL.values())).item()}
    keys = {"station": "here", "timezone": "UTC", "label": "end", "irradiance": "modelled", "clock_offset_minutes": 0}
    sources = {
        "cell": {"format": "csv", "files": "cell.csv", "columns": {"direct_horizontal": "bhi"}, "aerosol": "air"}
        | keys,
        "air": {"format": "aerosol", "files": "air.csv", "timezone": "UTC"},
    }
    run_catalog(write_catalog(folder, sources, stations={"here": place}, collectors=["eurotrough"]), folder / "lake")
    return open_lake(folder / "lake").climatology().sel(source="cell").compute()


def assert_as_the_station(folder, table):
    station = as_station(folder / "station", table)
    cell = open_lake(folder / "lake").grid().sel(lat=CELL["latitude"], lon=CELL["longitude"]).compute()
    for name in ("csr", "csr_monthly", "cloud_share", "intercept_factor"):
        np.testing.assert_allclose(cell[name], station[name], rtol=2e-5)
    return float(cell["csr"][0])


def test_merra2s_daily_files_give_what_the_cell_gives_as_a_station(tmp_path):
    for day, part in merra2().groupby("time.day"):
        part.to_netcdf(tmp_path / f"MERRA2.{day}.nc4", encoding={name: {"_FillValue": 1e15} for name in part})
    state = run(tmp_path, {"files": "MERRA2*"}).draft
    assert state.all_rejections() == [] and "the aerosol of air is missing" in str(state.all_notices())
    table = merra2().sel(lat=30.5, lon=-0.625).to_dataframe()[["TOTEXTTAU", "TOTANGSTR"]]
    dusty = assert_as_the_station(tmp_path, table)

    for day, part in merra2().groupby("time.day"):
        part.assign(TOTANGSTR=part["TOTANGSTR"] + 1).to_netcdf(tmp_path / f"MERRA2.{day}.nc4")
    run(tmp_path, {"format": "aerosol", "files": "MERRA2*"})
    hazy = open_lake(tmp_path / "lake").grid()["csr"].sel(lat=30.5, lon=-0.75, threshold=0)
    assert hazy < 0.9 * dusty


def test_eac4_at_an_address_gives_what_the_cell_gives_as_a_station(tmp_path):
    eac4().to_zarr(tmp_path / "www/eac4.zarr")
    CUBE.to_zarr(tmp_path / "www/era5.zarr")
    with serving(tmp_path / "www") as served:
        aerosol, era5 = (f"http://{served.address}/{name}.zarr" for name in ("eac4", "era5"))
        assert run(tmp_path, {"files": aerosol}, era5).draft.all_rejections() == []
        assert served.chunks()
        assert run(tmp_path, {"files": aerosol}, era5).computed.total() == 0 and not served.chunks()
    table = eac4().sel(latitude=30.75, longitude=359.25).to_dataframe().filter(regex="^aod")
    assert_as_the_station(tmp_path, table)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda air: air[["TOTEXTTAU"]], "needs depths at two wavelengths"),
        (lambda air: air * 1000, "an aerosol depth lies from 0 to 10"),
        (
            lambda air: air.isel(time=[0, 1]).assign_coords(time=pd.to_datetime(["2021-06", "2021-07"])),
            "a month or more",
        ),
    ],
)
def test_aerosol_that_would_be_misread_is_rejected(tmp_path, spoil, cause):
    spoil(merra2()).to_netcdf(tmp_path / "air.nc")
    (rejection,) = run(tmp_path, {"format": "gridded-aerosol", "files": "air.nc"}).draft.all_rejections()
    assert cause in rejection


def test_one_places_aerosol_is_refused_for_a_grid(tmp_path):
    merra2().isel(lat=0, lon=0).to_netcdf(tmp_path / "air.nc")
    with pytest.raises(SunshapeError, match="does not stand for a grid"):
        run(tmp_path, {"format": "aerosol", "files": "air.nc"})
