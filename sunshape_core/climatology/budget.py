"""A CSR's uncertainty, term by term."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..error_budget import SHARED_TERMS, TERMS
from .balance import Variance
from .variables import Sums, or_nan, where

ENDINGS = ("", "_monthly")


def term_name(term: str, ending: str) -> str:
    """The name of the variable that holds one term of the CSR's uncertainty, such as `csr_monthly_cloud_error`."""
    return f"csr{ending}_{term}_error"


def errors_by_term(sums: Sums, variance: Variance) -> Sums:
    """The standard error of a mean CSR, term by term.

    Errors that the records have in common were summed as they are, and independent ones as variances.

    Parameters
    ----------
    sums : dict
        The sums of the period, weighted by the beam's energy.
    variance : Variance
        The variances from the method and the weather.

    Returns
    -------
    errors : dict
        For each term, by its name. They add in quadrature. [unitless]
    """
    beam = or_nan(sums["beam_sum"])
    common = {term: sums.get(f"{term}_error_sum", 0) / beam for term in SHARED_TERMS}
    of_months = sums.get("between_months_sum", 0) / beam * variance.unaveraged
    return common | {
        "cloud": (common["cloud"] ** 2 + of_months) ** 0.5,
        "method": common["method"] + variance.method**0.5,
        "data": sums.get("data_error_sum", 0) / beam,
        "weather": 0 * beam + variance.weather**0.5,
        "records": sums["circumsolar_variance_sum"] ** 0.5 / beam,
    }


def cloud_share(sums: Sums) -> xr.Variable:
    """The share of the circumsolar energy that is due to cloud; NaN where the method does not tell the causes apart."""
    return sums.get("cloud_sum", np.nan) / or_nan(sums["circumsolar_sum"])


def stacked_terms(results: xr.Dataset, ending: str, terms: tuple[str, ...] = tuple(TERMS)) -> xr.DataArray:
    """Some terms of the CSR's uncertainty, on a new axis `term`. Those that the results lack are 0."""
    like = results[f"csr{ending}_uncertainty"]
    nil = xr.zeros_like(like).variable
    values = [results.variables.get(term_name(term, ending), nil) for term in terms]
    return xr.DataArray(xr.Variable.concat(values, "term"), like.coords)


def largest_terms(results: Mapping[Any, xr.Variable]) -> Sums:
    """For each long-term and monthly CSR, the index in TERMS of the largest term of its uncertainty."""

    def largest(ending: str) -> xr.Variable:
        csr, names = results[f"csr{ending}"], [term_name(term, ending) for term in TERMS]
        errors = [
            results[name].transpose(*csr.dims).values if name in results else np.zeros(csr.shape) for name in names
        ]
        return where(csr.notnull(), xr.Variable(csr.dims, np.nan_to_num(errors).argmax(0).astype(np.float32)))

    return {f"csr{ending}_largest_term": largest(ending) for ending in ENDINGS}


def condensed(results: xr.Dataset) -> xr.Dataset:
    """Replace the terms by the largest one's index and the total of the shared ones. All would double a map's size."""
    shared = {
        term_name("shared", ending): (stacked_terms(results, ending, SHARED_TERMS) ** 2).sum("term", skipna=False)
        ** 0.5
        for ending in ENDINGS
    }
    names = [term_name(term, ending) for term in TERMS for ending in ENDINGS]
    return results.assign(largest_terms(results.variables) | shared).drop_vars(names, errors="ignore")
