import json

import numpy as np
import pytest

import sunshape_core as core
from helpers import csv_source, made_up_days, run_catalog, sunshape, write_catalog
from sunshape_core.comparison.pairs import pair_sources
from sunshape_core.records import records


def retrievals(starts, minutes, csr, beam=500.0, quality=0, **more):
    start = np.datetime64("2020-06-01T10:00") + np.array(starts, "timedelta64[m]")
    variables = {"csr": csr, "beam": beam, "quality": quality}
    variables = {name: np.broadcast_to(values, len(start)) for name, values in variables.items()}
    return records(start, start + np.timedelta64(minutes, "m"), variables | more, source_id="a")


def test_short_records_are_averaged_by_energy_within_long_ones():
    hours = retrievals([0, 60, 120], 60, [0.1, 0.2, 0.3])
    minutes = retrievals(
        [5, 50, 70, 80, 400], 2, [0.1, 0.4, 0.25, 0.9, 0.5], [900, 100, 500, 500, 500], [0, 0, 0, 1, 0]
    )
    pairs = pair_sources(minutes, hours, 5)
    assert (pairs.first, pairs.second) == (pytest.approx([0.13, 0.25]), pytest.approx([0.1, 0.2]))
    assert pairs.statistics() == {
        "count": 2,
        "bias": pytest.approx(0.04),
        "rmsd": pytest.approx(0.0017**0.5),
        "correlation": None,
    }


def test_near_records_pair_once_and_far_ones_not_at_all():
    a, b = retrievals([0, 30, 60], 1, [0.1, 0.2, 0.3]), retrievals([2, 4, 27, 80], 1, [0.15, 0.9, 0.25, 0.9])
    assert pair_sources(a, b, 5).second == pytest.approx([0.15, 0.25])
    with pytest.raises(core.SunshapeError, match="no good records at the same time"):
        pair_sources(a, b, 1)


def test_other_angles_come_from_the_profile_or_the_standard_scan():
    sun, angles = core.standard_scan(0.2), np.radians([0.5, 2.5])
    with_profile = retrievals([0], 1, 0.2, radiance=(("time", "ring"), sun.radiance[None]))
    pairs = pair_sources(with_profile, retrievals([0], 1, 0.2), 5, *angles)
    assert (pairs.first, pairs.second) == (pytest.approx(sun.csr(*angles)), pytest.approx(sun.csr(*angles)))
    with pytest.raises(core.SunshapeError, match="nothing beyond 3.2"):
        pair_sources(with_profile, with_profile, 5, angles[0], np.radians(5))


@pytest.mark.slow
def test_the_command(tmp_path):
    for name, haze in (("a", 0.2), ("b", 0.1)):
        made_up_days("2021-06-01", haze=haze).to_csv(tmp_path / f"{name}.csv")
    run_catalog(write_catalog(tmp_path, {name: csv_source(f"{name}.csv") for name in "ab"}), tmp_path / "lake")
    result = json.loads(sunshape("compare", "--lake", "lake", "a", "b", "--json", cwd=tmp_path).stdout)
    a, b = (core.open_lake(tmp_path / "lake").retrievals(name)["csr"].to_series() for name in "ab")
    expected = {
        "count": (a - b).count(),
        "bias": (a - b).mean(),
        "rmsd": ((a - b) ** 2).mean() ** 0.5,
        "correlation": a.corr(b),
    }
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert result["evidence"] == ["modelled", "modelled"] and (tmp_path / "compare-a-b.png").is_file()
