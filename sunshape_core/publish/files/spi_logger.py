"""Logger files of a simulated Sunshape Profiling Irradiometer."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...catalog.instruments import SpiEntry
from ...catalog.sources import Station
from ...records import Times
from ...retrieval.spi.simulation import Sky, simulate
from .export import replacing

_BLOCK_SAMPLES = 10**6


def write_logger_file(
    path: Path, starts: Times, instrument: SpiEntry, station: Station, sky: Sky, seed: int = 0
) -> None:
    """A TOA5 table in UTC. Its station name marks it as simulated, and the reader keeps that label."""
    samples = instrument.samples_per_sweep
    header = [
        ["TOA5", "SPI_SIMULATED", "CR1000", "0", "none", "sunshape simulate", "0", "Sweeps"],
        ["TIMESTAMP", "RECORD", "Sweep", "FirstStep", *(f"Sig({number + 1})" for number in range(samples))],
        ["TS", "RN", "", "", *["mV"] * samples],
        ["", "", *["Smp"] * (samples + 2)],
    ]
    random = np.random.default_rng(seed)
    # A block keeps to one month, within which the disk's size hardly changes.
    months = np.split(starts, np.flatnonzero(np.diff(starts.astype("datetime64[M]"))) + 1)
    size = max(_BLOCK_SAMPLES // (samples * instrument.sweeps_per_scan), 1)
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        file.writelines(",".join(f'"{cell}"' for cell in line) + "\n" for line in header)
        written = 0
        for block in (month[first : first + size] for month in months for first in range(0, len(month), size)):
            time, first_step, millivolts = simulate(block, instrument, station, sky, random)
            rows = pd.DataFrame(np.round(millivolts.reshape(-1, samples), 4))
            rows.index = pd.MultiIndex.from_arrays(
                [
                    np.char.replace(np.datetime_as_string(time.ravel(), "s"), "T", " "),
                    written + np.arange(len(rows)),
                    np.tile(np.arange(time.shape[1]) + 1, len(block)),
                    np.repeat(first_step, time.shape[1]),
                ]
            )
            rows.to_csv(file, header=False, lineterminator="\n")
            written += len(rows)
