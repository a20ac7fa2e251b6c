import json
import os

import pytest
import xarray as xr

from helpers import shared, sunshape

DISH = ("intercept", "dish", "--concentration", 1000, "--rim-angle", 40, "--optical-error", 7)
TROUGH = ("intercept", "trough", "--aperture", 5.75, "--focal-length", 1.71, "--absorber", 0.07)


def answer(*arguments):
    result = sunshape(*arguments, "--json")
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


def test_intercept_gives_the_published_and_traced_values():
    assert answer(*DISH, "--sun", "standard", "--csr", 0.0195)["intercept_factor"] == pytest.approx(0.967, abs=1e-3)
    traced = answer(*TROUGH, "--slope-error", 2.5, "--incidence", 60, "--sun", "buie", "--csr", 0.3)
    assert traced["gamma_sc"] == pytest.approx(0.84582, abs=1e-3)
    assert traced["gamma_sc"] == pytest.approx(0.7 * traced["gamma_s"] + 0.3 * traced["gamma_c"])
    assert answer("intercept", "collector", "dish-1000", "--sun", "pillbox")["gamma_c"] is None


def test_intercept_takes_a_file_and_a_catalogs_collector(tmp_path):
    (tmp_path / "c.yaml").write_text("collectors: {ideal: {type: aperture, half_angle_mrad: 4.65}}")
    sun = shared("data/sunshapes/CSR10.sun")
    result = answer("intercept", "collector", "ideal", "--catalog", tmp_path / "c.yaml", "--sun", sun)
    assert result["gamma_sc"] == pytest.approx(1 - 0.118, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*DISH, "--csr", 12), "at least 0 and below 1"),
        ((*DISH, "--sun", "buie"), "needs --csr"),
        ((*DISH, "--sun", "bui"), "the nearest is 'buie'"),
        ((*TROUGH, "--concentration", 20), "give either"),
        (("status", "--lake", "nowhere"), "is not a lake"),
    ],
)
def test_a_wrong_call_is_one_line_and_status_2(arguments, cause):
    result = sunshape(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr and len(result.stderr.splitlines()) == 1


@pytest.mark.slow
def test_exports_need_no_prefect(united_states, tmp_path):
    trace = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    lake = ("--lake", united_states, "--source", "dra")
    for arguments in (("retrievals", "-o", "r.nc"), ("sunshape", "--for", "solstice", "--month", 6, "-o", "s.yaml")):
        result = sunshape("export", *arguments, *lake, cwd=tmp_path, env=trace)
        assert result.returncode == 0 and " xarray" in result.stderr and " prefect" not in result.stderr
    assert xr.load_dataset(tmp_path / "r.nc").sizes["time"] == 70177
    assert "dra, June" in (tmp_path / "s.yaml").read_text()
