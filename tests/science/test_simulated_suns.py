"""The retrievals of sunshapes and aureoles, from instruments that the tests simulate."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from made_up_sources import AERONET_NM, SUN_TIMES, SUNS, made_up_lake
from scipy.integrate import quad

import sunshape_core as core
from helpers import ROOT, STATION
from sky_helpers import power_law_radiance, solar_position
from spi_helpers import spi_site
from sunshape_core.quality import Quality
from sunshape_core.records import records
from sunshape_core.retrieval.from_aerosol import finish

CSR = np.array([csr for csr, _ in SUNS])


@pytest.fixture(scope="module")
def retrievals(tmp_path_factory):
    names = ("spi", "spi-buie", "spi-thesis", "spi-slot", "profile", "two-cameras", "lbl", "phases")
    lake, _ = made_up_lake(tmp_path_factory.mktemp("suns"), names, thresholds=[0])
    return {name: lake.retrievals(name).compute() for name in names}


@pytest.mark.parametrize(
    ("source", "most"), [("spi", 0.01), ("spi-slot", 0.01), ("spi-buie", 0.05), ("spi-thesis", 0.05)]
)
def test_an_spi_gives_the_simulated_sun(retrievals, source, most):
    """Buie's family does not hold these suns, and its methods state 0.05."""
    found = retrievals[source]
    assert found["quality"].values.tolist() == [0, 0, 0]
    assert found["csr"].values == pytest.approx(CSR, abs=most)
    assert found["beam"].values == pytest.approx(800, rel=0.015)
    assert abs(found["time"].values - SUN_TIMES - pd.Timedelta("52s")).max() < pd.Timedelta("1s")
    elevation = solar_position(pd.DatetimeIndex(found["time"]))["elevation"]
    assert found["solar_elevation"].values == pytest.approx(elevation, abs=0.001)


@pytest.mark.parametrize("source", ["spi", "spi-slot", "spi-buie"])
def test_it_finds_where_its_shade_is(retrievals, source):
    assert retrievals[source]["band_offset"].values == pytest.approx(0.1, abs=0.002)


def test_the_free_profile_follows_the_aureole_and_its_residual_is_the_noise(retrievals):
    found = retrievals["spi"].sel(ring=slice(0.6, 2))
    truth = [800 * power_law_radiance(found["ring"].values, *sun) for sun in SUNS]
    assert (found["radiance"] / truth).mean("ring").values == pytest.approx(1, abs=0.1)
    # The noise is 0.1 % of the peak, and the shade's depth a little less than the peak.
    assert ((found["residual"] > 0.001) & (found["residual"] < 0.002)).all()


def test_a_short_profile_is_extended_by_its_own_power_law(retrievals):
    found = retrievals["profile"]
    assert found["csr"].values == pytest.approx(CSR, rel=0.003) and found["extended"].all()
    beyond = [quad(lambda a, sun=sun: power_law_radiance(a, *sun) * a, 1.6, 3.2)[0] for sun in SUNS]
    beyond = 2 * np.pi * np.radians(1) ** 2 * np.array(beyond)
    expected = (1 - CSR) * np.hypot(0.25 * beyond, 0.02 * CSR)
    assert found["csr_uncertainty"].values == pytest.approx(expected, rel=0.02)


def test_a_gap_between_two_cameras_is_bridged(retrievals):
    found = retrievals["two-cameras"].sel(wavelength=670)
    assert (abs(found["spectral_csr"] - CSR) < 2 * found["spectral_csr_uncertainty"]).all()
    assert (found["spectral_csr_uncertainty"] < 0.06 * CSR).all() and not found["extended"].any()
    # A direct spectrum of 0.8 W/m2/nm at 670 nm, shaped like ASTM G173's.
    direct = pvlib.spectrum.get_reference_spectra()["direct"]
    beam = 0.8 * np.trapezoid(direct, direct.index) / direct.loc[665:675].mean()
    assert found["beam"].values == pytest.approx(beam, rel=0.1)


