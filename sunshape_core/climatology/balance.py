"""Sums of several years, weighted so that each calendar month counts once; and their uncertainty."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from .variables import Sums, elementwise, or_nan, or_zero, summed, where

# Standard deviations of monthly CSR in LBL's table, over all its thresholds: of one calendar month
# between years, and between the calendar months of one site.
_YEAR_TO_YEAR = 0.011
_SEASONAL = 0.011
#: Of the CSR of single days about their month's, as a share of it. It is 0.76 to 0.97 at seven SURFRAD stations.
_DAY_TO_DAY = 0.9
#: In CSR, for a method that gives cloudless days next to none: those say little of a month's clouds.
_UNSEEN_CLOUDS = 0.04
_DAYS_A_MONTH = 365 / 12
#: A month with less than this share of its data is not scaled up any further, and counts as lacking.
_LEAST_COVERAGE = 0.1


def month_weights(coverage: xr.Variable) -> xr.Variable:
    """The weights that make each calendar month count once, however much data it has.

    Parameters
    ----------
    coverage : Variable
        How many whole months' worth of data each calendar month has. [unitless]

    Returns
    -------
    weights : Variable
        ``1 / coverage``. A month that is not covered (see `is_covered`) is scaled up no more than one that just is.
    """
    return or_zero(1 / or_nan(_at_least(coverage, _least_coverage(coverage))))


def is_covered(coverage: xr.Variable) -> xr.Variable:
    """Whether each calendar month has a tenth of a month's data, or of the fullest month's if that is less."""
    return (coverage > 0) & (coverage >= _least_coverage(coverage))


def months_covered(coverage: xr.Variable, possible_hours: xr.Variable) -> xr.Variable:
    """The number of calendar months that have enough data. Those of a polar night count, since they lack nothing."""
    covered = is_covered(coverage)
    return (covered | ((possible_hours < 1) & covered.any("month"))).sum("month")


def without_lacking_months(results: xr.Dataset, coverage: xr.DataArray) -> xr.Dataset:
    """The results with the monthly values blanked where a month has too little data, as a map needs them.

    A record that ends at local midnight, for example, may leave one sunset in the next month of UTC.
    """
    covered = is_covered(coverage.variable)
    monthly = (str(name) for name in results.data_vars if "_monthly" in str(name))
    return results.assign(
        {name: where(covered, results.variables[name], 0 if name.endswith("_hours") else np.nan) for name in monthly}
    )


def _least_coverage(coverage: xr.Variable) -> xr.Variable:
    return _LEAST_COVERAGE * elementwise(np.minimum, coverage.max("month"), 1)


def _at_least(values: xr.Variable, least: xr.Variable | float) -> xr.Variable:
    return elementwise(np.maximum, values, least)


def balanced(by_month: Sums) -> Sums:
    """The sums of one ordinary year, in which each calendar month counts once.

    Parameters
    ----------
    by_month : dict
        Sums of all years, on `month`, with their `coverage`.

    Returns
    -------
    sums : dict
        Summed over the months with `month_weights`, which are squared for variances. Hours stay as they were counted,
        and `balanced_hours` has them weighted.
    """
    weights = month_weights(by_month["coverage"])
    terms, powers = by_month | {"balanced_hours": by_month["csr_hours"] * weights}, (1, weights, weights**2)
    weighted = {
        name: values * powers[0 if name.endswith("_hours") else 2 if "variance" in name else 1]
        for name, values in terms.items()
    }
    return summed(weighted, "month")


@dataclass(frozen=True)
class Variance:
    """The variance of a mean CSR, by its cause.

    Parameters
    ----------
    method : float
        From the method's own error. [unitless]
    weather : Variable
        From having seen only some days, months and years. [unitless]
    unaveraged : Variable or float, default 1.0
        The share of a variance between months that this mean keeps: 1 for a month, and 0 for a whole year. [unitless]
    """

    method: float
    weather: xr.Variable
    unaveraged: xr.Variable | float = 1.0


@dataclass(frozen=True)
class SamplingError:
    """The variances of a source's mean CSR, from its method and from the weather that it happened to see.

    Parameters
    ----------
    years : dict
        The source's sums, on `year` and `month`.
    monthly_error, site_error : float
        The method's standard errors in the CSR of one month, and of the long term. [unitless]
    fitted : bool
        Whether those errors were found between different years, and so hold the usual year-to-year spread already.
    by_cause : bool
        Whether the method tells cloud from aerosol. Its cloudless days then say little of a month's clouds.
    """

    years: Sums
    monthly_error: float
    site_error: float
    fitted: bool
    by_cause: bool

    @cached_property
    def monthly(self) -> Variance:
        """The variance of each calendar month's CSR, over all years."""
        observed = self._cluster_variance(self._residuals / or_nan(self._beam), self._times_seen)
        weather = _at_least(or_zero(observed), self._prior / or_nan(self._times_seen))
        return Variance(self.monthly_error**2, weather + self._of_missing_days(self._total) / or_nan(self._beam) ** 2)

    def long_term(self) -> Variance:
        """The variance of the long-term CSR."""
        weather = _at_least(or_zero(self._observed), self._prior / or_nan(self._times_seen.sum("month")))
        of_months = self._of_months(self._times_seen > 0, self._total)
        return replace(of_months, weather=of_months.weather + weather)

    def yearly(self) -> Variance:
        """The variance of each single year's CSR."""
        return self._of_months(self.years["csr_hours"] > 0, self.years)

    def year_to_year(self) -> xr.Variable:
        """The standard deviation of one year's CSR; NaN unless most months were seen twice."""
        return where(self._usual_times_seen > 1.5, self._observed * self._usual_times_seen) ** 0.5

    def _of_months(self, seen: xr.Variable, sums: Sums) -> Variance:
        """A record that lacks calendar months keeps some of their scatter, and of the method's monthly error."""
        counted = (seen & is_covered(sums["coverage"])).sum("month")
        unaveraged = 1 / where(seen.any("month"), _at_least(counted, 1)) - 1 / 12
        scatter = max(_SEASONAL**2 + self.monthly_error**2 - self.site_error**2, 0)
        weights = month_weights(sums["coverage"])
        days = (self._of_missing_days(sums) * weights**2).sum("month") / or_nan(
            (sums["beam_sum"] * weights).sum("month")
        ) ** 2
        return Variance(self.site_error**2, scatter * unaveraged + days, unaveraged)

    def _of_missing_days(self, sums: Sums) -> xr.Variable:
        """The variance of each month's circumsolar energy, from having a sample of its days and not all."""
        days = elementwise(np.clip, sums["coverage"] * _DAYS_A_MONTH, 1, _DAYS_A_MONTH)
        unseen = _UNSEEN_CLOUDS * self.by_cause * sums["beam_sum"]
        return ((_DAY_TO_DAY * sums["circumsolar_sum"]) ** 2 + unseen**2) * (1 / days - 1 / _DAYS_A_MONTH)

    @property
    def _prior(self) -> float:
        return 0.0 if self.fitted else _YEAR_TO_YEAR**2

    @cached_property
    def _total(self) -> Sums:
        return summed({name: self.years[name] for name in ("beam_sum", "circumsolar_sum", "coverage")}, "year")

    @property
    def _beam(self) -> xr.Variable:
        return self._total["beam_sum"]

    @cached_property
    def _times_seen(self) -> xr.Variable:
        return (self.years["csr_hours"] > 0).sum("year")

    @cached_property
    def _usual_times_seen(self) -> xr.Variable:
        return self._times_seen.sum("month") / or_nan((self._times_seen > 0).sum("month"))

    @cached_property
    def _residuals(self) -> xr.Variable:
        circumsolar = self.years["circumsolar_sum"]
        return or_zero(circumsolar - self.years["beam_sum"] * self._total["circumsolar_sum"] / or_nan(self._beam))

    @cached_property
    def _observed(self) -> xr.Variable:
        """The long-term CSR's variance as the years' scatter shows it. A hazy year is hazy in many months at once."""
        weights = month_weights(self._total["coverage"])
        shares = (self._residuals * weights).sum("month") / or_nan((self._beam * weights).sum("month"))
        return self._cluster_variance(shares, self._usual_times_seen)

    @staticmethod
    def _cluster_variance(shares: xr.Variable, count: xr.Variable) -> xr.Variable:
        """The variance of a ratio of sums, from each year's share of its residual; NaN for a single year."""
        return where(count > 1, (shares**2).sum("year") * count / _at_least(count - 1, 1))
