"""CSR from irradiance, with each record's loss of beam split into clean air, aerosol and cloud.

Each has its own depth of forward scattering, and CSR = 1 - exp(-their sum).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .beam_loss import BeamLoss, aerosol_depth, aod_500_of, vertical_depth
from .cloud_screen import cloudiness, steady_depth
from .csr_model import LOWEST_DNI_W_M2, LOWEST_HEIGHT, csr_of
from .rings import Floats

#: Angstrom exponents that stand for each kind of aerosol. One of unknown kind is taken as mixed.
ANGSTROM_OF = {"dust": 0.25, "mixed": 0.9, "fine": 1.5}

#: The share of Rayleigh scattering that falls within 3.2 degrees.
_AIR_FORWARD = 0.0012
#: Below about 7 degrees, an hour's mean beam says more of the sun's course than of the sky.
_LEAST_TELLING_HEIGHT = 0.12
#: Among clouds, steady haze up to this vertical depth may hide a veil of them. More is aerosol alone.
_VEIL_DEPTH = 0.2
#: The share of the cloud term that an hour among clouds keeps although it is as clear as any, within this depth.
_BETWEEN_CLOUDS, _AS_CLEAR = 0.5, 0.02
#: A stated aerosol is wrong if it, or the steady loss, exceeds twice the other and this vertical depth.
_CONTRADICTED_BEYOND = 0.1
#: Under a low sun, more of the dimming is by thin layers and less by gaps between thick clouds.
_LOW_SUN_POWER = 0.75


@dataclass(frozen=True)
class Coefficients:
    aerosol_scale: float
    fine_decay: float
    cloud_scale: float
    cloud_scale_dni_alone: float

    def aerosol_forward(self, aod_500: Floats, angstrom: Floats) -> Floats:
        """The share of an aerosol's depth that goes into the aureole.

        Coarse particles make it. A light load has its share of them whatever its colour; a heavy, fine one has few.
        """
        return self.aerosol_scale * np.exp(-self.fine_decay * np.maximum(angstrom, 0) ** 2 * np.sqrt(aod_500))


@dataclass(frozen=True)
class Aerosol:
    """For each record; `aod_500` is NaN where unknown. A sun photometer's is `exact` enough to call the rest cloud."""

    aod_500: Floats
    angstrom: Floats
    exact: NDArray[np.bool_]


@dataclass(frozen=True)
class Split:
    """Slant optical depths of each record, and the depths of forward scattering that make its aureole."""

    aerosol_depth: Floats
    cloud_depth: Floats
    clear_forward: Floats
    cloud_forward: Floats
    #: Where the beam rules out the stated aerosol, which is then not used.
    contradicted: NDArray[np.bool_]

    def csr(self) -> Floats:
        return csr_of(self.clear_forward + self.cloud_forward)

    def cloud_share(self) -> Floats:
        return self.cloud_forward / (self.clear_forward + self.cloud_forward)


