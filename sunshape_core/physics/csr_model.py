"""The simple models of the CSR from a station's irradiances, and the state of the sky that all such models take.

Light that is scattered forward, once or more, stays near the sun. So a beam that crosses the optical depth t of forward
scattering arrives with CSR = 1 - exp(-t). The simple models take t in proportion to a measure of haze.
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
_ITERATIONS = 6
_SCALE_HEIGHT_M = 8434.0


@dataclass(frozen=True)
class Sky:
    """The irradiances and the sun's place, for each of some records.

    Parameters
    ----------
    dni, dhi : ndarray
        Direct normal and diffuse horizontal irradiance; NaN where unknown. [W/m2]
    sin_elevation : ndarray
        Sine of the sun's elevation. [unitless]
    distance_au : ndarray
        The Earth-Sun distance. [AU]
    relative_pressure : ndarray
        Air pressure over that at sea level. [unitless]
    """

    dni: Floats
    dhi: Floats
    sin_elevation: Floats
    distance_au: Floats
    relative_pressure: Floats

    def diffuse_ratio(self) -> Floats:
        """DHI over DNI, which is the `diffuse-ratio` method's measure of haze."""
        return self.dhi / np.maximum(self.dni, LOWEST_DNI_W_M2)

    def excess_depth(self) -> Floats:
        """The slant optical depth beyond a clean sky's, which is the `beam-only` method's measure of haze.

        ``ln(extraterrestrial DNI / DNI) - 0.22 m**0.65``

        Here m is the air mass by Rozenberg's formula, corrected for pressure.

        Returns
        -------
        depth : ndarray
            At least 0.03. [unitless]
        """
        sin_elevation = np.maximum(self.sin_elevation, 0)
        air_mass = self.relative_pressure / (sin_elevation + 0.025 * np.exp(-11 * sin_elevation))
        depth = np.log(SOLAR_CONSTANT_W_M2 / self.distance_au**2 / np.maximum(self.dni, LOWEST_DNI_W_M2))
        return np.maximum(depth - 0.22 * air_mass**0.65, _LEAST_DEPTH)

    def means(self, group: NDArray[np.intp], weights: Floats) -> "Sky":
        """The weighted mean sky of each group of records, such as each hour.

        Parameters
        ----------
        group : ndarray of int
            The index of each record's group.
        weights : ndarray
            Of each record. One of weight 0 may hold NaN.

        Returns
        -------
        means : Sky
            With one value for each group; NaN for a group without weight.
        """
        total = np.bincount(group, weights)

        def mean(values: Floats) -> Floats:
            sums = np.bincount(group, np.where(weights > 0, values, 0) * weights)
            return np.divide(sums, total, out=np.full(len(total), np.nan), where=total > 0)

        return Sky(*map(mean, (self.dni, self.dhi, self.sin_elevation, self.distance_au, self.relative_pressure)))


def relative_pressure(elevation_m: Floats) -> Floats:
    """Air pressure over that at sea level, ``exp(-elevation / 8434 m)``.

    Parameters
    ----------
    elevation_m : ndarray
        Height above the sea. [m]

    Returns
    -------
    relative_pressure : ndarray
        As in an isothermal atmosphere. [unitless]
    """
    return np.exp(-elevation_m / _SCALE_HEIGHT_M)


def scattering_depth(haze: Floats, sin_elevation: Floats, scale: float, power: float) -> Floats:
    """The simple models' depth of forward scattering, ``scale * haze / sin_elevation**power``.

    Parameters
    ----------
    haze : ndarray
        `Sky.diffuse_ratio` or `Sky.excess_depth`. [unitless]
    sin_elevation : ndarray
        Sine of the sun's elevation. A sun below 3 degrees is taken at 3. [unitless]
    scale, power : float
        The method's coefficients. The built-in ones are fitted to LBL's monthly CSR. [unitless]

    Returns
    -------
    depth : ndarray
        The slant optical depth that is scattered into the aureole. [unitless]
    """
    return scale * haze / np.maximum(sin_elevation, LOWEST_SIN_ELEVATION) ** power


def csr_of(depth: Floats) -> Floats:
    """The circumsolar ratio behind a depth of forward scattering, ``1 - exp(-depth)``.

    Parameters
    ----------
    depth : ndarray
        The slant optical depth that is scattered to between 0.275 and 3.2 degrees. [unitless]

    Returns
    -------
    csr : ndarray
        At most 0.999. [unitless]

    References
    ----------
    .. [1] Shiobara and Asano, J. Appl. Meteorol. 33, 672-681, 1994.
    .. [2] Reinhardt et al., Atmos. Meas. Tech. 7, 823-838, 2014.
    """
    return np.minimum(-np.expm1(-depth), _MOST_CSR)


def matched_to_hours(
    depth: Floats, energy: Floats, hour: NDArray[np.intp], hourly_depth: Floats, missed: float
) -> Floats:
    """Scale the depths of short records, so that each hour's mean CSR is that of the hour's mean irradiances.

    The simple models are fitted to hourly means, and applied to single minutes they would give a tenth less.

    Parameters
    ----------
    depth : ndarray
        Each record's depth of forward scattering. [unitless]
    energy : ndarray
        Each record's DNI times its duration; 0 for one that does not count. [Wh/m2]
    hour : ndarray of int
        The index of each record's hour.
    hourly_depth : ndarray
        The depth that each hour's mean irradiances give. [unitless]
    missed : float
        The share of the aureole that the pyrheliometer misses, which turns DNI into beam. [unitless]

    Returns
    -------
    depth : ndarray
        Of each record, scaled by one factor in each hour. [unitless]
    """
    for _ in range(_ITERATIONS):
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
    """The circumsolar ratio by Neumann's correlation.

    ``0.70 - 0.65948 (DNI / GHI) / (15.9822 elevation**-0.669)``

    The thesis prints the ratio as DHI / GHI, which is a misprint.

    Parameters
    ----------
    dni, ghi : ndarray
        Direct normal and global horizontal irradiance. [W/m2]
    elevation_deg : ndarray
        Of the sun. [degrees]

    Returns
    -------
    csr : ndarray
        Clipped to between 0 and 0.70. [unitless]

    References
    ----------
    .. [1] Neumann, von der Au and Heller, Proc. Int. Solar Energy Conf., Albuquerque, 429-438, 1998.
    .. [2] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 6.7 and 6.8.
    """
    return np.clip(0.70 - 0.65948 * dni / ghi / (15.9822 * elevation_deg**-0.669), 0, 0.70)
