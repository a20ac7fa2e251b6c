"""The manual's code that `make docs` does not run, as it stands in the pages."""

import doctest
import re
import runpy
import shlex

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
    ("page", "fault"),
    [
        ("```python\nprint(1 + 1)\n```\n```text\n3\n```", "print:\n2"),
        ("```sh\nsunshape estimate nothing.epw\ntrue\n```", "nothing.epw"),
    ],
)
def test_a_wrong_example_stops_the_site(tmp_path, page, fault):
    examples = runpy.run_path(ROOT / "docs/_extensions/examples.py")
    with pytest.raises(examples["ExampleError"], match=fault):
        examples["run_page"](page, tmp_path)


def test_the_python_page_has_the_whole_interface():
    documented = re.findall(r"\.\. auto\w+:: (?:[\w.]+\.)?(\w+)", (ROOT / "docs/python.md").read_text())
    assert set(core.__all__) - set(documented) == {"SunshapeError"}


def test_other_programs_read_the_guides_export(folder, monkeypatch):
    monkeypatch.chdir(folder)
    sunshape("export", "grid", "--lake", "sunshape-demo/lake", "--collector", "eurotrough", "-o", "southwest.nc")
    (block,) = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/researcher.md").read_text(), re.DOTALL)
    for command in block.splitlines():
        assert "csr_monthly" in tool(*shlex.split(command))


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
