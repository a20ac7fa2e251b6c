import os
import shutil
import threading
import time

import pytest
import xarray as xr

from helpers import csv_source, made_up_days, run_catalog, stage, sunshape, write_catalog
from sunshape_core import SunshapeError, open_lake
from sunshape_core.lake.leases import run_lease
from sunshape_core.lake.store import Store, raw_key
from sunshape_core.lake.upkeep import collect_garbage, verify
from sunshape_core.pipeline.commit import commit
from sunshape_core.pipeline.removal import remove
from sunshape_core.pipeline.run import Reprocessing
from sunshape_core.pipeline.stages import prepare


@pytest.fixture(scope="module")
def two_states(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upkeep")
    catalog = write_catalog(folder, {"a": csv_source("*.csv", format=None)})
    for year in (2021, 2022):
        made_up_days(f"{year}-06-01").to_csv(folder / f"{year}.csv")
        run_catalog(catalog, folder / "lake")
    return folder


@pytest.fixture
def store(two_states, tmp_path):
    shutil.copytree(two_states, tmp_path, dirs_exist_ok=True)
    return Store.at(tmp_path / "lake")


def run_again(store, **options):
    return run_catalog(store.objects.root.parent / "catalog.yaml", str(store), **options)


def test_history_and_a_lake_as_of_an_earlier_manifest(store):
    assert "a: new 2022.csv; computed 2022" in sunshape("history", "--lake", store).stdout
    assert "a: dropped 2022.csv" in sunshape("history", "--lake", store, 2, 1).stdout
    assert [open_lake(str(store), as_of).observations("a").sizes["time"] for as_of in (1, None)] == [96, 192]
    with pytest.raises(SunshapeError, match="it has 1 to 2"):
        open_lake(str(store), as_of=7)


@pytest.mark.parametrize("damage", [lambda text: "{", lambda text: text.replace('"source":{', '"sourcf":{')])
def test_history_goes_on_past_a_damaged_manifest(store, damage):
    path = store.objects.root / "manifests/00000001.json"
    path.write_text(damage(path.read_text()))
    assert "gc --keep 1" in sunshape("gc", "--lake", store).stderr
    shown = sunshape("history", "--lake", store)
    assert shown.returncode == 0 and "1  damaged" in shown.stdout and "a: added; new 2021.csv, 2022.csv" in shown.stdout


def test_a_run_rebuilds_what_it_or_verify_finds_damaged(store, two_states):
    entry, root = store.current().sources["a"], store.objects.root
    (root / entry.product("retrievals")[0].path / "csr/c.0").unlink()
    shutil.rmtree(root / store.current().grid.path)
    (root / raw_key(entry.files[0].sha256)).write_text("other")
    rotten = root / entry.product("observations")[0].path / "dni/c.0"
    status = rotten.stat()
    rotten.write_bytes(rotten.read_bytes()[::-1])
    os.utime(rotten, ns=(status.st_atime_ns, status.st_mtime_ns))

    result = sunshape("verify", "--lake", store)
    assert result.returncode == 1 and result.stdout.count("missing or damaged:") == 4
    assert +run_again(store).computed == {"observations": 1, "retrievals": 1, "grid": 1}
    assert sunshape("verify", "--lake", store).returncode == 0
    xr.testing.assert_equal(open_lake(root).retrievals("a"), open_lake(two_states / "lake").retrievals("a"))

    rotten.write_bytes(rotten.read_bytes()[::-1])
    assert +run_again(store).computed == {"observations": 1}


@pytest.mark.slow
def test_reprocessing_from_raw_copies_and_explicit_removal(store, two_states):
    for path in store.objects.root.parent.glob("*.csv"):
        path.unlink()
    run = run_again(store, reprocessing=Reprocessing(("a",), (2021,)))
    assert run.computed["observations"] == run.computed["retrievals"] == 1
    assert run_again(store).computed.total() == 0
    xr.testing.assert_equal(open_lake(str(store)).climatology(), open_lake(two_states / "lake").climatology())
    with pytest.raises(SunshapeError, match="nothing of those"):
        run_again(store, reprocessing=Reprocessing(years=(1999,)))

    with pytest.raises(SunshapeError, match="the nearest is '2022.csv'"):
        remove(store, "a", ["2022.cs"])
    assert "a: dropped 2022.csv" in sunshape("remove", "--lake", store, "--source", "a", "--file", "2022.csv").stdout
    xr.testing.assert_equal(open_lake(str(store)).climatology(), open_lake(str(store), as_of=1).climatology())
    assert [file.name for file in run_again(store).draft.sources["a"].files] == ["2021.csv"]
    remove(store, "a", [])
    assert open_lake(str(store)).sources == [] and not store.objects.exists("published/grid.nc")


def test_gc_takes_only_what_no_kept_manifest_needs(store):
    root = store.objects.root
    (root / "raw/mine.csv").write_text("a user's own")
    assert collect_garbage(store, None, dry_run=False).keys == []
    before = sorted(path for path in root.rglob("*") if path.is_file())
    assert "Would delete 4 items" in sunshape("gc", "--lake", store, "--keep", 1, "--dry-run").stdout
    assert before == sorted(path for path in root.rglob("*") if path.is_file())
    collect_garbage(store, 1, dry_run=False)
    assert store.numbers() == [2] and verify(store).current == [] and (root / "raw/mine.csv").exists()


def test_gc_spares_a_live_run_and_a_run_taken_for_dead_does_not_commit(store, tmp_path):
    made_up_days("2023-06-01").to_csv(tmp_path / "2023.csv")
    run = prepare(tmp_path / "catalog.yaml", str(store))
    with run_lease(store) as run.require_lease:
        stage(run)
        assert collect_garbage(store, None, dry_run=False).run_is_live
        os.utime(next((tmp_path / "lake/leases").iterdir()), (0, 0))
        assert collect_garbage(store, None, dry_run=False).keys
        with pytest.raises(SunshapeError, match="took it for dead"):
            commit(run)


@pytest.mark.slow
def test_a_file_that_is_still_being_written_waits_for_a_later_run(store, tmp_path):
    text, stop = made_up_days("2023-06-01").to_csv(), threading.Event()

    def write_slowly():
        with (tmp_path / "2023.csv").open("w") as file:
            for position, letter in enumerate(text):
                if position > 1500 and text[position - 1] != "\n" and not stop.is_set():
                    file.flush()
                    time.sleep(0.1)
                file.write(letter)

    (writer := threading.Thread(target=write_slowly)).start()
    time.sleep(0.3)
    rejected = run_again(store).draft.sources["a"].all_rejections()
    stop.set()
    writer.join()
    assert rejected == ["2023.csv: it is still being written; a later run will take it"]
    assert run_again(store).draft.sources["a"].rejected == ()
    assert open_lake(str(store)).observations("a").sizes["time"] == 3 * 96


def test_a_damaged_old_manifest_is_reported_and_can_be_dropped(store):
    (store.objects.root / "manifests/00000001.json").write_text("{")
    assert verify(store).earlier == ["manifests/00000001.json"]
    collect_garbage(store, 1, dry_run=False)
    assert verify(store).earlier == []
