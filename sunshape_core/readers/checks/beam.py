"""Whether a series' beam is on a plane normal to the sun or on the ground, and DNI from the second."""

import numpy as np

from ...physics.csr_model import LOWEST_HEIGHT
from ...physics.rings import Floats

#: The two kinds differ most under a low sun, but lower still the horizon gets in the way.
_TELLING_HEIGHTS = (0.1, 0.4)
_LEAST_RECORDS, _LEAST_HOURS_ALONE = 5, 20
_STRAY_SHARE = 0.03


def is_horizontal(beam: Floats, ghi: Floats, height: Floats, outside: Floats, hours: Floats) -> bool:
    """Under a low, bright sun, DNI exceeds all the light that can reach the ground. A horizontal beam never does."""
    low, on_ground = (height > _TELLING_HEIGHTS[0]) & (height < _TELLING_HEIGHTS[1]), outside * height
    sunny = low & (ghi > 0.45 * on_ground) & (beam > 0.5 * ghi)
    if sunny.sum() >= _LEAST_RECORDS:
        return bool(np.mean(beam[sunny] > 1.05 * ghi[sunny] + 5) < _STRAY_SHARE)
    sunny = low & np.isnan(ghi) & (beam > 0.4 * on_ground)
    return bool(hours[sunny].sum() >= _LEAST_HOURS_ALONE and np.mean(beam[sunny] > on_ground[sunny]) < _STRAY_SHARE)


def normal_from_horizontal(horizontal: Floats, height: Floats) -> Floats:
    """Close to the horizon the quotient is all noise, and it gives no CSR there anyway."""
    return np.where(height > 0, np.maximum(horizontal, 0), 0 * horizontal) / np.maximum(height, LOWEST_HEIGHT)
