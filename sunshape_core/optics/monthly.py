"""A collector's optics over a calendar month, for sources that give no single records."""

from dataclasses import dataclass

import numpy as np

from ..physics.clear_sky import clear_sky_dni
from ..physics.rings import Floats
from ..physics.sphere import azimuth_of, elevation_of
from .collector import Collector
from .intercept import aureole_gamma, standard_gammas

_DAYS_A_MONTH = 3
_STEPS_A_DAY = 144
_ALL_MONTHS = slice(None)
#: Rounded from the 0.07 to 0.12 that 31 typical years gave for 11 collectors, for years and for months.
_WEIGHTING_SHARE = 0.1


@dataclass(frozen=True)
class MonthlyOptics:
    """A collector's optics under a clear sky, weighted by energy. Each is (month, threshold).

    Parameters
    ----------
    gamma_s, gamma_c : ndarray
        The intercepted shares of the disk and of the aureole. [unitless]
    cos_incidence : ndarray
        The mean cosine of the angle of incidence. [unitless]
    aperture_energy : ndarray
        The month's beam energy on the aperture, for weighting the months. [relative]
    gamma_s_variance : ndarray
        The variance of gamma_s between the month's moments. [unitless]
    """

    gamma_s: Floats
    gamma_c: Floats
    cos_incidence: Floats
    aperture_energy: Floats
    gamma_s_variance: Floats

    def mean_gammas(self, months: np.ndarray | slice = _ALL_MONTHS) -> tuple[Floats, Floats]:
        """The means of gamma_s and gamma_c over the months with these indices; NaN if the sun never rises in them."""
        energy = self.aperture_energy[months]
        with np.errstate(invalid="ignore"):
            gamma_s, gamma_c = (
                np.nansum(gamma[months] * energy, axis=0) / energy.sum(0) for gamma in (self.gamma_s, self.gamma_c)
            )
        return gamma_s, gamma_c


def monthly_optics(
    collector: Collector, latitude_deg: float, thresholds_w_m2: Floats, cloud_share: Floats | None = None
) -> MonthlyOptics:
    """A collector's intercepted shares, averaged over the sun's path in each month.

    A clear-sky beam weights the angles of incidence. Where it never passes a threshold, the month's best moments stand
    in.

    Parameters
    ----------
    collector : Collector
        The concentrator.
    latitude_deg : float
        North of the equator. [degrees]
    thresholds_w_m2 : ndarray
        Only moments whose intercepted irradiance is above each of them count. [W/m2]
    cloud_share : ndarray, optional
        For each month, the share of the aureole that is due to cloud. By default the aureole has the standard scan's
        shape. [unitless]

    Returns
    -------
    optics : MonthlyOptics
        For each month and threshold.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 7-4 and 7-5.
    """
    day = (np.arange(12 * _DAYS_A_MONTH) + 0.5) * 365 / (12 * _DAYS_A_MONTH)
    declination = np.radians(-23.44 * np.cos(2 * np.pi * (day + 10) / 365))
    hour_angle = (np.arange(_STEPS_A_DAY) + 0.5) * 2 * np.pi / _STEPS_A_DAY
    sun = declination[:, None], hour_angle, np.radians(latitude_deg)
    elevation, azimuth = (of(*sun).reshape(12, 1, -1) for of in (elevation_of, azimuth_of))

    dni = clear_sky_dni(elevation)
    poses = collector.poses(elevation, azimuth)
    incidence, (gamma_s, gamma_c) = poses.incidence_rad, standard_gammas(collector, poses)
    if cloud_share is not None:
        gamma_c = aureole_gamma(collector, poses, cloud_share[:, None])
    intercepted = dni * np.cos(incidence) * gamma_s
    lowest = np.minimum(thresholds_w_m2[:, None], 0.98 * intercepted.max(-1, keepdims=True))
    beam = np.where(intercepted > lowest, dni, 0)
    aperture = beam * np.cos(incidence)
    with np.errstate(invalid="ignore"):  # polar night
        energy = aperture.sum(-1)
        mean_s, mean_c, mean_square = ((aperture * one).sum(-1) / energy for one in (gamma_s, gamma_c, gamma_s**2))
        return MonthlyOptics(mean_s, mean_c, energy / beam.sum(-1), energy, np.maximum(mean_square - mean_s**2, 0))


def weighting_error(collector: Collector, latitude_deg: float, months: np.ndarray) -> float:
    """The standard error of an intercept factor that comes from weighting the sun's positions by a clear sky.

    A site's clouds favour some seasons and hours. That matters as far as the collector's gamma_s changes with the sun's
    position, so the error is a tenth of its standard deviation over the clear sky's energy.

    Parameters
    ----------
    collector : Collector
        The concentrator.
    latitude_deg : float
        North of the equator. [degrees]
    months : ndarray of int
        The indices of the months that count, from 0 for January.

    Returns
    -------
    error : float
        NaN if the sun never rises in those months. [unitless]
    """
    optics = monthly_optics(collector, latitude_deg, np.zeros(1))
    scatter = optics.gamma_s_variance + (optics.gamma_s - optics.mean_gammas(months)[0]) ** 2
    energy = optics.aperture_energy[months]
    with np.errstate(invalid="ignore"):
        return _WEIGHTING_SHARE * float(np.sqrt(np.nansum(scatter[months] * energy) / energy.sum()))
