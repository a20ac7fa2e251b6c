"""LBL, SAM and tabulated profiles."""

import gzip
import random

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sunshape_core as core
from helpers import cf_faults, month_weights, read, run_catalog, shared, write_catalog
from sunshape_core.errors import InputError
from sunshape_core.physics.buie import buie_radiance
from sunshape_core.physics.spectrum import BAND_NM, reference_beam
from sunshape_core.publish.files.export import export
from sunshape_core.quality import BeamSource, Quality
from sunshape_core.readers.sunshapes import lbl

LBL = np.radians([0.275, 3.2])


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profiles")
    run_catalog(shared("data/simulated/profiles.yaml"), folder)
    return core.open_lake(folder)


def truth(name):
    table = pd.read_csv(shared(f"data/simulated/{name}_truth.csv"), parse_dates=["time"])
    return table.assign(time=table["time"].dt.tz_localize(None))


def test_lbl_against_the_truth(lake):
    retrievals, expected = lake.retrievals("lbl"), truth("lbl")
    assert retrievals["csr"].values == pytest.approx(expected["csr"], abs=0.001)
    assert retrievals["beam"].values == pytest.approx(expected["beam_w_m2"], rel=0.002)
    assert abs(retrievals["time"].values - expected["time"]).max() < pd.Timedelta("30s")
    assert (retrievals["quality"].values == int(Quality.SOURCE_FLAG) * expected["flagged"]).all()
    good = expected.query("flagged == 0")
    mean = np.average(good["csr"], weights=good["beam_w_m2"] * month_weights(good["time"]))
    assert lake.climatology()["csr"].sel(source="lbl", threshold=0) == pytest.approx(mean, abs=2e-4)


def test_flagged_lbl_records_count_if_the_catalog_says_so(tmp_path):
    source = {"format": "lbl-rdb", "files": str(shared("data/simulated/lbl_rdb.txt")), "use_flagged": True}
    run_catalog(write_catalog(tmp_path, {"lbl": source}), tmp_path / "lake")
    lake = core.open_lake(tmp_path / "lake")
    assert (lake.retrievals("lbl")["quality"] == 0).all()
    assert (lake.observations("lbl")["status_flags"].values == 4 * truth("lbl")["flagged"]).all()


def read_lbl_lines(tmp_path, lines, pack=bytes, ending="\n"):
    (tmp_path / "rdb").write_bytes(pack(ending.join(lines).encode()))
    reading = read(tmp_path / "rdb", "lbl-rdb")
    return reading.records.sortby("time"), reading.notices


def test_lbl_as_archives_hold_it(tmp_path, monkeypatch):
    lines = shared("data/simulated/lbl_rdb.txt").read_text().splitlines()
    clean, _ = read_lbl_lines(tmp_path, lines)
    monkeypatch.setattr(lbl, "_PART_BYTES", 20_000)
    shuffled = [line.rstrip() for line in random.Random(0).sample(lines, len(lines))]
    assert read_lbl_lines(tmp_path, shuffled, gzip.compress, "\r\n")[0].equals(clean)

    # Other spacing in the identifier, other line numbers, other labels.
    def respelt(number, line):
        identifier = (
            f"{line[1]}  {line[3]} {line[5:13].replace('/0', '/ ')} {line[14:19].replace('09:', ' 9:')} {line[20]}"
        )
        return f"{identifier:22}{number % 20 + 1:3}{line[25:].replace('SolRad', 'Disc  ')}"

    assert read_lbl_lines(tmp_path, list(map(respelt, range(len(lines)), lines)))[0].equals(clean)

    records, (notice,) = read_lbl_lines(tmp_path, [*lines[:30], *lines[31:-3], lines[-3][:55]])
    assert records.sizes["time"] == clean.sizes["time"] - 2 and "2 incomplete data sets" in notice


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.0436625", "0.1436625", "line 1: .*77/10/01 09:00.*states I_s, I_c and CSR as 873.3, 39.9, 0.1437"),
        ("1.623E+07", "1.623E+09", "line 1: .*but its rings give"),
        ("77/10/01 09:40", "77/10/01 22:40", "line 21: .*is at night"),
        ("77/10/01 09:40", "77/10/01 9h40m", "line 21: .*is not site, telescope"),
        (" 1 2 7", " 7 2 7", "site 7 is not built in"),
    ],
)
def test_an_lbl_file_that_fails_its_checks_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_lbl_lines(tmp_path, shared("data/simulated/lbl_rdb.txt").read_text().replace(old, new).splitlines())


def test_sam_against_the_truth(lake):
    retrievals = lake.retrievals("sam").sel(wavelength=670).compute()
    error = retrievals["spectral_csr"].values - truth("sam")["csr_670"]
    assert np.sqrt(np.mean(error**2)) <= 0.003
    assert np.mean(abs(error) < 2 * retrievals["spectral_csr_uncertainty"].values) > 0.8
    assert (retrievals["time"].values == truth("sam")["time"]).all() and (retrievals["quality"] == 0).all()
    assert (retrievals["beam_source"] == BeamSource.REFERENCE_SPECTRUM).all()


