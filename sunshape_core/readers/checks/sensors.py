"""Dead sensors, and a tracker or a shade that is off the sun, found day by day."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...physics.rings import Floats
from ...quality import Quality
from . import thresholds as limits
from .days import Days


@dataclass(frozen=True)
class SensorFault:
    """Some records, what is wrong with them in words, and what is done about it.

    Attributes
    ----------
    records : ndarray of bool
    notice : str
    bits : Quality
        The flags that leave those records out.
    factors : mapping of str to ndarray or float
        What corrects a component in those records; NaN drops it.
    """

    records: np.ndarray
    notice: str
    bits: Quality = field(default=Quality(0))
    factors: Mapping[str, Floats | float] = field(default_factory=dict)


def dead_sensors(dni: Floats, ghi: Floats, dhi: Floats, days: Days) -> list[SensorFault]:
    """Find the days on which a sensor's reading does not change from night to noon.

    Parameters
    ----------
    dni, ghi, dhi : ndarray
        NaN where they were not measured. [W/m2]
    days : Days

    Returns
    -------
    list of SensorFault
        Days without any live sensor are left out; DNI alone has to stay flat for longer than an overcast spell, unless
        it shows a beam at night. Beside a live sensor, only a dead pyranometer's own values are dropped.
    """
    values = {"dni": dni, "ghi": ghi, "dhi": dhi}
    spread = {name: days.value_range(one) for name, one in values.items()}
    live = {name: one >= limits.DEAD_RANGE_W_M2 for name, one in spread.items()}
    flat = {
        name: ~live[name] & (days.hours_of(days.high_sun & np.isfinite(one)) >= limits.DEAD_MIN_HOURS)
        for name, one in values.items()
    }
    any_live, found = np.any(list(live.values()), axis=0), []
    dead = (flat["ghi"] | flat["dhi"]) & ~any_live
    dead |= days.in_spells(flat["dni"] & ~any_live, any_live, limits.DEAD_BEAM_MIN_DAYS)
    if dead.any() and not _follows_the_day(np.fmax(dni, ghi), dead[days.index], days):
        notice = (
            f"its sensors are dead {days.in_words(dead)}, when no reading changes by {limits.DEAD_RANGE_W_M2:g} W/m2"
            " from night to noon; those days are left out"
        )
        found.append(SensorFault(dead[days.index], notice, Quality.SENSOR_FAULT))
    # A reading in the dark tells a frozen value from a clear noon's.
    in_the_dark = days.hours_of((days.sun.elevation_rad < 0) & (dni > limits.MIN_SIGNAL_W_M2)) > 0
    if (stuck := flat["dni"] & in_the_dark & ~dead).any():
        notice = (
            f"its pyrheliometer is dead {days.in_words(stuck)}: DNI stays at {np.nanmedian(dni[stuck[days.index]]):.0f}"
            " W/m2 from night to noon; those days are left out, and so is that reading on the days next to them"
        )
        found.append(SensorFault(_with_edges(dni, stuck, days), notice, Quality.SENSOR_FAULT))
    for name in ("ghi", "dhi"):
        if (dead := flat[name] & any_live).any():
            notice = (
                f"its {name.upper()} sensor is dead {days.in_words(dead)}, or its unit is not W/m2; those values are"
                " dropped, and the CSR rests on the other components"
            )
            found.append(SensorFault(dead[days.index], notice, factors={name: np.nan}))
    return found


def off_the_sun(dni: Floats, ghi: Floats, dhi: Floats, days: Days) -> list[SensorFault]:
    """Find the days on which the pyrheliometer misses a sun that GHI shows, or the shade of the DHI sensor does.

    Parameters
    ----------
    dni, ghi, dhi : ndarray
        NaN where they were not measured. [W/m2]
    days : Days
        With the true sun, whatever the clock.

    Returns
    -------
    list of SensorFault
        Days without the beam are left out. An unshaded DHI is dropped, and its records are kept.
    """
    beam, bright = dni * days.sin_elevation, ghi > limits.SUNLIT_CLEARNESS * days.dni_extra * days.sin_elevation
    shaded = ghi - dhi > limits.SUNLIT_BEAM_W_M2
    missed = beam < limits.MISSED_BEAM_SHARE * np.where(shaded, ghi - dhi, np.where(bright, ghi, np.nan))
    sunny = days.high_sun & (beam > limits.SUNLIT_BEAM_W_M2)
    off, found = _spells(days.high_sun & missed, sunny, days), []
    on_those = off[days.index] & days.high_sun & missed
    unshaded = np.mean(dhi[on_those] > limits.UNSHADED_SHARE * ghi[on_those]) > 0.5 if on_those.any() else False
    # DNI in kW/m2 is as small, but still follows the day.
    is_small = not (dni[off[days.index]] > limits.KILOWATT_PEAK_RANGE[1]).any()
    if off.any() and (unshaded or not is_small or not _follows_the_day(dni, off[days.index], days)):
        cause = "its tracker is off the sun" if unshaded else "its pyrheliometer is dead or its tracker is off the sun"
        notice = (
            f"{cause} {days.in_words(off)}: DNI is near 0 in {days.hours[on_those].sum():.0f} hours of sunshine;"
            " those days are left out"
        )
        found.append(SensorFault(off[days.index], notice, Quality.SENSOR_FAULT | Quality.TRACKER_OFF))
    bare = sunny & (beam > 0.5 * ghi) & (dhi > limits.UNSHADED_SHARE * ghi)
    if (off := _spells(bare, sunny & shaded, days) & ~off).any():
        notice = (
            f"the shade of its DHI sensor is off the sun {days.in_words(off)}: DHI equals GHI under a strong beam;"
            " those values are dropped, and the CSR rests on the other components"
        )
        found.append(SensorFault(off[days.index], notice, factors={"dhi": np.nan}))
    return found


def _with_edges(values: Floats, stuck: np.ndarray, days: Days) -> np.ndarray:
    """The records of the `stuck` days, and those that join them without a change of the value."""
    known, records = np.flatnonzero(np.isfinite(values)), stuck[days.index]
    run = np.cumsum(np.append(0, np.abs(np.diff(values[known])) >= limits.DEAD_RANGE_W_M2))
    records[known] = np.isin(run, run[records[known]])
    return records


def _spells(faulty: np.ndarray, sound: np.ndarray, days: Days) -> np.ndarray:
    return days.in_spells(days.hours_of(faulty) >= limits.OFF_SUN_MIN_HOURS, days.hours_of(sound) > 0)


def _follows_the_day(values: Floats, chosen: np.ndarray, days: Days) -> bool:
    """Whether small values rise and fall once a day, as those in a larger unit do and noise does not."""
    chosen = chosen & np.isfinite(values)
    if not chosen.any() or np.ptp(values[chosen]) < limits.KILOWATT_PEAK_RANGE[0]:
        return False
    turn, deviation = np.exp(1j * days.sun.hour_angle_rad[chosen]), values[chosen] - values[chosen].mean()
    return bool(abs(np.mean(deviation * turn)) > limits.DAILY_CYCLE_CORRELATION * deviation.std() * turn.std())
