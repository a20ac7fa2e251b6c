"""A rough clear-sky beam, for weighting records that have no irradiance of their own."""

import numpy as np

from .rings import Floats


def clear_sky_dni(elevation_rad: Floats) -> Floats:
    """Meinel's 1353 x 0.7^(m^0.678) in W/m2, for the air mass m."""
    air_mass = 1 / np.maximum(np.sin(elevation_rad), 0.03)
    return np.where(elevation_rad > 0, 1353 * 0.7 ** (air_mass**0.678), 0)
