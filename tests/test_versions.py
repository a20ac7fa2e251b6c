"""A stage's numbers may change only with its version, or lakes would keep stale results."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from stage_versions import COMMAND, PLACES, RECORD, Stage, current_versions, faults, measure, statistics, write_record

from helpers import ROOT
from sunshape_core.readers.formats import FORMATS
from sunshape_core.retrieval.methods import METHODS


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    return measure(tmp_path_factory.mktemp("versions"))


def test_no_stage_gives_other_numbers_under_the_same_version(stages):
    if found := faults(stages, current_versions(), json.loads(RECORD.read_text())):
        pytest.fail("\n".join(found), pytrace=False)


def test_every_version_method_and_kind_of_source_is_watched(stages):
    written = {
        (".".join(path.relative_to(ROOT).with_suffix("").parts), name)
        for path in (ROOT / "sunshape_core").rglob("*.py")
        for name in re.findall(r"^(\w*VERSION) = \d", path.read_text(), re.MULTILINE)
        # Lakes of every format are opened in tests/lake.
        if name != "FORMAT_VERSION"
    }
    assert written <= set(PLACES.values())
    watched = {label for stage in stages.values() for label in stage.versions}
    assert watched >= PLACES.keys() - {"made-up files"}
    assert {form.kind for name, form in FORMATS.items() if f"format {name}" in watched} == METHODS.keys()
    own = METHODS.keys() - {"gridded", "aerosol-depth"}
    assert watched >= {f"method {kind} {name}" for kind in own for name in METHODS[kind]}


def with_csr_times(stages, factor, *names):
    def changed(numbers):
        count, *means = numbers["csr"]
        return numbers | {"csr": [count, *(factor * mean for mean in means)]}

    return stages | {name: replace(stages[name], numbers=changed(stages[name].numbers)) for name in names}


def raised(label, by=1):
    number, place = current_versions()[label]
    return current_versions() | {label: (number + by, place)}


@pytest.fixture
def record(stages, tmp_path):
    """The path of a fresh one, so that the guard's own tests do not fail with the first."""
    (tmp_path / "record.json").write_text('{"versions": {}, "numbers": {}}')
    write_record(stages, current_versions(), tmp_path / "record.json")
    return tmp_path / "record.json"


CHANGED_METHOD = "retrievals: neumann", "long term: neumann", "map"


def test_the_earliest_stage_is_blamed_and_its_version_named(stages, record):
    changed, recorded = with_csr_times(stages, 1.001, *CHANGED_METHOD), json.loads(record.read_text())
    blame, command = faults(changed, current_versions(), recorded)
    assert "'retrievals: neumann' gives other numbers for csr " in blame and COMMAND in command
    assert "raise the version of 'neumann' for irradiance in sunshape_core/retrieval/methods.py" in blame
    assert faults(with_csr_times(stages, 1.00001, *CHANGED_METHOD), current_versions(), recorded) == []


@pytest.mark.parametrize("label", ["sums", "method irradiance beam-only", "readers"])
def test_changed_numbers_are_not_recorded_under_a_version_that_would_not_recompute_them(stages, record, label):
    before = record.read_text()
    with pytest.raises(SystemExit, match="raise the version of 'neumann'"):
        write_record(with_csr_times(stages, 1.001, *CHANGED_METHOD), raised(label), record)
    assert record.read_text() == before


@pytest.mark.parametrize("label", ["method irradiance neumann", "checks"])
def test_a_raised_version_asks_for_a_new_record_and_then_passes(stages, record, label):
    changed = with_csr_times(stages, 1.001, *CHANGED_METHOD)
    (line,) = faults(changed, raised(label), json.loads(record.read_text()))
    assert label in line and COMMAND in line
    write_record(changed, raised(label), record)
    assert faults(changed, raised(label), json.loads(record.read_text())) == []
    with pytest.raises(SystemExit, match="is lower than the recorded"):
        write_record(stages, current_versions(), record)


def test_small_steps_cannot_creep_past_the_record(stages, record):
    write_record(with_csr_times(stages, 1.00007, "map"), current_versions(), record)
    with pytest.raises(SystemExit, match="'map'"):
        write_record(with_csr_times(stages, 1.00014, "map"), current_versions(), record)


@pytest.mark.parametrize("values", [[1, 2, 3.01], [3, 2, 1], [1, -2, 3], [1, 2, np.nan]])
def test_the_statistics_feel_size_order_sign_and_gaps(values):
    before, now = (statistics(xr.Dataset({"csr": ("time", one)})) for one in ([1, 2, 3], values))
    record = {"versions": {"map": 1}, "numbers": {"map": before}}
    assert "raise it" in faults({"map": Stage(("map",), (), now)}, {"map": (1, "it")}, record)[0]
