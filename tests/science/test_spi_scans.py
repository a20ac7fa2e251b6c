"""The SPI's forward model and flags, against scans that the tests work out by themselves."""

import numpy as np
import pytest
from made_up_sources import SUN_TIMES

import sunshape_core as core
from helpers import STATION
from sky_helpers import power_law_radiance, power_law_sweeps, solar_position
from spi_helpers import as_sweeps, spi_site
from sunshape_core.catalog.sources import Station
from sunshape_core.physics.clear_sky import clear_sky_dni
from sunshape_core.physics.spi import Spi
from sunshape_core.quality import Quality
from sunshape_core.records import records
from sunshape_core.retrieval.beam import dni_during
from sunshape_core.retrieval.spi.faults import finish
from sunshape_core.retrieval.spi.first_look import first_look
from sunshape_core.retrieval.spi.product import SPI_METHODS
from sunshape_core.retrieval.spi.scans import group_scans
from sunshape_core.retrieval.spi.simulation import Sky, scan_schedule, simulate

SUN, START, HERE = (0.12, -2.2), SUN_TIMES[:1], Station(**STATION)
SITE = spi_site(HERE, receiver="point")


def power_law_sun():
    edges = np.r_[np.linspace(0, 4.65e-3, 50), np.geomspace(4.65e-3, np.radians(25), 200)[1:]]
    return core.Profile(edges, power_law_radiance(np.degrees(edges[1:] + edges[:-1]) / 2, *SUN))


def simulated(site, **keys):
    sky = Sky(power_law_sun(), **{"beam_w_m2": 800, "noise": 0, "drift": 0, "offset_deg": 0.1} | keys)
    return simulate(START.values.astype("datetime64[s]"), site.instrument, HERE, sky, np.random.default_rng(0))


@pytest.mark.parametrize(("shade", "width_deg"), [("band", 8.5), ("half-globe", 8.5), ("slotted-globe", 0.45)])
def test_the_simulator_against_thin_rings_cut_by_a_straight_edge(shade, width_deg):
    expected = power_law_sweeps(START, [SUN], shade, width_deg, noise=0)
    time, first_step, signal = simulated(spi_site(HERE, receiver="point", shade=shade, band_width_deg=width_deg))
    assert (time[0] == expected.index).all() and first_step[0] == expected["FirstStep"].iloc[0]
    np.testing.assert_allclose(signal[0], expected.iloc[:, 2:], atol=0.003 * signal.max())


def test_its_noise_is_a_share_of_the_peak_and_its_drift_of_each_sweep():
    clean = simulated(SITE)[2]
    assert (simulated(SITE, noise=0.01)[2] - clean).std() / clean.max() == pytest.approx(0.01, rel=0.1)
    gains = simulated(SITE, drift=0.01)[2] / clean
    assert gains.std(1) == pytest.approx(0.01, rel=0.3) and np.ptp(gains, axis=2).max() < 1e-9
    assert (Sky(core.buie(0)).noise, Sky(core.buie(0)).drift) == (0.002, 0.003)


@pytest.mark.parametrize("day", ["2021-06-21", "2021-12-21"])
def test_scans_are_scheduled_while_the_sun_is_up_and_on_the_receiver(day):
    start = np.datetime64(day, "s")
    time = np.arange(start, start + np.timedelta64(86400, "s"), np.timedelta64(600, "s"))
    sun = np.radians(solar_position(START[:0].union(time))[["elevation", "azimuth"]].to_numpy().T)
    tilt = np.radians(STATION["latitude"])
    response = np.cos(tilt) * np.sin(sun[0]) - np.sin(tilt) * np.cos(sun[0]) * np.cos(sun[1])
    expected = time[(sun[0] > np.radians(10)) & (response > 0.15)]
    assert (
        scan_schedule(start, start + np.timedelta64(86400, "s"), 10, SITE.instrument, HERE).tolist()
        == expected.tolist()
    )


