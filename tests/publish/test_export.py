import hashlib
import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import STATION, cf_faults, csv_source, made_up_days, run_catalog, shared, sunshape, tool, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.pipeline.commit import publish_latest
from sunshape_core.publish.files.export import export
from sunshape_core.publish.products.subset import between, of_summary

pytestmark = pytest.mark.slow

SERIES = [
    (product, source) for product in ("observations", "retrievals", "intercepts") for source in ("dra", "lbl-atlanta")
]


@pytest.mark.parametrize("product", [*SERIES, ("climatology",), ("grid",)], ids="-".join)
def test_netcdf_holds_what_the_lake_gives_and_follows_cf(united_states, tmp_path, product):
    dataset = getattr(open_lake(united_states), product[0])(*product[1:])
    export(dataset, tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc", decode_timedelta=False) as written:
        for name in dataset.variables.keys() - {"source", "collector"}:
            np.testing.assert_array_equal(written[name], dataset[name])
        assert written.attrs["evidence"]
    assert cf_faults(tmp_path / "out.nc") == []
    # CF has no standard names for most of these quantities.
    assert set(cf_faults(tmp_path / "out.nc", "acdd:1.3", least_weight=3)) <= {"standard_name"}


def test_provenance_names_each_file_and_setting(united_states):
    provenance = json.loads(open_lake(united_states).grid().attrs["provenance"])
    checksum = hashlib.sha256(shared("data/surfrad_15min/bon.csv").read_bytes()).hexdigest()
    assert provenance["sources"]["bon"]["files"] == {"surfrad_15min/bon.csv": checksum}
    assert provenance["settings"]["collectors"]["dish-1000"]["concentration"] == 1000
    assert provenance["libraries"]["xarray"] == xr.__version__


def test_a_grid_for_one_collector_in_cdo_and_gdal(united_states, tmp_path):
    path, options = tmp_path / "g.nc", ["--collector", "eurotrough", "--box", "-120,30,-100,45"]
    assert sunshape("export", "grid", "--lake", united_states, "-o", path, *options).returncode == 0
    assert cf_faults(path) == []
    cell = open_lake(united_states).grid().sel(lat=36.5, lon=-116, collector="eurotrough", threshold=150)
    july = cell["intercept_factor_monthly"].sel(month=7).values

    about = tool("cdo", "sinfon", path)
    assert "lonlat" in about and "points=4941 (81x61)" in about and "levels=5" in about and "12 steps" in about
    chosen = "-remapnn,lon=-116_lat=36.5", "-selmon,7", "-sellevel,150", "-selname,intercept_factor_monthly"
    assert float(tool("cdo", "-s", "outputf,%.7f", *chosen, path)) == pytest.approx(july)

    raster = f"NETCDF:{path}:intercept_factor_monthly"
    about = json.loads(tool("gdalinfo", "-json", raster))
    assert about["geoTransform"] == [-120.125, 0.25, 0, 45.125, 0, -0.25] and len(about["bands"]) == 60
    value = tool("gdallocationinfo", "-valonly", "-geoloc", "-b", 6 * 5 + 3, raster, -116, 36.5)
    assert float(value) == pytest.approx(july)


def test_subsets(united_states, tmp_path):
    lake = open_lake(united_states)
    week = between(lake.retrievals("dra"), datetime(2023, 7, 1), datetime(2023, 7, 8))
    assert week.sizes["time"] == 7 * 96 and week.attrs["time_coverage_start"] == "2023-07-01T00:07:30Z"
    west = of_summary(lake.climatology(), "240,30,245,40", ["dish-1000"], [300, 50], [7])
    assert set(west["source"].values) == {"dra", "lbl-barstow", "lbl-china_lake"}
    assert west["intercept_factor_monthly"].shape == (3, 1, 2, 1)
    export(west, tmp_path / "west.nc")
    export(west, tmp_path / "west.csv")
    assert cf_faults(tmp_path / "west.nc") == [] and len(pd.read_csv(tmp_path / "west.csv")) == 3 * 2 * 2
    for arguments, cause in (
        (("0,0,1,1", [], [], []), "no cell"),
        (("1,2,3", [], [], []), "WEST,SOUTH,EAST,NORTH"),
        ((None, ["dish"], [], []), "the nearest is 'dish-1000'"),
        ((None, [], [60], []), "thresholds are 0, 50"),
    ):
        with pytest.raises(SunshapeError, match=cause):
            of_summary(lake.grid(), *arguments)


def test_csv_of_records_and_of_the_climatology(united_states, tmp_path):
    lake = open_lake(united_states)
    export(lake.retrievals("dra"), tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv", parse_dates=["time"])
    assert (table["time"].dt.tz_localize(None) == lake.retrievals("dra")["time"].values).all()
    np.testing.assert_array_equal(table["csr"].astype(np.float32), lake.retrievals("dra")["csr"])
    assert set(table["evidence"]) == {"modelled"}

    export(lake.climatology(), tmp_path / "c.csv")
    table = pd.read_csv(tmp_path / "c.csv", index_col=["source", "collector", "threshold", "month"]).sort_index()
    expected = lake.climatology().sel(source="psu", collector="eurotrough", threshold=50).compute()
    assert len(table) == 13 * 2 * 5 * 13
    assert table.loc[("psu", "eurotrough", 50, "all"), "csr"] == pytest.approx(expected["csr"])
    assert table.loc[("psu", "eurotrough", 50, "7"), "intercept_factor"] == pytest.approx(
        expected["intercept_factor_monthly"].sel(month=7)
    )


def test_names_stay_text_in_a_spreadsheet_and_on_the_map(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    stations = {"here": {**STATION, "name": '=HYPERLINK("x"), Évora'}}
    run = run_catalog(write_catalog(tmp_path, {r"@$\frac$": csv_source("a.csv")}, stations=stations), tmp_path / "lake")
    publish_latest(run)
    row = pd.read_csv(tmp_path / "lake/published/climatology.csv").iloc[0]
    assert (row["source"], row["station_name"]) == (r"'@$\frac$", '\'=HYPERLINK("x"), Évora')

    export(open_lake(tmp_path / "lake").grid(), tmp_path / "g.csv")
    cells = pd.read_csv(tmp_path / "g.csv", dtype={"month": str})
    assert set(cells["month"]) == {"all", "6"} and len(cells) == 5 * 6 * 2 * 2 * 2


def test_an_unknown_ending_is_refused(united_states, tmp_path):
    with pytest.raises(SunshapeError, match=r"\.nc or \.csv"):
        export(open_lake(united_states).climatology(), tmp_path / "out.xlsx")
