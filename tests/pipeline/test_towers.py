"""A tower as a collector, from the catalog to every product."""

import json

import numpy as np
import pytest

import sunshape_core as core
from helpers import PVLIB_DATA, run_catalog, shared, sunshape, write_catalog
from sunshape_core.catalog import collectors, tower_tables
from sunshape_core.lake.upkeep import collect_garbage, verify
from sunshape_core.optics.tower import table
from sunshape_core.pipeline.removal import remove

pytestmark = pytest.mark.slow

MIAMI = PVLIB_DATA / "12839.tm2"
PLANT = {
    "type": "tower",
    "heliostats": "field.csv",
    "heliostat_width_m": 10,
    "heliostat_height_m": 10,
    "receiver": {"shape": "flat", "width_m": 8, "height_m": 6, "centre_height_m": 62},
    "slope_error_mrad": 2,
}
LEAN = {
    "grid": {"south": 24, "north": 28, "west": -82, "east": -78, "step": 2},
    "collectors": ["tower-100mw", {"plant": PLANT}],
}


@pytest.fixture(scope="module", autouse=True)
def few_rays(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "_RAYS", 2**12)
        patch.setattr(tower_tables, "cache_folder", lambda: tmp_path_factory.getbasetemp() / "rough-tables")
        patch.setattr(table, "_MOST_AZIMUTHS", 18)
        yield
    collectors._traced_row.cache_clear()
    collectors._table.cache_clear()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, few_rays):
    folder = tmp_path_factory.mktemp("towers")
    (folder / "field.csv").write_text("x,y\n0,150\n-100,300\n200,400\n")
    sources = {
        "miami": {"files": str(MIAMI)},
        "lbl": {"files": str(shared("data/simulated/lbl_rdb.txt")), "simulated": True},
        "era5": {"files": str(shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc"))},
    }
    run_catalog(write_catalog(folder, sources, **LEAN), folder / "lake")
    return folder


def test_records_are_as_traced_for_their_own_suns_and_weigh_by_reflected_power(folder):
    lake, tower = (
        core.open_lake(folder / "lake"),
        core.Tower(
            [[0, 150], [-100, 300], [200, 400]], 10, 10, core.FlatReceiver(8, 6, 62), core.OpticalErrors(slope_mrad=2)
        ),
    )
    for source in ("miami", "lbl"):
        records = lake.retrievals(source).assign(lake.intercepts(source).sel(collector="plant").data_vars).compute()
        good = records.isel(time=(records["quality"] == 0).values)
        one = good.isel(time=good.sizes["time"] // 2)
        if source == "lbl":
            sun = core.Profile(core.standard_scan().edges_rad, one["radiance"].values)
        else:
            sun = core.aerosol_cloud_sun(one["csr"].item(), one["cloud_share"].item())
        traced = core.intercept(
            tower, sun, core.pyrheliometer("nip"), 0, one["solar_azimuth"].item(), one["solar_elevation"].item()
        )
        assert one["intercept_factor"].item() == pytest.approx(traced.intercept_factor, abs=0.005)
        assert np.cos(np.radians(one["incidence"].item())) == pytest.approx(traced.cos_incidence, abs=0.005)
    factor = lake.intercepts("miami").sel(collector="plant").to_dataframe().query("quality == 0")
    mean = np.average(factor["intercept_factor"], weights=factor["aperture_irradiance"])
    assert core.query(folder / "lake", "miami", collector="plant")["intercept_factor"] == pytest.approx(mean, abs=1e-3)


def test_it_is_traced_once_and_again_when_its_layout_changes(folder, tmp_path, monkeypatch):
    (tmp_path / "field.csv").write_text("0 150\n-100 300\n200 400\n")
    catalog = write_catalog(tmp_path, {"miami": {"files": str(MIAMI)}}, **LEAN)
    assert run_catalog(catalog, tmp_path / "lake").computed["acceptance"] == 2 * len(table.ELEVATIONS_DEG)
    catalog = write_catalog(tmp_path, {name: {"files": str(MIAMI)} for name in ("miami", "again")}, **LEAN)
    assert run_catalog(catalog, tmp_path / "lake").computed["acceptance"] == 0
    (tmp_path / "field.csv").write_text("0 150\n-100 300\n")
    run = run_catalog(catalog, tmp_path / "lake")
    assert (run.computed["acceptance"], run.computed["retrievals"]) == (len(table.ELEVATIONS_DEG), 0)

    # From here on the lake's own table must do.
    (tmp_path / "field.csv").unlink()
    monkeypatch.setattr(collectors, "_traced_row", None)
    collect_garbage(run.store, 1, False)
    remove(run.store, "again", [])
    between = core.query(tmp_path / "lake", "miami", collector="plant", threshold=100)
    below, above = (core.query(tmp_path / "lake", "miami", collector="plant", threshold=one) for one in (0, 300))
    assert between["linear_model"] and not verify(run.store).current
    assert below["intercept_factor"] < between["intercept_factor"] < above["intercept_factor"]


def test_the_map_a_query_and_an_estimate_agree(folder, tmp_path):
    lake, asked = folder / "lake", ("--catalog", folder / "catalog.yaml", "--collector", "plant", "--json")
    exact = json.loads(sunshape("query", "--lake", lake, "--source", "miami", *asked).stdout)
    outputs = "--corrected", tmp_path / "a.epw", "--report", tmp_path / "a.html", "--plot", tmp_path / "a.png"
    alone = json.loads(sunshape("estimate", MIAMI, *asked, *outputs, "--vary", "receiver.width_m=8:12:2").stdout)
    assert not exact["linear_model"] and alone["intercept_factor"] == pytest.approx(exact["intercept_factor"], rel=1e-9)
    narrow, wide = alone["vary"]["rows"]
    assert narrow["intercept_factor"] == alone["intercept_factor"] < wide["intercept_factor"]
    for name in ("plant", "tower-100mw"):
        mapped, own = (
            core.query(lake, latitude=26, longitude=-80, collector=name),
            core.query(lake, "miami", collector=name),
        )
        assert mapped["intercept_factor"] == pytest.approx(own["intercept_factor"], abs=0.01)
    assert "generic" in " ".join(own["notes"])
    assert own["circumsolar_loss"] > 1.5 * core.query(lake, "miami", collector="eurotrough")["circumsolar_loss"]


def test_a_grids_cell_is_as_a_station(folder, tmp_path):
    source = {"files": str(shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc")), "format": "gridded"}
    run_catalog(write_catalog(tmp_path, {"a": source}, grid=None, collectors=["tower-100mw"]), tmp_path / "lake")
    cell = core.query(tmp_path / "lake", latitude=54.2, longitude=9.1)
    assert cell["intercept_factor"] == pytest.approx(core.query(folder / "lake", "era5")["intercept_factor"], abs=1e-4)


def test_python_takes_a_tower_itself(folder):
    tower = core.Tower(
        [[0, 150], [-100, 300], [200, 400]], 10, 10, core.FlatReceiver(8, 6, 62), core.OpticalErrors(slope_mrad=2)
    )
    ours = core.estimate(MIAMI, collector=tower)[1]["intercept_factor"]
    assert ours == pytest.approx(core.query(folder / "lake", "miami", collector="plant")["intercept_factor"], rel=1e-9)


def test_the_command_draws_the_field_and_refuses_a_tower_without_a_sun(folder, tmp_path):
    call = "intercept", "collector", "plant", "--catalog", folder / "catalog.yaml"
    result = sunshape(*call, "--sun-azimuth", 180, "--sun-elevation", 60, "--plot", tmp_path / "a.png", "--json")
    assert 0.7 < json.loads(result.stdout)["intercept_factor"] < 0.95 and (tmp_path / "a.png").stat().st_size > 10_000
    assert "needs --sun-azimuth and --sun-elevation" in sunshape(*call).stderr


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"heliostats": None}, "give either a file of heliostats, or a heliostat_count"),
        ({"heliostats": "none.csv"}, "none.csv cannot be read"),
        ({"heliostats": None, "heliostat_count": 600_000}, "at most 500000"),
        ({"heliostats": None, "heliostat_count": 500, "field_arc_deg": 300}, "row .*lies behind the receiver"),
        ({"receiver": {"shape": "cavity"}}, "unknown shape 'cavity'"),
        ({"receiver": PLANT["receiver"] | {"width_m": 0}}, "the receiver's width is 0"),
    ],
)
def test_a_wrong_tower_is_a_wrong_catalog(tmp_path, change, cause):
    catalog = write_catalog(tmp_path, {"a": {"files": str(MIAMI)}}, collectors={"plant": PLANT | change})
    with pytest.raises(core.SunshapeError, match=cause):
        run_catalog(catalog, tmp_path / "lake")
    assert not (tmp_path / "lake").exists()
