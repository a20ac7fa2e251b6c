"""The terms of the uncertainty, at a station and on a map."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from helpers import PVLIB_DATA, csv_source, run_catalog, shared, sunshape, write_catalog
from sky_helpers import behind_cloud, spectral_sky, stamps
from sunshape_core import open_lake
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.climatology.budget import condensed
from sunshape_core.maps.station_map import StationMap

TYPICAL_YEARS_AT_SURFRAD = {"bon": 725315, "dra": 723870, "fpk": 727686, "psu": 725128, "sxf": 726510, "tbl": 724699}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("budget"), stamps("2021-01-01", 365, 60)
    cloud = np.random.default_rng(0).exponential(0.4, len(time)) * (time.day % 2)
    # Real clouds of one depth differ in their diffuse light, or the DNI would seem derived from GHI.
    returned = np.random.default_rng(1).uniform(0.3, 1.1, len(time))
    behind_cloud(spectral_sky(time, 0.15, 1.2)[0], cloud, returned).to_csv(folder / "usual.csv")
    behind_cloud(spectral_sky(time, 1.5, 1.2)[0], cloud, returned).to_csv(folder / "smog.csv")
    spectral_sky(time, 0.4, 0.3)[0].to_csv(folder / "dust.csv")
    pd.read_csv(folder / "usual.csv")[:96].to_csv(folder / "brief.csv", index=False)
    sources = {name: csv_source(f"{name}.csv", label="middle") for name in ("usual", "smog", "dust", "brief")}
    sources["reanalysis"] = csv_source("usual.csv", label="middle", irradiance="modelled")
    sources["typical"] = {"files": str(PVLIB_DATA / "723170TYA.CSV")}
    sources["typical, simply"] = sources["typical"] | {"method": "diffuse-ratio"}
    run_catalog(write_catalog(folder, sources, collectors=["dish-1000"]), folder / "lake")
    return folder


@pytest.fixture(scope="module")
def climatology(folder):
    return open_lake(folder / "lake").climatology().drop_dims(["solar_hour", "year"]).compute()


def answer(folder, *arguments):
    return json.loads(sunshape("query", "--lake", folder / "lake", "--json", *arguments).stdout)


@pytest.mark.parametrize(
    ("source", "term", "remedy"),
    [
        ("usual", "split", "sunshape calibrate"),
        ("dust", "aerosol", "the source's `aerosol`"),
        ("reanalysis", "input", "pyrheliometer's records"),
        ("brief", "weather", "a longer record"),
        ("typical, simply", "method", "another measurement"),
    ],
)
def test_the_answer_names_the_largest_term_and_what_would_narrow_it(folder, source, term, remedy):
    found = answer(folder, "--source", source)
    assert found["largest_error"] == term == max(found["errors"], key=found["errors"].get)
    assert np.linalg.norm(list(found["errors"].values())) == pytest.approx(found["csr_uncertainty"])
    assert any(remedy in note for note in found["notes"])


def test_it_is_wider_for_modelled_irradiance_and_for_a_sky_unlike_those_fitted(climatology):
    ours = climatology.sel(threshold=0)
    share = (ours[["csr_uncertainty", "csr_unfamiliar_error", "csr_input_error"]] / ours["csr"]).to_dataframe()
    assert ours["csr"].sel(source="reanalysis") == ours["csr"].sel(source="usual")
    assert share["csr_input_error"]["reanalysis"] == pytest.approx(0.2)
    assert share["csr_uncertainty"]["reanalysis"] >= np.hypot(share["csr_uncertainty"]["usual"], 0.2)
    assert share["csr_input_error"]["typical"] > 0.1 and share["csr_input_error"]["usual"] == 0
    assert share["csr_unfamiliar_error"]["smog"] > 0.25 and share["csr_unfamiliar_error"]["usual"] < 0.06


def test_the_linear_model_and_the_exported_sun_follow_the_cause(folder, climatology):
    """The dust's wide aureole costs this dish a third more than the standard scan would."""
    (folder / "mine.yaml").write_text(
        "collectors: {mine: {type: dish, concentration: 1000.001, rim_angle_deg: 40, optical_error_mrad: 7}}"
    )
    exact = climatology.sel(source="dust", threshold=0, collector="dish-1000")
    assert exact["intercept_factor_linear"] - exact["intercept_factor"] > 0.002
    linear = answer(folder, "--source", "dust", "--catalog", folder / "mine.yaml", "--collector", "mine")
    assert linear["linear_model"] and linear["intercept_factor"] == pytest.approx(
        exact["intercept_factor"].item(), abs=1e-4
    )
    sunshape(
        "export",
        "sunshape",
        "--lake",
        folder / "lake",
        "--source",
        "dust",
        "--for",
        "soltrace",
        "-o",
        folder / "sun.csv",
    )
    traced = sunshape(
        "intercept", "collector", "dish-1000", "--sun", folder / "sun.csv", "--instrument", "wmo", "--json"
    )
    assert json.loads(traced.stdout)["intercept_factor"] == pytest.approx(exact["intercept_factor"].item(), abs=3e-4)


