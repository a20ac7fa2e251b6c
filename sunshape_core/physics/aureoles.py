"""The aureole's shape by its cause. Cloud throws its light close to the limb, and aerosol spreads it over degrees.

All that is linear in the aureole is then linear in the cloud's share of it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require_range
from .profile import Profile
from .pyrheliometer import FieldOfView
from .rings import DISK_EDGE_RAD, RING_EDGES_RAD, Floats, centres, ring_means
from .sunshapes import standard_scan

# Relative radiance in the rings from 0.275 to 3.2 degrees, behind rough ice (Baum et al. 2014; Yang et al. 2013) of
# depth 0.7. catalogs/scripts/cloud_optics.py computes it.
_ICE_AUREOLE = (
    10000, 8486, 7182, 6095, 5203, 4473, 3871, 3373, 2960, 2328, 1679, 1255, 966.1, 762, 613.6, 502.1, 416.6,
    350.8, 298.1, 254.9, 219.5, 190.5, 166.3, 146, 129, 114.7, 102.3, 91.53, 82.02, 73.66, 66.34, 59.96, 54.48,
    49.84, 45.9, 42.47, 39.36, 36.54, 33.97, 31.62, 29.48, 27.52, 25.75, 24.14, 22.68,
)  # fmt: skip
#: Of the power law that the retrievals in earlier lakes take for the cloud's aureole.
_EARLIER_SLOPE = 2.5
#: Follows Mie theory for AERONET's size distributions at Sao Paulo and Pretoria.
_AEROSOL_WIDTH_RAD = float(np.radians(1.1))


class ByCause(NamedTuple):
    """A quantity that is linear in the aureole, for three shapes of it: LBL's standard scan, cloud and aerosol."""

    standard: Floats | float
    cloud: Floats | float
    aerosol: Floats | float

    @classmethod
    def of(cls, quantity: Callable[[Profile], Floats | float], power_law: bool = False) -> "ByCause":
        """Evaluate a quantity for each of the three suns, which have the same disk and CSR.

        Parameters
        ----------
        quantity : callable
            Takes a `Profile`, and gives a number or an array.
        power_law : bool, default False
            Take a power law for the cloud's aureole, as the retrievals in earlier lakes do.

        Returns
        -------
        values : ByCause
            One for each sun.
        """
        return cls(*map(quantity, _suns(power_law)))

    def at(self, cloud_share: Floats | float | None) -> Floats:
        """The quantity for a mixed aureole, ``aerosol + cloud_share * (cloud - aerosol)``.

        Parameters
        ----------
        cloud_share : ndarray or float or None
            The share of the aureole that is due to cloud. NaN or None gives the standard scan's value. [unitless]

        Returns
        -------
        value : ndarray
            In the quantity's unit.
        """
        if cloud_share is None:
            return np.asarray(self.standard)
        return np.where(np.isnan(cloud_share), self.standard, self.aerosol + cloud_share * (self.cloud - self.aerosol))


@cache
def missed_shares(pyrheliometer: FieldOfView, power_law: bool = False) -> ByCause:
    """The share of each kind of aureole that a pyrheliometer misses; see `FieldOfView.missed_share`."""
    return ByCause.of(lambda sun: float(pyrheliometer.missed_share(sun)), power_law)


def aerosol_cloud_sun(csr: float, cloud_share: float) -> Profile:
    """The standard scan's disk, with an aureole whose shape follows its cause.

    Cloud throws its light close to the limb; its shape is that behind rough ice crystals at an optical depth of 0.7.
    Aerosol spreads its light over degrees, as ``1 / sqrt(1 + (angle / 1.1 degrees)**2)``.

    Parameters
    ----------
    csr : float
        The circumsolar ratio from 0.275 to 3.2 degrees, at least 0 and below 1. [unitless]
    cloud_share : float
        The share of the aureole that is due to cloud, from 0 to 1. The rest is due to aerosol. [unitless]

    Returns
    -------
    sun : Profile
        Its radiance ends at 3.2 degrees. [W/m2/sr]

    References
    ----------
    .. [1] Baum et al., J. Quant. Spectrosc. Radiat. Transfer 146, 123, 2014.
    .. [2] Yang et al., J. Atmos. Sci. 70, 330, 2013.
    """
    require_range("the cloud's share", cloud_share, 0, 1)
    radiance = ByCause.of(lambda sun: sun.radiance).at(cloud_share)
    return Profile(RING_EDGES_RAD, radiance).with_csr(csr)


@cache
def _suns(power_law: bool) -> tuple[Profile, Profile, Profile]:
    """The standard scan, the cloud's sun and the aerosol's sun, all with the same disk and CSR."""
    standard = standard_scan()
    in_aureole = (centres(RING_EDGES_RAD) > DISK_EDGE_RAD) & (standard.radiance > 0)
    edges = RING_EDGES_RAD[np.append(False, in_aureole) | np.append(in_aureole, False)]

    def with_aureole(radiance: ArrayLike) -> Profile:
        shaped = standard.radiance.copy()
        shaped[in_aureole] = radiance
        return replace(standard, radiance=shaped).with_csr(float(standard.csr())).on_rings(RING_EDGES_RAD)

    return (
        standard,
        with_aureole(ring_means(lambda angle: angle**-_EARLIER_SLOPE, edges) if power_law else _ICE_AUREOLE),
        with_aureole(ring_means(lambda angle: 1 / np.hypot(1, angle / _AEROSOL_WIDTH_RAD), edges)),
    )
