"""The SPI method `thesis`: two sweeps matched to Buie's sunshapes, as in Kalapatapu 2012, sections 4.2 to 4.4."""

from dataclasses import replace

import numpy as np

from .first_look import FirstLook
from .scans import Scans


def two_sweeps(scans: Scans, look: FirstLook) -> tuple[Scans, FirstLook]:
    """Keep the most symmetric sweep of each scan, taken as centred on the sun, and the one half a step from it.

    Parameters
    ----------
    scans : Scans
        The measurements.
    look : FirstLook
        Their `first_look`.

    Returns
    -------
    scans : Scans
        With the signal of all other sweeps set to NaN.
    look : FirstLook
        With the offset that centres the symmetric sweep on the sun.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.8.
    """
    scan = np.arange(len(scans))
    position = scans.hour_angle_rad - scans.band_rad
    # The thesis folds about sample 21; the sample nearest the trough's middle also serves a misaligned band.
    middle = np.abs(position - look.offset_rad[:, None, None]).argmin(2)[..., None]
    # All pairs count: the nine of eq. 4.8 lie inside the shadow for most of the year, and see noise alone.
    reach = np.arange(1, position.shape[2] // 2 + 1)
    before, after = (
        np.take_along_axis(scans.signal, np.clip(middle + side * reach, 0, position.shape[2] - 1), 2)
        for side in (-1, 1)
    )
    squares = (after - before) ** 2
    pairs = np.isfinite(squares).sum(2)
    asymmetry = np.where(pairs > 0.8 * len(reach), np.nansum(squares, 2) / np.maximum(pairs, 1), np.inf)
    best = asymmetry.argmin(1)

    centred = np.take_along_axis(position, middle, 2)[..., 0]
    step = np.abs(position[:, :1, 1] - position[:, :1, 0])
    from_half_step = np.abs(np.abs(centred - centred[scan, best][:, None]) - step / 2)
    partner = np.where(np.isnan(scans.signal).all(2), np.inf, from_half_step).argmin(1)
    chosen = np.zeros(asymmetry.shape, bool)
    chosen[scan, best] = chosen[scan, partner] = True
    signal = np.where(chosen[..., None], scans.signal, np.nan)
    return replace(scans, signal=signal), replace(look, offset_rad=centred[scan, best].astype(float))
