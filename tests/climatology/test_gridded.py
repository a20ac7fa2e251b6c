import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr
import yaml

from helpers import STATION, cf_faults, csv_source, made_up_days, run_catalog, shared, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.lake.upkeep import verify
from sunshape_core.pipeline.commit import publish_latest
from sunshape_core.pipeline.products import tile_sums

RESULTS = ("csr", "csr_monthly", "csr_hours", "intercept_factor", "intercept_factor_monthly", "circumsolar_loss")
WATTS = {"units": "W m-2"}


def grid_of(folder, sources, **more):
    run = run_catalog(
        write_catalog(folder, sources, **{"grid": None, "collectors": ["eurotrough"], **more}), folder / "lake"
    )
    assert [text for entry in run.draft.sources.values() for text in entry.all_rejections()] == []
    return open_lake(folder / "lake").grid().compute()


@pytest.mark.slow
def test_a_cube_of_the_surfrad_series_gives_the_stations_own_results(united_states, tmp_path, monkeypatch):
    catalog = yaml.safe_load(shared("data/united-states.yaml").read_text())
    places = {name: catalog["stations"][name] for name in catalog["sources"] if not name.startswith("lbl")}
    # The few records without a diffuse irradiance depend on the height, which a cube takes from a terrain map.
    heights = {place["latitude"]: place["elevation"] for place in places.values()}
    monkeypatch.setattr(tile_sums, "elevation_m", lambda lat, lon: np.vectorize(heights.get)(lat))
    cells = []
    for name, place in places.items():
        table = pd.read_csv(shared(f"data/surfrad_15min/{name}.csv"), index_col=0, parse_dates=True)
        series = table.set_axis(["ghi", "dni"], axis=1).rename_axis("time").to_xarray()
        cells.append(series.expand_dims(lat=[place["latitude"]], lon=[place["longitude"] % 360]))
    xr.merge(cells, join="outer", compat="no_conflicts").sortby("lat", ascending=False).to_netcdf(tmp_path / "cube.nc")

    grid = grid_of(
        tmp_path,
        {"cube": {"files": "cube.nc", "label": "end", "irradiance": "measured"}},
        collectors=None,
        thresholds=None,
    )
    stations = open_lake(united_states).climatology().compute()
    assert grid["csr"].count() == 7 * 5 and not (tmp_path / "lake/raw").exists()
    for name, place in places.items():
        cell = grid.sel(lat=place["latitude"], lon=place["longitude"], method="nearest")
        for result in RESULTS:
            # The grid is in single precision, and a loss is one less a ratio.
            np.testing.assert_allclose(cell[result], stations[result].sel(source=name), rtol=1e-5, atol=3e-7)


def sky(lat, lon, haze=0.1, days=2):
    """Hourly means, stamped at their ends, that are the same all over a grid but for the sun's height."""
    time = pd.date_range("2021-06-30 01:00", periods=24 * days, freq="h")
    middle = np.repeat(time - pd.Timedelta("30min"), len(lat) * len(lon))
    places = (np.tile(axis.ravel(), len(time)) for axis in np.meshgrid(lat, lon, indexing="ij"))
    zenith = pvlib.spa.solar_position_numpy(
        middle.as_unit("s").astype(int).to_numpy(), *places, 0, 1013, 12, 67, 0.57, 1
    )[1]
    height = np.cos(np.radians(zenith)).clip(0).reshape(len(time), len(lat), len(lon))
    dni = np.where(height > 0, 1000 * np.exp(-(0.1 + haze) / np.maximum(height, 0.01)), 0)
    parts = {"dni": dni, "ghi": dni * height + 1000 * haze * np.sqrt(height), "fdir": dni * height}
    variables = {name: (("time", "lat", "lon"), values, WATTS) for name, values in parts.items()}
    return xr.Dataset(variables, {"time": time, "lat": lat, "lon": lon})


LAT, LON = np.arange(35.0, 39), np.arange(-4.0, 3)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cube")
    sky(LAT, LON)[["dni", "ghi"]].to_netcdf(folder / "cube.nc")
    return grid_of(folder, {"cube": {"files": "cube.nc", "label": "end"}})


def as_reanalysis(cube):
    joules = (cube[["fdir", "ghi"]] * 3600).rename(ghi="ssrd", time="valid_time", lat="latitude", lon="longitude")
    for variable in joules.values():
        variable.attrs = {"units": "J m**-2"}
    return joules.assign_coords(longitude=joules["longitude"] % 360).sortby("longitude").sortby("latitude", False)


def since_midnight(joules):
    return (
        joules.groupby((joules["valid_time"] - np.timedelta64(1, "m")).dt.date)
        .map(lambda day: day.cumsum("valid_time", keep_attrs=True))
        .assign_coords(valid_time=joules["valid_time"])
    )


