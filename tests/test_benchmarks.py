"""The benchmarks still run. Their times are not judged here."""

import subprocess
import sys

import pytest

from helpers import ROOT

pytestmark = pytest.mark.slow


def test_a_case_prints_its_stages():
    code = (
        "import sys, pathlib, tempfile; sys.path.insert(0, sys.argv[1]); import speed, archives\n"
        "with tempfile.TemporaryDirectory() as folder:\n"
        "    print(speed.stages(speed.measured(archives.network(pathlib.Path(folder), stations=1, years=1))))"
    )
    result = subprocess.run([sys.executable, "-c", code, ROOT / "tests/benchmarks"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "Reading files" in result.stdout and "Map assembly" in result.stdout
