"""Whether a series' beam is on a plane normal to the sun or on the ground, and DNI from the second."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal

import numpy as np

from ...physics.csr_model import LOWEST_SIN_ELEVATION
from ...physics.rings import Floats
from ...records import Times, distinct_months

Plane = Literal["normal", "horizontal"]

#: The two kinds differ most under a low sun, but lower still the horizon gets in the way.
_TELLING_HEIGHTS = (0.1, 0.4)
_LEAST_RECORDS, _LEAST_HOURS_WITH_GHI, _LEAST_HOURS_ALONE, _LEAST_HOURS_TO_DOUBT = 5, 3, 20, 3
_STRAY_SHARE = 0.03
_HIGH, _LEAST_CLEAR_DNI_W_M2 = 0.7, 750.0
#: Summer's high sun shines through more haze than winter's middling one.
_MOST_FALL = 0.93
#: One plane must leave so much less of a misfit in closure than the other.
_BETTER_CLOSURE = 3.0


@dataclass(frozen=True)
class Beam:
    """`sin_elevation` is the sine of the sun's, and `dni_extra` the irradiance above the atmosphere."""

    values: Floats
    ghi: Floats
    dhi: Floats
    sin_elevation: Floats
    dni_extra: Floats
    hours: Floats

    def plane(self) -> Plane | None:
        """None where it shows neither."""
        return self._by_closure or ("normal" if self._exceeds_ground() else "horizontal" if self._is_flat() else None)

    def is_in_doubt(self) -> bool:
        """It has sunshine enough to matter, and shows neither plane."""
        sunny = (self.sin_elevation > _TELLING_HEIGHTS[0]) & (self.values > 0.3 * self.dni_extra * self.sin_elevation)
        return bool(self.hours[sunny].sum() >= _LEAST_HOURS_TO_DOUBT) and self.plane() is None

    def horizontal_records(self, months: Times) -> tuple[np.ndarray, Times]:
        """And the months that seem so alone. A logger's program may change, but those may be freaks of the weather."""
        named, month = distinct_months(months)
        starts = np.searchsorted(months, named[1:])
        parts = list(map(Beam, *(np.split(getattr(self, field.name), starts) for field in fields(self))))
        planes = np.array([part.plane() for part in parts])
        normal, seeming = planes == "normal", planes == "horizontal"
        flat = seeming & (np.append(seeming[1:], False) | np.append(False, seeming[:-1]))
        flat |= [part._by_closure == "horizontal" for part in parts]
        if normal.any() and flat.any():
            told = np.flatnonzero(normal | flat)
            flat = flat[told[np.argmin(np.abs(np.arange(len(named))[:, None] - told), axis=1)]]
        else:
            flat = np.full(len(named), self.plane() == "horizontal")
        return flat[month], named[seeming & ~flat]

    @cached_property
    def _by_closure(self) -> Plane | None:
        on_ground = self.ghi - self.dhi
        telling = (
            (self.sin_elevation > _TELLING_HEIGHTS[0])
            & (self.sin_elevation < 0.8)
            & (self.values > 50)
            & (on_ground > 20)
        )
        if telling.sum() < _LEAST_RECORDS:
            return None
        ratio = np.log(self.values[telling] / on_ground[telling])
        as_flat, as_normal = (
            np.median(np.abs(misfit)) for misfit in (ratio, ratio + np.log(self.sin_elevation[telling]))
        )
        if max(as_flat, as_normal) < _BETTER_CLOSURE * min(as_flat, as_normal):
            return None
        return "horizontal" if as_flat < as_normal else "normal"

    def _exceeds_ground(self) -> bool:
        """Under a low, bright sun, DNI exceeds all the light that can reach the ground."""
        most = np.where(np.isnan(self.ghi), self.dni_extra * self.sin_elevation, 1.05 * self.ghi + 5)
        sunny = (self.sin_elevation > _TELLING_HEIGHTS[0]) & (self.values > 0.4 * most)
        sunny &= self._low() if np.count_nonzero(sunny & self._low()) >= _LEAST_RECORDS else self.sin_elevation < _HIGH
        exceeding = np.count_nonzero(sunny & (self.values > most))
        return bool(exceeding and exceeding >= _STRAY_SHARE * sunny.sum())

    def _is_flat(self) -> bool:
        on_ground = self.dni_extra * self.sin_elevation
        sunny = self._low() & (self.ghi > 0.45 * on_ground) & (self.values > 0.5 * self.ghi)
        if self.hours[sunny].sum() >= _LEAST_HOURS_WITH_GHI:
            return True
        sunny = self._low() & np.isnan(self.ghi) & (self.values > 0.4 * on_ground)
        return bool(self.hours[sunny].sum() >= _LEAST_HOURS_ALONE) and self._rises()

    def _low(self) -> np.ndarray:
        return (self.sin_elevation > _TELLING_HEIGHTS[0]) & (self.sin_elevation < _TELLING_HEIGHTS[1])

    def _rises(self) -> bool:
        """A hazy sky's DNI is as weak under a low sun. Taken as horizontal, it would fall toward noon, or be dim."""
        as_normal, known = normal_from_horizontal(self.values, self.sin_elevation), np.isfinite(self.values)
        high = known & (self.sin_elevation > max(_HIGH, 0.9 * self.sin_elevation[known].max()))
        middle = known & (np.abs(self.sin_elevation - 0.45) < 0.1)
        if min(high.sum(), middle.sum()) < _LEAST_RECORDS:
            return False
        clear_high, clear_middle = (float(np.quantile(as_normal[rows], 0.95)) for rows in (high, middle))
        return bool(clear_high > max(_LEAST_CLEAR_DNI_W_M2, _MOST_FALL * clear_middle))


def is_swapped(dni: Floats, ghi: Floats, dhi: Floats) -> bool:
    """Whether DHI exceeds GHI as only DNI can, and DNI does not."""
    lit = (ghi > 50) & np.isfinite(dni + dhi)
    of_dni, of_dhi = (np.count_nonzero(lit & (values > 1.2 * ghi + 20)) for values in (dni, dhi))
    return bool(of_dhi >= max(_LEAST_RECORDS, _STRAY_SHARE * lit.sum()) and of_dni < 0.1 * of_dhi)


def normal_from_horizontal(horizontal: Floats, sin_elevation: Floats) -> Floats:
    """Close to the horizon the quotient is all noise, and it gives no CSR there anyway."""
    return np.where(sin_elevation > 0, np.maximum(horizontal, 0), 0 * horizontal) / np.maximum(
        sin_elevation, LOWEST_SIN_ELEVATION
    )