def map_of_copies(climatology, source, count, evidence="modelled"):
    """At the middle of stations that all say the same, spread over 300 km."""
    copies = climatology.sel(source=[source] * count, threshold=[0]).drop_vars("source")
    lat, lon = np.random.default_rng(1).uniform(-1.5, 1.5, (2, count)) + np.array([[37], [-2]])
    copies = copies.assign_coords(lat=("source", lat), lon=("source", lon), evidence=("source", [evidence] * count))
    whole = StationMap(copies, [builtin_collectors()["dish-1000"].optics()], copies["missed_share"].values[0])
    return condensed(whole.at(np.array([37.0]), np.array([-2.0]), 750)).squeeze(), copies.isel(source=0).squeeze()


@pytest.mark.parametrize("source", ["typical", "typical, simply"])
def test_an_error_that_modelled_sources_share_does_not_average_away(climatology, source):
    cell, station = map_of_copies(climatology, source, 150)
    for name in ("csr_uncertainty", "csr_monthly_uncertainty", "intercept_factor_uncertainty"):
        assert (cell[name] > 0.98 * station[name]).all() and (cell[name] < 1.2 * station[name]).all()
    xr.testing.assert_allclose(cell["cloud_share"].variable, station["cloud_share"].variable, rtol=1e-4)


def test_errors_of_measurements_do(climatology):
    cell, station = map_of_copies(climatology, "typical, simply", 150, "measured")
    assert cell["csr_uncertainty"] < station["csr_uncertainty"] / 2 and cell["csr_shared_error"] == 0


def test_typical_years_differ_from_the_measured_years_at_their_sites_as_stated(united_states, tmp_path):
    """The typical years are a fifth higher."""
    measured, sources = open_lake(united_states).climatology()["csr"].sel(threshold=50), {}
    for name, number in TYPICAL_YEARS_AT_SURFRAD.items():
        (path,) = shared("data/tmy3_us").glob(f"{number}*")
        hours, zone = pd.read_csv(path, skiprows=2).assign(Year=2001), pd.read_csv(path, nrows=1)["Time Zone"][0]
        hours.to_csv(tmp_path / f"{name}.csv", index=False)
        sources[name] = csv_source(
            f"{name}.csv", station=name, timezone=f"{zone:+03.0f}:00", label="start", irradiance="modelled"
        )
    stations = yaml.safe_load(shared("data/united-states.yaml").read_text())["stations"]
    run_catalog(write_catalog(tmp_path, sources, stations=stations, thresholds=[50]), tmp_path / "lake")
    typical = open_lake(tmp_path / "lake").climatology().sel(threshold=50).compute()
    apart = (typical["csr"] - measured) / typical["csr_input_error"]
    assert len(apart) == 6 and 0.5 < np.sqrt((apart**2).mean()) < 1.3 and (abs(apart) < 2).all()
