import json
import subprocess
import sys

import pytest

from helpers import run_catalog, sunshape, write_catalog
from sunshape_core import open_lake


def query(lake, *arguments):
    result = sunshape("query", "--lake", lake, "--json", *arguments)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


def test_a_source_and_a_point_give_the_products_values(united_states):
    lake, options = open_lake(united_states), ("--collector", "dish-1000", "--threshold", 150, "--month", 7)
    for place, product in (
        (("--source", "psu"), lake.climatology().sel(source="psu")),
        (("--lat", 36.55, "--lon", 244.1), lake.grid().sel(lat=36.5, lon=-116)),
    ):
        answer = query(united_states, *place, *options)
        expected = product.sel(collector="dish-1000", threshold=150, month=7)
        for name in ("csr{}", "csr{}_uncertainty", "intercept_factor{}", "circumsolar_loss{}"):
            assert answer[name.format("")] == expected[name.format("_monthly")].values
        assert not answer["linear_model"] and "modelled" in answer["evidence"]
    assert answer["stations"][0]["source"] == "dra"


def test_what_the_run_did_not_compute_comes_from_the_linear_model(united_states, tmp_path):
    (tmp_path / "c.yaml").write_text(
        "collectors: {mine: {type: dish, concentration: 1000, rim_angle_deg: 40, optical_error_mrad: 7}}"
    )
    mine = ("--collector", "mine", "--catalog", tmp_path / "c.yaml")
    # Bendt & Rabl's worked example.
    answer = query(united_states, "--source", "lbl-argonne", "--month", 8, "--threshold", 50, *mine)
    assert answer["intercept_factor"] == pytest.approx(0.931, abs=1e-3) and answer["linear_model"]

    between = query(united_states, "--source", "dra", "--threshold", 100)
    computed = open_lake(united_states).climatology().sel(source="dra", collector="eurotrough", threshold=[50, 150])
    assert between["csr"] == pytest.approx(computed["csr"].mean().values)
    assert between["intercept_factor"] == pytest.approx(computed["intercept_factor"].mean().values, abs=0.002)
    assert "linear model" in sunshape("query", "--lake", united_states, "--source", "dra", "--threshold", 100).stdout


def test_a_points_evidence_is_that_of_the_stations_within_reach(united_states):
    assert query(united_states, "--lat", 48, "--lon", -105)["evidence"] == "modelled"
    assert query(united_states, "--lat", 36, "--lon", -116)["evidence"] == "modelled, published"


@pytest.mark.parametrize(("lat", "lon", "words"), [(47.6, -122.3, "beyond the reach"), (52, 13, "outside the map")])
def test_outside_the_datas_reach(united_states, lat, lon, words):
    answer = query(united_states, "--lat", lat, "--lon", lon)
    assert answer["csr"] is None and answer["intercept_factor"] is None
    assert (
        words in answer["notes"][0]
        and f"the nearest station is {answer['stations'][0]['source']}" in answer["notes"][0]
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--lat", 40], "either --source"),
        (["--source", "drb"], "the nearest is 'dra'"),
        (["--lat", 95, "--lon", 0], "latitude is 95"),
        (["--source", "dra", "--threshold", 700], "at most 500"),
    ],
)
def test_wrong_calls(united_states, arguments, cause):
    result = sunshape("query", "--lake", united_states, *arguments)
    assert result.returncode == 2 and cause in result.stderr


def test_it_starts_without_the_heavy_libraries(united_states):
    call = ["query", "--lake", str(united_states), "--lat", "40", "--lon", "-100", "--threshold", "70"]
    script = f"import sys; from sunshape_flows.cli import app; app({call}, standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"prefect", "distributed", "xarray", "pandas"} & set(loaded)


def test_a_table_of_some_months_that_is_blank_at_the_lowest_threshold(tmp_path):
    rows = "".join(f"2020,{month},200,0.05,0.03\n" for month in (11, 12, 1))
    (tmp_path / "table.csv").write_text(f"year,month,hours,csr_50,csr_300\n{rows}")
    sources = {"a": {"station": "here", "files": "table.csv"}}
    run_catalog(write_catalog(tmp_path, sources, thresholds=[0, 50, 300]), tmp_path / "lake")
    low, between, high = (
        query(tmp_path / "lake", "--source", "a", "--threshold", one)["intercept_factor"] for one in (50, 100, 300)
    )
    assert low < between < high
