"""Weather files and reanalyses as their publishers serve them, read without any key."""

import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

from helpers import PVLIB_DATA, read, run_catalog, shared, write_catalog
from sunshape_core import open_lake
from sunshape_core.catalog.sources import Station
from sunshape_core.errors import InputError
from sunshape_core.readers.detect import detect_format
from sunshape_core.records import intervals

LEAN = {"thresholds": [50], "collectors": ["dish-1000"]}


def detected(path, **options):
    return read(path, detect_format(path), file_name=path.name, **options)


def frame(reading):
    return pd.DataFrame(
        {name: reading.records[name].values for name in ("dni", "ghi", "dhi")}, reading.records["time"].values
    )


@pytest.mark.parametrize("form", ["csv", "json", "epw"])
def test_pvgis_against_pvlib_and_at_the_right_instant(form):
    path = shared(f"data/weather/pvgis_tmy.{form}")
    reading, theirs = detected(path), pvlib.iotools.read_pvgis_tmy(path)[0]
    ours = frame(reading)
    assert ours.values == pytest.approx(theirs[["dni", "ghi", "dhi"]].values) and reading.typical
    assert ours.index[ours["dni"] == 256.44] == pd.Timestamp("2006-06-02 11:10:34")
    assert reading.station.model_dump(exclude="name") == {"latitude": 45, "longitude": 8, "elevation": 250}


def test_pvgis_hourly_data_give_a_beam_only_on_the_ground(tmp_path):
    head = "Latitude (decimal degrees):\t45\nLongitude (decimal degrees):\t8\nElevation (m):\t250\nSlope: {} deg.\n"
    table = "time,Gb(i),Gd(i),Gr(i)\n20160601:1010,600,100,0\n20160601:1110,650,110,0\n\nGb(i): Beam (W/m2)\n"
    (tmp_path / "a.csv").write_text(head.format(0) + table)
    records = detected(tmp_path / "a.csv").records
    assert records["direct_horizontal"].values.tolist() == [600, 650] and records["ghi"].values.tolist() == [700, 760]
    (tmp_path / "a.csv").write_text(head.format(30) + table)
    with pytest.raises(InputError, match="fixed plane of slope 0"):
        detected(tmp_path / "a.csv")


def test_cams_against_pvlib():
    path = shared("data/weather/cams_1min.csv")
    reading, theirs = detected(path), pvlib.iotools.read_cams(path)[0]
    assert frame(reading).values == pytest.approx(theirs[["dni", "ghi", "dhi"]].values)
    assert (intervals(reading.records)[0] == theirs.index.tz_localize(None)).all()


def test_solaranywhere_against_pvlib():
    path = shared("data/weather/solaranywhere_sa.csv")
    reading, theirs = detected(path), pvlib.iotools.read_solaranywhere(path)[0]
    assert frame(reading).values == pytest.approx(theirs[["dni", "ghi", "dhi"]].values)
    assert (intervals(reading.records)[1] == theirs.index.tz_convert(None)).all()


def test_explorador_solar_has_the_horizontal_components_and_closes_at_its_times():
    reading = detected(shared("data/weather/explorador_solar_tmy.csv"))
    ours = frame(reading).query("dni > 500")
    assert ours.loc["2007-01-01 12:00"].tolist() == [869.54, 466.46, 66.70] and reading.typical
    zenith = pvlib.solarposition.get_solarposition(ours.index, -33.498, -70.608)["zenith"]
    assert (ours["ghi"] - ours["dhi"] - ours["dni"] * np.cos(np.radians(zenith))).abs().median() < 5


@pytest.mark.parametrize(
    ("name", "start", "longitude"),
    [("sam_without_minute.csv", "2019-06-01T07:00", -110), ("sam_short_header.csv", "2001-01-01T08:00", -114.588261)],
)
def test_the_system_advisor_models_csv(name, start, longitude):
    reading = detected(shared(f"data/faults/{name}"))
    assert (intervals(reading.records)[0] == pd.date_range(start, periods=24, freq="h")).all()
    assert reading.station.longitude == longitude


def test_qcrad():
    reading = detected(shared("data/faults/bon.qdat"))
    assert (intervals(reading.records)[1] == pd.date_range("1995-05-10", periods=5, freq="3min")).all()
    assert frame(reading).iloc[0].tolist() == [-0.1, 17.9, 18.0] and reading.station.name.startswith("Bondville")


