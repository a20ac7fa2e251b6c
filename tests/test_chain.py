"""The chain by hand: against the lake, against sums that are worked out here, and when it is misused."""

import doctest
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import sunshape_core as core
from helpers import STATION, csv_source, made_up_days, run_catalog, write_catalog
from sunshape_core import chain

TYPICAL_YEAR = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
PLACE = STATION["latitude"], STATION["longitude"], STATION["elevation"]


@pytest.fixture(scope="module")
def frame():
    """Over a new year, with cloud on every other day."""
    days = made_up_days("2020-12-20", 24, 10)
    cloud = np.random.default_rng(0).exponential(0.3, len(days)) * (days.index.day % 2)
    lost = (days["ghi"] - days["dhi"]) * -np.expm1(-cloud)
    days = days.assign(dni=days["dni"] * np.exp(-cloud), dhi=days["dhi"] + lost)
    return days.round(1).tz_localize("UTC")


@pytest.fixture(scope="module")
def factors(frame):
    records = chain.check(chain.from_frame(frame, *PLACE, label="end"))
    return chain.intercept(chain.retrieve(records), "eurotrough", "dish-1000")


def test_the_chain_gives_what_a_lake_holds(tmp_path, frame, factors):
    frame.to_csv(tmp_path / "a.csv")
    sources = {"years": csv_source("a.csv", label="end"), "typical": {"files": str(TYPICAL_YEAR)}}
    run_catalog(write_catalog(tmp_path, sources, collectors=["eurotrough", "dish-1000"]), tmp_path / "lake")
    stored = core.open_lake(tmp_path / "lake").climatology()
    typical = chain.intercept(chain.retrieve(chain.check(chain.load(TYPICAL_YEAR))), "eurotrough", "dish-1000")
    for source, by_hand in {"years": factors, "typical": typical}.items():
        summary = chain.long_term(by_hand, thresholds=[0, 300])
        for name in ("csr", "csr_uncertainty", "csr_monthly", "intercept_factor", "circumsolar_loss_monthly"):
            theirs = stored[name].sel(source=source).transpose(*summary[name].dims)
            np.testing.assert_allclose(summary[name], theirs, rtol=2e-5, err_msg=f"{source} {name}")


def test_a_month_is_the_ratio_of_its_records_energies(factors):
    month = factors.sel(time="2021-01", collector="dish-1000")
    month = month.where((month["quality"] == 0) & (month["beam"] > 0), drop=True)
    summary = chain.long_term(factors, thresholds=[0]).sel(threshold=0, month=1, collector="dish-1000")
    assert summary["csr_monthly"] == pytest.approx(np.average(month["csr"], weights=month["beam"]), rel=1e-5)
    weighted = np.average(month["intercept_factor"], weights=month["aperture_irradiance"])
    assert summary["intercept_factor_monthly"] == pytest.approx(weighted, rel=1e-5)


def test_no_step_changes_what_it_is_given(frame):
    given = chain.from_frame(frame, *PLACE, label="end")
    for step in (chain.check, chain.retrieve, chain.intercept, chain.long_term):
        before = given.copy(deep=True)
        result = step(given)
        xr.testing.assert_identical(given, before)
        given = result


def test_records_that_a_user_drops_between_steps_count_for_nothing(factors):
    january = chain.long_term(factors.sel(time="2021-01"))["csr_monthly"]
    assert january.sel(month=12).isnull().all()
    np.testing.assert_allclose(january.sel(month=1), chain.long_term(factors)["csr_monthly"].sel(month=1))


def test_notes_travel_to_the_end(frame):
    late = frame.set_axis(frame.index + pd.Timedelta("20min"))
    records = chain.check(chain.from_frame(late, *PLACE, label="end"))
    summary = chain.long_term(chain.intercept(chain.retrieve(records)))
    assert "late" in str(records.attrs["notes"]) and set(records.attrs["notes"]) <= set(summary.attrs["notes"])
    assert summary.attrs["evidence"] == "modelled"


def test_a_step_out_of_turn_names_the_one_that_is_missing(frame):
    records = chain.check(chain.from_frame(frame, *PLACE, label="end"))
    with pytest.raises(core.SunshapeError, match="`retrieve` first"):
        chain.intercept(records)
    with pytest.raises(core.SunshapeError, match="`intercept` first"):
        chain.long_term(chain.retrieve(records))
    with pytest.raises(core.SunshapeError, match="with its attributes"):
        chain.retrieve(frame)


@pytest.mark.parametrize("step", chain.__all__)
def test_the_examples_run(step):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(chain, step)):
        assert runner.run(example).failed == 0


def test_it_needs_no_lake_and_no_cluster():
    program = (
        "import sys; from sunshape_core import chain as c;"
        f"c.long_term(c.intercept(c.retrieve(c.check(c.load({str(TYPICAL_YEAR)!r})))));"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"prefect", "distributed", "zarr", "sunshape_core.pipeline", "sunshape_core.lake.store"} & set(loaded)
