"""Finding DNI that a decomposition model has derived from GHI, and that so holds little news of thin cloud."""

import numpy as np

from ..physics.aerosol_cloud import Records
from ..physics.beam_loss import air_mass, beam_loss, clean_air_dni
from ..physics.cloud_split import split_loss
from ..physics.csr_model import LOWEST_DNI_W_M2, SOLAR_CONSTANT_W_M2
from ..physics.model_constants import Constants

DERIVED_NOTICE = (
    "its DNI seems to be derived from GHI, and so shows little of thin cloud; in a desert the CSR may then be too low"
    " by nearly half, which its uncertainty allows for"
)

#: Under cloud of this clearness, the same GHI may come with almost any beam.
_CLEARNESS = 0.35, 0.6
_LEAST_SIN_ELEVATION = 0.25
#: A few days' clouds may be so alike that GHI explains their DNI too.
_LEAST_RECORDS, _LEAST_DAYS = 50, 14
#: Over a year, measured DNI scatters by 80 W/m2 or more; DISC's and Erbs's by under 10, and DIRINT's by 15 to 20.
_MOST_SCATTER_W_M2 = 25.0


def is_derived(records: Records, constants: Constants) -> bool:
    """Whether GHI and the sun's elevation explain nearly all of the DNI under cloud."""
    sky = records.sky
    clearness = (sky.dni + sky.dhi / sky.sin_elevation) * sky.distance_au**2 / SOLAR_CONSTANT_W_M2
    telling = (clearness > _CLEARNESS[0]) & (clearness < _CLEARNESS[1]) & (sky.sin_elevation > _LEAST_SIN_ELEVATION)
    telling &= records.timeline.trusted

    def explained(rows: np.ndarray) -> bool:
        if rows.sum() < _LEAST_RECORDS or len(np.unique(records.timeline.time_hours[rows] // 24)) < _LEAST_DAYS:
            return False
        powers = np.polynomial.polynomial.polyvander2d(clearness[rows], sky.sin_elevation[rows], [2, 2])
        residual = sky.dni[rows] - powers @ np.linalg.lstsq(powers, sky.dni[rows])[0]
        return bool(1.48 * np.median(np.abs(residual)) < _MOST_SCATTER_W_M2)

    if not explained(telling):
        return False
    # Haze ties the beam to GHI too, so it must hold among clouds.
    loss, has_beam = beam_loss(sky.dni, clean_air_dni(sky, records.water_cm)), sky.dni > LOWEST_DNI_W_M2
    split = split_loss(loss, air_mass(sky.sin_elevation), has_beam, records.timeline, constants)
    return explained(telling & (split.cloudiness > 0.9))
