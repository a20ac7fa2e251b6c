"""A grid's clock and beam, judged from one cell of a tile as a station's are."""

from dataclasses import dataclass, replace

import numpy as np

from ...physics.csr_model import SOLAR_CONSTANT_W_M2
from ...physics.sun import sun_position
from ..grids.cube_series import Series, year_of_tiles
from ..grids.gridded import CubeFile
from .beam import Beam
from .clock import Clock, measure_clock
from .clock_causes import UNMEASURED, how_late, offsets_in_words
from .thresholds import GRID_ROUNDING_MINUTES

_SAMPLED_AT = (0.5, 0.25, 0.75)


@dataclass(frozen=True)
class Findings:
    clock: str | None
    horizontal: bool


def sample_findings(pieces: list[Series], latitude: float, longitude: float, judge_beam: bool) -> Findings:
    time, hours, dni, ghi, dhi = sample = _joined(pieces)
    clock = _clock(sample, latitude, longitude)
    # Rounded, so that the tiles of a grid say the same.
    late = GRID_ROUNDING_MINUTES * round(np.median(clock.by_record) / GRID_ROUNDING_MINUTES)
    if np.ptp(clock.by_month) > 2 * GRID_ROUNDING_MINUTES:
        words = offsets_in_words(
            replace(clock, by_month=GRID_ROUNDING_MINUTES * np.round(clock.by_month / GRID_ROUNDING_MINUTES), spells=())
        )
        return Findings(f"its stamps are {words}; a grid takes one offset a year, so mend its files' times", False)
    if late:
        remedy = f"check 'label', or add {late} to 'clock_offset_minutes'"
        return Findings(f"its stamps are about {how_late(late)}, which biases the CSR; {remedy}", horizontal=False)
    sun = sun_position(time, latitude, longitude)
    beam = Beam(dni, ghi, dhi, np.sin(sun.elevation_rad), SOLAR_CONSTANT_W_M2 / sun.distance_au**2, hours)
    return Findings(None, judge_beam and beam.plane() == "horizontal")


def with_clock_corrected(files: list[CubeFile], year: int, since_midnight: bool) -> tuple[list[CubeFile], list[str]]:
    """And a notice. One offset holds for the year and the grid, from the first of a few cells that shows it."""
    lat, lon = files[0].lat, files[0].lon
    for row, column in dict.fromkeys((int(share * len(lat)), int(share * len(lon))) for share in _SAMPLED_AT):
        cell = slice(row, row + 1), slice(column, column + 1)
        pieces = [piece.of_cell(0) for _, piece in year_of_tiles(files, year, [cell], since_midnight)]
        if (clock := _clock(_joined(pieces), lat[row], lon[column])).measured:
            late = float(np.quantile(np.round(clock.by_record), 0.5, method="nearest"))
            notices = [f"its stamps were {how_late(late)} and are corrected"] * bool(late)
            return [file.corrected(late) for file in files], notices
    # A mean that is stamped at New Year leaves one step in the year before.
    return files, [UNMEASURED] * (sum(len(piece.end) for piece in pieces) > 1)


def _joined(pieces: list[Series]) -> tuple[np.ndarray, ...]:
    """The time, hours, DNI, GHI and DHI of one cell. Where DNI is not given, closure cannot show the clock."""
    start, end = (np.concatenate([getattr(piece, side) for piece in pieces]) for side in ("start", "end"))
    dni, ghi, dhi, direct = (
        np.concatenate([piece.components.get(role, np.full(len(piece.end), np.nan)) for piece in pieces])
        for role in ("dni", "ghi", "dhi", "direct_horizontal")
    )
    ghi = np.where(np.isnan(ghi), direct + dhi, ghi)
    return start + (end - start) // 2, (end - start) / np.timedelta64(1, "h"), dni, ghi, dhi


def _clock(sample: tuple[np.ndarray, ...], latitude: float, longitude: float) -> Clock:
    time, _, dni, ghi, dhi = sample
    return measure_clock(time, dni, ghi, dhi, latitude, longitude)
