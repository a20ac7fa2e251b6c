import numpy as np
import pandas as pd
import pytest

from helpers import cf_faults, csv_source, made_up_days, run_catalog, shared, sunshape, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.catalog.builtin import builtin_csr_model
from sunshape_core.pipeline.first_catalog import first_catalog
from sunshape_core.publish.files.export import export


def write_aerosol(path, first_day, days, angstrom=0.2):
    time = pd.date_range(first_day, periods=8 * days, freq="3h", tz="UTC")
    pd.DataFrame({"aod_500": 0.1, "angstrom": angstrom}, time).rename_axis("time").to_csv(path)


@pytest.fixture
def folder(tmp_path):
    pd.concat(made_up_days(f"{year}-06-01", 3) for year in (2021, 2022)).to_csv(tmp_path / "dni.csv")
    write_aerosol(tmp_path / "air-2021.csv", "2021-06-01", 2)
    return tmp_path


def run(folder, air=None, **keys):
    sources = {"dni": csv_source("dni.csv", **{"aerosol": "air"} | keys), "air": {"files": "air-*.csv"} | (air or {})}
    return run_catalog(write_catalog(folder, sources), folder / "lake")


def test_gaps_fall_back_on_irradiance_and_each_record_says_so(folder):
    notices = run(folder).draft.sources["dni"].all_notices()
    lake = open_lake(folder / "lake")
    records = lake.retrievals("dni").drop_dims("bounds").to_dataframe().dropna(subset="csr")
    assert set(records["aerosol_input"][:"2021-06-02"]) == {3} and set(records["aerosol_input"]["2021-06-03":]) == {0}
    assert any("2021: the aerosol of air covers 67%" in text for text in notices)
    assert any("2022: the aerosol of air covers 0%" in text for text in notices)
    assert lake.climatology()["aerosol_known"].sel(source="dni", threshold=0) == pytest.approx(1 / 3, abs=0.01)

    run(folder, aerosol=None)
    alone = open_lake(folder / "lake").retrievals("dni")["csr"].to_series().dropna()
    assert (records["csr"] == alone).tolist() == (records["aerosol_input"] == 0).tolist()


def test_only_the_years_whose_aerosol_changed_are_computed_again(folder):
    run(folder)
    assert run(folder).computed.total() == 0
    write_aerosol(folder / "air-2022.csv", "2022-06-01", 3)
    assert run(folder).computed["retrievals"] == 1


def test_an_aerosol_source_is_stored_and_exported_but_gives_no_csr(folder):
    entry = run(folder, aerosol=None).draft.sources["air"]
    lake = open_lake(folder / "lake")
    assert "set `aerosol: air`" in entry.all_notices()[0] and list(lake.climatology()["source"]) == ["dni"]
    export(lake.observations("air"), folder / "air.nc")
    assert cf_faults(folder / "air.nc") == [] and lake.observations("air")["aod_500"].values.tolist() == [0.1] * 16
    with pytest.raises(SunshapeError, match="only informs"):
        lake.retrievals("air")
    assert "only informs" in sunshape("query", "--lake", folder / "lake", "--source", "air").stderr


def test_a_depth_and_its_exponent_may_come_in_a_file_each(folder):
    table = pd.read_csv(folder / "air-2021.csv", index_col="time")
    table[["aod_500"]].to_csv(folder / "air-2021.csv")
    table["angstrom"].rename("mean_M2T1NXAER_5_12_4_TOTANGSTR").to_csv(folder / "air-exponent.csv")
    assert not run(folder).draft.sources["air"].all_rejections()
    noon = open_lake(folder / "lake").retrievals("dni")["angstrom"].sel(time="2021-06-01T12")
    assert noon.values == pytest.approx(0.2)


def test_aerosol_that_the_beam_contradicts_gets_a_note(folder):
    pd.read_csv(folder / "air-2021.csv").assign(aod_500=3.0).to_csv(folder / "air-2021.csv", index=False)
    assert any("over twice or under half" in text for text in run(folder).draft.sources["dni"].all_notices())


def test_simulated_aerosol_makes_a_simulated_csr(folder):
    assert run(folder, {"simulated": True}).draft.sources["dni"].evidence == "simulated"


def test_a_distant_photometer_gets_a_note(folder):
    sources = run(folder, {"files": str(shared("data/aerosol/20200614_20200624_Saada.lev20"))}).draft.sources
    assert sources["air"].evidence == "measured" and any("km away" in text for text in sources["dni"].all_notices())


def test_a_stated_kind_comes_before_the_files_columns_and_a_source_before_both(folder):
    made_up_days("2021-06-01", 3).assign(aod_500=0.1, angstrom=1.8).to_csv(folder / "dni.csv")
    found = {}
    for aerosol in (None, "none", "dust", "air"):
        run(folder, aerosol=aerosol)
        records = open_lake(folder / "lake").retrievals("dni").sel(time=["2021-06-01T12", "2021-06-03T12"])
        found[aerosol] = records["aerosol_input"].values.tolist(), np.nan_to_num(records["angstrom"].values[0])
    assert found == {
        None: ([2, 2], pytest.approx(1.8)),
        "none": ([0, 0], 0),
        "dust": ([1, 1], 0.25),
        "air": ([3, 2], pytest.approx(0.2)),
    }


def test_a_table_whose_dni_only_the_catalog_knows_is_no_aerosol_table(folder):
    made_up_days("2021-06-01")[["dni"]].rename(columns={"dni": "sun"}).assign(aod_500=0.1).to_csv(folder / "dni.csv")
    entry = run(folder, format=None, columns={"dni": "sun"}).draft.sources["dni"]
    assert entry.settings["source"]["format"] == "csv" and entry.product("retrievals")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"aerosol": "dusty"}, "unknown aerosol 'dusty'.*dust"),
        ({"aerosol": "dni"}, "must have `format: aerosol`"),
        ({"method": "beam-only"}, "only the method aerosol-cloud uses this key"),
        ({"coefficients": "simple.yaml"}, "run `sunshape calibrate` again"),
        ({"format": "gridded", "timezone": None}, "does not stand for a grid"),
    ],
)
def test_a_wrong_link_is_refused(folder, keys, cause):
    (folder / "simple.yaml").write_text(builtin_csr_model().model_dump_json(exclude={"aerosol_cloud"}))
    with pytest.raises(SunshapeError, match=cause):
        run(folder, **keys)


def test_coefficients_of_the_simple_forms_keep_their_method(folder):
    (folder / "simple.yaml").write_text(builtin_csr_model().model_dump_json(exclude={"aerosol_cloud", "method"}))
    assert (
        run(folder, aerosol=None, coefficients="simple.yaml").draft.sources["dni"].settings["method"] == "diffuse-ratio"
    )


def test_init_drafts_it_without_asking_for_a_place(folder):
    text, unread = first_catalog(folder, [folder / "air-2021.csv"])
    assert "format: aerosol" in text and "`aerosol: air-2021`" in text and "TODO:" not in text and not unread
