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
#: The rows whose checks remove some skies more than others. Whole days and gaps count in the weather's term.
_WHATEVER_THE_SKY = Quality.WRONG_COURSE | Quality.MISSING | Quality.SENSOR_FAULT
_SKY_DEPENDENT = np.array([False, False, *(check not in _WHATEVER_THE_SKY for check in CHECKS)])


def losses(
    quality: NDArray[np.int32],
    daylight_h: Floats,
    beam_wh: Floats,
    alone: np.ndarray,
    group: NDArray[np.intp],
    groups: int,
) -> Floats:
    """Sum the daylight hours and the beam's energy that each check removed, for some groups of records.

    Parameters
    ----------
    quality : ndarray of int
        Each record's flags. A record with several counts under the first of CHECKS.
    daylight_h : ndarray
        The daylight in each record. [h]
    beam_wh : ndarray
        The beam's energy in each record. [Wh/m2]
    alone : ndarray of bool
        Whether each record's CSR is modelled from DNI alone.
    group : ndarray of int
        The index of each record's group, such as its month.
    groups : int
        The number of groups.

    Returns
    -------
    losses : ndarray
        As (group, row, hours or energy). The ROWS are all records, those from DNI alone, and then each check's.
    """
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
    """The beam's energy in Wh/m2, with the beam clipped to 0 to 1400 W/m2 so that one absurd value cannot dominate."""
    return np.clip(beam, 0, _MOST_BEAM_W_M2) * hours


def as_account(found: Floats) -> dict[str, list[float]]:
    """The hours and the energy in each row of `losses` that has any, summed over the groups."""
    return {row: values for row, values in zip(ROWS, np.round(found.sum(0), 3).tolist(), strict=True) if any(values)}


def relative_errors(found: Floats, clock_error_minutes: float) -> Floats:
    """The relative error of a mean CSR, from records that the checks removed and from a clock that is left off.

    Checks remove some kinds of sky more than others. For a removed share r of the hours or the energy, whichever is
    larger, the error is ``0.5 r / max(1 - r, 0.2)``. The clock adds 1 / 90 for each minute, in quadrature.

    Parameters
    ----------
    found : ndarray
        As `losses` gives it.
    clock_error_minutes : float
        How far the stamps may still be off. [minutes]

    Returns
    -------
    errors : ndarray
        For each group, as a share of its CSR. [unitless]
    """
    checked = found[:, 0] - found[:, 2:][:, ~_SKY_DEPENDENT[2:]].sum(1)
    removed = (found[:, _SKY_DEPENDENT].sum(1) / np.maximum(checked, 1e-9)).max(1)
    return np.hypot(
        _BIAS_OF_LOSS * removed / np.maximum(1 - removed, _LEAST_KEPT), min(_BIAS_A_MINUTE * clock_error_minutes, 1)
    )
