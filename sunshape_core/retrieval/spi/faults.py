"""Flags of single scans, and notices of faults that last."""

import numpy as np
import pandas as pd
import xarray as xr

from ...catalog.instruments import SpiEntry
from ...physics.rings import Floats
from ...physics.sphere import elevation_of
from ...physics.spi import Spi
from ...quality import Quality, flags
from ..beam import with_beam, with_notice
from ..method import Site
from .first_look import FirstLook
from .fit import Fit
from .scans import Scans

_LEAST_RESPONSE = 0.05
_LEAST_DEPTH_TO_NOISE = 4.0
_LEAST_SAMPLES = 20
_CLOUDY_UNSTEADINESS = 0.03
_POOR_FIT_SHARE = 0.01
_CLIPPED_SHARE = 0.2
_LASTING_OFFSET_DEG = 0.25
_LASTING_SCANS = 9


def unfit(scans: Scans, look: FirstLook, response: Floats, spi: Spi) -> np.ndarray:
    """Flag the scans that cannot be fitted at all.

    Parameters
    ----------
    scans : Scans
        The measurements.
    look : FirstLook
        Their `first_look`.
    response : ndarray
        The receiver's mean response to the beam in each scan. [unitless]
    spi : Spi
        The instrument.

    Returns
    -------
    quality : ndarray of int
        With the bits MISSING, LOW_SUN, WEAK_SIGNAL and SUN_OUTSIDE.
    """
    few = np.isfinite(scans.signal).sum((1, 2)) < _LEAST_SAMPLES
    position = scans.hour_angle_rad - scans.band_rad
    # A logger aims by its own clock; a sweep far from the sun means that the stamps or the station are wrong.
    missed = (position.min((1, 2)) > 0) | (position.max((1, 2)) < 0)
    weak = ~(look.depth > _LEAST_DEPTH_TO_NOISE * look.noise)
    elevation = elevation_of(scans.declination_rad, scans.hour_angle_rad, spi.latitude_rad)
    return flags(
        {
            Quality.MISSING: few,
            Quality.LOW_SUN: (response < _LEAST_RESPONSE) | (elevation.min((1, 2)) < 0),
            Quality.WEAK_SIGNAL: ~few & weak & ~missed,
            Quality.SUN_OUTSIDE: ~few & (missed | (~weak & ~look.edges_seen)),
        }
    )


def disturbed(scans: Scans, look: FirstLook, instrument: SpiEntry) -> np.ndarray:
    """The flags PASSING_CLOUD and SATURATED of each scan. Such scans are fitted all the same."""
    peak = np.fmax.reduce(scans.signal, axis=(1, 2))
    at_peak = (scans.signal == peak[:, None, None]).sum((1, 2)) / np.maximum(np.isfinite(scans.signal).sum((1, 2)), 1)
    return flags(
        {
            Quality.PASSING_CLOUD: look.unsteadiness > _CLOUDY_UNSTEADINESS,
            Quality.SATURATED: (peak >= (instrument.saturation_mv or np.inf)) | (at_peak > _CLIPPED_SHARE),
        }
    )


def poorly_fitted(fit: Fit, look: FirstLook) -> np.ndarray:
    """The flag POOR_FIT, for scans whose residual beyond 1.5 times the noise is 1 % of the beam's signal or more."""
    unexplained = fit.residual**2 - (1.5 * look.noise) ** 2
    return flags({Quality.POOR_FIT: ~(unexplained < (_POOR_FIT_SHARE * look.depth) ** 2)})


def finish(retrievals: xr.Dataset, site: Site, pyrheliometer: xr.Dataset | None) -> xr.Dataset:
    """Scale the retrievals with `with_beam`, and add a notice of any fault of clock or alignment that lasts."""
    retrievals = with_beam(retrievals, site, pyrheliometer)
    fitted = pd.Series(retrievals["band_offset"].values, retrievals["time"].values).dropna()
    typical = fitted.rolling(min(_LASTING_SCANS, max(len(fitted), 3)), center=True).median()
    lasting = typical[typical.abs() > _LASTING_OFFSET_DEG]
    if len(lasting):
        offset = lasting.median()
        retrievals = with_notice(
            retrievals,
            f"clock or alignment fault: from {lasting.index[0]:%Y-%m-%d} to {lasting.index[-1]:%Y-%m-%d} the band lies"
            f" {abs(offset):.2f} degrees {'west' if offset > 0 else 'east'} of where it is logged,"
            f" as if the clock were {abs(offset) * 4:.1f} minutes {'fast' if offset > 0 else 'slow'}",
        )
    outside = np.mean(retrievals["quality"].values & Quality.SUN_OUTSIDE > 0)
    if outside > 0.25:
        cause = "clock or alignment fault: check the clock, 'timezone', the longitude and home_hour_angle_deg"
        retrievals = with_notice(retrievals, f"the sun is outside the sweep in {outside:.0%} of the scans; {cause}")
    return retrievals
