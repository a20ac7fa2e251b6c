"""The guides' commands and code, as they stand in the docs."""

import doctest
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import sunshape_core as core
from helpers import ROOT, made_up_days, run_catalog, shared, sunshape, tool, write_catalog
from sunshape_core import calls
from sunshape_core.readers.formats import FORMATS, Format
from sunshape_flows.demo import lay_out_demo

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guides")
    run_catalog(lay_out_demo(folder / "sunshape-demo"), folder / "sunshape-demo/lake")
    return folder


@pytest.mark.parametrize(
    ("guide", "shown"),
    [
        ("analyst", "linear model"),
        ("researcher", "12839.tm2"),
        ("python", "gamma_sc="),
        ("estimate", "bare disk"),
        ("optics", "gamma_sc"),
        ("towers", "tower-100mw"),
    ],
)
def test_a_guide_runs(folder, monkeypatch, guide, shown):
    monkeypatch.chdir(folder)
    output, printed = "", []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", (ROOT / f"docs/{guide}.md").read_text(), re.DOTALL):
        if language == "yaml":
            (folder / block.split()[1]).write_text(block)
        elif language == "text":
            printed += [line for line in block.splitlines() if line != "..."]
        elif language == "python":
            output += subprocess.run([sys.executable, "-c", block], capture_output=True, text=True, check=True).stdout
        for program, *arguments in map(shlex.split, block.splitlines() if language == "sh" else ()):
            if program == "sunshape":
                result = sunshape(*arguments)
                assert result.returncode == 0, result.stderr
                output += result.stdout
            else:
                assert "csr_monthly" in tool(program, *arguments)
    assert shown in output and set(printed) <= set(output.splitlines())


def test_the_tutorial_prints_what_it_shows_and_draws_its_plots(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    code, shown = ("".join(re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL)) for kind in ("python", "text"))
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert result.stdout == shown, result.stderr
    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"tutorial-\w+.png", page))


def test_the_docstrings_examples_run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    failed, tried = doctest.testmod(calls)
    assert not failed and tried > 10


def test_the_architectures_format_and_collector_work(tmp_path, monkeypatch):
    added = {"__name__": __name__}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL):
        exec(block, added)
    monkeypatch.setitem(FORMATS, "example", Format(added["read_example"], gives_position=False, measures_dni=True))
    days = made_up_days("2021-06-01")[["dni", "dhi"]]
    days.to_csv(tmp_path / "a.txt", sep=" ", header=False, date_format="%Y-%m-%dT%H:%M")
    run_catalog(
        write_catalog(tmp_path, {"a": {"station": "here", "format": "example", "files": "a.txt"}}), tmp_path / "l"
    )
    assert core.open_lake(tmp_path / "l").observations("a")["dni"].values.tolist() == days["dni"].tolist()
    # A cone's mean height over a disk of half its radius.
    cone = added["Cone"](9.3, core.OpticalErrors())
    assert core.intercept(cone, core.pillbox(), core.pyrheliometer("wmo")).gamma_s == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize("sample", ["era5_new", "era5_old"])
def test_the_era5_recipe_maps_real_downloads(tmp_path, sample):
    (catalog,) = re.findall(r"```yml\n(.*?)```", (ROOT / "docs/researcher.md").read_text(), re.DOTALL)
    (tmp_path / "spain.yaml").write_text(catalog)
    (tmp_path / "era5").symlink_to(shared(f"data/gridded/{sample}"))
    assert not run_catalog(tmp_path / "spain.yaml", tmp_path / "lake").draft.all_rejections()
    grid = core.open_lake(tmp_path / "lake").grid().sel(threshold=0, collector="tower-100mw")
    assert 0 < np.nanmedian(grid["circumsolar_loss"]) < np.nanmedian(grid["csr"]) < 0.5
