import numpy as np
import pytest

import sunshape_core as core
from sunshape_core.physics.edge_response import signal
from sunshape_core.physics.sky_zones import meridian_cells
from sunshape_core.physics.spi import Spi

RADIUS_MM = 85.0


def direction(declination, hour_angle):
    return np.stack(
        np.broadcast_arrays(
            np.cos(declination) * np.cos(hour_angle), np.cos(declination) * np.sin(hour_angle), np.sin(declination)
        ),
        axis=-1,
    )


def traced(spi, rays, band, rng):
    """The mean signal of unit rays, each followed from a point of the receiver to the shade's sphere."""
    normal, west = direction(spi.tilt_rad, 0.0), np.array([0, 1.0, 0])
    across, along = rng.uniform(-0.5, 0.5, (2, len(rays)))
    if spi.receiver == "circular":
        radius, turn = np.sqrt(rng.random(len(rays))) / 2, rng.uniform(0, 2 * np.pi, len(rays))
        across, along = radius * np.cos(turn), radius * np.sin(turn)
    start = np.outer(across * spi.receiver_width, west) + np.outer(along * spi.receiver_length, np.cross(normal, west))
    ahead = (start * rays).sum(1)
    x, y, _ = (start + rays * (np.sqrt(ahead**2 + 1 - (start**2).sum(1)) - ahead)[:, None]).T
    toward, aside = x * np.cos(band) + y * np.sin(band), y * np.cos(band) - x * np.sin(band)
    passes = {
        "band": (np.abs(np.arcsin(aside)) > spi.width_rad / 2) | (toward < 0),
        "half-globe": aside > 0,
        "slotted-globe": np.abs(np.arctan2(aside, toward)) < spi.width_rad / 2,
    }[spi.shade]
    return np.mean(passes * np.maximum(rays @ normal, 0))


def instrument(receiver, shade, mounting, latitude_deg):
    size = {"point": (0, 0), "slit": (0.5, 3), "circular": (2, 2)}[receiver]
    width = np.radians(1.0 if shade == "slotted-globe" else 8.5)
    return Spi(np.radians(latitude_deg), width, receiver, shade, mounting, size[0] / RADIUS_MM, size[1] / RADIUS_MM)


@pytest.mark.parametrize("receiver", ["point", "slit", "circular"])
@pytest.mark.parametrize("shade", ["band", "half-globe", "slotted-globe"])
@pytest.mark.parametrize(
    ("mounting", "latitude", "declination", "hour"), [("polar", 24, 23, -50), ("horizontal", -35, -20, 40)]
)
@pytest.mark.slow
def test_the_forward_model_against_traced_rays(receiver, shade, mounting, latitude, declination, hour):
    spi, rng, count = instrument(receiver, shade, mounting, latitude), np.random.default_rng(0), 200_000
    d, h = np.radians([declination, hour])
    east, north = np.cross(direction(d, h), direction(d + np.pi / 2, h)), direction(d + np.pi / 2, h)
    spread = rng.normal(0, 4e-3, (2, count, 1))
    rays = direction(d, h) + spread[0] * east + spread[1] * north
    edge_deg = {"band": 4.25 / np.cos(d), "half-globe": 0, "slotted-globe": 0.5}[shade]
    bands = h + np.radians(edge_deg + np.array([-0.7, -0.25, 0, 0.15, 0.5]))

    # The model blurs both edges of a band as it would its middle, which shows with a wide receiver.
    tolerance = 0.008 if (receiver, shade) == ("circular", "band") else 0.005
    sun = core.gaussian(4e-3)
    modelled = signal(spi, sun, 0.0, d, h, bands) / sun.irradiance()
    assert modelled == pytest.approx([traced(spi, rays, band, rng) for band in bands], abs=tolerance)
    assert np.ptp(modelled) > 0.2

    sky = rng.normal(size=(count, 3))
    sky /= np.linalg.norm(sky, axis=1, keepdims=True)
    assert spi.sky_share(bands[:1]) == pytest.approx(4 * traced(spi, sky, bands[0], rng), abs=0.01)


def test_a_cosine_response_table_scales_the_beam():
    spi = Spi(0.0, 0.1, cosine_response=((0, 1.0), (80, 0.9)))
    assert spi.response(np.zeros(1), np.radians([60.0])) == pytest.approx(0.5 * 0.925)


TABLE_6_1 = [
    [0.030, 0.029, 0.028, 0.025, 0.022, 0.017, 0.013, 0.008, 0.003],
    [0.052, 0.031, 0.027, 0.023, 0.018, 0.013, 0.008, 0.003],
    [0.068, 0.033, 0.026, 0.020, 0.015, 0.009, 0.003],
    [0.081, 0.036, 0.026, 0.018, 0.011, 0.004],
    [0.095, 0.037, 0.024, 0.014, 0.005],
    [0.110, 0.038, 0.020, 0.006],
    [0.127, 0.036, 0.011],
    [0.150, 0.024],
    [0.175],
]


def area_matrix(lune_edges, zone_edges, declination=0.0, rectangles=False):
    """Solid angles as (lune, zone). The thesis takes `rectangles` at each lune's edge nearest the sun."""
    shares, widths = np.zeros(1) if rectangles else (np.arange(64) + 0.5) / 64, np.diff(lune_edges)[:, None]
    return meridian_cells(declination, lune_edges[:-1, None] + widths * shares, zone_edges).mean(1) * widths


def test_the_area_matrix_gives_table_6_1_of_the_thesis():
    edges = np.radians(np.arange(0, 91, 10))
    printed = np.array([[0] * lune + row for lune, row in enumerate(TABLE_6_1)])
    rectangles, exact = area_matrix(edges, edges, rectangles=True) / 2, area_matrix(edges, edges) / 2
    assert rectangles == pytest.approx(printed, abs=5e-4)
    assert exact.sum(1) == pytest.approx(np.full(9, np.pi / 18))
    # Exact cells also add up to each zone's own area, which the rectangles do not.
    assert exact.sum(0) == pytest.approx(-np.diff(np.cos(edges)) * np.pi / 2, rel=2e-3)


def test_zones_keep_their_areas_with_the_sun_off_the_equator():
    zones = np.radians([0, 10, 45, 80, 120, 180])
    cells = area_matrix(np.linspace(-np.pi, np.pi, 73), zones, np.radians(-23))
    assert cells.sum(0) == pytest.approx(-np.diff(np.cos(zones)) * 2 * np.pi, rel=1e-3)
