"""`aerosol-cloud` on made-up skies whose clouds are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.spectrum import spectrl2
from scipy.signal import lfilter

from helpers import STATION
from sky_helpers import behind_cloud, by_energy, spectral_sky, stamps
from sunshape_core.catalog.builtin import builtin_constants, find_pyrheliometer
from sunshape_core.catalog.sources import Station
from sunshape_core.climatology.intercepts import site_attributes, with_sun
from sunshape_core.physics.beam_loss import aerosol_depth
from sunshape_core.physics.cloud_split import lower_envelope
from sunshape_core.readers.parsing.intervals import intervals_around
from sunshape_core.readers.stations.irradiance import irradiance_records
from sunshape_core.records import records
from sunshape_core.retrieval.aerosol_cloud import by_aerosol_and_cloud
from sunshape_core.retrieval.aerosol_input import AerosolChoice
from sunshape_core.retrieval.method import Site

#: Of the general habit mixture (Reinhardt et al. 2014, with the optics of Baum et al. 2014).
KAPPA = 0.47


def retrieved(sky, intervals=None, **choice):
    wmo, values = find_pyrheliometer("wmo"), {name: column.to_numpy(float) for name, column in sky.items()}
    observations = irradiance_records(*(intervals or intervals_around(sky.index.values, "middle")), values)
    site = Site(Station(**STATION), wmo, wmo, aerosol=AerosolChoice(**choice))
    retrievals = with_sun(by_aerosol_and_cloud(observations, site).assign_attrs(site_attributes(site)))
    return retrievals.drop_dims("bounds").to_dataframe().set_index(sky.index)


def passing_clouds(time, seed=1):
    """Thin cloud for a third of the time, in spells of some minutes."""
    noise = pd.Series(np.random.default_rng(seed).normal(size=len(time)), time).rolling("12min").mean()
    return (3 * (noise - noise.quantile(2 / 3))).clip(0)


@pytest.fixture(scope="module")
def minutes():
    return spectral_sky(stamps("2021-04-01", 4, 1), 0.1, 1.3)[0]


def behind(clear_csr, depth):
    """The closed form for an even cloud."""
    return 1 - (1 - clear_csr) * np.exp(-KAPPA * depth)


def test_a_minute_behind_even_cloud_has_the_closed_forms_csr():
    sky, clear = spectral_sky(stamps("2021-04-01", 4, 1), 0.1, 1.3)
    cloud = passing_clouds(sky.index)
    found = retrieved(behind_cloud(sky, cloud))
    dimmed = (found["solar_elevation"] > 15) & (cloud > 0.2)
    assert found["csr"][dimmed].values == pytest.approx(behind(clear, cloud)[dimmed].values, abs=0.03)
    assert (found["cloud_depth"] / cloud)[dimmed].median() == pytest.approx(1, abs=0.06)
    assert found["cloud_share"][dimmed].min() > 0.8


@pytest.mark.parametrize("depth", [0, 0.5])
def test_a_minutes_deviation_tells_full_shade_from_thin_cloud(depth):
    """An opaque cloud covers part of some minutes, and leaves the aureole of their other seconds as it was."""
    sky, clear = spectral_sky(stamps("2021-04-01", 2, 1), 0.1, 1.3)
    rng = np.random.default_rng(0)
    shaded = rng.uniform(0.2, 0.7, len(sky)) * (rng.random(len(sky)) < 0.3)
    lit = sky["dni"] * np.exp(-depth * (shaded > 0))
    logged = pd.DataFrame({"dni": lit * (1 - shaded), "dni_std": lit * np.sqrt(shaded * (1 - shaded))})
    with_std, without = retrieved(logged), retrieved(logged[["dni"]])
    rows = (with_std["solar_elevation"] > 20) & (shaded > 0)
    assert with_std["csr"][rows].values == pytest.approx(behind(clear, depth)[rows].values, abs=0.03)
    assert (without["csr"] - with_std["csr"])[rows].min() > 0.05


def test_heavy_haze_among_clouds_is_not_charged_as_cloud_in_minutes():
    """`diffuse-ratio` adds 0.04 here, and the haze itself 0.011."""
    time, csr = stamps("2021-04-01", 6, 1), []
    for aod_500 in (0.3, 0.8):
        sky = behind_cloud(spectral_sky(time, aod_500, 1.5)[0], passing_clouds(time))
        csr.append(by_energy(retrieved(sky, kind="fine")["csr"], sky["dni"]))
    assert 0 < csr[1] - csr[0] < 0.02


def test_the_envelope_is_the_least_of_each_records_cone():
    rng, constants = np.random.default_rng(0), builtin_constants()[0]
    time, depth = np.cumsum(rng.exponential(1, 300)), np.where(rng.random(300) < 0.3, np.nan, rng.normal(size=300))
    apart = np.abs(time - time[:, None])
    cones = np.where(apart <= 12.12, depth + constants.aerosol_growth_per_hour * apart, np.nan)
    assert lower_envelope(depth, time, constants) == pytest.approx(np.nanmin(cones, axis=1))


def test_flagged_records_do_not_inform_their_neighbours(minutes):
    wmo, sky = find_pyrheliometer("wmo"), minutes[["dni"]].copy()
    spoiled = np.arange(len(sky)) % 7 == 0
    sky.loc[spoiled, "dni"] *= 1.15
    observations = irradiance_records(
        *intervals_around(sky.index.values, "middle"), {"dni": sky["dni"].values}, {"dni": spoiled}
    )
    found = by_aerosol_and_cloud(observations, Site(Station(**STATION), wmo, wmo))["csr"].values
    assert found[~spoiled] == pytest.approx(retrieved(minutes[["dni"]])["csr"][~spoiled].values, abs=0.003, nan_ok=True)


def test_a_dirty_window_counts_for_less_where_dhi_shows_it(minutes):
    dirty = minutes.assign(dni=0.85 * minutes["dni"])
    clean, shown, unshown = (by_energy(retrieved(sky)["csr"], sky["dni"]) for sky in (minutes, dirty, dirty[["dni"]]))
    assert 0 < shown - clean < 2 / 3 * (unshown - clean)


def test_an_even_cloud_is_found_only_with_a_sun_photometer():
    time = stamps("2021-04-01", 2, 60)
    sky = spectral_sky(time, 0.1, 1.3)[0]
    veiled = behind_cloud(sky, 0.3 / ((sky["ghi"] - sky["dhi"]) / sky["dni"]).clip(0.05).fillna(1))
    aerosol = aerosol_records(time, 0.1, 1.3)
    shares = [
        by_energy(retrieved(veiled, **choice)["cloud_share"], veiled["dni"])
        for choice in ({}, {"records": aerosol}, {"records": aerosol, "by_photometer": True})
    ]
    assert shares[0] < 0.3 and shares[1] < 0.4 and shares[2] > 0.8


def test_a_change_of_step_within_a_year(minutes):
    sky = behind_cloud(minutes, passing_clouds(minutes.index))
    hours = sky.resample("h").mean().shift(freq="30min")
    early, late = hours[:"2021-04-02"], sky["2021-04-03":]
    bounds = [intervals_around(part.index.values, "middle") for part in (early, late)]
    mixed = retrieved(pd.concat([early, late]), tuple(map(np.concatenate, zip(*bounds, strict=True))))["csr"]
    assert mixed.values == pytest.approx(
        np.append(retrieved(early)["csr"], retrieved(late)["csr"]), nan_ok=True, rel=1e-5
    )


@pytest.mark.parametrize("angstrom", [0, 0.7, 1.5])
@pytest.mark.parametrize(("aod_500", "air_mass"), [(0.1, 1), (0.1, 6), (0.6, 2), (1.5, 1.2)])
def test_an_aerosols_broadband_depth_against_spectrl2(aod_500, angstrom, air_mass):
    def beam(depth):
        light = spectrl2(60, 60, 0, 0.2, 101300, air_mass, 1.5, 0.31, depth, 100, alpha=angstrom)
        return np.trapezoid(light["dni"][:, 0], light["wavelength"])

    assert aerosol_depth(aod_500, angstrom, air_mass) == pytest.approx(np.log(beam(0) / beam(aod_500)), rel=0.1)


@given(
    st.lists(st.tuples(*[st.one_of(st.just(np.nan), st.floats(-4, 1100))] * 2), min_size=2, max_size=40),
    st.sampled_from([1, 10, 60]),
    st.sampled_from(["2021-06-01 00:00", "2021-06-01 05:00", "2021-12-01 11:00"]),
)
def test_any_irradiances_give_a_possible_csr_or_none(values, step, start):
    sky = pd.DataFrame(values, pd.date_range(start, periods=len(values), freq=f"{step}min"), ["dni", "dhi"])
    found = retrieved(sky)
    has = (sky["dni"] > 5) & (found["solar_elevation"] > 3.001)
    assert found.loc[has, ["csr", "cloud_share"]].stack().between(0, 1).all() and found["csr"][has].gt(0).all()
    assert found["csr_uncertainty"][has].gt(0).all() and found["csr"][sky["dni"].fillna(0) <= 5].isna().all()


def test_a_deep_veil_is_cloud_however_smoothly_it_comes(minutes):
    hour = minutes.index.hour + minutes.index.minute / 60
    depth = np.exp(-(((hour - 12) / 1.2) ** 2)).to_numpy()
    found = retrieved(behind_cloud(minutes, depth))
    assert found["cloud_depth"][depth > 0.8].values == pytest.approx(depth[depth > 0.8], rel=0.15)


def aerosol_records(time, aod_500, angstrom):
    values = {"aod_500": np.broadcast_to(aod_500, len(time)), "angstrom": np.full(len(time), angstrom)}
    return records(time.values, time.values, values)


def test_changes_that_the_aerosol_data_explain_are_no_cloud():
    time = stamps("2021-04-01", 30, 60)
    aod_500 = 0.3 * np.exp(0.6 * lfilter([0.283], [1, -0.959], np.random.default_rng(0).normal(size=len(time))))
    sky, truth = spectral_sky(time, aod_500, 1.3)
    alone, known = (
        by_energy(retrieved(sky, **choice)["csr"], sky["dni"])
        for choice in ({}, {"records": aerosol_records(time, aod_500, 1.3)})
    )
    assert known == pytest.approx(by_energy(truth, sky["dni"]), abs=0.004) and alone > known + 0.008


@pytest.mark.parametrize(("aod_500", "angstrom"), [(4.0, 0.2), (0.05, 1.6), (0.4, np.nan)])
def test_aerosol_data_that_the_beam_rules_out_or_that_tell_no_kind_are_not_used(aod_500, angstrom):
    time = stamps("2021-04-01", 3, 60)
    sky = spectral_sky(time, 0.4, 0.2)[0]
    alone, given = retrieved(sky), retrieved(sky, records=aerosol_records(time, aod_500, angstrom))
    high = alone["solar_elevation"] > 15
    assert (
        given["csr"][high].values == pytest.approx(alone["csr"][high].values, rel=0.02)
        and not given["aerosol_input"][high].any()
    )
