"""Direct inversion beside a plain per-scan SciPy loop, on one core."""

import os
import resource
import sys
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from scipy.optimize import minimize_scalar, nnls

import sunshape_core as core
from spi_helpers import simulated_sweeps, spi_site
from sunshape_core.physics.rings import share_within_strip
from sunshape_core.publish.spi_logger import Sky
from sunshape_core.retrieval.spi.product import SPI_METHODS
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


def plain_scans_a_second(sweeps, site, count=40):
    scans, spi = group_scans(sweeps, site.instrument, site.station), site.instrument.geometry(site.station.latitude)
    began = time.perf_counter()
    for index in range(count):
        plain_inversion(scans[index], spi)
    return count / (time.perf_counter() - began)


def main():
    site = spi_site()
    days, minutes = np.arange(8)[:, None] * 1440, np.arange(0, 400, 2)
    starts = np.datetime64("2012-03-05T05:00") + (days + minutes).ravel()
    sweeps = simulated_sweeps(site, Sky(core.standard_scan(0.1)), starts)
    began = time.perf_counter()
    SPI_METHODS["direct"](sweeps, site)
    ours, plain = len(starts) / (time.perf_counter() - began), plain_scans_a_second(sweeps, site)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"direct: {ours:.0f} scans/s; plain loop: {plain:.1f} scans/s; ratio {ours / plain:.0f}; peak {peak_mb:.0f} MB"
    )


if __name__ == "__main__":
    main()
