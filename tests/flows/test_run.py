"""The real command, with its embedded Prefect server and its worker processes."""

import os
import subprocess
import time

import psutil
import pytest
import xarray as xr

from helpers import SUNSHAPE, csv_source, made_up_days, run_catalog, sunshape, write_catalog
from sunshape_core import open_lake
from sunshape_core.pipeline.commit import publish_latest

pytestmark = pytest.mark.slow

PROGRESS = (
    "Starting Prefect",
    "Reading files",
    "Observations",
    "Inversions",
    "Retrievals",
    "Long-term",
    "Climatology",
    "Map",
    "Publishing",
)


def watched(command, **options):
    """Run a command, noting its processes and the addresses of their sockets."""
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
    family, addresses = set(), set()
    while process.poll() is None:
        try:
            family |= {psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)}
            for member in filter(psutil.Process.is_running, family):
                addresses |= {end.ip for link in member.net_connections() for end in (link.laddr, link.raddr) if end}
        except psutil.Error:
            pass
        time.sleep(0.2)
    return process.returncode, *process.communicate(), family, addresses


def test_a_run_with_a_bad_file_publishes_the_rest_quietly_and_on_loopback(tmp_path):
    made_up_days("2021-12-31").to_csv(tmp_path / "good.csv")
    (tmp_path / "worse.csv").write_text("time,dni\n2023-01-01 10:00,5\n2023-01-01 10:01,\x1b[2J\n")
    catalog = write_catalog(tmp_path, {"[bold]site": csv_source("*.csv")})
    (tmp_path / "home").mkdir()
    environment = {**os.environ, "HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "home")}
    command = [SUNSHAPE, "run", catalog, "--lake", tmp_path / "lake", "--workers", "2"]
    status, output, messages, family, addresses = watched(command, env=environment)

    assert status == 1
    *progress, note, rejected = messages.splitlines()
    assert note.startswith("note: [bold]site: it covers 2 of 12")
    assert all(line.startswith(PROGRESS) for line in progress) and len(progress) >= 6
    assert rejected.startswith(r"rejected: [bold]site: worse.csv, line 3: '\x1b[2J' in column 'dni'")
    assert "[bold]site  modelled" in output
    for name in ("climatology.nc", "grid.nc", "map.png"):
        assert str(tmp_path / "lake/published" / name) in output and (tmp_path / "lake/published" / name).is_file()
    assert addresses == {"127.0.0.1"}
    assert len(family) >= 4 and not [p for p in psutil.wait_procs(family, timeout=10)[1] if p.status() != "zombie"]
    assert not list((tmp_path / "home").glob("*prefect*"))

    run_catalog(catalog, tmp_path / "serial")
    xr.testing.assert_equal(open_lake(tmp_path / "lake").climatology(), open_lake(tmp_path / "serial").climatology())
    shown = sunshape("status", "--lake", tmp_path / "lake")
    assert shown.returncode == 0 and "2021-2022" in shown.stdout and rejected in shown.stdout


@pytest.mark.parametrize(
    ("source", "cause"),
    [(csv_source("a.csv", lable="end"), "the nearest is 'label'"), (csv_source("none.csv"), "no file matches")],
)
def test_a_wrong_catalog_changes_nothing(tmp_path, source, cause):
    result = sunshape("run", write_catalog(tmp_path, {"a": source}), "--lake", tmp_path / "lake")
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr and "Traceback" not in result.stderr
    assert not (tmp_path / "lake").exists()


def test_a_run_with_nothing_new_shows_the_results_without_loading_what_computes_them(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    catalog = write_catalog(tmp_path, {"a": csv_source("a.csv")}, thresholds=[0, 100])
    publish_latest(run_catalog(catalog, tmp_path / "lake"))
    result = sunshape("run", catalog, "--lake", tmp_path / "lake", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "prefect" in imported and not {"distributed", "matplotlib", "pvlib"} & imported
    shown = open_lake(tmp_path / "lake").climatology().sel(source="a", threshold=100, collector="dish-1000").compute()
    for name in ("csr", "intercept_factor"):
        assert f"{shown[name].item():.3f} +/- {shown[f'{name}_uncertainty'].item():.3f}" in result.stdout
    assert "above 100 W/m2" in result.stdout and "Computed 0 of 5" in result.stdout