@pytest.mark.parametrize("source", ["lbl", "sam"])
def test_exports_follow_cf(lake, tmp_path, source):
    for product in (lake.observations, lake.retrievals):
        export(product(source), tmp_path / "out.nc")
        assert cf_faults(tmp_path / "out.nc") == []


# The Earth is 1 AU from the sun on these days.
TIMES = pd.to_datetime(["2021-04-04 11:00", "2021-04-04 11:10"])
MRAD = np.concatenate([np.linspace(0, 4.649, 40), np.geomspace(4.651, 140, 120)])


def retrieved(tmp_path, **sources):
    sources = {
        name: {"station": "here", "format": "profile", "timezone": "UTC", **keys} for name, keys in sources.items()
    }
    run = run_catalog(write_catalog(tmp_path, sources), tmp_path / "lake")
    assert not [rejection for source in run.draft.sources.values() for rejection in source.rejected]
    return [core.open_lake(tmp_path / "lake").retrievals(name).compute() for name in sources]


@pytest.mark.slow
def test_long_wide_and_netcdf_profiles_in_any_unit_give_the_same(tmp_path):
    radiance = 1.5e7 * buie_radiance(MRAD * 1e-3, np.array([[0.1], [0.3]]))
    wide = pd.DataFrame(radiance, TIMES.rename("time"), MRAD)
    wide.to_csv(tmp_path / "wide.csv")
    long = (wide / 1e4).rename(columns=lambda mrad: np.degrees(mrad / 1e3)).stack()
    long.rename_axis(["time", "theta (deg)"]).rename("L").sample(frac=1, random_state=0).to_csv(
        tmp_path / "long.csv", sep=";", decimal=","
    )
    cube = xr.DataArray(radiance.T, {"angle": ("angle", MRAD / 1e3, {"units": "radian"}), "time": TIMES})
    cube.assign_attrs(units="W/m2/sr").to_dataset(name="radiance").to_netcdf(tmp_path / "cube.nc")
    for retrievals in retrieved(
        tmp_path,
        wide={"files": "wide.csv", "units": {"angle": "mrad", "radiance": "W/m2/sr"}},
        long={"files": "long.csv", "columns": {"radiance": "L"}, "units": {"radiance": "W/cm2/sr"}},
        cube={"files": "cube.nc"},
    ):
        assert retrievals["csr"].values == pytest.approx([0.10285, 0.27827], abs=5e-4)
        assert retrievals["beam"].values[0] == pytest.approx(
            1.5e7 * core.buie_from_chi(0.1, LBL[1]).irradiance(), rel=3e-3
        )


def test_a_short_profile_is_extended_and_marked(tmp_path):
    rows = pd.DataFrame({"time": TIMES[0], "angle_mrad": MRAD, "radiance": buie_radiance(MRAD * 1e-3, 0.3)})
    rows[MRAD < 25].to_csv(tmp_path / "short.csv", index=False)
    (retrievals,) = retrieved(tmp_path, short={"files": "short.csv"})
    assert retrievals["csr"].values == pytest.approx(0.27827, abs=5e-4)
    assert retrievals["extended"] == 1 and retrievals["csr_uncertainty"] > 0.01
    assert retrievals["beam_source"] == BeamSource.CLEAR_SKY_MODEL


@pytest.mark.parametrize("slope", [-2.0, -1.0])
def test_eq_2_13_on_a_power_law_in_closed_form(tmp_path, slope):
    """Stretched by r with its light kept, an aureole of this slope changes by r to the power -(slope + 2)."""
    radiance = buie_radiance(MRAD * 1e-3, 0.0) + (MRAD > 4.65) * 1e-3 * (MRAD.clip(1) / 4.65) ** slope
    pd.DataFrame({"time": TIMES[0], "angle_mrad": MRAD, "radiance": radiance}).to_csv(tmp_path / "p.csv", index=False)
    (retrievals,) = retrieved(tmp_path, p={"files": "p.csv", "wavelength_nm": 670})
    broadband, spectral = (csr.item() / (1 - csr.item()) for csr in (retrievals["csr"], retrievals["spectral_csr"]))
    assert broadband / spectral == pytest.approx(
        np.average((BAND_NM / 670) ** -(slope + 2), weights=reference_beam(670)), rel=0.01
    )


@pytest.mark.parametrize(
    ("heading", "keys", "cause"),
    [
        ("angle", {}, "set units.angle"),
        ("angle_deg", {}, "the disk ends at 4.* degrees"),
        ("angle_mrad", {"units": {"radiance": "W/m2/sr/nm"}}, "set 'wavelength_nm'"),
        ("x", {}, "columns.angle"),
    ],
)
def test_unclear_profiles_are_refused(tmp_path, heading, keys, cause):
    pd.DataFrame({"time": TIMES[0], heading: MRAD, "radiance": buie_radiance(MRAD * 1e-3, 0.1)}).to_csv(
        tmp_path / "p", index=False
    )
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "p", "profile", timezone="UTC", **keys)
