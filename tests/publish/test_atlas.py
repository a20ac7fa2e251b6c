"""The built-in atlas, against stations' own years, and its packing against the lake that it is made from."""

import json
from importlib.resources import files

import numpy as np
import pytest

import sunshape_core as core
from helpers import PVLIB_DATA, sunshape
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.lake.store import Store
from sunshape_core.publish.answers.atlas import ATLAS_FILE, Atlas, write_atlas
from sunshape_core.publish.answers.query import Question


def test_it_is_small_and_says_what_it_is():
    assert len((files("sunshape_catalogs") / ATLAS_FILE).read_bytes()) < 3e6
    said = sunshape("query", "--lat", 35, "--lon", -115.5, "--collector", "tower-100mw", "--month", 6).stdout
    assert "modelled" in said and "NREL" in said and "tower-100mw" in said
    answer = json.loads(sunshape("query", "--lat", 35, "--lon", 244.5, "--json").stdout)
    assert answer == core.query(latitude=35, longitude=244.5)
    assert 0.15 * answer["csr"] < answer["errors"]["shared"] <= answer["csr_uncertainty"]


@pytest.mark.parametrize("name", ["723170TYA.CSV", "12839.tm2"])
@pytest.mark.parametrize("collector", ["eurotrough", "dish-1000"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_agrees_with_a_sites_own_year(name, collector):
    _, own = core.estimate(PVLIB_DATA / name, collector=collector)
    answer = core.query(latitude=own["lat"], longitude=own["lon"], collector=collector)
    for key in ("csr", "intercept_factor"):
        assert answer[key] == pytest.approx(
            own[key], abs=np.hypot(answer[f"{key}_uncertainty"], own[f"{key}_uncertainty"])
        )


def test_its_uncertainty_holds_at_surfrad_stations_which_it_was_not_made_from(united_states):
    stations = core.open_lake(united_states).climatology().sel(threshold=0)
    stations = stations[["csr_monthly", "csr_monthly_uncertainty"]].to_dataframe().query("evidence == 'modelled'")
    stations = stations.dropna(subset="csr_monthly").reset_index().iloc[::5]
    answers = [core.query(latitude=row.lat, longitude=row.lon, month=row.month) for row in stations.itertuples()]
    ours, errors = (np.array([answer[key] for answer in answers]) for key in ("csr", "csr_uncertainty"))
    scores = (ours - stations["csr_monthly"]) / np.hypot(errors, stations["csr_monthly_uncertainty"])
    assert len(scores) > 10 and np.mean(np.abs(scores) < 2) > 0.9


@pytest.mark.parametrize("place", [(37.1, -2.4), (21.3, -157.9), (29.1, -111), (43.8, -79.4), (30, -79)])
def test_elsewhere_it_has_no_data_and_says_how_to_get_some(place):
    answer = core.query(latitude=place[0], longitude=place[1])
    assert answer["csr"] is None and "sunshape estimate" in answer["notes"][0] and "ERA5" in answer["notes"][0]


def test_it_covers_every_corner_of_the_contiguous_states():
    corners = [(48.4, -124.7), (49, -95.2), (47.4, -68.3), (24.55, -81.8), (25.9, -97.4), (29.1, -103.2), (33.4, -112)]
    assert None not in [core.query(latitude=lat, longitude=lon, month=12, threshold=500)["csr"] for lat, lon in corners]
    assert "name a lake" in sunshape("query", "--source", "miami").stderr


@pytest.mark.slow
def test_a_packed_map_gives_its_lakes_answers(united_states, tmp_path):
    store = Store.at(united_states)
    write_atlas(store, store.current(), np.array(True), "credit", tmp_path / "atlas.zip")
    atlas = Atlas(tmp_path / "atlas.zip")
    for collector, threshold, month in (("eurotrough", 0, None), ("dish-1000", 150, 7)):
        ours = atlas.answer(36, -100, Question.of(atlas.current(), collector, builtin_collectors(), threshold, month))
        theirs = core.query(
            united_states, latitude=36, longitude=-100, collector=collector, threshold=threshold, month=month
        )
        assert (ours.csr, ours.csr_uncertainty) == pytest.approx(
            (theirs["csr"], theirs["csr_uncertainty"]), abs=1.01e-4
        )
        assert ours.intercept_factor == pytest.approx(
            theirs["intercept_factor"], abs=theirs["intercept_factor_uncertainty"]
        )


def test_a_month_from_a_row_of_numbers_may_be_a_float():
    assert core.query(latitude=35, longitude=-115, month=7.0) == core.query(latitude=35, longitude=-115, month=7)