@pytest.mark.filterwarnings("ignore:Consolidated")
@pytest.mark.parametrize("form", ["zarr", "a file for each variable and day", "since midnight"])
def test_a_reanalysis_gives_the_same(plain, tmp_path, form):
    joules, keys = as_reanalysis(sky(LAT, LON)), {"files": "era*"}
    if form == "zarr":
        joules.transpose("longitude", "valid_time", "latitude").to_zarr(tmp_path / "era.zarr")
    else:
        joules, keys = (
            (since_midnight(joules), keys | {"accumulated": "day"}) if form == "since midnight" else (joules, keys)
        )
        for name in joules:
            for part, steps in enumerate((slice(30), slice(30, None))):
                joules[[name]].isel(valid_time=steps).to_netcdf(tmp_path / f"era-{name}-{part}.nc")
    grid = grid_of(tmp_path, {"era": keys})
    assert grid["lon"].values.tolist() == LON.tolist()
    for name in RESULTS:
        np.testing.assert_allclose(grid[name], plain[name], rtol=5e-4)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda cube: since_midnight(as_reanalysis(cube)), "daylight at night"),
        (lambda cube: cube.assign_coords(lon=cube["lon"] + 90), "daylight at night"),
        (lambda cube: cube.assign_coords(time=cube["time"] + np.timedelta64(1, "h")), "daylight at night"),
        (lambda cube: cube * 60, "check 'units'"),
        (lambda cube: cube[["ghi"]], "no file of the source has a direct"),
        (lambda cube: cube.isel(time=slice(None, None, 3)), "3 hours apart"),
        (lambda cube: cube.expand_dims(member=2), "not on time, latitude and longitude"),
    ],
)
def test_a_cube_that_would_be_misread_is_rejected(tmp_path, spoil, cause):
    spoil(sky(LAT, LON)).to_netcdf(tmp_path / "cube.nc")
    run = run_catalog(write_catalog(tmp_path, {"c": {"format": "gridded", "files": "cube.nc"}}), tmp_path / "lake")
    (rejection,) = run.draft.sources["c"].all_rejections()
    assert cause in rejection and run.draft.grid is None


@pytest.mark.slow
def test_tiles_join_up_across_the_date_line_and_are_published(tmp_path):
    lat, lon = np.arange(0.0, 35), np.arange(145.0, 215)
    sky(lat, (lon + 180) % 360 - 180)[["dni", "ghi"]].sortby("lon").to_netcdf(tmp_path / "cube.nc")
    sources = {"cube": {"files": "cube.nc", "label": "end"}}
    whole = grid_of(tmp_path, sources)
    assert whole["lon"].values.tolist() == lon.tolist()
    sky(lat[30:], lon[60:])[["dni", "ghi"]].to_netcdf(tmp_path / "corner.nc")
    corner = grid_of(tmp_path, {"cube": {"files": "corner.nc", "label": "end"}})
    np.testing.assert_allclose(whole["csr"][:, 30:, 60:], corner["csr"], rtol=1e-6)

    run = run_catalog(write_catalog(tmp_path, sources, grid=None, collectors=["eurotrough"]), tmp_path / "lake")
    assert run.computed.total() == 0
    publish_latest(run)
    assert cf_faults(tmp_path / "lake/published/grid.nc") == []
    with pytest.raises(SunshapeError, match="is gridded"):
        open_lake(tmp_path / "lake").retrievals("cube")


@pytest.mark.slow
def test_a_station_corrects_the_bias_and_fills_in_beyond_the_cube(tmp_path):
    sky(LAT, LON, days=62)[["dni", "ghi"]].to_netcdf(tmp_path / "cube.nc")
    made_up_days("2021-06-30", 62, haze=0.16).to_csv(tmp_path / "a.csv")
    # These skies differ in haze alone, which that method shows most.
    sources = {"cube": {"files": "cube.nc", "label": "end", "method": "diffuse-ratio"}}
    plain = grid_of(tmp_path, sources)
    box = {"south": 35, "north": 40, "west": -4, "east": 2, "step": 1}
    grid = grid_of(tmp_path, sources | {"a": csv_source("a.csv", method="diffuse-ratio")}, grid=box)
    station = open_lake(tmp_path / "lake").climatology().sel(source="a", threshold=0).compute()
    near = {"lat": round(STATION["latitude"]), "lon": round(STATION["longitude"]), "threshold": 0}
    for name in ("csr", "intercept_factor"):
        assert abs(grid[name].sel(near) - station[name]) < 0.2 * abs(plain[name].sel(near) - station[name])
    gain = (grid["csr"] / plain["csr"]).sel(threshold=0)
    assert 1 < gain.sel(lat=35, lon=2) < gain.sel(lat=37, lon=-2)
    assert grid["gridded_source"].sel(lon=0).values.tolist() == [1, 1, 1, 1, 0, 0]
    assert grid["csr"].sel(lat=40, lon=0, threshold=0) == pytest.approx(station["csr"].item(), rel=1e-5)