def test_lbls_scans_keep_their_light_their_flags_and_their_solar_time(retrievals):
    found = retrievals["lbl"]
    light = found["radiance"].values * np.pi * np.diff(np.radians(found["ring_bounds"].values) ** 2)[:, 0]
    assert found["beam"].values == pytest.approx(light.sum(1), rel=1e-3)
    assert found["csr"].values == pytest.approx(light[:, 11:].sum(1) / light.sum(1), rel=2e-3)
    assert found["quality"].values.tolist() == [0, 0, Quality.SOURCE_FLAG]
    time = pd.DatetimeIndex(found["time"])
    ahead = 4 * float(found["lon"]) + solar_position(time)["equation_of_time"]
    assert (time.hour * 60 + time.minute + time.second / 60 + ahead).values == pytest.approx([540, 550, 560], abs=0.05)


def test_an_aerosols_beam_against_spectrl2_and_its_aureole_against_single_scattering(retrievals):
    found, angstrom, asymmetry = retrievals["phases"], np.array([1.5, 0.9, 0.2]), np.array([0.6, 0.75, 0.9])
    zenith = solar_position(SUN_TIMES)["zenith"].to_numpy()
    mass, pressure = pvlib.atmosphere.get_relative_airmass(zenith), pvlib.atmosphere.alt2pres(STATION["elevation"])
    day = SUN_TIMES.day_of_year.to_numpy()
    light = pvlib.spectrum.spectrl2(zenith, zenith, 0, 0.15, pressure, mass, 1.4, 0.31, 0.2, day, alpha=angstrom)
    assert found["unscattered"].values == pytest.approx(np.trapezoid(light["dni"], light["wavelength"], axis=0), 0.003)

    def within(degrees):
        """The share of Henyey and Greenstein's phase function."""
        root = np.sqrt(1 + asymmetry**2 - 2 * asymmetry * np.cos(np.radians(degrees)))
        return (1 - asymmetry**2) / (2 * asymmetry) * (1 / (1 - asymmetry) - 1 / root)

    once = 0.92 * mass * 0.2 * (AERONET_NM[-1] / 500) ** -angstrom * (within(3.2) - within(0.275))
    more = found["spectral_csr"].values[:, -1] / (once / (1 + once))
    assert ((more > 1) & (more < 1.15)).all() and (found["quality"] == Quality.FALLBACK).all()


def test_closure_against_a_pyrheliometer_gives_its_bias_and_rmse(retrievals):
    found, half = retrievals["phases"], np.timedelta64(30, "s")
    seen = core.pyrheliometer("wmo").dni(core.Profile(core.standard_scan().edges_rad, found["radiance"].values))
    errors, time = np.array([30, -10, 10]), found["time"].values
    pyrheliometer = records(time - half, time + half, {"dni": seen - errors, "quality": np.zeros(3, int)})
    bias, rmse = np.array([10, np.sqrt(1100 / 3)]) / (seen.mean() - 10)
    notice = finish(found, spi_site(), pyrheliometer).attrs["notices"][-1]
    assert f"3 pairs: with the circumsolar part, bias {bias:+.2%} and RMSE {rmse:.2%}" in notice


def table(name):
    return pd.read_csv(ROOT / f"tests/science/{name}.csv", comment="#")


def test_the_standard_scan_is_bendt_and_rabls_table_4_1():
    scan, printed = core.standard_scan(), table("standard_scan")
    assert scan.radiance[:56].tolist() == printed["radiance_w_m2_sr"].tolist()
    assert np.degrees(scan.edges_rad[1:57]) * 60 == pytest.approx(printed["outer_arcmin"])


def test_buies_parameter_against_the_ratios_by_quadrature():
    for chi, own, lbl in table("buie_chi").itertuples(index=False):
        assert core.csr_from_chi(chi) == pytest.approx(own, abs=1e-4)
        assert core.csr_from_chi(chi, *np.radians([0.275, 3.2])) == pytest.approx(lbl, abs=1e-4)
