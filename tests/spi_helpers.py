"""Simulated scans, as the tests and benchmarks of the SPI need them."""

import numpy as np

from sunshape_core.catalog.builtin import find_pyrheliometer
from sunshape_core.catalog.instruments import SpiEntry
from sunshape_core.catalog.sources import Station
from sunshape_core.records import records
from sunshape_core.retrieval.method import Site
from sunshape_core.retrieval.spi.simulation import simulate

MASDAR = Station(latitude=24.42, longitude=54.61)


def spi_site(station=MASDAR, **keys):
    return Site(station, SpiEntry(type="spi", sensitivity_mv_per_w_m2=0.02, **keys), find_pyrheliometer("wmo"))


def as_sweeps(time, first_step, signal):
    scans, sweeps, samples = signal.shape
    variables = {
        "signal": (("time", "sample"), signal.reshape(-1, samples).astype(np.float32)),
        "sweep": np.tile(np.arange(sweeps) + 1, scans),
        "first_step": np.repeat(first_step, sweeps),
    }
    return records(time.ravel(), time.ravel() + np.timedelta64(4, "s"), variables)


def simulated_sweeps(site, sky, starts=("2012-03-05T06:10", "2012-06-20T10:40"), seed=0):
    starts = np.array(starts, "datetime64[s]")
    return as_sweeps(*simulate(starts, site.instrument, site.station, sky, np.random.default_rng(seed)))
