"""Gridded aerosol, in the layouts of CAMS's EAC4 and of MERRA-2, at the cells and times of gridded irradiance."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...physics.rings import Floats
from ...physics.sphere import nearest_cells
from ...records import AEROSOL_REACH, Times
from ..aerosols.columns import AerosolColumns, aerosol_variables
from ..parsing.numbers import without_codes
from .gridded import EXPONENT, CubeFile, wavelength_nm

_IMPOSSIBLE = "some of its aerosol's depths or exponents are impossible, and are left out"


class CubeAerosol:
    """The aerosol over an area whose cells lie at `lat` and `lon`. Its tiles share each read."""

    def __init__(self, files: Sequence[CubeFile], lat: Floats, lon: Floats) -> None:
        self._files = files
        self.notices: set[str] = set()
        self._span: tuple[np.datetime64, np.datetime64] | None = None
        self._values: dict[str, np.ndarray] = {}
        if files:
            rows, columns = (index[index >= 0] for index in self._nearest(lat, lon))
            if rows.size and columns.size:
                self._area = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
            else:
                self._files = []

    def _nearest(self, lat: Floats, lon: Floats) -> tuple[np.ndarray, np.ndarray]:
        return nearest_cells(self._files[0].lat, lat), nearest_cells(self._files[0].lon, lon, longitudes=True)

    def at(self, lat: Floats, lon: Floats, time: Times) -> dict[str, Floats]:
        """`aod_500` and `angstrom` of a tile as (cell, time), from the nearest cells; NaN where there are none."""
        self._read(time[0] - 2 * AEROSOL_REACH, time[-1] + 2 * AEROSOL_REACH)
        found = {name: np.full((len(lat) * len(lon), len(time)), np.nan) for name in ("aod_500", "angstrom")}
        if not self._values.keys() - {EXPONENT}:
            return found
        row, column = (index.ravel() for index in np.meshgrid(*self._nearest(lat, lon), indexing="ij"))
        inside, (rows, columns) = (row >= 0) & (column >= 0), self._area
        flat = (row - rows.start) * (columns.stop - columns.start) + column - columns.start
        cells, which = np.unique(flat[inside], return_inverse=True)
        if cells.size:
            for name, values in self._reduced(cells).items():
                found[name][inside] = _in_time(values.reshape(-1, len(cells)), self._start, self._end, time).T[which]
        return found

    def _read(self, earliest: np.datetime64, latest: np.datetime64) -> None:
        """Each variable as (step, cell). The last file with a value counts."""
        if self._span == (earliest, latest):
            return
        self._span, self._values = (earliest, latest), {}
        held = [(file, np.flatnonzero((file.end >= earliest) & (file.start <= latest))) for file in self._files]
        if not (held := [(file, steps) for file, steps in held if steps.size]):
            return
        start, end = (np.concatenate([getattr(file, side)[steps] for file, steps in held]) for side in ("start", "end"))
        self._end, firsts = np.unique(end, return_index=True)
        self._start = start[firsts]
        for file, steps in held:
            at = np.searchsorted(self._end, file.end[steps])
            for role in file.components:
                read = file.read(role, steps, *self._area).reshape(len(steps), -1)
                if role not in self._values:
                    self._values[role] = np.full((len(self._end), read.shape[1]), np.nan, np.float32)
                self._values[role][at] = np.where(np.isnan(read), self._values[role][at], read)

    def _reduced(self, cells: np.ndarray) -> dict[str, Floats]:
        roles = list(self._values)
        depths = {wavelength_nm(role): index for index, role in enumerate(roles) if role != EXPONENT}
        columns = AerosolColumns(depths, roles.index(EXPONENT) if EXPONENT in roles else None)
        values = [without_codes(self._values[role][:, cells].astype(float).ravel()) for role in roles]
        try:
            reduced, notices = aerosol_variables(
                columns,
                dict(enumerate(values)),
                lambda index, row: f"its aerosol's {roles[index]} at {str(self._end[row // len(cells)])[:16]}",
            )
        except InputError as error:
            raise InputError(error.cause.partition("; if it marks a gap")[0]) from None
        self.notices.update([_IMPOSSIBLE] if notices else [])
        return reduced


def _in_time(values: Floats, start: Times, end: Times, time: Times) -> Floats:
    """As for a station: linear between records that reach each other, else the nearest in reach. On (time, cell)."""
    middle, count = start + (end - start) // 2, len(start)
    steps, usable = np.arange(count)[:, None], np.isfinite(values)
    latest = np.maximum.accumulate(np.where(usable, steps, -1))
    soonest = np.minimum.accumulate(np.where(usable, steps, count)[::-1])[::-1]
    place = np.searchsorted(middle, time)
    before = np.vstack([np.full(values.shape[1], -1), latest])[place]
    after = np.vstack([soonest, np.full(values.shape[1], count)])[place]
    before, after = (
        index.clip(0, count - 1)
        for index in (np.where(before < 0, after, before), np.where(after == count, before, after))
    )
    begins, centres, ends, at = ((one - middle[0]) / AEROSOL_REACH for one in (start, middle, end, time[:, None]))
    behind, ahead = (np.maximum(begins[near] - at, at - ends[near]) for near in (before, after))
    earlier, later = (np.take_along_axis(values, near, 0) for near in (before, after))
    share = (at - centres[before]) / (centres[after] - centres[before]).clip(1e-9)
    joined = begins[after] - ends[before] <= 2 + 1e-9
    chosen = np.where(joined, earlier + (later - earlier) * share, np.where(behind <= ahead, earlier, later))
    return np.where(np.minimum(behind, ahead) <= 1 + 1e-9, chosen, np.nan)
