"""The guides' commands and code, as they stand in the docs."""

import re
import shlex
import subprocess
import sys

import pytest

from helpers import ROOT, run_catalog, sunshape, tool
from sunshape_flows.demo import lay_out_demo


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guides")
    run_catalog(lay_out_demo(folder / "sunshape-demo"), folder / "sunshape-demo/lake")
    return folder


@pytest.mark.parametrize(("guide", "shown"), [("analyst", "linear model"), ("researcher", "12839.tm2")])
def test_a_guide_runs(folder, monkeypatch, guide, shown):
    monkeypatch.chdir(folder)
    output = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", (ROOT / f"docs/{guide}.md").read_text(), re.DOTALL):
        if language == "yaml":
            (folder / block.split()[1]).write_text(block)
        elif language == "python":
            output += subprocess.run([sys.executable, "-c", block], capture_output=True, text=True, check=True).stdout
        for program, *arguments in map(shlex.split, block.splitlines() if language == "sh" else ()):
            if program == "sunshape":
                result = sunshape(*arguments)
                assert result.returncode == 0, result.stderr
                output += result.stdout
            else:
                assert "csr_monthly" in tool(program, *arguments)
    assert shown in output
