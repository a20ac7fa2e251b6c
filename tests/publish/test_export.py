import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers import STATION, cf_faults, csv_source, made_up_days, run_catalog, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.lake.store import Store
from sunshape_core.publish.export import export
from sunshape_core.publish.published import publish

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
    publish(Store(tmp_path / "lake"), run.draft)
    row = pd.read_csv(tmp_path / "lake/published/climatology.csv").iloc[0]
    assert (row["source"], row["station_name"]) == (r"'@$\frac$", '\'=HYPERLINK("x"), Évora')

    export(open_lake(tmp_path / "lake").grid(), tmp_path / "g.csv")
    cells = pd.read_csv(tmp_path / "g.csv", dtype={"month": str})
    assert set(cells["month"]) == {"all", "6"} and len(cells) == 5 * 6 * 2 * 2 * 2


def test_an_unknown_ending_is_refused(united_states, tmp_path):
    with pytest.raises(SunshapeError, match=r"\.nc or \.csv"):
        export(open_lake(united_states).climatology(), tmp_path / "out.xlsx")
