"""What each record adds to the sums, at a station or in a grid cell."""

import numpy as np
from numpy.typing import NDArray

from ..physics.rings import Floats

Terms = dict[str, Floats]

MONTHS = np.arange(1, 13)


def sun_terms(hours: Floats, beam: Floats, csr: Floats, uncertainty: Floats, missed_share: Floats | float) -> Terms:
    """What each record adds to the sums of the CSR. The long-term CSR is ``circumsolar_sum / beam_sum``.

    Parameters
    ----------
    hours : ndarray
        The record's duration. [h]
    beam : ndarray
        The irradiance of the disk and the aureole together. [W/m2]
    csr, uncertainty : ndarray
        The circumsolar ratio and its standard error. [unitless]
    missed_share : ndarray or float
        The share of the aureole that the pyrheliometer misses. [unitless]

    Returns
    -------
    terms : dict
        The hours, the energies of the beam, the DNI and the aureole [Wh/m2], and the variance of the last.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-10 and 5-5.
    """
    energy = beam * hours
    return {
        "csr_hours": hours,
        "beam_sum": energy,
        "dni_sum": energy * (1 - missed_share * csr),
        "circumsolar_sum": energy * csr,
        "circumsolar_variance_sum": (energy * uncertainty) ** 2,
    }


def cause_terms(of_sun: Terms, cloud_share: Floats, errors: Terms, monthly_variance: float) -> Terms:
    """What each record adds to the sums, for a method that tells cloud from aerosol.

    Parameters
    ----------
    of_sun : dict
        The records' `sun_terms`.
    cloud_share : ndarray
        The share of the aureole that is due to cloud. [unitless]
    errors : dict
        The terms of the CSR's error, by name. The records have them in common, so they add as they are. [unitless]
    monthly_variance : float
        The variance of a month's CSR, per unit of the CSR that is due to cloud. [unitless]

    Returns
    -------
    terms : dict
        Each is weighted by the beam's energy. [Wh/m2]
    """
    of_errors = {f"{name}_error_sum": of_sun["beam_sum"] * error for name, error in errors.items()}
    cloud = of_sun["circumsolar_sum"] * cloud_share
    return of_errors | {"cloud_sum": cloud, "between_months_sum": cloud * monthly_variance}


def collector_terms(
    hours: Floats, aperture: Floats, factor: Floats, gamma_s: Floats, standard_gammas: tuple[Floats, Floats]
) -> Terms:
    """What each record adds to a collector's sums.

    The long-term intercept factor is ``intercepted_sum / aperture_sum``.

    Parameters
    ----------
    hours : ndarray
        The record's duration. [h]
    aperture : ndarray
        DNI times the cosine of incidence. [W/m2]
    factor : ndarray
        The intercept factor. [unitless]
    gamma_s : ndarray
        The intercepted share of the disk, which is the factor of a sun without an aureole. [unitless]
    standard_gammas : tuple
        The standard scan's gamma_s and gamma_c, for the linear model. [unitless]

    Returns
    -------
    terms : dict
        The hours, the energy on the aperture, and that energy times each of the shares. [Wh/m2]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-10 and 5-2.
    """
    energy = aperture * hours
    return {
        "intercept_factor_hours": hours,
        "aperture_sum": energy,
        "intercepted_sum": energy * factor,
        "disk_only_sum": energy * gamma_s,
        "standard_disk_sum": energy * standard_gammas[0],
        "standard_aureole_sum": energy * standard_gammas[1],
    }


def sum_above(
    level: Floats, thresholds: Floats, group: NDArray[np.intp], shape: tuple[int, ...], terms: Terms
) -> Terms:
    """Sum each term over the records whose irradiance exceeds each threshold, by group.

    Parameters
    ----------
    level : ndarray
        The irradiance of each record that is compared with the thresholds. [W/m2]
    thresholds : ndarray
        Rising. [W/m2]
    group : ndarray of int
        Each record's flat index into `shape`.
    shape : tuple
        Of the groups, such as (month, hour).
    terms : dict
        Arrays with the records on their first axis.

    Returns
    -------
    sums : dict
        For each term, as ``(*shape, threshold, ...)``.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-10.
    """
    bands = len(thresholds) + 1
    cell = group * bands + np.sum(level > thresholds[:, None], axis=0, dtype=np.int16)

    def total(values: Floats) -> Floats:
        if values.ndim > 1:
            return np.stack([total(column) for column in values.T], axis=-1)
        by_band = np.bincount(cell, values, int(np.prod(shape)) * bands).reshape(*shape, bands).astype(float)
        return np.cumsum(by_band[..., :0:-1], axis=-1)[..., ::-1]

    return {name: total(values) for name, values in terms.items()}
