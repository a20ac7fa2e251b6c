"""A soiled pyrheliometer: measured against GHI and DHI, or else from the beam's own course on clear days."""

import numpy as np

from ...physics.beam_loss import air_mass
from ...physics.rings import Floats
from ...quality import Quality
from . import thresholds as limits
from .days import Days, interpolated, running_median
from .sensors import SensorFault


def soiled_by_closure(dni: Floats, ghi: Floats, dhi: Floats, days: Days) -> list[SensorFault]:
    """Find the spells in which DNI falls short of what GHI and DHI imply.

    A day's transmittance is the sum of ``DNI * sin(elevation)`` over that of ``GHI - DHI`` in its sunny records, if
    that ratio is steady, as a median of three days. If the station's better days are above 1, they are taken as clean.
    A shortfall does not count as far as GHI also exceeds DHI under an overcast sky: a pyranometer is then at fault.

    Parameters
    ----------
    dni, ghi, dhi : ndarray
        NaN where they were not measured. [W/m2]
    days : Days
        With the true sun, whatever the clock.

    Returns
    -------
    list of SensorFault
        DNI is divided by each day's transmittance. Days that lose more than dirt explains are left out.
    """
    beam, known = dni * days.sin_elevation, np.isfinite(dni + ghi + dhi) & (days.sun.elevation_rad > limits.LOW_SUN_RAD)
    sunny = known & (ghi - dhi > np.maximum(dhi, limits.SUNLIT_BEAM_W_M2))
    by_day = days.ratio(beam, ghi - dhi, sunny)
    # Dirt takes the same share all day, which dew, frost and snow on any of the sensors do not.
    scatter = days.ratio(np.abs(beam - by_day[days.index] * (ghi - dhi)), beam, sunny)
    sunny &= (scatter < limits.SOILED_MAX_SCATTER)[days.index]
    if np.isnan(by_day := days.ratio(beam, ghi - dhi, sunny)).all():
        return []
    overcast = known & (dni < limits.NO_BEAM_W_M2) & (ghi > limits.MIN_SIGNAL_W_M2)
    agreement = interpolated(running_median(days.ratio(dhi, ghi, overcast), 5), 1).clip(max=1)
    clean = max(1.0, float(np.nanquantile(by_day, limits.CLEAN_DAYS_QUANTILE)))
    transmittance = running_median(by_day, 3) / clean
    judged = running_median(days.ratio(beam, agreement[days.index] * ghi - dhi, sunny), 3) / clean

    soiled, factor = np.zeros(len(days.dates), bool), np.ones(len(days.dates))
    is_low = transmittance < 1 - limits.SOILED_FROM
    for spell in days.spells(is_low, np.isfinite(transmittance), limits.SOILED_MIN_DAYS):
        if np.nansum(np.maximum(1 - limits.CLOSURE_ERROR - judged[spell], 0)) >= limits.SOILED_MIN_SHORTFALL:
            soiled |= spell
            factor[spell] = 1 / interpolated(transmittance[spell])
    loss, found = 1 - 1 / factor, []
    slight = loss <= limits.SOILING_CORRECTED_UP_TO
    if (some := soiled & slight).any():
        notice = (
            f"its DNI is {_in_percent(loss[some])} below what GHI and DHI imply {days.in_words(some)}, as from a soiled"
            " pyrheliometer; it is raised by as much, day by day"
        )
        found.append(SensorFault(some[days.index], notice, factors={"dni": factor[days.index]}))
    if (some := soiled & ~slight).any():
        notice = (
            f"its DNI is {_in_percent(loss[some])} below what GHI and DHI imply {days.in_words(some)}, as from a badly"
            " soiled or misaligned pyrheliometer; those days are left out"
        )
        found.append(SensorFault(some[days.index], notice, Quality.SENSOR_FAULT))
    return found


def soiled_by_air_mass(dni: Floats, days: Days) -> list[SensorFault]:
    """Find the spells in which the beam lacks the same share at every height of the sun, which haze does not do.

    Each steady half of a day gives a Langley plot: the logarithm of the beam's clearness is fitted by a line in the air
    mass to the power 0.72. The intercept, as a median of five halves, is what the window lets through. It scatters by
    3 %, so only heavy soiling shows, but it needs no other component.

    Parameters
    ----------
    dni : ndarray
        NaN where GHI and DHI can judge it. [W/m2]
    days : Days
        With the true sun, whatever the clock.

    Returns
    -------
    list of SensorFault
        The days are left out, since the loss is known too roughly to correct it.
    """
    rows = np.flatnonzero(days.high_sun & np.isfinite(dni))
    half = 2 * days.index[rows] + (days.sun.hour_angle_rad[rows] > 0)
    x = air_mass(days.sin_elevation[rows]) ** limits.AIR_MASS_POWER
    y = np.log(np.maximum(dni[rows], 1) / days.dni_extra[rows])
    count = np.bincount(half, minlength=2 * len(days.dates))
    mean_x, mean_y, xx, xy, yy = (
        np.bincount(half, values, len(count)) / np.maximum(count, 1) for values in (x, y, x * x, x * y, y * y)
    )
    variance = xx - mean_x**2
    slope = (xy - mean_x * mean_y) / np.maximum(variance, limits.LANGLEY_MIN_VARIANCE)
    residual = (yy - mean_y**2 - slope**2 * variance) * count / np.maximum(count - 2, 1)
    steady = (variance > limits.LANGLEY_MIN_VARIANCE) & (residual < limits.LANGLEY_MAX_RESIDUAL**2) & (count >= 4)
    steady &= (slope < 0) & (np.exp(mean_y) > limits.LANGLEY_MIN_CLEARNESS)
    if steady.sum() < 5:
        return []
    intercept = np.where(steady, np.exp(mean_y - slope * mean_x), np.nan)
    own, loss = (
        1 - np.fmax(halves[::2], halves[1::2]) / limits.CLEAN_LANGLEY_INTERCEPT
        for halves in (intercept, running_median(intercept, 5))
    )
    # Where clear days are few, the median reaches weeks into clean ones.
    clean = np.fmin(own, loss) < limits.LANGLEY_SOILED_FROM / 2
    soiled = days.in_spells((loss > limits.LANGLEY_SOILED_FROM) & ~clean, clean, 3)
    if not soiled.any():
        return []
    notice = (
        f"its DNI is about {np.nanmedian(loss[soiled]):.0%} too low at every height of a clear sun"
        f" {days.in_words(soiled)}, as from a soiled pyrheliometer; those days are left out"
        " (if it is a model's DNI, set `irradiance: modelled`)"
    )
    return [SensorFault(soiled[days.index], notice, Quality.SENSOR_FAULT)]


def _in_percent(loss: Floats) -> str:
    usual, most = float(np.median(loss)), float(loss.max())
    return f"{usual:.0%}" + f" (up to {most:.0%})" * (most - usual > 0.02)
