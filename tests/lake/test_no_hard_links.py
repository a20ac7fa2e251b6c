"""A lake on a disk that refuses hard links, as FAT and exFAT do."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from helpers import csv_source, made_up_days, run_catalog, write_catalog
from sunshape_core import open_lake
from sunshape_core.lake import disk
from sunshape_core.lake.disk import Disk
from sunshape_core.lake.zarr_io import join_pieces, write_zarr

KILLED = """
import os, pathlib, sys
from sunshape_core.lake.disk import Disk
def refuse(*paths): raise PermissionError
def rename(path, to, left=[int(sys.argv[2])]):
    left[0] -= 1
    os.rename(path, to) if left[0] >= 0 else os._exit(9)
os.link, pathlib.Path.rename = refuse, rename
Disk(pathlib.Path(sys.argv[1])).create("manifests/1", b"killed")
"""


def refuse(*paths, **options):
    raise PermissionError(errno.EPERM, "Operation not permitted")


@pytest.fixture(autouse=True)
def no_links(monkeypatch):
    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(disk, "_WAIT_S", 0.001)


def test_a_run_makes_a_lake(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    run_catalog(write_catalog(tmp_path, {"a": csv_source("a.csv")}), tmp_path / "lake")
    assert open_lake(tmp_path / "lake").sources == ["a"] and not list(tmp_path.glob("lake/tmp/*"))


def test_the_pieces_of_a_map_are_joined(tmp_path):
    whole = xr.Dataset(
        {"csr": (("lat", "lon"), np.arange(8).reshape(4, 2) / 8)}, {"lat": [1.0, 2, 3, 4], "lon": [5.0, 6]}
    )
    for first in (0, 2):
        write_zarr(whole.isel(lat=slice(first, first + 2)), {}, tmp_path / str(first), {"lat": 2, "lon": 2})
    join_pieces([({"lat": first, "lon": 0}, tmp_path / str(first)) for first in (0, 2)], {}, tmp_path / "map")
    np.testing.assert_array_equal(xr.open_zarr(tmp_path / "map")["csr"], whole["csr"])


@pytest.mark.parametrize("patience", [20, 2])
def test_of_writers_at_once_only_one_creates_the_file(tmp_path, monkeypatch, patience):
    monkeypatch.setattr(disk, "_WAITS_FOR_A_TURN", patience)
    objects, together = Disk(tmp_path), threading.Barrier(6)

    def create(key, writer):
        together.wait()
        return objects.create(key, bytes([writer]))

    with ThreadPoolExecutor(6) as pool:
        for key in map(str, range(20)):
            created = list(pool.map(create, [key] * 6, range(6)))
            assert sum(created) == 1 and objects.read(key) == bytes([created.index(True)])


@pytest.mark.parametrize("renames_done", [0, 1])
def test_a_killed_writer_leaves_no_file_and_does_not_block_the_next(tmp_path, renames_done):
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(renames_done)], check=False).returncode == 9
    objects = Disk(tmp_path)
    assert not objects.listing("manifests")
    assert objects.create("manifests/1", b"next") and objects.read("manifests/1") == b"next"


def test_a_writer_that_was_taken_for_dead_does_not_replace_the_file(tmp_path, monkeypatch):
    objects, overtaken = Disk(tmp_path), []

    def stall_before_the_last_step(path, to):
        if to == tmp_path / "a" and not overtaken:
            overtaken.append(True)
            assert objects.create("a", b"quick")
        path.replace(to)

    monkeypatch.setattr(Path, "rename", stall_before_the_last_step)
    assert not objects.create("a", b"slow") and objects.read("a") == b"quick"


def test_a_disk_that_cannot_rename_either_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "rename", refuse)
    with pytest.raises(OSError, match="neither make hard links nor rename a folder"):
        Disk(tmp_path).create("a", b"")
