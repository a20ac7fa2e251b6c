"""The part of a store at an address that is read: the catalog's box and period, where the store has data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...catalog.base import Entry
from ...catalog.grid import Grid
from ...catalog.period import Period
from ...errors import InputError
from ...physics.rings import Floats
from ...physics.sphere import degrees_east
from ...records import Times

#: A month's results may depend on the steps so far beyond it.
MONTH_MARGIN = np.timedelta64(1, "D")
VALID_TIMES = ("valid_time_start", "valid_time_stop")


class Cut(Entry):
    """Without a `box`, all cells."""

    box: Grid | None = None
    period: Period = Period()

    def months(self, middles: Times) -> list[str]:
        """Those of the period that have some of these steps, as in 2021-06."""
        months = np.unique(middles.astype("datetime64[M]")).astype(str).tolist()
        return [month for month in months if self.period.start <= month <= self.period.end]

    def cells(self, lat: Floats, lon: Floats, cells_around: int) -> tuple[np.ndarray, np.ndarray, Floats]:
        """The rows and columns less than `cells_around` steps outside the box, and their longitudes, rising."""
        if self.box is None:
            return np.arange(len(lat)), np.arange(len(lon)), lon
        up, across = (cells_around * np.median(np.diff(axis)) - 1e-4 if len(axis) > 1 else 0.5 for axis in (lat, lon))
        rows = np.flatnonzero((lat > self.box.south - up) & (lat < self.box.north + up))
        first = self.box.west - across
        rising = np.round(first + (lon - first) % 360, 5)
        inside = np.flatnonzero(rising < self.box.west + degrees_east(self.box.west, self.box.east) + across)
        if not (rows.size and inside.size):
            extent = f"{lat[0]:g} to {lat[-1]:g} north and {lon[0]:g} to {lon[-1]:g} east"
            raise InputError(f"it has no cell in the catalog's grid; it covers {extent}")
        columns = inside[np.argsort(rising[inside])]
        return rows, columns, rising[columns] - 360 * (rising[columns[0]] >= 180)

    def steps(self, middles: Times) -> np.ndarray:
        """The past steps of the period and its margins. A time axis may have room for years to come."""
        valid = middles < np.datetime64("today")
        if not self.months(middles[valid]):
            held = np.sort(middles[valid]).astype("datetime64[D]")
            extent = f"it has data from {held[0]} to {held[-1]}" if held.size else "it has no data yet"
            raise InputError(f"it has no step in the catalog's period; {extent}")
        return np.flatnonzero(valid & around_months(middles, self.period.start, self.period.end))


@dataclass(frozen=True)
class Address:
    """A Zarr store at a URL, which may hold credentials."""

    url: str = field(repr=False)
    cut: Cut = field(default_factory=Cut)


def around_months(middles: Times, first: str, last: str) -> NDArray[np.bool_]:
    """Which steps lie in those months or within `MONTH_MARGIN` of them."""
    return (middles >= np.datetime64(first, "M") - MONTH_MARGIN) & (
        middles < np.datetime64(last, "M") + np.timedelta64(1, "M") + MONTH_MARGIN
    )


def valid_steps(stamps: Times, attributes: Mapping[str, Any]) -> NDArray[np.bool_]:
    """ARCO-ERA5's time axis runs from 1900 to 2050, and its attributes name the first and last day of final data."""

    def stated(name: str, default: str) -> pd.Period:
        try:
            return pd.Period(str(attributes.get(name) or default))
        except ValueError:
            raise InputError(f"its attribute {name} is {str(attributes[name])[:40]!r}, which is no date") from None

    first, last = map(stated, VALID_TIMES, ("1900", "2100"))
    if not (valid := (stamps >= first.start_time.to_datetime64()) & (stamps <= last.end_time.to_datetime64())).any():
        raise InputError(f"it has no step from {first} to {last}, for which its attributes say that it has data")
    return valid
