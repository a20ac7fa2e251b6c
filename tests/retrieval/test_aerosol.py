import numpy as np
import pandas as pd
import pytest
from PythonicDISORT import pydisort, subroutines

import sunshape_core as core
from helpers import cf_faults, csv_source, read, run_catalog, shared, write_catalog
from sunshape_core.catalog.builtin import find_pyrheliometer
from sunshape_core.errors import InputError
from sunshape_core.physics.rings import RING_EDGES_RAD, centres
from sunshape_core.physics.scattering import at_all_orders, aureole, moments_of_table, rayleigh_depth
from sunshape_core.publish.files.export import export
from sunshape_core.quality import Quality
from sunshape_core.readers.merge import merge_records
from sunshape_core.retrieval.from_aerosol import Atmosphere, mie_kernels
from sunshape_core.retrieval.method import Site

SAO_PAULO = "data/aeronet_v3_inv/20240701_20241031_Sao_Paulo_level15"
PRETORIA = "data/aeronet_v2/160605_160605_Pretoria_CSIR-DPSS"
RING_DEG = np.degrees(centres(RING_EDGES_RAD))


def atmosphere(*names):
    readings = {name: read(shared(name), "aeronet") for name in names}
    records, _ = merge_records({name: reading.records for name, reading in readings.items()})
    wmo = find_pyrheliometer("wmo")
    return Atmosphere(records, Site(readings[names[0]].station, wmo, wmo))


def test_mie_theory_gives_aeronets_own_depth_albedo_and_phase_function():
    records = atmosphere(*(f"{SAO_PAULO}.{ending}" for ending in ("siz", "rin", "aod", "ssa", "pfn"))).observations
    for nm in (440, 675, 1020):
        at = records.sel(wavelength=nm)
        names = ("radius", "volume_distribution", "real_index", "imaginary_index")
        extinction, moments = mie_kernels().optical_depths(*(at[name].values for name in names), nm / 1e3)
        assert np.median(extinction / at["aod"]) == pytest.approx(1, abs=0.03)
        assert np.median(moments[:, 0] / extinction - at["single_scattering_albedo"]) == pytest.approx(0, abs=0.01)
        tabulated = moments_of_table(
            np.radians(at["scattering_angle"].values), at["phase_function"].values, np.arange(2)
        )
        assert np.median(moments[:, 1] / moments[:, 0] - tabulated[:, 1]) == pytest.approx(0, abs=0.015)


def pretoria_ratios():
    """Modelled over measured radiance at 675 nm and 3-6 degrees of azimuth, for each retrieval's almucantar."""
    sky = atmosphere(f"{PRETORIA}.dubovik")
    transmittance, scattered = sky.light(675)
    # 1.51 W/m2/nm is the sun's spectral irradiance at 675 nm, of which 0.31 atm cm of ozone take 1.3 % an air mass.
    direct = (
        1.51
        / sky.sun.distance_au**2
        * transmittance
        * np.exp(-(rayleigh_depth(0.675, sky.pressure_hpa) + 0.013) * sky.air_mass)
    )
    table = pd.read_csv(shared(f"{PRETORIA}.alm"), skiprows=3, header=None, index_col=False)
    azimuth, scans = table.iloc[0, 4:].astype(float).abs().to_numpy(), table.iloc[1:]
    scans = scans[abs(scans[2].astype(float) - 0.675) < 0.005]
    times = pd.to_datetime(scans[0] + " " + scans[1], format="%d:%m:%Y %H:%M:%S").to_numpy()
    for index, time in enumerate(sky.observations["time"].values):
        scan = scans.iloc[np.argmin(abs(times - time))]
        measured = scan[4:].astype(float).to_numpy() / 100
        used = (azimuth >= 3) & (azimuth <= 6) & (measured > 0)
        angle = np.degrees(2 * np.arcsin(np.sin(np.radians(float(scan[3]))) * np.sin(np.radians(azimuth[used]) / 2)))
        yield np.mean(direct[index] * np.interp(angle, RING_DEG, scattered[index]) / measured[used])


def test_the_aureole_against_the_real_pretoria_almucantar():
    ratios = list(pretoria_ratios())
    assert len(ratios) == 8 and np.mean(ratios) == pytest.approx(1, abs=0.1)


def disort_ratios(zenith_deg, aod, coarse_share, albedo=0.2):
    """Ours over DISORT's ring means from 0.5 to 6 degrees, for the same layer at 675 nm."""
    radius = np.geomspace(0.05, 15, 22)
    modes = [
        np.exp(-0.5 * (np.log(radius / median) / width) ** 2) / width for median, width in ((0.15, 0.45), (2.5, 0.65))
    ]
    volume = np.array([[1 - coarse_share, coarse_share]]) @ modes
    extinction, moments = mie_kernels().optical_depths(radius, volume, np.array([1.5]), np.array([0.004]), 0.675)
    moments = at_all_orders(moments, mie_kernels().orders) * aod / extinction
    rayleigh, cosine = rayleigh_depth(0.675, 980), np.cos(np.radians(zenith_deg))
    depth = aod + rayleigh
    ours = aureole(np.array([aod]), moments, rayleigh, np.array([1 / cosine]), np.array([albedo]))[0] * np.exp(
        -depth / cosine
    )

    total = moments[0, :500].copy()
    total[[0, 2]] += rayleigh, rayleigh / 10
    legendre, streams = total / total[0], 64
    *_, intensity = pydisort(
        depth,
        total[0] / depth,
        streams,
        legendre,
        cosine,
        1.0,
        0.0,
        f_arr=legendre[streams],
        NT_cor=True,
        BDRF_Fourier_modes=[albedo],
    )
    at = subroutines.interpolate(intensity, NT_cor="eval")
    ratios = []
    for ring in np.searchsorted(RING_DEG, [0.5, 1, 2, 3, 4.5, 6]):
        angle, turn, sine = np.radians(RING_DEG[ring]), (np.arange(6) + 0.5) * np.pi / 6, np.sqrt(1 - cosine**2)
        heights = cosine * np.cos(angle) + sine * np.sin(angle) * np.cos(turn)
        azimuths = np.arcsin(np.sin(angle) * np.sin(turn) / np.sqrt(1 - heights**2))
        ratios.append(ours[ring] / np.mean([at(-h, depth, a) for h, a in zip(heights, azimuths, strict=True)]))
    return np.array(ratios)


