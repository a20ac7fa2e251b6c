"""A linear Fresnel field as a collector, from the catalog to every product."""

import json

import numpy as np
import pvlib
import pytest

import sunshape_core as core
from helpers import PVLIB_DATA, ROOT, run_catalog, shared, sunshape, write_catalog

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

MIAMI = PVLIB_DATA / "12839.tm2"
SIZES = {"mirror_width_m": 0.5, "receiver_height_m": 4, "receiver_width_m": 0.4}
ROOF = {"type": "fresnel", "row_positions_m": [0, 0.7, 1.5, 2.4], "axis": "east-west", "focal_length_m": "flat"} | SIZES
FIELD = core.LinearFresnel(
    None, 0.5, None, 4, 0.4, axis="east-west", focal_length_m=0, row_positions_m=ROOF["row_positions_m"]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresnel")
    sources = {
        "miami": {"files": str(MIAMI)},
        "lbl": {"files": str(shared("data/simulated/lbl_rdb.txt")), "simulated": True},
        "barstow": {"files": str(ROOT / "catalogs/lbl_monthly_csr.csv"), "where": {"site": "barstow"}},
    }
    grid = {"south": 24, "north": 28, "west": -82, "east": -78, "step": 2}
    run_catalog(write_catalog(folder, sources, grid=grid, collectors=["fresnel-16", {"roof": ROOF}]), folder / "lake")
    return folder


@pytest.mark.parametrize("source", ["miami", "lbl"])
def test_records_are_as_under_their_own_suns(folder, source):
    lake = core.open_lake(folder / "lake")
    records = lake.retrievals(source).assign(lake.intercepts(source).sel(collector="roof").data_vars).compute()
    good = np.flatnonzero(records["quality"] == 0)
    for one in (records.isel(time=index) for index in good[len(good) // 10 :: len(good) // 4]):
        if source == "lbl":
            sun = core.Profile(core.standard_scan().edges_rad, one["radiance"].values)
        else:
            sun = core.aerosol_cloud_sun(one["csr"].item(), one["cloud_share"].item())
        position = one["solar_azimuth"].item(), one["solar_elevation"].item()
        direct = core.intercept(FIELD, sun, core.pyrheliometer("nip"), 0, *position)
        assert one["intercept_factor"].item() == pytest.approx(direct.intercept_factor, abs=0.001)
        assert np.cos(np.radians(one["incidence"].item())) == pytest.approx(direct.cos_incidence, abs=0.001)


def test_a_lake_its_map_the_atlas_the_chain_and_an_estimate_agree(folder):
    lake = folder / "lake"
    for name, given in (("roof", FIELD), ("fresnel-16", "fresnel-16")):
        own = core.query(lake, "miami", collector=name)
        assert not own["linear_model"] and "endless" in " ".join(own["notes"])
        factor = own["intercept_factor"]
        assert core.estimate(MIAMI, collector=given)[1]["intercept_factor"] == pytest.approx(factor, rel=1e-6)
        mapped = core.query(lake, latitude=26, longitude=-80, collector=name)
        atlas = core.query(latitude=25.8, longitude=-80.3, collector=given)
        assert [mapped["intercept_factor"], atlas["intercept_factor"]] == pytest.approx([factor] * 2, abs=0.01)
    suns = core.chain.retrieve(core.chain.check(core.chain.load(MIAMI)))
    summary = core.chain.long_term(core.chain.intercept(suns, FIELD))["intercept_factor"]
    assert summary.sel(collector="your fresnel", threshold=0).item() == pytest.approx(
        core.query(lake, "miami", collector="roof", threshold=0)["intercept_factor"], rel=1e-6
    )


def test_a_published_table_is_as_the_atlas_at_its_site(folder):
    for month in (1, 7):
        published = core.query(folder / "lake", "barstow", collector="fresnel-16", month=month)
        atlas = core.query(latitude=published["lat"], longitude=published["lon"], collector="fresnel-16", month=month)
        bare_disk = [one["intercept_factor"] / (1 - one["circumsolar_loss"]) for one in (published, atlas)]
        assert published["evidence"] == "published" and bare_disk[0] == pytest.approx(bare_disk[1], abs=0.002)


def test_estimate_varies_it_and_corrects_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asked = "--collector", "fresnel-16", "--json", "--corrected", tmp_path / "a.epw", "--vary", "rows=8:17:3"
    answer = json.loads(sunshape("estimate", MIAMI, *asked).stdout)
    assert [row["value"] for row in answer["vary"]["rows"]] == [8, 12, 17]
    few, more, most = (row["intercept_factor"] for row in answer["vary"]["rows"])
    assert few > more > answer["intercept_factor"] > most
    kept = pvlib.iotools.read_epw(tmp_path / "a.epw")[0]["dni"].sum() / pvlib.iotools.read_tmy2(MIAMI)[0]["DNI"].sum()
    assert 1 - kept == pytest.approx(answer["circumsolar_loss"], rel=0.15)
    focused = sunshape("estimate", MIAMI, "--collector", "fresnel-16", "--json", "--vary", "focal_length_m=0:10:2")
    flat, common = (row["intercept_factor"] for row in json.loads(focused.stdout)["vary"]["rows"])
    assert flat < 0.3 / 0.75 < 0.85 < common
    refused = sunshape("estimate", MIAMI, "--collector", "fresnel-16", "--vary", "row_pitch_m=0.5:1")
    assert refused.returncode == 2 and "row_pitch_m=0.5" in refused.stderr and "overlap" in refused.stderr


def test_a_grids_cell_is_as_a_station(tmp_path):
    path = shared("data/gridded/era5_point/era5_54.16_9.08_2019.nc")
    sources = {"a": {"files": str(path), "format": "gridded"}}
    run_catalog(write_catalog(tmp_path, sources, grid=None, collectors={"roof": ROOF}), tmp_path / "lake")
    cell = core.query(tmp_path / "lake", latitude=54.2, longitude=9.1)
    station = core.estimate(path, collector=ROOF)[1]
    assert cell["intercept_factor"] == pytest.approx(station["intercept_factor"], abs=1e-4)


def test_the_command_draws_the_field_and_refuses_one_without_a_sun(folder, tmp_path):
    call = "intercept", "collector", "roof", "--catalog", folder / "catalog.yaml"
    result = sunshape(*call, "--sun-azimuth", 200, "--sun-elevation", 40, "--plot", tmp_path / "a.png", "--json")
    expected = core.intercept(FIELD, core.standard_scan(), core.pyrheliometer("nip"), 0, 200, 40)
    assert json.loads(result.stdout)["cos_incidence"] == expected.cos_incidence
    assert (tmp_path / "a.png").stat().st_size > 10_000
    assert "needs --sun-azimuth and --sun-elevation" in sunshape(*call, "--incidence", 30).stderr
    (tmp_path / "sun.csv").write_text("0,1\n4.6,1\n4.7,0.01\n40,0.0001\n")
    assert "needs the sun's position" in sunshape("estimate", tmp_path / "sun.csv", "--collector", "fresnel-16").stderr


def test_the_atlas_states_what_a_clear_skys_weights_miss():
    """Fresno and Seattle have dull winters; none of these sites gave the error's constant."""
    narrow, scores = core.LinearFresnel(16, 0.75, 1.05, 7.4, 0.15, core.OpticalErrors(slope_mrad=2)), []
    for station in ("723890", "727930", "725300", "722780"):
        own = core.estimate(shared(f"data/tmy3_us/{station}.csv.gz"), collector=narrow)[1]
        atlas = core.query(latitude=own["lat"], longitude=own["lon"], collector=narrow)
        bare_disks = [one["intercept_factor"] / (1 - one["circumsolar_loss"]) for one in (own, atlas)]
        of_loss = atlas["circumsolar_loss_uncertainty"] * bare_disks[1]
        scores.append(np.diff(bare_disks).item() / np.sqrt(atlas["intercept_factor_uncertainty"] ** 2 - of_loss**2))
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 2


def test_a_query_says_that_it_does_not_take_the_catalogs_collector_unasked(tmp_path):
    (catalog := tmp_path / "own.yaml").write_text(json.dumps({"collectors": {"roof": ROOF}}))
    point = "query", "--lat", "35", "--lon", "-114", "--catalog", catalog
    assert "It is for eurotrough; for roof, name that" in sunshape(*point).stdout
    assert "It is for" not in sunshape(*point, "--collector", "roof").stdout
