"""Sweeps grouped into scans, with the sun's place for each."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...catalog.instruments import SpiEntry
from ...catalog.sources import Station
from ...physics.rings import Floats
from ...physics.sun import as_refracted, sun_position
from ...records import Times, intervals

_MOST_SLIP_S = 20.0


@dataclass(frozen=True)
class Scans:
    """An SPI's measurements, as (scan, sweep, sample). An axis along which an array does not vary has length 1.

    Parameters
    ----------
    start, end : ndarray of datetime64
        Of each scan, in UTC.
    signal : ndarray
        NaN where a sample is missing. [mV]
    band_rad : ndarray
        The shade's hour angle, as logged. [radians]
    hour_angle_rad, declination_rad : ndarray
        Of the sun, with refraction. [radians]
    distance_au : ndarray
        The Earth-Sun distance of each scan. [AU]
    """

    start: Times
    end: Times
    signal: NDArray[np.float32]
    band_rad: NDArray[np.float32]
    hour_angle_rad: NDArray[np.float32]
    declination_rad: NDArray[np.float32]
    distance_au: Floats

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: Any) -> "Scans":
        return Scans(**{field.name: getattr(self, field.name)[which] for field in fields(self)})


def scan_starts(sweeps: xr.Dataset) -> NDArray[np.intp]:
    """The rows where a scan begins: the sweep number falls back, or the clock runs ahead of it."""
    start, end = intervals(sweeps)
    advance = np.diff(sweeps["sweep"].values)
    slip_s = (np.diff(start) - advance * (end - start)[1:]) / np.timedelta64(1, "s")
    return np.flatnonzero(np.append(True, (advance <= 0) | (slip_s > _MOST_SLIP_S)))


def group_scans(sweeps: xr.Dataset, instrument: SpiEntry, station: Station) -> Scans:
    """Group an SPI's sweeps into scans, and compute the positions of the shade and the sun at each sample.

    Parameters
    ----------
    sweeps : Dataset
        The observations, with `signal`, `sweep` and `first_step`.
    instrument : SpiEntry
        It gives the motor's home position and step, and the time between samples.
    station : Station
        Where the instrument stands.

    Returns
    -------
    scans : Scans
        Padded with NaN to the length of the longest.
    """
    start, end = intervals(sweeps)
    firsts = scan_starts(sweeps)
    counts = np.diff(firsts, append=len(start))
    # A short scan is padded with its last sweep, whose signal is then blanked.
    slots = np.arange(counts.max())
    rows = firsts[:, None] + np.minimum(slots, counts[:, None] - 1)
    signal = sweeps["signal"].values.astype(np.float32, copy=False)[rows]
    signal[slots >= counts[:, None]] = np.nan

    samples = np.arange(signal.shape[-1])
    sun = as_refracted(sun_position(start, station.latitude, station.longitude))
    turn_rad = 2 * np.pi * instrument.sample_interval_s / 86400 * samples if instrument.sample_interval_s else 0
    hour_angle, along_rad = sun.hour_angle_rad[rows, None], np.radians(instrument.step_deg * samples)
    band = np.radians(instrument.home_hour_angle_deg + instrument.step_deg * sweeps["first_step"].values[rows, None])
    # Band angles are taken at the turn nearest to the sun, wherever home is.
    band -= 2 * np.pi * np.rint((band + along_rad.mean() - hour_angle) / (2 * np.pi))
    return Scans(
        start[firsts],
        end[rows[:, -1]],
        signal,
        band.astype(np.float32) + along_rad.astype(np.float32),
        (hour_angle + turn_rad).astype(np.float32),
        sun.declination_rad[rows, None].astype(np.float32),
        sun.distance_au[firsts],
    )


_LONGEST_SCAN_SWEEPS = 200


def whole_scans(sweeps: xr.Dataset, first: int, last: int) -> xr.Dataset:
    """The scans that begin in a range of rows, read from a lazy dataset."""
    before = max(first - 1, 0)
    near = sweeps.isel(time=slice(before, last + _LONGEST_SCAN_SWEEPS)).load()
    starts = np.append(scan_starts(near), near.sizes["time"])
    return near.isel(time=slice(*starts[np.searchsorted(starts, [first - before, last - before])]))
