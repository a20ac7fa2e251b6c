import os
import subprocess

import psutil
import pytest

from helpers import SUNSHAPE, csv_source, made_up_days, sunshape, write_catalog
from services import started, wait_until
from sunshape_core import open_lake

pytestmark = pytest.mark.slow


def test_serve_fires_on_its_own_server_and_leaves_nothing_running(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    call = "serve", write_catalog(tmp_path, {"a": csv_source("a.csv")}), "--lake", tmp_path / "lake", "--workers", 1
    wrong = sunshape(*call, "--cron", "61 * * * *")
    assert wrong.returncode == 2 and "bad minute" in wrong.stderr

    with (tmp_path / "log").open("w") as log:
        options = {"stdout": log, "stderr": subprocess.STDOUT, "env": os.environ | {"HOME": str(tmp_path)}}
        with started(SUNSHAPE, *call, "--cron", "* * * * *", **options) as server:
            wait_until(lambda: "Computed 5 of 5" in (tmp_path / "log").read_text() or server.poll(), 200, 0.5)
            family = psutil.Process(server.pid).children(recursive=True)
    assert open_lake(tmp_path / "lake").sources == ["a"]
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert not [left for left in psutil.wait_procs(family, timeout=30)[1] if left.status() != "zombie"]
