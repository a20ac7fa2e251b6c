"""The aureole's shape by its cause. Cloud throws its light close to the limb, and aerosol spreads it over degrees.

All that is linear in the aureole is then linear in the cloud's share of it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..errors import require_range
from .profile import Profile
from .pyrheliometer import FieldOfView
from .rings import DISK_EDGE_RAD, RING_EDGES_RAD, Floats, centres, ring_means
from .sunshapes import standard_scan

#: Buie's law has slopes of 2.4 to 2.6 from a CSR of 0.1 to 0.4, which is cloud's.
_CLOUD_SLOPE = 2.5
#: Follows Mie theory for AERONET's size distributions at Sao Paulo and Pretoria.
_AEROSOL_WIDTH_RAD = float(np.radians(1.1))


class ByCause(NamedTuple):
    """Something linear in the aureole: for LBL's standard scan, for cloud alone and for aerosol alone."""

    standard: Floats | float
    cloud: Floats | float
    aerosol: Floats | float

    @classmethod
    def of(cls, quantity: Callable[[Profile], Floats | float]) -> "ByCause":
        return cls(*map(quantity, _suns()))

    def at(self, cloud_share: Floats | float | None) -> Floats:
        """Where the cause is not known, which is NaN or None, the standard scan stands in."""
        if cloud_share is None:
            return np.asarray(self.standard)
        return np.where(np.isnan(cloud_share), self.standard, self.aerosol + cloud_share * (self.cloud - self.aerosol))


@cache
def missed_shares(pyrheliometer: FieldOfView) -> ByCause:
    return ByCause.of(lambda sun: float(pyrheliometer.missed_share(sun)))


def aerosol_cloud_sun(csr: float, cloud_share: float) -> Profile:
    """The standard scan's disk, under an aureole of which `cloud_share` is cloud's and the rest aerosol's.

    Both are fractions. The sun ends at 3.2 degrees.
    """
    require_range("the cloud's share", cloud_share, 0, 1)
    radiance = ByCause.of(lambda sun: sun.radiance).at(cloud_share)
    return Profile(RING_EDGES_RAD, radiance).with_csr(csr)


@cache
def _suns() -> tuple[Profile, Profile, Profile]:
    """With one disk and one CSR."""
    standard = standard_scan()
    in_aureole = (centres(RING_EDGES_RAD) > DISK_EDGE_RAD) & (standard.radiance > 0)

    def with_aureole(radiance: Callable[[Floats], Floats]) -> Profile:
        shaped = np.where(in_aureole, ring_means(radiance, RING_EDGES_RAD), standard.radiance)
        return replace(standard, radiance=shaped).with_csr(float(standard.csr())).on_rings(RING_EDGES_RAD)

    return (
        standard,
        with_aureole(lambda angle: angle**-_CLOUD_SLOPE),
        with_aureole(lambda angle: 1 / np.hypot(1, angle / _AEROSOL_WIDTH_RAD)),
    )
