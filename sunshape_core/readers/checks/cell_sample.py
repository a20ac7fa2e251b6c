"""A grid's clock and beam, judged from one cell of a tile as a station's are."""

from dataclasses import dataclass

import numpy as np

from ...physics.csr_model import SOLAR_CONSTANT_W_M2
from ...physics.sun import sun_position
from ..grids.cube_series import Series
from .beam import Beam
from .clock import measure_clock
from .clock_causes import how_late

_STEP_MINUTES = 5


@dataclass(frozen=True)
class Findings:
    clock: str | None
    horizontal: bool


def sample_findings(pieces: list[Series], latitude: float, longitude: float, judge_beam: bool) -> Findings:
    start, end = (np.concatenate([getattr(piece, side) for piece in pieces]) for side in ("start", "end"))
    dni, ghi, dhi = (
        np.concatenate([piece.components.get(role, np.full(len(piece.end), np.nan)) for piece in pieces])
        for role in ("dni", "ghi", "dhi")
    )
    time = start + (end - start) // 2
    # Rounded, so that the tiles of a grid say the same.
    late = _STEP_MINUTES * round(
        np.median(measure_clock(time, dni, ghi, dhi, latitude, longitude).by_record) / _STEP_MINUTES
    )
    if late:
        remedy = f"check 'label', or add {late} to 'clock_offset_minutes'"
        return Findings(f"its stamps are about {how_late(late)}, which biases the CSR; {remedy}", horizontal=False)
    sun = sun_position(time, latitude, longitude)
    outside, hours = SOLAR_CONSTANT_W_M2 / sun.distance_au**2, (end - start) / np.timedelta64(1, "h")
    return Findings(None, judge_beam and Beam(dni, ghi, np.sin(sun.elevation_rad), outside, hours).is_horizontal())
