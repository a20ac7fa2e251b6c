"""Small lakes of made-up data, one of each format. Never write them again: every release must open them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

from helpers import run_catalog, sunshape
from sunshape_core import open_lake
from sunshape_core.lake.manifest import FORMAT_VERSION
from sunshape_core.lake.store import Store
from sunshape_core.lake.upkeep import verify
from sunshape_flows.cli.summary import show_run


@pytest.fixture
def folder(tmp_path, request):
    """The lake, its catalog, and the sum of each variable of each product when it was written."""
    shutil.unpack_archive(
        Path(__file__).with_name(f"format-{getattr(request, 'param', 1)}.tar.xz"), tmp_path, filter="data"
    )
    return tmp_path


@pytest.mark.parametrize("folder", range(1, FORMAT_VERSION + 1), indirect=True)
def test_it_opens_whole(folder):
    lake = open_lake(folder / "lake")
    assert verify(Store.at(folder / "lake")).current == []
    for product, sums in json.loads((folder / "sums.json").read_text()).items():
        method, *source = product.split()
        dataset = getattr(lake, method)(*source).compute()
        assert {name: float(dataset[name].sum()) for name in sums} == pytest.approx(sums, rel=1e-6), product
    assert "0.0500" in sunshape("query", "--lake", folder / "lake", "--source", "table").stdout


@pytest.mark.parametrize("folder", [2], indirect=True)
def test_packed_partitions_are_read_and_the_next_run_stores_them_by_name(folder):
    store = Store.at(folder / "lake")

    def of_years():
        entry = store.current().sources["years"]
        return [*entry.product("sums"), *entry.product("long-term")]

    assert [list(xr.open_zarr(folder / "lake" / part.path)) for part in of_years()] == [["packed"]] * 3
    *sums, long_term = map(store.open, of_years())
    stored = open_lake(folder / "lake").climatology().sel(source="years", year=[2021, 2022])
    for name, values in long_term.items():
        np.testing.assert_array_equal(values, stored[name].transpose(*values.dims), err_msg=name)
    assert all(year["beam_sum"].sum() > 0 and year["collector_id"].item() == "dish-1000" for year in sums)
    run = run_catalog(folder / "catalog.yaml", folder / "lake")
    assert not run.draft.all_rejections()
    assert [("csr_hours" in xr.open_zarr(folder / "lake" / part.path)) for part in of_years()] == [True] * 3


def test_a_run_goes_on_from_it_without_the_originals(folder):
    run = run_catalog(folder / "catalog.yaml", folder / "lake")
    assert not any(entry.all_rejections() for entry in run.draft.sources.values())
    assert open_lake(folder / "lake").sources == ["station", "spi", "table", "cube"]
    assert "stays as it was computed before" in " ".join(run.draft.sources["cube"].all_notices())


def told(run, capsys):
    show_run(run, "lake")
    return capsys.readouterr().err


@pytest.mark.slow
def test_the_next_run_takes_the_new_default_method_and_says_why(folder, capsys):
    before = open_lake(folder / "lake").retrievals("station")["csr"].values
    first, second = (told(run_catalog(folder / "catalog.yaml", folder / "lake"), capsys) for _ in range(2))
    assert "cube, station: computed again, since the default method is now aerosol-cloud" in first
    assert "since an upgrade" in first and "computed again" not in second
    assert "the default method is now" in sunshape("history", "--lake", folder / "lake").stdout
    assert np.nanmean(open_lake(folder / "lake").retrievals("station")["csr"]) < 0.6 * np.nanmean(before)


@pytest.mark.slow
def test_the_earlier_method_keeps_its_results_by_name(folder):
    before = open_lake(folder / "lake").climatology().sel(source="station").compute()
    catalog = yaml.safe_load((folder / "catalog.yaml").read_text())
    for name in ("station", "cube"):
        catalog["sources"][name]["method"] = "diffuse-ratio"
    (folder / "catalog.yaml").write_text(yaml.safe_dump(catalog, sort_keys=False))
    run_catalog(folder / "catalog.yaml", folder / "lake")
    after = open_lake(folder / "lake").climatology().sel(source="station")
    for name, values in before.drop_vars([name for name in before if "uncertainty" in name]).items():
        np.testing.assert_allclose(after[name].transpose(*values.dims), values, rtol=1e-6, atol=1e-12, err_msg=name)
