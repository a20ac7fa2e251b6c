import shutil

import pytest

from helpers import PVLIB_DATA, STATION, csv_source, made_up_days, run_catalog, write_catalog
from sunshape_core import SunshapeError, open_lake


@pytest.mark.slow
def test_simulated_sources_stay_out_of_a_map_with_real_ones(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "clear.csv")
    made_up_days("2021-06-01", haze=0.4).to_csv(tmp_path / "hazy.csv")
    simulated = {"made-up": csv_source("hazy.csv", simulated=True)}
    run_catalog(write_catalog(tmp_path, simulated), tmp_path / "lake")
    assert open_lake(tmp_path / "lake").grid().attrs["evidence"] == "simulated"

    run_catalog(write_catalog(tmp_path, {**simulated, "real": csv_source("clear.csv")}), tmp_path / "lake")
    lake = open_lake(tmp_path / "lake")
    assert lake.grid().attrs["evidence"] == "modelled"
    assert lake.grid()["csr"].sel(threshold=0).values == pytest.approx(
        float(lake.climatology()["csr"].sel(source="real", threshold=0)), rel=1e-5
    )
    assert lake.retrievals("made-up").attrs["evidence"] == "simulated"


def test_a_file_from_another_place_is_set_aside(tmp_path):
    for copy, name in (("1.csv", "723170TYA.CSV"), ("2.csv", "703165TY.csv"), ("3.csv", "723170TYA.CSV")):
        shutil.copy(PVLIB_DATA / name, tmp_path / copy)
    run = run_catalog(write_catalog(tmp_path, {"s": {"format": "tmy3", "files": "*.csv"}}), tmp_path / "lake")
    assert [(r.name, r.cause[:24]) for r in run.draft.sources["s"].rejected] == [("2.csv", "it is from another place")]
    observations = open_lake(tmp_path / "lake").observations("s")
    assert observations.sizes["time"] == 8760 and observations["lat"] == 36.1
    assert "typical year" in observations.attrs["comment"]


def test_flagged_values_are_kept_and_left_out_of_averages(tmp_path):
    days = made_up_days("2021-06-01")
    days.drop("2021-06-01 12:00").to_csv(tmp_path / "gap.csv")
    days.loc["2021-06-01 12:00", "dni"] = 5000
    days.to_csv(tmp_path / "spike.csv")
    run_catalog(write_catalog(tmp_path, {name: csv_source(f"{name}.csv") for name in ("gap", "spike")}), tmp_path / "l")
    lake = open_lake(tmp_path / "l")
    spike = lake.observations("spike").sel(time="2021-06-01 12:00")
    assert spike["dni"] == 5000 and spike["quality"] != 0
    gap, spike = lake.climatology()["csr"].values
    assert gap == pytest.approx(spike)


def test_a_source_of_nights_has_no_csr_and_says_so(tmp_path):
    made_up_days("2021-06-01").iloc[:5].to_csv(tmp_path / "night.csv")
    run = run_catalog(write_catalog(tmp_path, {"n": csv_source("night.csv")}), tmp_path / "lake")
    assert "no record in the period gives a CSR" in next(iter(run.draft.sources.values())).all_notices()[0]
    with pytest.raises(SunshapeError, match="no source gave a CSR"):
        open_lake(tmp_path / "lake").grid()


def test_a_name_never_acts_as_a_path(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    catalog = write_catalog(tmp_path, {"../../../out": csv_source("a.csv")}, stations={"here": STATION})
    run_catalog(catalog, tmp_path / "lake")
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", "catalog.yaml", "lake"}
    assert open_lake(tmp_path / "lake").retrievals("../../../out").sizes["time"] == 96
