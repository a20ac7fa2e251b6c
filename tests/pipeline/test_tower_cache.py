"""A tower's table in the user's cache, and its variants."""

import json

import numpy as np
import pytest
import yaml

import sunshape_core as core
from helpers import PVLIB_DATA, sunshape
from sunshape_core.catalog import collectors, tower_tables
from sunshape_core.optics.tower import table
from sunshape_core.optics.tower.rays import Rays

USUAL_RAYS = table._RAYS
CYLINDER = {"shape": "cylinder", "diameter_m": 2, "height_m": 4, "centre_height_m": 60}
FLAT = {"shape": "flat", "width_m": 4, "height_m": 4, "centre_height_m": 60}
PLANT = {"type": "tower", "heliostat_width_m": 8, "heliostat_height_m": 6, "receiver": FLAT, "slope_error_mrad": 2}


def forget():
    collectors._table.cache_clear()


@pytest.fixture(autouse=True)
def suns(tmp_path, monkeypatch):
    """The positions that have been traced, roughly and with an empty cache."""
    monkeypatch.setattr(table, "_RAYS", 2**10)
    monkeypatch.setattr(table, "_MOST_AZIMUTHS", 9)
    monkeypatch.setattr(tower_tables, "cache_folder", lambda: tmp_path / "cache")
    suns, traced = [], Rays.traced
    monkeypatch.setattr(Rays, "traced", lambda rays, *given: suns.append(given[:2]) or traced(rays, *given))
    (tmp_path / "field.csv").write_text("x,y\n0,150\n5,165\n")
    forget()
    yield suns
    forget()


def estimate(folder, *more, **changes):
    """As a new process would."""
    forget()
    plant = PLANT | {"heliostats": "field.csv"} | changes
    (folder / "plant.yaml").write_text(yaml.safe_dump({"collectors": {"plant": plant}}))
    asked = "--catalog", folder / "plant.yaml", "--collector", "plant", "--json"
    result = sunshape("estimate", PVLIB_DATA / "12839.tm2", *asked, *more)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout), result.stderr


def test_a_second_call_traces_nothing_until_the_tower_changes(tmp_path, suns, monkeypatch):
    first, told = estimate(tmp_path)
    once = len(suns)
    assert once and told == "Tracing a tower with a field of 2...\n"
    assert estimate(tmp_path, reference="another name") == (first, "") and len(suns) == once
    estimate(tmp_path, tracking_error_mrad=1)
    estimate(tmp_path, receiver=FLAT | {"tilt_deg": 5})
    (tmp_path / "field.csv").write_text("x,y\n0,150\n5,166\n")
    estimate(tmp_path)
    monkeypatch.setattr(table, "VERSION", table.VERSION + 1)
    estimate(tmp_path)
    assert len(suns) == 5 * once


def test_a_damaged_table_is_traced_again(tmp_path, suns):
    entry, other = (collectors.TowerEntry(**PLANT, heliostat_count=count) for count in (2, 3))
    rows, _ = entry.optics().rows, other.optics()
    path, others = (tmp_path / f"cache/towers/{one.table_key()}.table" for one in (entry, other))
    whole = path.read_bytes()
    flipped = whole[:9000] + bytes([whole[9000] ^ 1]) + whole[9001:]
    for damaged in (b"", whole[:-100], flipped, others.read_bytes()):
        path.write_bytes(damaged)
        forget()
        suns.clear()
        assert np.array_equal(np.vstack(entry.optics().rows), np.vstack(rows)) and suns
        assert np.array_equal(np.vstack(tower_tables.known_rows(entry.table_key())), np.vstack(rows))


def test_two_threads_give_the_rows_that_a_lake_traces_one_by_one():
    entry = collectors.TowerEntry(**PLANT | {"receiver": CYLINDER}, heliostat_count=table._LARGE_FIELD + 1)
    rows = entry.optics().rows
    for index in (0, 5, 11):
        assert np.array_equal(rows[index], table.traced_row(entry.tower(), table.ELEVATIONS_DEG[index]))


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path, suns):
    (tmp_path / "cache").write_text("a file in the folder's place")
    without, _ = estimate(tmp_path)
    assert len(suns) == len(set(suns))
    (tmp_path / "cache").unlink()
    assert estimate(tmp_path)[0] == without


@pytest.mark.parametrize(
    ("vary", "receiver", "last"),
    [
        ("receiver.diameter_m=2:6", CYLINDER, {"receiver": CYLINDER | {"diameter_m": 6}}),
        ("slope_error_mrad=2:4", FLAT, {"receiver": FLAT, "slope_error_mrad": 4}),
    ],
)
@pytest.mark.slow
def test_eleven_variants_cost_one_more_trace_and_agree_with_their_own(
    tmp_path, suns, monkeypatch, vary, receiver, last
):
    monkeypatch.setattr(table, "_RAYS", USUAL_RAYS)
    field = {"heliostats": None, "heliostat_count": 200}
    answer, told = estimate(tmp_path, "--vary", vary, "--plot", tmp_path / "a.png", receiver=receiver, **field)
    rows = answer["vary"]["rows"]
    assert len(rows) == 11 and len(suns) == 2 * len(set(suns)) and "Tracing 10 variants" in told
    # The variants' rougher tables are not kept.
    assert len(list((tmp_path / "cache/towers").iterdir())) == 1
    alone, _ = estimate(tmp_path, **last, **field)
    assert abs(alone["intercept_factor"] - answer["intercept_factor"]) > 0.1
    for key in ("intercept_factor", "circumsolar_loss"):
        assert rows[0][key] == answer[key] and rows[-1][key] == pytest.approx(alone[key], abs=0.001)


def test_editing_a_layout_changes_the_next_tower_and_not_the_last():
    layout, receiver = core.Heliostats([[0, 150], [5, 165]]), core.FlatReceiver(4, 4, 60)
    before = core.Tower(layout, 8, 6, receiver)
    hash(before)
    layout.positions[1] += 100
    assert before == core.Tower([[0, 150], [5, 165]], 8, 6, receiver)
    assert core.Tower(layout, 8, 6, receiver) == core.Tower([[0, 250], [5, 265]], 8, 6, receiver) != before
