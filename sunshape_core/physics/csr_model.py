"""CSR from a pyrheliometer station's irradiances.

Light scattered forward once or more stays near the sun, so a beam that crosses the depth t of forward
scattering arrives with CSR = 1 - exp(-t). That depth is taken in proportion to a measure of the sky's haze.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .rings import Floats

SOLAR_CONSTANT_W_M2 = 1361.0
LOWEST_SIN_ELEVATION = float(np.sin(np.radians(3)))
LOWEST_DNI_W_M2 = 5.0

_LEAST_DEPTH = 0.03
_MOST_CSR = 0.999
_ROUNDS = 6
_SCALE_HEIGHT_M = 8434.0


@dataclass(frozen=True)
class Sky:
    """Irradiances in W/m2, the sine of the sun's elevation, and the pressure over that at sea level."""

    dni: Floats
    dhi: Floats
    sin_elevation: Floats
    distance_au: Floats
    relative_pressure: Floats

    def diffuse_ratio(self) -> Floats:
        return self.dhi / np.maximum(self.dni, LOWEST_DNI_W_M2)

    def excess_depth(self) -> Floats:
        """The slant optical depth beyond 0.22 m^0.65, which stands for a clean sky at the air mass m."""
        sin_elevation = np.maximum(self.sin_elevation, 0)
        air_mass = self.relative_pressure / (sin_elevation + 0.025 * np.exp(-11 * sin_elevation))
        depth = np.log(SOLAR_CONSTANT_W_M2 / self.distance_au**2 / np.maximum(self.dni, LOWEST_DNI_W_M2))
        return np.maximum(depth - 0.22 * air_mass**0.65, _LEAST_DEPTH)

    def means(self, group: NDArray[np.intp], weights: Floats) -> "Sky":
        """Of each group of records; those of weight 0 may hold NaN."""
        total = np.bincount(group, weights)

        def mean(values: Floats) -> Floats:
            sums = np.bincount(group, np.where(weights > 0, values, 0) * weights)
            return np.divide(sums, total, out=np.full(len(total), np.nan), where=total > 0)

        return Sky(*map(mean, (self.dni, self.dhi, self.sin_elevation, self.distance_au, self.relative_pressure)))


def relative_pressure(elevation_m: Floats) -> Floats:
    return np.exp(-elevation_m / _SCALE_HEIGHT_M)


def scattering_depth(haze: Floats, sin_elevation: Floats, scale: float, power: float) -> Floats:
    return scale * haze / np.maximum(sin_elevation, LOWEST_SIN_ELEVATION) ** power


def csr_of(depth: Floats) -> Floats:
    return np.minimum(-np.expm1(-depth), _MOST_CSR)


def matched_to_hours(
    depth: Floats, energy: Floats, hour: NDArray[np.intp], hourly_depth: Floats, missed: float
) -> Floats:
    """Scale the depths of each hour's records until their mean CSR, by beam energy, is that of the hour's means.

    The model is fitted to hourly means, and applied to single minutes it would give a tenth less.
    """
    for _ in range(_ROUNDS):
        csr = csr_of(depth)
        beam = energy / (1 - missed * csr)
        mean = np.bincount(hour, beam * csr, len(hourly_depth)) / np.maximum(
            np.bincount(hour, beam, len(hourly_depth)), 1e-30
        )
        wanted = -np.log1p(-csr_of(hourly_depth))
        depth = (
            depth * np.divide(wanted, -np.log1p(-mean), out=np.ones_like(mean), where=(mean > 0) & (wanted > 0))[hour]
        )
    return depth


def neumann_csr(dni: Floats, ghi: Floats, elevation_deg: Floats) -> Floats:
    """Neumann et al. 1998, after Kalapatapu 2012, eq. 6.7 and 6.8, whose ratio must read DNI / GHI."""
    return np.clip(0.70 - 0.65948 * dni / ghi / (15.9822 * elevation_deg**-0.669), 0, 0.70)
