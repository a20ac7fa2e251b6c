"""`sunshape relate`, against pandas and SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from helpers import PVLIB_DATA, run_catalog, sunshape, write_catalog
from sunshape_core import open_lake


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relate")
    run_catalog(write_catalog(folder, {"a": {"files": str(PVLIB_DATA / "723170TYA.CSV")}}), folder / "lake")
    return folder


@pytest.fixture(scope="module")
def records(folder):
    table = open_lake(folder / "lake").retrievals("a")[["csr", "beam", "quality"]].to_dataframe().query("quality == 0")
    return table.assign(particles=np.exp(np.random.default_rng(0).normal(size=len(table))) * (0.1 + table["csr"]))


def related(folder, series, *options):
    command = "relate", series, "--lake", folder / "lake", "--source", "a", "-o", folder / "a.png", "--json"
    result = sunshape(*command, *options)
    return json.loads(result.stdout) if result.returncode == 0 else result.stderr


def test_the_correlation_and_the_means(folder, records):
    # Three counts within each hour, in local time, whose mean is the hour's.
    parts = [records["particles"].shift(freq=f"{minutes}min") * (1 + minutes / 100) for minutes in (-20, 0, 20)]
    pd.concat(parts).shift(freq="-5h").to_csv(folder / "counts.csv", sep=";", decimal=",")
    found = related(folder, folder / "counts.csv", "--timezone", "-05:00", "--bins", 4)
    assert found["rank_correlation"] == pytest.approx(spearmanr(records["particles"], records["csr"])[0], abs=1e-6)
    low, high = found["rank_correlation_interval"]
    assert low < found["rank_correlation"] < high < low + 0.1 and found["count"] == len(records)
    quarters = records.groupby(pd.qcut(records["particles"], 4))
    means = quarters.apply(lambda part: np.average(part["csr"], weights=part["beam"]))
    assert [one["csr"] for one in found["bins"]] == pytest.approx(means.tolist(), rel=1e-3)
    assert (folder / "a.png").stat().st_size > 10_000 and "modelled" in found["notes"][-1]


@pytest.mark.slow
def test_the_interval_holds_no_relation_although_the_records_of_a_day_are_alike(folder, records):
    day = (records.index - pd.Timedelta("5h")).normalize().factorize()[0]
    columns = {f"c{number}": np.random.default_rng(number).normal(size=day.max() + 1)[day] for number in range(12)}
    pd.DataFrame(columns, records.index).to_xarray().to_netcdf(folder / "noise.nc")
    intervals = np.array(
        [related(folder, folder / "noise.nc", "--column", name)["rank_correlation_interval"] for name in columns]
    )
    assert np.count_nonzero(intervals.prod(1) < 0) >= 10
    # Taken as independent, the records would give a width of 4 over the root of their number.
    assert np.ptp(intervals, axis=1).min() > 1.3 * 4 / np.sqrt(len(records))


def test_daily_means_and_a_source_of_the_lake(folder, records):
    local = records.shift(freq="-5h")
    local["particles"].groupby(local.index.normalize()).mean().to_csv(folder / "days.csv")
    assert "set 'label' to start" in related(folder, folder / "days.csv", "--timezone", "-05:00")
    found = related(folder, folder / "days.csv", "--timezone", "-05:00", "--set", "label=start")
    assert found["count"] == found["days"] == local.index.normalize().nunique()
    assert related(folder, "a", "--column", "csr")["rank_correlation"] == pytest.approx(1)


def test_what_is_unclear_is_refused(folder):
    (folder / "two.csv").write_text("time,base,pm10\n2030-01-01 10:00Z,900,5\n2030-01-01 10:01Z,950,6\n")
    assert "--column (there are 'base', 'pm10')" in related(folder, folder / "two.csv")
    assert "no good records at the same time" in related(folder, folder / "two.csv", "--column", "base")
    assert "neither a file nor a source" in related(folder, "b")


def test_a_code_for_no_cloud_is_named_and_a_layered_series_gives_its_first_layer(folder, records):
    base = (1500 + 10_000 * records["csr"]).where(records["csr"] > records["csr"].median(), -1)
    layers = pd.DataFrame({0: base, 1: -base}).rename_axis(columns="layer").stack().rename("base")
    layers.to_xarray().to_netcdf(folder / "layers.nc")
    found = related(folder, folder / "layers.nc")
    assert found["rank_correlation"] > 0.9
    assert "first 'layer'" in str(found["notes"]) and "50% of its values are exactly -1" in str(found["notes"])