def test_meinels_clear_sky():
    expected = [0, 1353 * 0.7 ** ((1 / 0.03) ** 0.678), 1353 * 0.7 ** (2**0.678), 1353 * 0.7]
    assert clear_sky_dni(np.radians([-1, 0.5, 30, 90])) == pytest.approx(expected)


@pytest.mark.parametrize("receiver", ["slit", "circular"])
def test_a_receiver_blurs_an_edge_by_its_own_extent_across_the_shades_plane(receiver):
    latitude, band, width, length = 0.7, 0.9, 0.01, 0.05
    spi = Spi(latitude, 0.15, receiver, "band", "horizontal", width, length)
    # The normal of the shade's plane, along a level receiver's east-west and north-south axes.
    east, north = np.cos(band), np.sin(latitude) * np.sin(band)
    variances = {
        "slit": ((width * east) ** 2 + (length * north) ** 2) / 12,
        "circular": width**2 * (east**2 + north**2) / 16,
    }
    found = np.mean([np.sum(np.square(boxes)) / 12 for boxes in spi.blur_boxes(band)])
    assert found == pytest.approx(variances[receiver], rel=0.01)


@pytest.mark.parametrize("mounting", ["polar", "horizontal"])
@pytest.mark.parametrize("shade", ["band", "half-globe", "slotted-globe"])
def test_the_skys_share_and_the_receivers_response_by_a_sum_over_directions(shade, mounting):
    spi, band = Spi(0.7, 0.05, "point", shade, mounting), 0.4
    declination, hour_angle = np.meshgrid(
        (np.arange(200) - 99.5) * np.pi / 200, (np.arange(3000) - 1499.5) * np.pi / 1500
    )
    tilt = 0.7 * (mounting == "horizontal")
    cosine = (np.cos(tilt) * np.cos(declination) * np.cos(hour_angle) + np.sin(tilt) * np.sin(declination)).clip(0)
    np.testing.assert_allclose(spi.response(declination, hour_angle), cosine, atol=1e-12)
    apart = hour_angle - band
    lit = {
        "band": (np.abs(np.cos(declination) * np.sin(apart)) > np.sin(0.025)) | (np.cos(apart) < 0),
        "half-globe": np.sin(apart) > 0,
        "slotted-globe": np.abs(apart) < 0.025,
    }[shade]
    assert spi.sky_share(np.array(band)) == pytest.approx(
        np.average(lit, weights=cosine * np.cos(declination)), abs=5e-4
    )


@pytest.mark.parametrize(("shade", "width_deg"), [("band", 8.5), ("half-globe", 8.5), ("slotted-globe", 2)])
def test_the_first_look_finds_the_noise_the_shade_and_a_drift_without_a_model(shade, width_deg):
    site = spi_site(HERE, receiver="point", shade=shade, band_width_deg=width_deg)

    def look(spoil):
        table = power_law_sweeps(SUN_TIMES[1:2], [(0.01, -2.2)], shade, width_deg, offset_deg=1.5, noise=0)
        signal = spoil(table.iloc[:, 2:].to_numpy())
        sweeps = as_sweeps(table.index.values[None], table["FirstStep"].values[:1], signal[None])
        return first_look(group_scans(sweeps, site.instrument, HERE), site.instrument.geometry(HERE.latitude))

    # 800 W/m2 at 0.02 mV each, nearly square on the receiver.
    noisy = look(lambda signal: signal + np.random.RandomState(0).normal(0, 0.4, signal.shape))
    assert noisy.noise == pytest.approx(0.4, rel=0.15) and noisy.depth == pytest.approx(16, rel=0.08)
    assert np.degrees(noisy.offset_rad) == pytest.approx(1.5, abs=0.03) and noisy.edges_seen
    drifting = look(lambda signal: signal * (1 + 0.1 * np.linspace(-1, 1, 26)[:, None]))
    assert drifting.unsteadiness == pytest.approx(0.06, rel=0.05) and drifting.depth == pytest.approx(16, rel=0.02)


