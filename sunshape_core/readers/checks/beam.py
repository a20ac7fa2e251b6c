"""Whether a column of beam irradiance holds DNI or the beam on a horizontal plane, and DNI from the second."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal

import numpy as np

from ...physics.csr_model import LOWEST_SIN_ELEVATION
from ...physics.rings import Floats
from ...records import Times, distinct_months
from . import thresholds as limits

Plane = Literal["normal", "horizontal"]


@dataclass(frozen=True)
class Beam:
    """A series of beam irradiance on a plane that is not yet known.

    Parameters
    ----------
    values : ndarray
        The beam: either DNI, or DNI times the sine of the sun's elevation. [W/m2]
    ghi, dhi : ndarray
        NaN where they were not measured. [W/m2]
    sin_elevation : ndarray
        Sine of the sun's elevation at the middle of each record. [unitless]
    dni_extra : ndarray
        Normal irradiance above the atmosphere. [W/m2]
    hours : ndarray
        The length of each record. [h]
    """

    values: Floats
    ghi: Floats
    dhi: Floats
    sin_elevation: Floats
    dni_extra: Floats
    hours: Floats

    def plane(self) -> Plane | None:
        """The plane that the values show, by the first of three tests that decides.

        1. With GHI and DHI, only one plane makes the three components add up.
        2. A beam that exceeds all the light that a horizontal plane can get is DNI.
        3. A beam that never does so, in many sunny hours of low sun, is horizontal.

        Returns
        -------
        {"normal", "horizontal", None}
            None if no test decides, as at a hazy site or in a short record.
        """
        if self._plane_by_closure:
            return self._plane_by_closure
        if self._exceeds_horizontal_limit():
            return "normal"
        return "horizontal" if self._is_sunny_below_limit() else None

    def is_in_doubt(self) -> bool:
        """Whether the plane is unknown although there is enough sunshine for it to matter."""
        sunny = self._above_horizon & (self.values > limits.DOUBT_CLEARNESS * self._ghi_extra)
        return bool(self.hours[sunny].sum() >= limits.DOUBT_MIN_HOURS) and self.plane() is None

    def horizontal_records(self, months: Times) -> tuple[np.ndarray, Times]:
        """Judge the plane month by month, since a logger's program may change.

        One month may seem horizontal through its weather alone, so that takes closure or two months in a row.
        Months that show no plane take that of the nearest that does.

        Parameters
        ----------
        months : ndarray of datetime64[M]
            The month of each record, in rising order.

        Returns
        -------
        horizontal : ndarray of bool
            The records whose beam is horizontal.
        doubtful_months : ndarray of datetime64[M]
            The months that seem horizontal on their own, but are taken as DNI.
        """
        distinct, month = distinct_months(months)
        starts = np.searchsorted(months, distinct[1:])
        by_month = list(map(Beam, *(np.split(getattr(self, field.name), starts) for field in fields(self))))
        planes = np.array([beam.plane() for beam in by_month])
        normal, seems_horizontal = planes == "normal", planes == "horizontal"
        neighbour_agrees = np.append(seems_horizontal[1:], False) | np.append(False, seems_horizontal[:-1])
        horizontal = seems_horizontal & neighbour_agrees
        horizontal |= [beam._plane_by_closure == "horizontal" for beam in by_month]
        if normal.any() and horizontal.any():
            known = np.flatnonzero(normal | horizontal)
            horizontal = horizontal[known[np.argmin(np.abs(np.arange(len(distinct))[:, None] - known), axis=1)]]
        else:
            horizontal = np.full(len(distinct), self.plane() == "horizontal")
        return horizontal[month], distinct[seems_horizontal & ~horizontal]

    @property
    def _ghi_extra(self) -> Floats:
        return self.dni_extra * self.sin_elevation

    @property
    def _above_horizon(self) -> np.ndarray:
        return self.sin_elevation > limits.LOW_SIN_ELEVATION[0]

    @property
    def _low_sun(self) -> np.ndarray:
        return self._above_horizon & (self.sin_elevation < limits.LOW_SIN_ELEVATION[1])

    @cached_property
    def _plane_by_closure(self) -> Plane | None:
        """The plane on which the beam matches GHI - DHI far better, by the median error of their logarithms."""
        from_components = self.ghi - self.dhi
        used = self._above_horizon & (self.sin_elevation < limits.CLOSURE_MAX_SIN_ELEVATION)
        used &= (self.values > limits.MIN_SIGNAL_W_M2) & (from_components > limits.NO_BEAM_W_M2)
        if used.sum() < limits.BEAM_MIN_RECORDS:
            return None
        log_ratio = np.log(self.values[used] / from_components[used])
        error_if_horizontal = np.median(np.abs(log_ratio))
        error_if_normal = np.median(np.abs(log_ratio + np.log(self.sin_elevation[used])))
        smaller, larger = sorted((error_if_horizontal, error_if_normal))
        if larger < limits.CLOSURE_ERROR_RATIO * smaller:
            return None
        return "horizontal" if error_if_horizontal < error_if_normal else "normal"

    def _exceeds_horizontal_limit(self) -> bool:
        """Whether a sunny beam exceeds GHI, or without GHI the horizontal irradiance above the atmosphere."""
        factor, offset_w_m2 = limits.GHI_MARGIN
        limit = np.where(np.isnan(self.ghi), self._ghi_extra, factor * self.ghi + offset_w_m2)
        sunny = self._above_horizon & (self.values > limits.SUNNY_BEAM_SHARE * limit)
        has_low_sun = np.count_nonzero(sunny & self._low_sun) >= limits.BEAM_MIN_RECORDS
        sunny &= self._low_sun if has_low_sun else self.sin_elevation < limits.HIGH_SIN_ELEVATION
        exceeding = np.count_nonzero(sunny & (self.values > limit))
        return bool(exceeding and exceeding >= limits.OUTLIER_SHARE * sunny.sum())

    def _is_sunny_below_limit(self) -> bool:
        """Whether there were so many sunny hours of low sun that DNI would have exceeded the horizontal limit."""
        sunny = self.ghi > limits.SUNNY_CLEARNESS * self._ghi_extra
        sunny &= self.values > limits.SUNNY_SHARE_OF_GHI * self.ghi
        if self.hours[sunny & self._low_sun].sum() >= limits.HORIZONTAL_MIN_HOURS:
            return True
        sunny = np.isnan(self.ghi) & (self.values > limits.SUNNY_BEAM_SHARE * self._ghi_extra)
        sunny_hours = self.hours[sunny & self._low_sun].sum()
        return bool(sunny_hours >= limits.HORIZONTAL_MIN_HOURS_WITHOUT_GHI) and self._converts_to_clear_dni()

    def _converts_to_clear_dni(self) -> bool:
        """Whether the beam, converted as if horizontal, looks like a clear sky's DNI.

        A hazy site's DNI is as weak under a low sun as a horizontal beam. But converted, it is dim under the highest
        sun, or falls toward noon.
        """
        dni, known = normal_from_horizontal(self.values, self.sin_elevation), np.isfinite(self.values)
        high_from = max(limits.HIGH_SIN_ELEVATION, limits.HIGHEST_SUN_SHARE * self.sin_elevation[known].max())
        middle_from, middle_to = limits.MIDDLE_SIN_ELEVATION
        high = known & (self.sin_elevation > high_from)
        middle = known & (self.sin_elevation > middle_from) & (self.sin_elevation < middle_to)
        if min(high.sum(), middle.sum()) < limits.BEAM_MIN_RECORDS:
            return False
        clear_high = float(np.quantile(dni[high], limits.CLEAR_BEAM_QUANTILE))
        clear_middle = float(np.quantile(dni[middle], limits.CLEAR_BEAM_QUANTILE))
        return bool(clear_high > max(limits.MIN_CLEAR_DNI_W_M2, limits.MIN_HIGH_TO_MIDDLE_DNI * clear_middle))


def normal_from_horizontal(horizontal: Floats, sin_elevation: Floats) -> Floats:
    """DNI from the beam on a horizontal plane.

    Parameters
    ----------
    horizontal : ndarray
        Beam irradiance on a horizontal plane. Negative values count as 0. [W/m2]
    sin_elevation : ndarray
        Sine of the sun's elevation. [unitless]

    Returns
    -------
    dni : ndarray
        ``horizontal / sin_elevation``, and 0 at night. A sun below 3 degrees is taken as at 3 degrees, because the
        quotient is all noise there and gives no CSR anyway. NaN stays NaN. [W/m2]
    """
    by_day = np.where(sin_elevation > 0, np.maximum(horizontal, 0), 0 * horizontal)
    return by_day / np.maximum(sin_elevation, LOWEST_SIN_ELEVATION)
