"""A year of some tiles of a gridded source, piece by piece, so that the tiles share each read."""

import mmap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...physics.rings import Floats
from ...records import Times, calendar_years, months_of
from ..checks.thresholds import STUCK_HOURS, STUCK_RECORDS
from ..parsing.numbers import without_codes
from ..stations.irradiance_columns import in_watts, is_energy
from .gridded import VARIABLES, CubeFile

#: Rows and columns.
Area = tuple[slice, slice]

_VALUES_A_READ = 8_000_000
#: For the hours of a store at an address that are in memory at once.
_BYTES_OF_MAPS = 240_000_000
_VALUES_A_PIECE = 2_000_000
_LEAST_CONTEXTS_A_READ = 6
_LONGEST_STEP = np.timedelta64(1, "h")


@dataclass(frozen=True)
class Series:
    """Some steps of a tile. Each component is (cell, time) in W/m2, and NaN where no file has it.

    Those `counted` are whole clock hours of one month. The others lie around them, to show the sky's course and a
    value that is stuck across the ends.
    """

    start: Times
    end: Times
    counted: NDArray[np.bool_]
    components: dict[str, Floats]

    def of_cell(self, cell: int) -> "Series":
        """Its counted steps alone."""
        values = {role: series[cell, self.counted] for role, series in self.components.items()}
        return Series(self.start[self.counted], self.end[self.counted], self.counted[self.counted], values)


@dataclass(frozen=True)
class _Window:
    """What has been read of one file."""

    start: Times
    end: Times
    values: dict[str, np.ndarray]
    units: dict[str, str]

    @classmethod
    def of(cls, file: CubeFile, steps: np.ndarray, area: Area) -> "_Window":
        held = _outside_heap if file.remote else np.asarray
        values = {role: held(file.read(role, steps, *area)) for role in file.components}
        return cls(
            file.start[steps], file.end[steps], values, {role: one.unit for role, one in file.components.items()}
        )

    def since(self, earliest: np.datetime64) -> "_Window":
        if (kept := self.end >= earliest).all():
            return self
        values = {role: _outside_heap(one[kept]) for role, one in self.values.items()}
        return _Window(self.start[kept], self.end[kept], values, self.units)

    def steps_at(self, ends: Times) -> tuple[np.ndarray, np.ndarray]:
        """Which of `ends` it has, and where."""
        _, found, steps = np.intersect1d(ends, self.end, return_indices=True)
        return found, steps

    def in_watts(self, role: str, steps: np.ndarray, area: Area) -> Floats:
        values, unit = self.values[role][:, *area][steps].astype(float), self.units[role]
        if is_energy(unit):
            # The usual positive codes for a gap are possible energies.
            negative = values < 0
            values[negative] = without_codes(values[negative])
            values[values >= 1e30] = np.nan
        else:
            values = without_codes(values)
        return in_watts(values, unit, ((self.end - self.start)[steps] / np.timedelta64(1, "h"))[:, None, None])


def _outside_heap(values: np.ndarray) -> np.ndarray:
    """A copy whose memory goes back to the system. Windows that come and go would leave ever more holes in the heap."""
    copy = np.ndarray(values.shape, values.dtype, mmap.mmap(-1, values.nbytes))
    copy[...] = values
    return copy