@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_cut_off_classic_file_is_rejected(tmp_path, unlimited):
    sky(LAT, LON).to_netcdf(tmp_path / "cube.nc", format="NETCDF3_64BIT", engine="netcdf4", unlimited_dims=unlimited)
    catalog = write_catalog(tmp_path, {"c": {"format": "gridded", "files": "cube.nc", "label": "end"}})
    assert run_catalog(catalog, tmp_path / "whole").draft.grid
    (tmp_path / "cube.nc").write_bytes((tmp_path / "cube.nc").read_bytes()[:-40])
    assert "cut off" in run_catalog(catalog, tmp_path / "lake").draft.sources["c"].all_rejections()[0]


@pytest.mark.parametrize(
    ("added", "first_goes", "cause"),
    [
        (lambda cube: cube.assign_coords(time=cube["time"] + np.timedelta64(30, "m")), False, "records overlap"),
        (lambda cube: cube.assign_coords(time=cube["time"] + np.timedelta64(2, "D")), True, "a.nc: it is gone"),
        (lambda cube: cube.isel(lat=slice(2)), False, "0.nc: its grid is not"),
    ],
)
def test_a_file_that_does_not_fit_leaves_the_results_as_they_were(tmp_path, added, first_goes, cause):
    sky(LAT, LON).to_netcdf(tmp_path / "a.nc")
    catalog = write_catalog(tmp_path, {"c": {"files": "*.nc", "label": "end"}})
    before = run_catalog(catalog, tmp_path / "lake").draft
    added(sky(LAT, LON)).to_netcdf(tmp_path / "0.nc")
    if first_goes:
        (tmp_path / "a.nc").unlink()
    for _ in range(2):
        run = run_catalog(catalog, tmp_path / "lake")
        (rejection,) = run.draft.sources["c"].all_rejections()
        assert cause in rejection and run.draft.grid == before.grid and run.draft.number == 2
    assert verify(run.store).current == []


def test_collectors_keep_their_values_when_reordered_after_a_file_is_gone(tmp_path):
    cube, sources = sky(LAT, LON)[["dni", "ghi"]], {"c": {"files": "*.nc", "label": "end"}}
    cube.to_netcdf(tmp_path / "2021.nc")
    cube.assign_coords(time=cube["time"] + np.timedelta64(365, "D")).to_netcdf(tmp_path / "2022.nc")
    before = grid_of(tmp_path, sources, collectors=["eurotrough", "dish-1000"])
    (tmp_path / "2021.nc").unlink()
    after = grid_of(tmp_path, sources, collectors=["dish-1000", "eurotrough"])
    assert after["collector"].values.tolist() == ["dish-1000", "eurotrough"]
    xr.testing.assert_allclose(after["intercept_factor"].sel(collector=before["collector"]), before["intercept_factor"])


def test_a_first_stamp_at_new_year_adds_no_year_to_the_span(tmp_path):
    cube = sky(LAT, LON, days=6)[["dni", "ghi"]]
    dark = xr.zeros_like(cube.isel(time=[0, 1])).assign_coords(time=pd.date_range("2021-01-01", periods=2, freq="h"))
    xr.concat([dark, cube], "time").to_netcdf(tmp_path / "cube.nc")
    grid = grid_of(tmp_path, {"c": {"files": "cube.nc", "label": "end"}})
    assert grid.attrs["first_year"] == 2021 and grid.attrs["time_coverage_start"].startswith("2021-01-01")


def test_hourly_stamps_of_unknown_meaning_get_a_note(tmp_path):
    sky(LAT, LON).to_netcdf(tmp_path / "watts.nc")
    as_reanalysis(sky(LAT, LON)).to_netcdf(tmp_path / "joules.nc")
    sources = {"watts": {"files": "watts.nc"}, "joules": {"files": "joules.nc"}}
    state = run_catalog(
        write_catalog(tmp_path, sources | {"said": {"files": "watts.nc", "label": "end"}}), tmp_path / "lake"
    ).draft
    assert [name for name, entry in state.sources.items() if "as instants" in str(entry.all_notices())] == ["watts"]


def test_a_code_among_energies_is_a_gap_and_not_a_cloud(tmp_path):
    joules = as_reanalysis(sky(LAT, LON))
    grids = []
    for gap in (np.nan, -9999):
        joules.where(joules["valid_time"].dt.hour != 12, gap).to_netcdf(tmp_path / f"{gap}.nc")
        grids.append(grid_of(tmp_path, {"era": {"files": f"{gap}.nc"}}))
    xr.testing.assert_equal(grids[0]["csr_uncertainty"], grids[1]["csr_uncertainty"])
    xr.testing.assert_equal(grids[0]["csr"], grids[1]["csr"])
