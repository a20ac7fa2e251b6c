"""The baseline for the SPI's speed: a plain per-scan SciPy loop."""

import numpy as np
from costs import peak_mb, seconds
from scipy.optimize import minimize_scalar, nnls

from helpers import read
from spi_helpers import spi_site
from sunshape_core.physics.rings import share_within_strip
from sunshape_core.retrieval.spi.scans import group_scans

RING_EDGES = np.append([0, 3e-3], np.geomspace(4.8e-3, 0.4, 9))
DISTANCES = np.sinh(np.linspace(-5, 5, 801)) * 0.4 / np.sinh(5)
WEST_OF_EDGE = 0.5 + np.sign(DISTANCES)[:, None] * share_within_strip(RING_EDGES, abs(DISTANCES)) / 2


def plain_inversion(scan, spi):
    """The obvious way: a search for the offset, with NNLS on ten rings and the sweeps' gains at each try."""
    signal, band, hour, declination = scan.signal, scan.band_rad, scan.hour_angle_rad, scan.declination_rad
    across_slit = np.linspace(-0.4, 0.4, 5)[:, None, None] * spi.receiver_width * np.cos(band)

    def solve(offset):
        position = np.arcsin(np.cos(declination) * np.sin(hour - band - offset)) + across_slit
        edges = position + spi.width_rad / 2, position - spi.width_rad / 2
        shaded = [
            np.interp(edges[0], DISTANCES, ring) - np.interp(edges[1], DISTANCES, ring) for ring in WEST_OF_EDGE.T
        ]
        design = np.stack([*(1 - np.mean(shaded, axis=1)), np.ones_like(band)], axis=-1)
        model = design @ nnls(design.reshape(signal.size, -1), signal.ravel())[0]
        gains = (model * signal).sum(1) / (model**2).sum(1)
        return nnls((design * gains[:, None, None]).reshape(signal.size, -1), signal.ravel())

    best = minimize_scalar(lambda offset: solve(offset)[1], bounds=(-0.01, 0.01), options={"xatol": 2e-5})
    amounts = solve(best.x)[0]
    return amounts[2:7].sum() / amounts[:7].sum()


def plain_scans_a_second(path, count):
    """And the peak memory, with that one file read."""
    sweeps, site = read(path, "spi", timezone="UTC").records, spi_site()
    scans, spi = group_scans(sweeps, site.instrument, site.station), site.instrument.geometry(site.station.latitude)
    return count / seconds(lambda: [plain_inversion(scans[index], spi) for index in range(count)]), peak_mb()