@dataclass(frozen=True)
class Course:
    """Records in order of time. `slot` numbers their clock hours, and only `good` ones inform others."""

    loss: BeamLoss
    aerosol: Aerosol
    slot: NDArray[np.intp]
    good: NDArray[np.bool_]
    coefficients: Coefficients

    @cached_property
    def depths(self) -> tuple[Floats, Floats, Floats]:
        """The vertical depth, the part of it that aerosol can account for, and the slant depth beyond that."""
        loss, lit = self.loss, self.loss.sky.dni > LOWEST_DNI_W_M2
        vertical = vertical_depth(loss.depth, loss.air_mass)
        steady = steady_depth(self._least_by_hour(np.where(lit, vertical, np.nan)))[self.slot]
        if np.isfinite(self.aerosol.aod_500).any():
            stated, margin = self._known
            known, most = (vertical_depth(depth, loss.air_mass) for depth in (stated, stated + margin))
            beyond = steady_depth(self._least_by_hour(np.where(lit, np.maximum(vertical - known, 0), np.nan)))
            # Aerosol may change as fast as the data say, unless they exceed what the beam has lost nearby.
            steady = np.fmax(steady, np.where(known < 2 * steady + _AS_CLEAR, known + beyond[self.slot], np.nan))
            steady = np.fmin(steady, np.where(self.aerosol.exact, most, np.nan))
        # Without a beam, the depth is only known to be at least so much.
        vertical = np.where(lit, vertical, np.fmax(vertical, steady))
        steady = np.fmin(steady, vertical)
        return vertical, steady, loss.depth * (1 - steady / np.maximum(vertical, 1e-9))

    def of_hourly_means(self, least_cloudiness: Floats | float = 0.0) -> Split:
        vertical, steady, excess = self.depths
        known = vertical_depth(self._known[0], self.loss.air_mass)
        cloudy = cloudiness(*map(self._least_by_hour, (vertical, steady, known)))[self.slot]
        cloudy = np.maximum(cloudy, least_cloudiness)
        dimmed = 1 - (1 - _BETWEEN_CLOUDS) * np.exp(-excess / _AS_CLEAR)
        return self.with_cloud(cloudy * excess, cloudy * dimmed * self._forward_among_clouds(excess))

    def with_cloud(self, cloud_depth: Floats, cloud_forward: Floats) -> Split:
        """The rest is aerosol. One that is known counts as far as the beam bears it out."""
        loss, (stated, margin) = self.loss, self._known
        rest, slack = loss.depth - cloud_depth, _CONTRADICTED_BEYOND * loss.air_mass
        contradicted = (stated > 2 * loss.depth + slack) | (rest > 2 * stated + slack)
        known = np.isfinite(stated) & ~contradicted
        depth = np.where(known, np.clip(stated, rest - margin, loss.depth + margin), rest)
        angstrom = np.where(contradicted, ANGSTROM_OF["mixed"], self.aerosol.angstrom)
        aod_500 = aod_500_of(vertical_depth(depth, loss.air_mass), angstrom)
        aod_500 = np.where(known, self.aerosol.aod_500 * depth / np.maximum(stated, 1e-6), aod_500)
        of_aerosol = self.coefficients.aerosol_forward(aod_500, angstrom) * depth * loss.scattered_share(depth)
        return Split(depth, cloud_depth, _AIR_FORWARD * loss.rayleigh_depth + of_aerosol, cloud_forward, contradicted)

    @cached_property
    def _known(self) -> tuple[Floats, Floats]:
        """The aerosol's stated depth, and what it, the water vapour and a pyrheliometer may be off by."""
        if np.isnan(self.aerosol.aod_500).all():
            return self.aerosol.aod_500, self.aerosol.aod_500
        stated = aerosol_depth(self.aerosol.aod_500, self.aerosol.angstrom, self.loss.air_mass)
        return stated, 0.25 * stated + 0.05 * self.loss.air_mass

    def _least_by_hour(self, values: Floats) -> Floats:
        telling = self.good & (self.loss.sky.height > _LEAST_TELLING_HEIGHT)
        least = np.full(self.slot[-1] + 1, np.nan)
        np.fmin.at(least, self.slot[telling], values[telling])
        return least

    def _forward_among_clouds(self, excess: Floats) -> Floats:
        """From the diffuse light that is left without the air's and the heavier aerosol's; else from the lost beam."""
        loss, sky, height = self.loss, self.loss.sky, np.maximum(self.loss.sky.height, LOWEST_HEIGHT)
        depth = np.minimum(loss.depth, excess + _VEIL_DEPTH * loss.air_mass)
        # The logarithm of GHI over the horizontal beam grows in step with the depth that scatters.
        whole = np.log1p(np.maximum(sky.diffuse_ratio(), 0) / height)
        by_diffuse = self.coefficients.cloud_scale * np.expm1(whole * depth / (loss.depth + loss.rayleigh_depth))
        by_beam = self.coefficients.cloud_scale_dni_alone * depth
        return np.where(sky.dhi > 0, by_diffuse, by_beam) / height**_LOW_SUN_POWER
