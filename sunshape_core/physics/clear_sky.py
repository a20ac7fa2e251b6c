"""A rough clear-sky beam, for weighting records that have no irradiance of their own."""

import numpy as np

from .rings import Floats


def clear_sky_dni(elevation_rad: Floats) -> Floats:
    """The DNI of a clear sky by Meinel's formula, ``1353 * 0.7**(air_mass**0.678)``.

    Parameters
    ----------
    elevation_rad : ndarray
        Of the sun. The air mass is taken as one over its sine. [radians]

    Returns
    -------
    dni : ndarray
        It is 0 at night. [W/m2]
    """
    air_mass = 1 / np.maximum(np.sin(elevation_rad), 0.03)
    return np.where(elevation_rad > 0, 1353 * 0.7 ** (air_mass**0.678), 0)
