"""A CSR's uncertainty, term by term."""

import numpy as np
import xarray as xr

from ..error_budget import SHARED_TERMS, TERMS
from .balance import Variance, or_nan

ENDINGS = ("", "_monthly")


def term_name(term: str, ending: str) -> str:
    return f"csr{ending}_{term}_error"


def errors_by_term(sums: xr.Dataset, spread: Variance) -> dict[str, xr.DataArray]:
    """The errors that records have in common were summed as they are, and the others as variances."""
    beam = or_nan(sums["beam_sum"])
    common = {term: sums.get(f"{term}_error_sum", 0) / beam for term in SHARED_TERMS}
    of_months = sums.get("between_months_sum", 0) / beam * spread.unaveraged
    return common | {
        "cloud": (common["cloud"] ** 2 + of_months) ** 0.5,
        "method": common["method"] + spread.method**0.5,
        "data": sums.get("data_error_sum", 0) / beam,
        "weather": 0 * beam + spread.weather**0.5,
        "records": sums["circumsolar_variance_sum"] ** 0.5 / beam,
    }


def cloud_share(sums: xr.Dataset) -> xr.DataArray:
    """NaN where the method does not tell the causes apart."""
    return sums.get("cloud_sum", np.nan) / or_nan(sums["circumsolar_sum"])


def stacked_terms(results: xr.Dataset, ending: str, terms: tuple[str, ...] = tuple(TERMS)) -> xr.DataArray:
    """On a new axis `term`; those that the results lack are 0."""
    like = results[f"csr{ending}_uncertainty"]
    nil = xr.zeros_like(like).variable
    values = [results.variables.get(term_name(term, ending), nil) for term in terms]
    return xr.DataArray(xr.Variable.concat(values, "term"), like.coords)


def with_largest_terms(results: xr.Dataset) -> xr.Dataset:
    def largest(ending: str) -> xr.DataArray:
        errors = stacked_terms(results, ending)
        place = errors.variable.fillna(0).argmax("term").astype(np.float32)
        return xr.DataArray(place).where(results[f"csr{ending}"].notnull())

    return results.assign({f"csr{ending}_largest_term": largest(ending) for ending in ENDINGS})


def condensed(results: xr.Dataset) -> xr.Dataset:
    """For a map, where every term would double the size: the largest, and the sum of those that cells share."""
    shared = {
        term_name("shared", ending): (stacked_terms(results, ending, SHARED_TERMS) ** 2).sum("term", skipna=False)
        ** 0.5
        for ending in ENDINGS
    }
    names = [term_name(term, ending) for term in TERMS for ending in ENDINGS]
    return with_largest_terms(results).assign(shared).drop_vars(names, errors="ignore")
