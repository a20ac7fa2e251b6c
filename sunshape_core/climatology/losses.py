"""What the checks took from some records, and the error that this may leave in their CSR."""

import numpy as np
from numpy.typing import NDArray

from ..lake.check_losses import CHECKS, ROWS
from ..physics.rings import Floats
from ..quality import Quality

_MOST_BEAM_W_M2 = 1400.0
#: Of the CSR, for as many records removed as kept. Weather files that lost 30 to 60 % were up to 30 % low.
_BIAS_OF_LOSS, _LEAST_KEPT = 0.5, 0.2
#: Stamps 15 minutes off add a sixth to the CSR.
_BIAS_A_MINUTE = 1 / 90
#: Whole months and gaps do not choose between skies, and the weather's term covers them.
_CHOOSING = np.array([False, False, *(check not in (Quality.WRONG_COURSE, Quality.MISSING) for check in CHECKS)])


def losses(
    quality: NDArray[np.int32],
    daylight_h: Floats,
    beam_wh: Floats,
    alone: np.ndarray,
    group: NDArray[np.intp],
    groups: int,
) -> Floats:
    """Hours and energy as (group, row of the account, 2). `alone` marks the records modelled from DNI alone."""
    found = np.zeros((groups, len(ROWS), 2))
    flagged = np.flatnonzero(quality & sum(CHECKS))
    first = np.argmax(quality[flagged, None] & np.array(CHECKS) != 0, axis=1) + 2
    for side, values in enumerate((daylight_h, np.nan_to_num(beam_wh))):
        by_check = np.bincount(group[flagged] * len(ROWS) + first, values[flagged], groups * len(ROWS))
        found[..., side] = by_check.reshape(groups, -1)
        found[:, 0, side] = np.bincount(group, values, groups)
        found[:, 1, side] = np.bincount(group[alone], values[alone], groups)
    return found


def plausible_energy(beam: Floats, hours: Floats) -> Floats:
    """So that one absurd value is not all of a source's beam."""
    return np.clip(beam, 0, _MOST_BEAM_W_M2) * hours


def as_account(found: Floats) -> dict[str, list[float]]:
    return {row: values for row, values in zip(ROWS, np.round(found.sum(0), 3).tolist(), strict=True) if any(values)}


def relative_errors(found: Floats, clock_error_minutes: float) -> Floats:
    """Of each group's CSR, from records that checks chose to remove and from a clock that is left off."""
    judged = found[:, 0] - found[:, 2:][:, ~_CHOOSING[2:]].sum(1)
    removed = (found[:, _CHOOSING].sum(1) / np.maximum(judged, 1e-9)).max(1)
    return np.hypot(
        _BIAS_OF_LOSS * removed / np.maximum(1 - removed, _LEAST_KEPT), min(_BIAS_A_MINUTE * clock_error_minutes, 1)
    )
