"""A shaded horizon, found from the height at which the beam appears in the morning and vanishes in the evening."""

import numpy as np

from ...physics.beam_loss import air_mass
from ...physics.rings import Floats
from ...quality import Quality
from . import thresholds as limits
from .days import Days, interpolated, running_median
from .sensors import SensorFault


def shaded_horizons(dni: Floats, ghi: Floats, days: Days) -> list[SensorFault]:
    """Find the spells in which the beam appears at once, day after day, at the same height.

    Cloud and fog clear at another height each day, and haze lets the beam grow slowly. The height may drift with the
    season, as the sun moves along a ridge. Where cloud hides the ridge on most days, the lowest heights show it.

    Parameters
    ----------
    dni, ghi : ndarray
        NaN where they were not measured. [W/m2]
    days : Days
        With the true sun, whatever the clock.

    Returns
    -------
    list of SensorFault
        One for each side of the sky that is shaded. A record is left out if any of it lies in the shade.
    """
    found, up = [], (days.sun.elevation_rad > 0) & np.isfinite(dni)
    for side, order in (("east", 1), ("west", -1)):
        rows = np.flatnonzero(up & (order * days.sun.hour_angle_rad < 0))[::order]
        if not rows.size:
            continue
        low, high = (np.degrees(np.arcsin(sine.clip(0, 1))) for sine in days.sin_elevation_range(rows))
        onset, is_sudden = _onsets(dni[rows], rows, low, high, days)
        least_deg = limits.HORIZON_MIN_DEG + limits.HORIZON_MIN_STEPS * np.max(high - low)
        witness, horizon = is_sudden & (onset > least_deg), np.full(len(days.dates), np.nan)
        for spell in days.spells(witness, onset < limits.HORIZON_OPEN_DEG, limits.HORIZON_MIN_DAYS):
            horizon[spell] = _horizon(np.where(witness, onset, np.nan)[spell])
        if (shaded := np.isfinite(horizon)).any():
            records = np.zeros(len(dni), bool)
            records[rows] = low < horizon[days.index[rows]] + limits.HORIZON_WITHIN_DEG / 2
            where = f"{np.nanmedian(horizon):.0f} degrees in the {side} {days.in_words(shaded)}"
            notice = f"its horizon is shaded to {where}; that is no cloud, and the records in the shade are left out"
            if _shows_sunshine(ghi, records & (dni < limits.MIN_SIGNAL_W_M2), days):
                notice = (
                    f"its beam is lost below {where}, while GHI shows sunshine: its tracker is off the sun, or its"
                    " pyrheliometer's own horizon is shaded; those records are left out"
                )
            found.append(SensorFault(records, notice, Quality.SHADED))
    return found


def _horizon(onset: Floats) -> Floats:
    """A spell's horizon day by day, from the sudden onsets of its beam; NaN if they do not agree."""
    seen, reach = np.isfinite(onset), limits.HORIZON_FLOOR_DAYS
    alike = np.abs(np.diff(onset[seen])) < limits.HORIZON_WITHIN_DEG
    if alike.sum() < max(limits.HORIZON_MIN_DAYS - 1, len(alike) / 2):
        near = np.lib.stride_tricks.sliding_window_view(np.pad(onset, reach, constant_values=np.nan), 2 * reach + 1)
        lowest = onset < np.fmin.reduce(near, axis=1) + limits.HORIZON_WITHIN_DEG
        alike = np.abs(np.diff(onset[lowest])) < limits.HORIZON_WITHIN_DEG
        enough = max(limits.HORIZON_FLOOR_MIN_DAYS - 1, limits.HORIZON_FLOOR_SHARE * seen.sum())
        onset = np.where(lowest & (alike.sum() >= enough), onset, np.nan)
    return interpolated(running_median(onset, 5))


def _shows_sunshine(ghi: Floats, dark: np.ndarray, days: Days) -> bool:
    """Whether GHI is sunlit in the `dark` records, for an hour on each of some days. A ridge would shade it too."""
    sunlit = dark & days.high_sun & (ghi > limits.SUNLIT_CLEARNESS * days.dni_extra * days.sin_elevation)
    return bool(np.count_nonzero(days.hours_of(sunlit) >= limits.DAY_MIN_HOURS) >= limits.HORIZON_MIN_DAYS)


def _onsets(dni: Floats, rows: np.ndarray, low: Floats, high: Floats, days: Days) -> tuple[Floats, np.ndarray]:
    """For each day, the elevation in degrees at which the beam appears, and whether it does so at once.

    The `rows` run day by day from the horizon up, and each spans the elevations from `low` to `high`. The clearest of
    them gives the beam that the others would have in the open. The onset is the top of the first clear record, less
    the sunlit share of the elevations below it.
    """
    day, count = days.index[rows], len(days.dates)
    is_first = np.append(True, day[1:] != day[:-1])
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    path, extra = air_mass(days.sin_elevation[rows]) ** limits.AIR_MASS_POWER, days.dni_extra[rows]
    depth = np.where(days.high_sun[rows], np.log(extra / np.maximum(dni, 1)) / path, np.inf)
    in_the_open = extra * np.exp(-np.minimum.reduceat(depth, starts)[group].clip(0) * path)
    lit = (dni / np.maximum(in_the_open, limits.MIN_SIGNAL_W_M2)).clip(0, 1)

    place = np.arange(len(rows))
    first_clear = np.minimum.reduceat(np.where(lit > limits.CLEAR_BEAM_SHARE, place, len(rows)), starts)
    below, has_clear = place <= first_clear[group], first_clear < len(rows)
    at, onset = first_clear[has_clear], np.full(count, np.nan)
    onset[day[at]] = high[at] - np.bincount(day, below * lit * (high - low), count)[day[at]]

    strong = in_the_open > limits.HORIZON_MIN_BEAM_W_M2
    dark_deg = np.bincount(day, (below & strong) * (1 - lit) * (high - low), count)
    early = np.bincount(day, (high < onset[day] - limits.HORIZON_WITHIN_DEG) & (lit > 1 - limits.CLEAR_BEAM_SHARE))
    return onset, (dark_deg > limits.HORIZON_WITHIN_DEG) & (np.pad(early, (0, count - len(early))) == 0)
