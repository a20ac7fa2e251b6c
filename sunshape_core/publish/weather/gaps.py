"""Values for the gaps of a weather file, since a gap stops a yield model or counts there as darkness."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...catalog.sources import Station
from ...physics.sun import sun_position
from .calendar import Calendar

_LONGEST_INTERPOLATED_MINUTES = 120
#: Under a lower sun, GHI and DHI say little of DNI.
_LOWEST_SINE = 0.1
_MINUTES_PER_DEGREE = 4


@dataclass(frozen=True)
class Gaps:
    """Fills columns that are in the calendar's order. `counts` gathers how many values of each were filled."""

    calendar: Calendar
    step_minutes: float
    counts: dict[str, int]

    def filled(self, name: str, values: pd.Series, interpolate: bool = True) -> pd.Series:
        """A column without any value stays empty."""
        if values.notna().all() or values.isna().all():
            return values
        self.counts[name] = int(values.isna().sum())
        return values.fillna(self._guesses(values, interpolate).round(1))

    def irradiance(self, given: pd.DataFrame, station: Station, loss: float) -> tuple[pd.DataFrame, list[str]]:
        """The corrected `dni`, `ghi` and `dhi` without gaps, and a note. What two of them imply comes first."""
        gaps = given.isna() & given.notna().any()
        if not gaps.any(axis=None):
            return given, []
        utc = self.calendar.middles - pd.Timedelta(hours=self.calendar.hours_ahead)
        elevation = sun_position(utc.to_numpy(), station.latitude, station.longitude).elevation_rad
        sine = pd.Series(np.sin(elevation)).clip(lower=0)
        dark = pd.Series(np.degrees(elevation) < -self.step_minutes / 2 / _MINUTES_PER_DEGREE)
        dni, ghi, dhi = (given[role].mask(gaps[role] & dark, 0.0) for role in ("dni", "ghi", "dhi"))
        implied = ((ghi - dhi) / sine.where(sine > _LOWEST_SINE)).clip(0, dni.max()).where(dni.isna())
        dni, dhi = dni.fillna(implied * (1 - loss)), dhi + (implied * loss * sine).fillna(0)
        most = (ghi / sine.where(sine > _LOWEST_SINE)).clip(lower=0)
        dni = dni.fillna(self._guesses(dni).clip(upper=most).where(sine > 0, 0))
        dhi = dhi.fillna((ghi - dni * sine).clip(lower=0))
        dhi = dhi.fillna(self._guesses(dhi)) if dhi.notna().any() else dhi
        whole = pd.DataFrame({"dni": dni, "ghi": ghi.fillna(dni * sine + dhi), "dhi": dhi})
        self.counts.update({role.upper(): int(count) for role, count in gaps.sum().items() if count})
        share = dni[gaps["dni"]].sum() / dni.clip(lower=0).sum()
        return whole, [f"{share:.2%} of its DNI is filled in, and is not from the input's DNI"] * bool(share)

    def notes(self) -> list[str]:
        listed = ", ".join(f"{count:,} of {name}" for name, count in self.counts.items())
        how = "from the other irradiances, from the records beside them, or from the same time on days nearby"
        return [f"gaps are filled {how}: {listed}"] * bool(listed)

    def _guesses(self, values: pd.Series, interpolate: bool = True) -> pd.Series:
        """A short gap is bridged. A long one mirrors the days on either side, and so keeps their ups and downs."""
        middles = self.calendar.middles
        bridged = values.interpolate(limit_direction="both") if interpolate else values.ffill().bfill()
        before, after = _known_around(values.to_numpy(), np.zeros(len(values)))
        short = (after - before - 1) * self.step_minutes <= _LONGEST_INTERPOLATED_MINUTES
        slots = ((middles - middles.normalize()) // pd.Timedelta(minutes=self.step_minutes)).to_numpy()
        by_slot = np.argsort(slots, kind="stable")
        days, slots, places = values.to_numpy()[by_slot], slots[by_slot], np.arange(len(values))
        before, after = _known_around(days, slots)
        nearest = np.where(np.isnan(after) | (places - before <= after - places), before, after)
        nearest = np.where(np.isnan(nearest), places, nearest).astype(int)
        mirrored = (2 * nearest - places + np.sign(places - nearest)).clip(0, len(days) - 1)
        source = np.where((slots[mirrored] == slots) & ~np.isnan(days[mirrored]), mirrored, nearest)
        return pd.Series(days[source], by_slot).sort_index().mask(short).fillna(bridged)


def _known_around(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places of the last and the next known value within each one's group, or NaN."""
    known = pd.Series(np.arange(len(values))).where(~np.isnan(values)).groupby(groups)
    return known.ffill().to_numpy(), known.bfill().to_numpy()