def test_a_zipped_epw_and_a_tmy2_from_the_east():
    zipped = frame(detected(shared("data/weather/daggett_tmy3.zip")))
    assert zipped.sort_index().equals(frame(detected(shared("data/tmy3/723815TYA.CSV"))).sort_index())
    assert detect_format(PVLIB_DATA / "12839.tm2") == "tmy2"


def test_the_nsrdbs_sites():
    path = shared("data/gridded/nsrdb_nc/summit-weather.nc")
    with pytest.raises(InputError, match="11 sites; choose one with 'where', as {gid: 449211}"):
        detected(path)
    with xr.open_dataset(path) as file:
        assert frame(detected(path, where={"gid": "452064"}))["dni"].values == pytest.approx(
            file["dni"].sel(gid=452064).values
        )


def test_a_bulk_files_scale_and_nearest_site(tmp_path):
    import h5py

    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["meta"] = np.array([(30, -100), (35, -110)], [("latitude", "f4"), ("longitude", "f4")])
        file["time_index"] = np.array(["2020-06-01 18:00:00+00:00", "2020-06-01 18:30:00+00:00"], "S")
        for name, values, scale in (("dni", [1, 9000], 10), ("aod", [1, 1000], 10_000), ("alpha", [1, 100], 100)):
            file[name] = np.array([values] * 2, "i2")
            file[name].attrs["psm_scale_factor"] = scale
    reading = detected(tmp_path / "a.h5", place=Station(latitude=34, longitude=-109))
    assert reading.records["dni"].values.tolist() == [900, 900] and reading.station.latitude == 35
    assert reading.records["aod_500"].values == pytest.approx([0.11, 0.11])


def test_grib_is_named(tmp_path):
    (tmp_path / "a.nc").write_bytes(b"GRIB\0\0\0\1" + bytes(100))
    for attempt in (detect_format, lambda path: read(path, "netcdf")):
        with pytest.raises(InputError, match="it is GRIB.*grib_to_netcdf"):
            attempt(tmp_path / "a.nc")


