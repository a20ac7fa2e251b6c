"""A grid's clock and beam, on simulated cells with known mistakes."""

import pytest
import xarray as xr

import sunshape_core as core
from helpers import STATION, write_catalog
from sky_helpers import changing_sky, stamps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run_on(folder, sky, **keys):
    """What the run says, and the cell's CSR."""
    folder.mkdir()
    cell = xr.Dataset(sky).expand_dims(lat=[STATION["latitude"]], lon=[STATION["longitude"]])
    cell.transpose("time", ...).to_netcdf(folder / "cube.nc")
    source = {"format": "gridded", "files": "cube.nc", "label": "middle", "method": "diffuse-ratio"} | keys
    catalog = write_catalog(folder, {"cube": source}, grid=None, collectors=["eurotrough"], thresholds=[0])
    outcome = core.run_catalog(catalog, folder / "lake")
    return " ".join(
        outcome["notes"] + outcome["rejected"]
    ), lambda: core.open_lake(folder / "lake").grid()["csr"].values


@pytest.fixture(scope="module")
def sky():
    return changing_sky(stamps("2021-04-21", 20, 60), seed=1)


def test_a_late_clock_is_named_to_five_minutes_and_corrected_on_request(sky, tmp_path):
    notes, _ = run_on(tmp_path / "late", sky.shift(freq="19min"))
    assert "about 20 minutes late" in notes and "add 20 to 'clock_offset_minutes'" in notes
    notes, corrected = run_on(tmp_path / "auto", sky.shift(freq="19min"), clock_offset_minutes="auto")
    assert "were 19 minutes late and are corrected" in notes
    notes, true = run_on(tmp_path / "true", sky)
    assert "stamps" not in notes and corrected() == pytest.approx(true())


def test_a_clock_that_changes_within_the_year_is_named(sky, tmp_path):
    changed = sky.set_axis(sky.index.where(sky.index.month == 4, sky.shift(freq="12min").index))
    assert "10 minutes late in 2021-05; a grid takes one offset" in run_on(tmp_path / "a", changed, step_minutes=60)[0]


def test_a_horizontal_beam_is_named(sky, tmp_path):
    assert "horizontal" in run_on(tmp_path / "a", sky.assign(dni=sky["ghi"] - sky["dhi"]))[0]


def test_a_clock_that_cannot_be_measured_is_left_with_a_note(sky, tmp_path):
    assert (
        "cannot be measured"
        in run_on(
            tmp_path / "a",
            sky[["dni", "ghi"]].between_time("6:00", "9:00"),
            step_minutes=60,
            clock_offset_minutes="auto",
        )[0]
    )
