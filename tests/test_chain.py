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


@pytest.mark.parametrize(
    ("misuse", "said"),
    [
        (lambda records: chain.check(records), "checked already"),
        (lambda records: chain.retrieve(records, aerosol=Path("merra.csv")), "that `load` has read"),
        (lambda records: chain.retrieve(records.where(records["dni"] > 300)), "blanked"),
        (lambda records: chain.retrieve(records.drop_vars("dhi")), "lack `dhi`"),
        (lambda records: chain.retrieve(records.isel(time=slice(None, None, -1))), "not in order"),
        (lambda records: chain.retrieve(records.isel(time=0)), "a list or a slice"),
        (lambda records: chain.retrieve(records.assign_attrs(source="ECMWF")), "with its attributes"),
        (lambda records: chain.intercept(chain.retrieve(records).assign(csr=lambda s: 100 * s["csr"])), "a fraction"),
        (lambda records: chain.long_term(chain.intercept(chain.retrieve(records)), period={"start": "May"}), "a year"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(frame, misuse, said):
    with pytest.raises(core.SunshapeError, match=said):
        misuse(chain.check(chain.from_frame(frame, *PLACE, label="end")))


def test_years_that_were_loaded_apart_are_joined_as_sums_that_are_alike(frame, factors):
    years = [chain.check(chain.from_frame(frame[a:b], *PLACE, label="end")) for a, b in [(1, 1700), (1750, None)]]
    with pytest.raises(core.SunshapeError, match="in one call"):
        chain.retrieve(xr.concat(years, "time"))
    first, second = (chain.intercept(chain.retrieve(year)) for year in years)
    with pytest.raises(core.SunshapeError, match="cannot be added"):
        chain.long_term(chain.sums(first) | chain.sums(second, thresholds=[500]))
    joined = chain.long_term(chain.sums(first) | chain.sums(second))
    np.testing.assert_allclose(joined["csr"], chain.long_term(factors)["csr"], rtol=0.01)


@pytest.mark.filterwarnings("ignore:Variable time")
def test_a_skipped_check_is_noted_and_the_note_survives_a_file(tmp_path, frame):
    chain.retrieve(chain.from_frame(frame, *PLACE, label="end")).to_netcdf(tmp_path / "suns.nc")
    factors = chain.intercept(xr.load_dataset(tmp_path / "suns.nc"), ["eurotrough", "dish-1000"])
    assert any("not given to `check`" in note for note in chain.long_term(factors.transpose()).attrs["notes"])


def test_a_table_takes_no_built_in_collector_for_one_of_the_same_name(tmp_path):
    (tmp_path / "a.csv").write_text("year,month,hours,csr_0\n" + "".join(f"2020,{month},200,0.1\n" for month in (5, 6)))
    suns = chain.retrieve(chain.load(tmp_path / "a.csv", *PLACE, format="monthly-csr"))
    own = {"eurotrough": {"type": "aperture", "half_angle_mrad": 3}}
    with pytest.raises(core.SunshapeError, match="needs its collectors again"):
        chain.long_term(chain.intercept(suns, own))
    ours, built_in = chain.long_term(chain.intercept(suns, own), collectors=own), chain.intercept(suns, "eurotrough")
    assert ours["intercept_factor"].max() < 0.6 < chain.long_term(built_in)["intercept_factor"].min()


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
