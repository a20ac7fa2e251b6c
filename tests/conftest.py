import fcntl
import gc
import os

import pytest
from hypothesis import settings

import loopback_only
from helpers import run_catalog, shared
from sunshape_core.catalog import tower_tables

loopback_only.install()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # The libraries' objects would be searched for garbage again and again.
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_make_parametrize_id(val, argname):
    # Packed bytes hold the time of packing, and parallel workers must all give a test the same name.
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip fails under CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_cache_of_tables(tmp_path_factory):
    """A new XDG_CACHE_HOME would also cost the caches of Prefect and matplotlib."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tower_tables, "cache_folder", lambda: tmp_path_factory.getbasetemp() / "cache-of-tables")
        yield


@pytest.fixture(scope="session")
def united_states(tmp_path_factory):
    """The lake of seven SURFRAD stations and six LBL sites, which parallel workers share."""
    folder = tmp_path_factory.getbasetemp()
    lake = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "united-states"
    with lake.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not lake.exists():
            run_catalog(shared("data/united-states.yaml"), lake)
    return lake
