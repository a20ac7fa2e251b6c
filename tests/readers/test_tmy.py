import numpy as np
import pandas as pd
import pvlib
import pytest

from helpers import PVLIB_DATA, read, shared
from sunshape_core.errors import InputError


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_tmy3_agrees_with_pvlib(name):
    expected, site = pvlib.iotools.read_tmy3(PVLIB_DATA / name)
    reading = read(PVLIB_DATA / name, "tmy3")
    for component in ("dni", "ghi", "dhi"):
        np.testing.assert_array_equal(reading.records[component], expected[component])
    # pvlib moves the hour that ends at 24:00 on a leap year's 28 February to 1 March.
    late = expected.index.tz_convert(None) - reading.records["time_bounds"].values[:, 1]
    assert set(late) <= {pd.Timedelta(0), pd.Timedelta(days=1)} and (late > pd.Timedelta(0)).sum() <= 1
    assert (reading.station.latitude, reading.station.longitude) == (site["latitude"], site["longitude"])


def test_tmy2_agrees_with_pvlib_and_keeps_each_months_year():
    expected, site = pvlib.iotools.read_tmy2(PVLIB_DATA / "12839.tm2")
    reading = read(PVLIB_DATA / "12839.tm2", "tmy2")
    for component in ("dni", "ghi", "dhi"):
        np.testing.assert_array_equal(reading.records[component], expected[component.upper()])
    start = pd.DatetimeIndex(reading.records["time_bounds"].values[:, 0]) + pd.Timedelta(hours=site["TZ"])
    assert (start.strftime("%m%d%H") == expected.index.strftime("%m%d%H")).all()
    assert (start.year == expected["year"] + 1900).all()
    assert reading.station.longitude == pytest.approx(site["longitude"])


def test_a_copy_saved_by_a_spreadsheet_gives_the_originals_times():
    original, saved = (read(shared(f"data/tmy3/{name}"), "tmy3") for name in ("723650TY.csv", "723650TYA.CSV"))
    assert (original.records["time"] == saved.records["time"]).all()
    assert original.station == saved.station


def test_midnight_written_as_zero_and_days_before_months(tmp_path):
    original = (PVLIB_DATA / "723170TYA.CSV").read_text()
    saved = pd.Series(original.replace(",24:00,", ",00:00,").splitlines())
    (tmp_path / "t.csv").write_text("\n".join(saved.str.replace(r"^(\d\d)/(\d\d)/", r"\2.\1.", regex=True)))
    assert read(tmp_path / "t.csv", "tmy3").records.equals(read(PVLIB_DATA / "723170TYA.CSV", "tmy3").records)


def test_a_shifted_tmy2_record_is_refused(tmp_path):
    lines = (PVLIB_DATA / "12839.tm2").read_text().splitlines()
    lines[12] = lines[12][:10] + lines[12][11:]
    (tmp_path / "t.tm2").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 13: .*fields of TMY2"):
        read(tmp_path / "t.tm2", "tmy2")
