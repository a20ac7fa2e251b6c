"""What each record adds to the sums, at a station or in a grid cell."""

import numpy as np
from numpy.typing import NDArray

from ..physics.rings import Floats

Terms = dict[str, Floats]

MONTHS = np.arange(1, 13)


def sun_terms(hours: Floats, beam: Floats, csr: Floats, uncertainty: Floats, missed_share: Floats | float) -> Terms:
    energy = beam * hours
    return {
        "csr_hours": hours,
        "beam_sum": energy,
        "dni_sum": energy * (1 - missed_share * csr),
        "circumsolar_sum": energy * csr,
        "circumsolar_variance_sum": (energy * uncertainty) ** 2,
    }


def cause_terms(of_sun: Terms, cloud_share: Floats, errors: Terms, monthly_variance: float) -> Terms:
    """What a method adds that tells cloud from aerosol. Its `errors` are common to records, and so add as they are."""
    of_errors = {f"{name}_error_sum": of_sun["beam_sum"] * error for name, error in errors.items()}
    cloud = of_sun["circumsolar_sum"] * cloud_share
    return of_errors | {"cloud_sum": cloud, "between_months_sum": cloud * monthly_variance}


def collector_terms(
    hours: Floats, aperture: Floats, factor: Floats, gamma_s: Floats, standard_gammas: tuple[Floats, Floats]
) -> Terms:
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
    """Each term, summed over the records whose `level` exceeds each threshold, as (*shape, threshold, ...).

    `group` is each record's flat index into `shape`.
    """
    bands = len(thresholds) + 1
    cell = group * bands + np.sum(level > thresholds[:, None], axis=0, dtype=np.int16)

    def total(values: Floats) -> Floats:
        if values.ndim > 1:
            return np.stack([total(column) for column in values.T], axis=-1)
        by_band = np.bincount(cell, values, int(np.prod(shape)) * bands).reshape(*shape, bands).astype(float)
        return np.cumsum(by_band[..., :0:-1], axis=-1)[..., ::-1]

    return {name: total(values) for name, values in terms.items()}