def quality_of(spoil, **keys):
    table = power_law_sweeps(START, [SUN], "band", 8.5, **keys)
    signal = table.iloc[:, 2:].to_numpy()
    sweeps = as_sweeps(table.index.values[None], table["FirstStep"].values[:1], spoil(signal)[None])
    return SPI_METHODS["direct"](sweeps, SITE)["quality"].item()


SWEEP, SAMPLE = np.arange(26)[:, None], np.arange(41)


@pytest.mark.parametrize(
    ("flag", "spoil", "harmless", "harmful"),
    [
        (
            Quality.PASSING_CLOUD,
            lambda signal, by: signal * (1 + by * np.linspace(-1, 1, 26)[:, None] * 3**0.5),
            0.025,
            0.035,
        ),
        (Quality.SATURATED, lambda signal, by: signal.clip(0, np.quantile(signal, 1 - by)), 0.18, 0.22),
        (Quality.POOR_FIT, lambda signal, by: signal + by * np.ptp(signal) * (-1) ** SAMPLE, 0.008, 0.012),
        (Quality.MISSING, lambda signal, by: np.where((SWEEP == 0) & (by > SAMPLE), signal, np.nan), 20, 19),
        (
            Quality.WEAK_SIGNAL,
            lambda signal, by: signal + np.random.RandomState(0).normal(0, by * 10, (26, 41)),
            0.3,
            0.8,
        ),
    ],
)
def test_each_flag_begins_at_its_limit(flag, spoil, harmless, harmful):
    assert not quality_of(lambda signal: spoil(signal, harmless)) & flag
    assert quality_of(lambda signal: spoil(signal, harmful)) & flag


@pytest.mark.parametrize(("offset_deg", "quality"), [(3.7, 0), (-3.7, 0), (4.2, 1), (-4.2, 1)])
def test_both_edges_must_lie_a_degree_within_the_sweep(offset_deg, quality):
    """Sweeps reach 9.2 degrees to either side, and the band 4.3."""
    assert quality_of(lambda signal: signal, offset_deg=offset_deg) == quality * Quality.SUN_OUTSIDE


@pytest.mark.parametrize(
    ("offset_deg", "words"),
    [(0.23, None), (0.3, "0.30 degrees west of where it is logged, as if the clock were 1.2 minutes fast"),
     (-0.5, "0.50 degrees east of where it is logged, as if the clock were 2.0 minutes slow")],
)  # fmt: skip
def test_a_lasting_offset_above_a_quarter_of_a_degree_is_reported(offset_deg, words):
    starts = START[0].to_datetime64() + np.arange(3) * np.timedelta64(5, "m")
    sky = Sky(power_law_sun(), 800, noise=0.0005, offset_deg=offset_deg)
    sweeps = as_sweeps(*simulate(starts, SITE.instrument, HERE, sky, np.random.default_rng(0)))
    notices = finish(SPI_METHODS["direct"](sweeps, SITE), SITE, None).attrs.get("notices", [])
    assert [words in notice for notice in notices] == [True] * bool(words)


def test_a_scans_dni_is_the_mean_of_the_good_short_records_within_it_or_of_the_one_around_it():
    def spans(*minutes, **variables):
        return records(*(np.datetime64("2021-04-04T09:00") + np.array(minutes)).T, variables)

    dni, quality = np.array([100.0, 200, 900, 400, 500, 600]), np.array([0, 0, 2, 0, 0, 0])
    pyrheliometer = spans((0, 1), (1, 2), (2, 3), (3, 4), (10, 25), (30, 46), dni=dni, quality=quality)
    found = dni_during(spans((0, 3), (3, 4), (6, 7), (11, 12), (31, 32)), pyrheliometer)
    np.testing.assert_array_equal(found, [150, 400, np.nan, 500, np.nan])