def year_of_tiles(
    files: Sequence[CubeFile],
    year: int,
    tiles: Sequence[Area],
    since_midnight: bool,
    context_hours: int = 0,
    month: str | None = None,
) -> Iterator[tuple[int, Series]]:
    """Each piece with its tile's place among `tiles`, in order of time. The last file with a value counts.

    A piece has `context_hours` of the year to either side. With a `month`, as in 2021-06, only its pieces are given,
    and as many tiles as memory allows share each read, since reads are then fetched from afar.
    """
    _require_one_clock(files)
    ends, places = np.unique(np.concatenate([file.end for file in files]), return_index=True)
    middles = np.concatenate([file.middles for file in files])[places]
    ends, middles = (values[calendar_years(middles) == year] for values in (ends, middles))
    rows, columns = area = around(tiles)
    steps_a_read = steps_held = max(_VALUES_A_READ // _cells(area), 1)
    context_steps = int(np.count_nonzero(middles < middles[:1] + np.timedelta64(context_hours, "h")))
    # A read that is mostly context is wasted, so fewer tiles share it.
    worthwhile = int(
        np.count_nonzero(middles < middles[:1] + np.timedelta64(_LEAST_CONTEXTS_A_READ * context_hours, "h"))
    )
    if month:
        bytes_a_cell = max(sum(one.values.dtype.itemsize for one in file.components.values()) for file in files)
        context_steps = max(context_steps + 1, STUCK_RECORDS)
        steps_held, worthwhile = _BYTES_OF_MAPS // (bytes_a_cell * _cells(area)), 3 * context_steps
    if steps_held < worthwhile and (half := len(tiles) // 2):
        for first, some in ((0, tiles[:half]), (half, tiles[half:])):
            for index, piece in year_of_tiles(files, year, some, since_midnight, context_hours, month):
                yield first + index, piece
        return
    most_steps = min(
        steps_held - 2 * context_steps if month else steps_held, _VALUES_A_PIECE // max(map(_cells, tiles))
    )
    pieces = list(_pieces(middles, max(most_steps, 1), np.timedelta64(context_hours, "h")))
    if month:
        pieces = [one for one in pieces if middles[one[0]][one[1]][0].astype("datetime64[M]") == np.datetime64(month)]

    windows: list[_Window] = []
    read_up_to = 0
    for number, (steps, counted) in enumerate(pieces):
        if steps.stop > read_up_to:
            # What the pieces have in common stays, and no step is read twice.
            earliest = ends[steps.start] - _LONGEST_STEP * since_midnight
            windows[:] = [window.since(earliest) for window in windows if window.end.max() >= earliest]
            after = ends[read_up_to - 1] if read_up_to > steps.start else earliest - np.timedelta64(1, "ms")
            read_up_to = max(
                one.stop for one, _ in pieces[number:] if one.stop <= max(steps.start + steps_a_read, steps.stop)
            )
            for file in files:
                held = np.flatnonzero((file.end > after) & (file.end <= ends[read_up_to - 1]))
                steps_at_once = max(steps_a_read // 2 if month else len(held), 1)
                for first in range(0, len(held), steps_at_once):
                    windows.append(_Window.of(file, held[first : first + steps_at_once], area))
        for index, tile in enumerate(tiles):
            within = _from(rows.start, tile[0]), _from(columns.start, tile[1])
            yield index, _series(windows, ends[steps], counted, within, files[0].late if since_midnight else None)


def around(areas: Sequence[Area]) -> Area:
    """The least area that holds them all."""
    rows, columns = (
        slice(min(one.start for one in axis), max(one.stop for one in axis)) for axis in zip(*areas, strict=True)
    )
    return rows, columns


def _cells(area: Area) -> int:
    return (area[0].stop - area[0].start) * (area[1].stop - area[1].start)


def _from(origin: int, span: slice) -> slice:
    return slice(span.start - origin, span.stop - origin)


def _pieces(middles: Times, most_steps: int, context: np.timedelta64) -> Iterator[tuple[slice, NDArray[np.bool_]]]:
    """Each counts from the start of a clock hour, and a new month starts a new piece."""
    hour_starts, reach = np.searchsorted(middles, middles.astype("datetime64[h]")), np.timedelta64(STUCK_HOURS, "h")
    for month_start, month_end in pairwise([*np.unique(months_of(middles), return_index=True)[1], len(middles)]):
        for first, last in pairwise([*np.unique(hour_starts[month_start:month_end:most_steps]), month_end]):
            before = max(min(first - STUCK_RECORDS, np.searchsorted(middles, middles[first] - reach)), month_start)
            after = min(
                max(last + STUCK_RECORDS, np.searchsorted(middles, middles[last - 1] + reach, "right")), month_end
            )
            if context:
                opening, closing = middles[[first, last - 1]].astype("datetime64[h]")
                before, after = np.searchsorted(middles, [opening - context, closing + context + reach]).tolist()
            steps = np.arange(before, after)
            yield slice(before, after), (steps >= first) & (steps < last)


def _series(
    windows: list[_Window], ends: Times, counted: NDArray[np.bool_], area: Area, before_midnight: np.timedelta64 | None
) -> Series:
    """Energies that add up through the day start anew so long `before_midnight`."""
    start = ends.copy()
    for window in windows:
        found, steps = window.steps_at(ends)
        start[found] = window.start[steps]

    def component(role: str, at: Times) -> Floats:
        values = np.full((len(ends), _cells(area)), np.nan)
        for window in windows:
            found, steps = window.steps_at(at)
            if role in window.values and steps.size:
                read = window.in_watts(role, steps, area).reshape(len(steps), -1)
                values[found] = np.where(np.isnan(read), values[found], read)
        return values.T

    components = {role: component(role, ends) for role in VARIABLES if any(role in one.values for one in windows)}
    if before_midnight is not None:
        later = start + before_midnight != (start + before_midnight).astype("datetime64[D]")
        components = {role: total - np.where(later, component(role, start), 0) for role, total in components.items()}
    return Series(start, ends, counted, components)


def _require_one_clock(files: Sequence[CubeFile]) -> None:
    """Records may repeat, but not overlap in part."""
    start, end = (np.concatenate([getattr(file, side) for file in files]) for side in ("start", "end"))
    order = np.lexsort((end, start))
    start, end, origin = start[order], end[order], np.repeat(np.arange(len(files)), [len(f.end) for f in files])[order]
    # Times that are stored as fractions of a day are not exact.
    clash = (end[:-1] - start[1:] > np.timedelta64(1, "s")) & ((start[1:] != start[:-1]) | (end[1:] != end[:-1]))
    if clash.any():
        at = int(np.argmax(clash))
        names = " and ".join(dict.fromkeys(files[index].name for index in origin[at : at + 2]))
        raise InputError(f"{names}: records overlap with different steps or stamps, first at {str(start[at])[:16]}")
