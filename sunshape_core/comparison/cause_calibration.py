"""The scales of `aerosol-cloud`, refitted to a station's own sunshapes."""

import numpy as np
import xarray as xr
from scipy.optimize import OptimizeResult, least_squares

from ..catalog.csr_model import aerosol_knowledge
from ..climatology.intercepts import site_attributes, with_sun
from ..physics.beam_loss import air_mass
from ..physics.csr_model import csr_of
from ..physics.rings import Floats
from ..records import intervals
from ..retrieval.aerosol_cloud import by_aerosol_and_cloud
from ..retrieval.method import Site
from .held_out import BIAS_WEIGHT, LEAST_DAYS, LEAST_ERROR, Calibration, Errors, held_out, solar_days

#: Of the built-in scales' logarithms, for a site whose sunshapes say little of one cause.
_PRIOR_WIDTH = 0.4
_LEAST_DAILY_SCATTER = 0.001
#: A cause is refitted only if it makes this share of the modelled CSR, and for cloud more than noise could.
_LEAST_SHARE, _LEAST_CLOUD = 0.1, 0.005
_MOST_FACTOR = 20
_USUAL_SHARE = 0.95


def _paired(observations: xr.Dataset, reference: xr.Dataset, site: Site) -> tuple[xr.Dataset, xr.Dataset]:
    """Pair each sunshape with the modelled record in which it was taken. Hourly means would hold unsampled cloud."""
    day, days = (one["time"].values.astype("datetime64[D]") for one in (observations, reference))
    around = np.unique(days)[:, None] + np.arange(-1, 2)
    modelled = by_aerosol_and_cloud(observations.isel(time=np.isin(day, around)).compute(), site)
    (start, end), time = intervals(modelled), reference["time"].values
    row = np.maximum(np.searchsorted(start, time, "right") - 1, 0)
    within = (time >= start[row]) & (time <= end[row]) & (modelled["quality"].values[row] == 0)
    return with_sun(modelled.isel(time=row[within]).assign_attrs(site_attributes(site))), reference.isel(time=within)


def calibrate_causes(observations: xr.Dataset, reference: xr.Dataset, site: Site) -> Calibration | None:
    """Fit one factor to the aerosol's depth of forward scattering, and one to the cloud's.

    The factors have log-normal priors about 1. A cause that makes under a tenth of the modelled CSR keeps its scale.

    Parameters
    ----------
    observations : Dataset
        The lake's observations of the irradiance source.
    reference : Dataset
        The good retrievals of the source that measures the sunshape.
    site : Site
        With the built-in coefficients.

    Returns
    -------
    calibration : Calibration or None
        None if the sources share fewer than five days.
    """
    modelled, reference = _paired(observations, reference, site)
    hours, hour = np.unique(reference["time"].values.astype("datetime64[h]"), return_inverse=True)
    days, day = np.unique(solar_days(hours, site.station.longitude), return_inverse=True)
    if len(days) < LEAST_DAYS:
        return None
    beam, share = reference["beam"].values.astype(float), modelled["cloud_share"].values
    forward_depths = -np.log1p(-modelled["csr"].values.astype(float)) * np.array([1 - share, share])
    weights, parts = np.bincount(hour, beam).astype(float), forward_depths @ beam / beam.sum()
    is_fitted = parts > np.maximum(_LEAST_SHARE * parts.sum(), [0, _LEAST_CLOUD])

    def error(log_factors: Floats) -> Floats:
        return (
            np.bincount(
                hour, beam * (csr_of(np.exp(log_factors * is_fitted) @ forward_depths) - reference["csr"].values)
            )
            / weights
        )

    def fit(rows: np.ndarray) -> OptimizeResult:
        """Hours count by their energy, and together as much as so many independent days."""
        shares, count = weights[rows] / weights[rows].sum(), len(np.unique(day[rows]))

        def misfit(unknowns: Floats, scatter: float) -> Floats:
            errors = error(unknowns)[rows] * np.sqrt(count) / scatter
            return np.concatenate([np.sqrt(shares) * errors, unknowns / _PRIOR_WIDTH, [BIAS_WEIGHT * shares @ errors]])

        result, bounds = OptimizeResult(x=np.zeros(2)), np.log([1 / _MOST_FACTOR, _MOST_FACTOR])
        for _ in range(3):
            scatter = max(np.sqrt(shares @ error(result.x)[rows] ** 2), _LEAST_DAILY_SCATTER)
            result = least_squares(misfit, result.x, bounds=tuple(bounds), args=(scatter,))
        return result

    tested, result = held_out(lambda rows: error(fit(rows).x), weights, day), fit(np.ones(len(day), bool))
    # Without the row of the bias, which is a choice and no evidence.
    standard_errors = np.sqrt(np.diag(np.linalg.inv(result.jac[:-1].T @ result.jac[:-1])))
    mean_csr = max(np.average(reference["csr"].values, weights=beam), LEAST_ERROR)
    common = np.hypot(max(reference.attrs["site_error"], LEAST_ERROR), tested.bias) / mean_csr
    (of_aerosol, of_cloud), usual = np.exp(result.x * is_fitted), site.aerosol_cloud_model()
    mass = air_mass(np.sin(np.radians(modelled["solar_elevation"].values)))
    load, usual_mass = (
        float(np.quantile(values, _USUAL_SHARE, weights=beam, method="inverted_cdf"))
        for values in (modelled["aerosol_depth"].values / mass, mass)
    )
    refitted = {
        "aerosol_scale": usual.aerosol_scale * of_aerosol,
        "cloud_scale": usual.cloud_scale * of_cloud,
        "aerosol_error": np.hypot(standard_errors[0], common) if is_fitted[0] else usual.aerosol_error,
        "cloud_error": np.hypot(standard_errors[1], common) if is_fitted[1] else usual.cloud_error,
        "usual_load": max(usual.usual_load, load),
        "usual_air_mass": max(usual.usual_air_mass, usual_mass),
    }
    rounded = {name: round(float(value), 5) for name, value in refitted.items()}
    form = usual.model_copy(
        update=rounded | {"fitted_with": aerosol_knowledge(site.options.aerosol, bool(site.aerosol.source))}
    )
    return Calibration(form, len(hours), len(days), Errors.of(error(np.zeros(2)), weights, day), tested)