@pytest.mark.parametrize("coarse_share", [0.4, 0.9])
@pytest.mark.parametrize(("zenith_deg", "aod"), [(75.559, 0.011), (64.648, 0.036), (50.361, 0.060), (75.969, 0.100)])
def test_the_aureole_against_disort_in_abreus_cases(zenith_deg, aod, coarse_share):
    assert disort_ratios(zenith_deg, aod, coarse_share) == pytest.approx(1, abs=0.05)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aeronet")
    run = run_catalog(shared("data/aeronet.yaml"), folder)
    for source in run.draft.sources.values():
        (notice,) = source.all_notices()
        assert "of 12 calendar months" in notice and not source.rejected
    return core.open_lake(folder)


def test_both_versions_run_and_are_labelled(lake, tmp_path):
    for source, count in (("sao-paulo", 360), ("pretoria", 8)):
        retrievals = lake.retrievals(source).compute()
        assert retrievals.sizes["time"] == count and (retrievals["quality"] == 0).all()
        assert (retrievals.attrs["evidence"], retrievals.attrs["sky"]) == ("modelled", "clear")
        assert retrievals["wavelength"].values.tolist() == [440, 675, 870, 1020]
        spectral = retrievals["spectral_csr"]
        assert (
            (spectral.min("wavelength") * 0.8 < retrievals["csr"]) & (retrievals["csr"] < spectral.max("wavelength"))
        ).all()
    assert lake.grid().attrs["sky"] == "clear"
    for product in (lake.observations, lake.retrievals):
        export(product("pretoria"), tmp_path / "out.nc")
        assert cf_faults(tmp_path / "out.nc") == []


def test_downloads_in_parts_give_the_same(lake, tmp_path):
    for ending in ("siz", "rin"):
        lines = shared(f"{SAO_PAULO}.{ending}").read_text().splitlines(keepends=True)
        (tmp_path / f"1.{ending}").write_text("".join(lines[:50]))
        (tmp_path / f"2.{ending}").write_text("".join(lines[:7] + lines[50:]))
    run_catalog(write_catalog(tmp_path, {"parts": {"format": "aeronet", "files": ["*.siz", "*.rin"]}}), tmp_path / "l")
    parts = core.open_lake(tmp_path / "l").retrievals("parts")
    np.testing.assert_array_equal(parts["csr"], lake.retrievals("sao-paulo")["csr"])


@pytest.mark.slow
def test_fall_back_missing_files_closure_and_the_all_sky_map(lake, tmp_path):
    full = lake.retrievals("pretoria").compute()
    seen = core.pyrheliometer("wmo").dni(core.Profile(RING_EDGES_RAD, full["radiance"].values))
    pd.DataFrame({"time": full["time"], "dni": seen / 1.02, "dhi": 150}).to_csv(tmp_path / "dni.csv", index=False)
    sources = {
        "tabulated": {
            "format": "aeronet",
            "files": [str(shared(f"{SAO_PAULO}.{ending}")) for ending in ("pfn", "aod", "ssa")],
        },
        "sizes": {"format": "aeronet", "files": str(shared(f"{SAO_PAULO}.siz"))},
        "pretoria": {
            "format": "aeronet",
            "files": [str(shared(f"{PRETORIA}.{ending}")) for ending in ("dubovik", "pfn")],
        },
        "dni": csv_source("dni.csv", step_minutes=1),
    }
    stations = {"here": {"latitude": -25.757, "longitude": 28.28}}
    run = run_catalog(write_catalog(tmp_path, sources, stations=stations, grid=None), tmp_path / "lake")
    notices = {name: " ".join(source.all_notices()) for name, source in run.draft.sources.items()}
    assert "360 retrievals give no aureole" in notices["sizes"] and ".rin" in notices["sizes"]
    assert "8 pairs: with the circumsolar part, bias +2.00%" in notices["pretoria"]
    assert "without the circumsolar part, bias +1." in notices["pretoria"]

    mixed = core.open_lake(tmp_path / "lake")
    assert (mixed.retrievals("tabulated")["quality"] == Quality.FALLBACK).all()
    assert (
        mixed.retrievals("tabulated")["csr"] / lake.retrievals("sao-paulo")["csr"].values
    ).compute().median() == pytest.approx(1, abs=0.15)
    assert mixed.grid().attrs["sky"] == "all" and "from 1 source," in mixed.grid().attrs["comment"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("data/aeronet_v3_damaged/20240220_20240220_Key_Biscayne.pfn", "line 8: '0.858148148'.*a spreadsheet"),
        ("data/aeronet_v3_aod/20220501_20220531_GasLab_SJ_CostaRica.lev15", r"\.siz and \.rin"),
        ("data/aeronet_v3_aod/aeronet-AOD15-example.txt", r"\.siz and \.rin"),
        (f"{PRETORIA}.alm", r"\.dubovik"),
    ],
)
def test_files_that_give_no_aureole_are_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        read(shared(name), "aeronet")
