"""The package as users get it, away from the checkout. Only its dependencies come from this environment."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from helpers import ROOT, sunshape
from sunshape_core import open_lake

pytestmark = pytest.mark.slow


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build", "sunshape-demo", "tests"))
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    packages = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name}
    assert packages == {"sunshape_core", "sunshape_flows", "sunshape_catalogs"}

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    install = [sys.executable, "-m", "pip", "--python", tmp_path / "env/bin/python", "install", "--no-deps", wheel]
    subprocess.run(install, check=True, capture_output=True)
    (site,) = Path(tmp_path / "env/lib").glob("python*/site-packages")
    # A folder named in a .pth file is searched, but its own .pth files, and so the checkout, are not.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    result = sunshape("demo", program=tmp_path / "env/bin/sunshape", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    climatology = open_lake(tmp_path / "sunshape-demo/lake").climatology()
    assert (climatology["csr"].sel(source=["albuquerque", "greensboro", "miami"]) > 0).all()
    assert climatology["evidence"].sel(source="simulated-spi") == "simulated"
    assert (tmp_path / "sunshape-demo/lake/published/map.png").read_bytes().startswith(b"\x89PNG")
