"""The scans that an instrument would record under a stated sky."""

from dataclasses import dataclass

import numpy as np

from ...catalog.instruments import SpiEntry
from ...catalog.sources import Station
from ...errors import SunshapeError, require_range
from ...physics.clear_sky import clear_sky_dni
from ...physics.edge_response import signal
from ...physics.profile import Profile
from ...physics.rings import AUREOLE_EDGE_RAD, Floats
from ...physics.sun import as_refracted, sun_position
from ...records import Times

_NOMINAL_SENSITIVITY_MV_PER_W_M2 = 0.02
#: Model suns stop near 3 degrees, and a real aureole does not.
AUREOLE_END_RAD = float(np.radians(25))

_SWEEP_INTERVAL = np.timedelta64(4, "s")
_LOWEST_SUN_RAD = np.radians(10)
_LEAST_RESPONSE = 0.15
_MOST_SCANS = 300_000


@dataclass(frozen=True)
class Sky:
    """The sky of a simulation, and the instrument's faults.

    Parameters
    ----------
    sun : Profile
        The sunshape at 1 AU. Its brightness does not matter.
    beam_w_m2 : float, optional
        The irradiance within 3.2 degrees of the sun; by default a clear sky's. [W/m2]
    diffuse_w_m2 : float, default 100.0
        The isotropic sky's irradiance on the unshaded receiver. [W/m2]
    noise : float, default 0.002
        The standard deviation of one sample, relative to the scan's peak. [unitless]
    drift : float, default 0.003
        The relative standard deviation of the light between sweeps. [unitless]
    offset_deg : float, default 0.0
        How far the shade lies west of where it is logged. [degrees]
    """

    sun: Profile
    beam_w_m2: float | None = None
    diffuse_w_m2: float = 100.0
    noise: float = 0.002
    drift: float = 0.003
    offset_deg: float = 0.0

    def __post_init__(self) -> None:
        require_range("the beam", self.beam_w_m2 or 0, 0, 1400, "W/m2")
        require_range("the diffuse irradiance", self.diffuse_w_m2, 0, 1000, "W/m2")
        require_range("the noise", self.noise, 0, 0.5)
        require_range("the drift", self.drift, 0, 0.5)
        require_range("the offset", self.offset_deg, -30, 30, "degrees")


def scan_schedule(
    start: np.datetime64, end: np.datetime64, minutes: float, instrument: SpiEntry, station: Station
) -> Times:
    """The starts of the scans for which the sun is well up and well on the receiver."""
    shortest = instrument.sweeps_per_scan * _SWEEP_INTERVAL / np.timedelta64(1, "m")
    require_range("the time between scans", minutes, shortest, 10**6, "minutes")
    step = np.timedelta64(round(minutes * 60), "s")
    require_range("the number of scans from start to end", (end - start) / step, 0, _MOST_SCANS, ends="(]")
    starts = np.arange(start, end, step)
    sun = sun_position(starts, station.latitude, station.longitude)
    response = instrument.geometry(station.latitude).response(sun.declination_rad, sun.hour_angle_rad)
    starts = starts[(sun.elevation_rad > _LOWEST_SUN_RAD) & (response > _LEAST_RESPONSE)]
    if not len(starts):
        raise SunshapeError("the sun is never 10 degrees high and on the receiver in that time; times are UTC")
    return starts


def simulate(
    starts: Times, instrument: SpiEntry, station: Station, sky: Sky, random: np.random.Generator
) -> tuple[Times, np.ndarray, Floats]:
    """Simulate the scans of an SPI.

    Parameters
    ----------
    starts : ndarray of datetime64
        Of the scans, in UTC.
    instrument : SpiEntry
        The SPI.
    station : Station
        Where it stands.
    sky : Sky
        The sunshape, the irradiances and the faults.
    random : numpy.random.Generator
        The source of the noise and the drift.

    Returns
    -------
    time : ndarray of datetime64
        The start of each sweep, as (scan, sweep).
    first_step : ndarray of int
        The motor's step at which each scan's sweeps begin.
    signal : ndarray
        As (scan, sweep, sample). [mV]
    """
    time = starts[:, None] + np.arange(instrument.sweeps_per_scan) * _SWEEP_INTERVAL
    sun = as_refracted(sun_position(time.ravel(), station.latitude, station.longitude))
    declination, hour_angle, elevation = (
        angle.reshape(*time.shape, 1) for angle in (sun.declination_rad, sun.hour_angle_rad, sun.elevation_rad)
    )
    samples = np.arange(instrument.samples_per_sweep)
    from_home_deg = np.degrees(hour_angle[:, time.shape[1] // 2, 0]) - instrument.home_hour_angle_deg
    first_step = np.rint(from_home_deg / instrument.step_deg - samples.mean()).astype(int)
    band_deg = instrument.home_hour_angle_deg + instrument.step_deg * (first_step[:, None, None] + samples)
    hour_angle = hour_angle + 2 * np.pi * instrument.sample_interval_s / 86400 * samples
    band = np.broadcast_to(np.radians(band_deg + sky.offset_deg), hour_angle.shape)

    shape = sky.sun.at_distance(float(sun.distance_au.mean()))
    unit_beam = Profile(shape.edges_rad, shape.radiance / shape.irradiance(0, AUREOLE_EDGE_RAD))
    beam = clear_sky_dni(elevation[:, :1]) if sky.beam_w_m2 is None else sky.beam_w_m2
    spi = instrument.geometry(station.latitude)
    from_sun = beam * signal(spi, unit_beam, 0.0, declination, hour_angle, band)
    irradiance = from_sun + sky.diffuse_w_m2 * spi.sky_share(band)
    irradiance *= 1 + random.normal(0, sky.drift, (*time.shape, 1))
    irradiance += random.normal(0, sky.noise, irradiance.shape) * irradiance.max((1, 2), keepdims=True)
    return time, first_step, irradiance * (instrument.sensitivity_mv_per_w_m2 or _NOMINAL_SENSITIVITY_MV_PER_W_M2)