def in_versions(file):
    """As older downloads that reach into the last months."""
    late = file["time"] > file["time"][len(file["time"]) // 2]
    return xr.concat([file.where(~late), file.where(late)], pd.Index([1, 5], name="expver")).drop_encoding()


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    folder, point = tmp_path_factory.mktemp("downloads"), shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc")
    with xr.open_dataset(point) as file:
        in_versions(file).to_netcdf(folder / "versions.nc")
        file.rename(time="valid_time").to_dataframe().reset_index().to_csv(folder / "table.csv", index=False)
    sources = {
        **{form: {"files": str(shared(f"data/weather/pvgis_tmy.{form}"))} for form in ("csv", "json", "epw")},
        "era5": {"files": str(point)},
        "as advised": {"files": str(point), "columns": {"dni": "fdir"}},
        "versions": {"files": "versions.nc"},
        "table": {"files": "table.csv"},
        "fluxes": {"files": str(shared("data/gridded/era5_flux/era5_testfile.nc"))},
        "cams": {"files": str(shared("data/gridded/cams_point/cams_2024.nc"))},
        "brazil": {"files": str(shared("data/gridded/nsrdb_h5/brazil_solar.h5"))},
    }
    run = run_catalog(write_catalog(folder, sources, **LEAN), folder / "lake")
    return run.draft.sources, open_lake(folder / "lake").climatology().sel(threshold=50).compute()


def test_each_runs_whole_as_modelled_irradiance(stations):
    entries, climatology = stations
    assert not any(entry.all_rejections() or entry.account().total()[0] > 0.001 for entry in entries.values())
    assert (climatology["months_covered"] == 12).all() and (climatology["csr_input_error"] > 0).all()
    corrected = {name for name, entry in entries.items() if "are corrected" in " ".join(entry.all_notices())}
    # That file is in local time, which the format does not allow.
    assert corrected == {"brazil"}


def test_the_forms_of_one_year_agree(stations):
    csr = stations[1]["csr"].to_series()
    assert (
        np.ptp(csr[["csv", "json", "epw"]]) < 0.0005 and np.ptp(csr[["era5", "as advised", "versions", "table"]]) < 1e-5
    )


def mapped(folder, files, **keys):
    folder.mkdir(exist_ok=True)
    run = run_catalog(
        write_catalog(folder, {"grid": {"files": str(files), **keys}}, grid=None, **LEAN), folder / "lake"
    )
    entry = run.draft.sources["grid"]
    return entry, None if entry.all_rejections() else open_lake(folder / "lake").grid()["csr"].squeeze().compute()


def test_one_cell_of_era5_as_a_station_is_as_on_a_grid(stations, tmp_path):
    csr = mapped(tmp_path, shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc"), format="gridded")[1]
    assert csr.item() == pytest.approx(stations[1]["csr"].sel(source="era5").item(), rel=1e-4)


@pytest.mark.slow
def test_a_new_era5_download_zipped_unpacked_or_in_the_older_layout(tmp_path):
    folder = shared("data/gridded/era5_new")
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        for path in folder.glob("*.nc"):
            archive.write(path, path.name)
    with xr.open_dataset(next(folder.glob("*accum.nc"))) as file:
        in_versions(file[["fdir", "ssrd"]].drop_vars("expver").rename(valid_time="time")).to_netcdf(tmp_path / "old.nc")
    entry, unpacked = mapped(tmp_path / "unpacked", folder / "*.nc")
    assert unpacked.notnull().all() and "is passed over" in " ".join(entry.all_notices())
    for name in ("era5.zip", "old.nc"):
        xr.testing.assert_allclose(mapped(tmp_path / name.replace(".", "-"), tmp_path / name)[1], unpacked)


def test_an_atlite_cutout_is_era5_under_other_names(tmp_path):
    path = shared("data/gridded/atlite/cutout.nc")
    with xr.open_dataset(path) as file:
        joules = {"fdir": 3600 * file["influx_direct"], "ssrd": 3600 * (file["influx_direct"] + file["influx_diffuse"])}
        xr.Dataset({name: one.assign_attrs(units="J m**-2") for name, one in joules.items()}).to_netcdf(
            tmp_path / "era5.nc"
        )
    xr.testing.assert_allclose(
        mapped(tmp_path / "atlite", path)[1], mapped(tmp_path, tmp_path / "era5.nc")[1], rtol=1e-4
    )


def test_a_grids_horizontal_beam_is_named_and_it_and_the_clock_can_be_set(tmp_path):
    with xr.open_dataset(shared("data/gridded/era5_new/data_stream-oper_stepType-accum.nc")) as file:
        file[["fdir", "ssrd"]].rename(fdir="dni").to_netcdf(tmp_path / "beam.nc")
        file.assign_coords(valid_time=file["valid_time"] + np.timedelta64(20, "m")).drop_encoding().to_netcdf(
            tmp_path / "late.nc"
        )
    right = mapped(tmp_path / "right", shared("data/gridded/era5_new/data_stream-oper_stepType-accum.nc"))[1]
    assert "set `beam: horizontal`" in mapped(tmp_path, tmp_path / "beam.nc")[0].all_rejections()[0]
    xr.testing.assert_allclose(mapped(tmp_path, tmp_path / "beam.nc", beam="horizontal")[1], right)
    xr.testing.assert_allclose(mapped(tmp_path / "late", tmp_path / "late.nc", clock_offset_minutes=20)[1], right)


@pytest.mark.parametrize("accumulated", ["record", "day"])
@pytest.mark.slow
def test_auto_corrects_a_grids_clock(tmp_path, accumulated):
    with xr.open_dataset(shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc")) as file:
        year = file[["fdir", "ssrd"]].load().drop_encoding()
    (time,) = set(year.dims) - {"latitude", "longitude"}
    year.to_netcdf(tmp_path / "right.nc")
    year = year.shift({time: 2}, fill_value=0)
    if accumulated == "day":
        day = (year[time] - np.timedelta64(1, "h")).dt.floor("D").rename("day")
        year = year.groupby(day).cumsum(keep_attrs=True).assign_coords({time: year[time]})
    year.drop_encoding().to_netcdf(tmp_path / "late.nc")
    keys = {"format": "gridded", "clock_offset_minutes": "auto"}
    entry, late = mapped(tmp_path / "late", tmp_path / "late.nc", accumulated=accumulated, **keys)
    assert "120 minutes late and are corrected" in " ".join(entry.all_notices())
    entry, right = mapped(tmp_path, tmp_path / "right.nc", **keys)
    assert late.item() == pytest.approx(right.item(), rel=0.002) and "corrected" not in " ".join(entry.all_notices())


def test_era5_at_every_third_hour_holds_single_hours(tmp_path):
    path = shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc")
    with xr.open_dataset(path) as file:
        (time,) = set(file.dims) - {"latitude", "longitude"}
        file.isel({time: slice(None, None, 3)}).to_netcdf(tmp_path / "a.nc")
    thinned = read(tmp_path / "a.nc", "netcdf")
    xr.testing.assert_equal(thinned.records, read(path, "netcdf").records.isel(time=slice(None, None, 3)))
    assert "3 hours apart" in thinned.notices[0]
