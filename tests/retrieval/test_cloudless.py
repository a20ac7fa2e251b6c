"""`aerosol-cloud` under cloudless skies, to none of which a coefficient was fitted."""

import numpy as np
import pandas as pd
import pytest
import yaml

from helpers import csv_source, read, run_catalog, shared, write_catalog
from sky_helpers import by_energy, spectral_sky, stamps
from sunshape_core import open_lake

pytestmark = pytest.mark.slow

YEARS = {"clean": "fine", "polluted": "fine", "dusty": "dust"}


def table(path):
    return pd.read_csv(path, index_col="time", parse_dates=True).tz_localize(None)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder, catalog = tmp_path_factory.mktemp("cloudless"), shared("data/simulated/cloudless.yaml")
    given, sources = yaml.safe_load(catalog.read_text()), {}
    for name, kind in YEARS.items():
        year = given["sources"][name] | {"files": str(catalog.parent / given["sources"][name]["files"])}
        table(year["files"]).resample("h").mean().to_csv(folder / f"{name}.csv")
        sources |= {
            name: year,
            f"{name} aerosol": {"files": str(catalog.parent / f"cloudless/{name}_aerosol.csv.gz")},
            f"{name} known": year | {"aerosol": f"{name} aerosol"},
            f"{name} hours": csv_source(f"{name}.csv", station=name, label="start"),
            f"{name} dni": year | {"columns": {"ghi": "", "dhi": ""}},
        }
        sources |= {f"{name} stated": year | {"aerosol": kind}} if name != "clean" else {}
    keys = {"stations": given["stations"], "thresholds": [50], "collectors": ["dish-1000"]}
    run_catalog(write_catalog(folder, sources, **keys), folder / "lake")
    return open_lake(folder / "lake")


@pytest.fixture(scope="module")
def climatology(simulated):
    return simulated.climatology().sel(threshold=50).compute()


def with_truth(lake, source):
    records = lake.retrievals(source)[["csr", "csr_uncertainty", "beam"]].to_dataframe()
    truth = table(shared(f"data/simulated/cloudless/{source.split()[0]}_truth.csv.gz"))["csr"]
    return records.assign(truth=truth).dropna()


def error(lake, climatology, source):
    records = with_truth(lake, source.split()[0])
    ours = climatology.sel(source=source)
    return abs(ours["csr"].item() - by_energy(records["truth"], records["beam"])), ours["csr_uncertainty"].item()


@pytest.mark.parametrize("year", YEARS)
@pytest.mark.parametrize(
    ("given", "most", "uncertainties"),
    [("", 0.015, 2), (" hours", 0.015, 2), (" dni", 0.015, 2), (" known", 0.008, 2.5)],
)
def test_a_simulated_year(simulated, climatology, year, given, most, uncertainties):
    missed_by, uncertainty = error(simulated, climatology, year + given)
    assert missed_by <= min(most, uncertainties * uncertainty)
    assert climatology["cloud_share"].sel(source=year + given) < 0.1


@pytest.mark.parametrize("year", ["polluted", "dusty"])
def test_the_more_is_known_of_a_heavy_aerosol_the_narrower_its_uncertainty(simulated, climatology, year):
    stated = climatology["csr_uncertainty"].to_series()
    assert max(stated[f"{year} known"], stated[f"{year} stated"]) < stated[year] < stated[f"{year} dni"]
    assert error(simulated, climatology, f"{year} stated")[0] < error(simulated, climatology, year)[0]
    assert climatology["csr_uncertainty"].sel(source=year) > 2 * climatology["csr_uncertainty"].sel(source="clean")


@pytest.mark.parametrize("source", [*YEARS, *(f"{year} known" for year in YEARS)])
def test_single_records_lie_within_their_uncertainty(simulated, source):
    records = with_truth(simulated, source)
    assert ((records["csr"] - records["truth"]).abs() < 2 * records["csr_uncertainty"]).mean() > 0.95


@pytest.mark.parametrize("site", ["Capo_Verde", "Saada"])
def test_a_real_dust_outbreak_is_not_taken_for_cloud(tmp_path, site):
    """Capo Verde's depth averages 1.75 in those days, and Saada's changes from hour to hour."""
    path = shared(f"data/aerosol/20200614_20200624_{site}.lev20")
    aerosol, time = read(path, "aerosol"), stamps("2020-06-14", 11, 5)
    days = [(one - time.values[0]) / np.timedelta64(1, "D") for one in (time.values, aerosol.records["time"].values)]
    station = aerosol.station.model_dump()
    sky, truth = spectral_sky(
        time, *(np.interp(*days, aerosol.records[name]) for name in ("aod_500", "angstrom")), station
    )
    (sky * np.random.default_rng(0).normal(1, 0.005, (len(sky), 1))).to_csv(tmp_path / "minutes.csv")
    sky.resample("h").mean().to_csv(tmp_path / "hours.csv")
    sources = {
        "minutes": csv_source("minutes.csv"),
        "hours": csv_source("hours.csv", label="start"),
        "known": csv_source("minutes.csv", aerosol="photometer"),
        "photometer": {"files": str(path)},
    }
    run_catalog(write_catalog(tmp_path, sources, stations={"here": station}, thresholds=[50]), tmp_path / "lake")
    ours = open_lake(tmp_path / "lake").climatology().sel(threshold=50).compute()
    errors = abs(ours["csr"] - by_energy(truth, sky["dni"]))
    assert (errors < ours["csr_aerosol_error"]).all() and errors.sel(source="known") < 0.004
    assert ours["cloud_share"].sel(source="minutes") < 0.1


def test_palaiseaus_cloudless_minutes(tmp_path):
    path = shared("data/aerosol/palaiseau_clear_minutes.csv.gz")
    columns = csv_source(str(path), step_minutes=1)
    stations = {"here": {"latitude": 48.713, "longitude": 2.208, "elevation": 156}}
    sources = {"columns": columns, "alone": columns | {"aerosol": "none"}}
    run_catalog(write_catalog(tmp_path, sources, stations=stations), tmp_path / "lake")
    for name, origin, most in (("columns", 2, 0.010), ("alone", 0, 0.012)):
        records = open_lake(tmp_path / "lake").retrievals(name).to_dataframe().query("quality == 0")
        assert 0.0074 < by_energy(records["csr"], records["beam"]) < most and set(records["aerosol_input"]) == {origin}
