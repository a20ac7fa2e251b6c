"""A small lake of made-up data, as the first release wrote it. Never write it again: every release must open it."""

import json
import shutil
from pathlib import Path

import pytest

from helpers import run_catalog, sunshape
from sunshape_core import open_lake
from sunshape_core.lake.store import Store
from sunshape_core.lake.upkeep import verify


@pytest.fixture
def folder(tmp_path):
    """The lake, its catalog, and the sum of each variable of each product when it was written."""
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), tmp_path, filter="data")
    return tmp_path


def test_it_opens_whole(folder):
    lake = open_lake(folder / "lake")
    assert verify(Store.at(folder / "lake")).current == []
    for product, sums in json.loads((folder / "sums.json").read_text()).items():
        method, *source = product.split()
        dataset = getattr(lake, method)(*source).compute()
        assert {name: float(dataset[name].sum()) for name in sums} == pytest.approx(sums, rel=1e-6), product
    assert "0.0500" in sunshape("query", "--lake", folder / "lake", "--source", "table").stdout


def test_a_run_goes_on_from_it_without_the_originals(folder):
    run = run_catalog(folder / "catalog.yaml", folder / "lake")
    assert not any(entry.all_rejections() for entry in run.draft.sources.values())
    assert open_lake(folder / "lake").sources == ["station", "spi", "table", "cube"]
