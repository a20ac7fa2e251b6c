"""Sums of several years, weighted so that each calendar month counts once; and their uncertainty."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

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


def or_nan(total: xr.DataArray) -> xr.DataArray:
    return total.where(total > 0)


def month_weights(coverage: xr.DataArray) -> xr.DataArray:
    """`coverage` is how many whole months' worth of data each calendar month has."""
    return (1 / or_nan(coverage.clip(min=_least_coverage(coverage)))).fillna(0)


def is_covered(coverage: xr.DataArray) -> xr.DataArray:
    return (coverage > 0) & (coverage >= _least_coverage(coverage))


def months_covered(coverage: xr.DataArray, possible_hours: xr.DataArray) -> xr.DataArray:
    """The months of a polar night lack nothing."""
    covered = is_covered(coverage)
    return (covered | ((possible_hours < 1) & covered.any("month"))).sum("month")


def without_lacking_months(results: xr.Dataset, coverage: xr.DataArray) -> xr.Dataset:
    """For a map. A record that ends at local midnight may leave one sunset in the next month of UTC."""
    covered = is_covered(coverage)
    monthly = (str(name) for name in results.data_vars if "_monthly" in str(name))
    return results.assign(
        {name: results[name].where(covered, 0 if name.endswith("_hours") else np.nan) for name in monthly}
    )


def _least_coverage(coverage: xr.DataArray) -> xr.DataArray:
    return _LEAST_COVERAGE * coverage.max("month").clip(max=1)


def balanced(by_month: xr.Dataset) -> xr.Dataset:
    """The sums of one ordinary year. Hours stay as they were counted."""
    # Bare variables, since aligning each array would take longer than the sums.
    weights = month_weights(by_month["coverage"]).variable
    terms = {str(name): by_month.variables[name] for name in by_month.data_vars}
    terms["balanced_hours"] = terms["csr_hours"] * weights

    def total(name: str) -> xr.Variable:
        power = 0 if name.endswith("_hours") else 2 if "variance" in name else 1
        return (terms[name] * weights**power).sum("month", skipna=False)

    return xr.Dataset({name: total(name) for name in terms}, by_month.drop_dims("month").coords)


@dataclass(frozen=True)
class Variance:
    """Of a CSR. `unaveraged` is the share that it keeps of a variance between months."""

    method: xr.DataArray
    weather: xr.DataArray
    unaveraged: xr.DataArray | float = 1.0


@dataclass(frozen=True)
class Spread:
    """Variances of CSR from the method and the weather. `years` has sums by year and month.

    A `fitted` method's errors were found between different years, and so hold the usual year-to-year spread.
    """

    years: xr.Dataset
    monthly_error: xr.DataArray
    site_error: xr.DataArray
    fitted: bool
    by_cause: bool

    def monthly(self) -> Variance:
        observed = self._cluster_variance(self._residuals / or_nan(self._beam), self._times_seen)
        weather = observed.fillna(0).clip(min=self._prior / or_nan(self._times_seen))
        return Variance(self.monthly_error**2, weather + self._of_missing_days(self._total) / or_nan(self._beam) ** 2)

    def long_term(self) -> Variance:
        weather = self._observed.fillna(0).clip(min=self._prior / or_nan(self._times_seen.sum("month")))
        of_months = self._of_months(self._times_seen > 0, self._total)
        return replace(of_months, weather=of_months.weather + weather)

    def yearly(self) -> Variance:
        return self._of_months(self.years["csr_hours"] > 0, self.years)

    def year_to_year(self) -> xr.DataArray:
        """The standard deviation of one year's CSR; NaN unless most months were seen twice."""
        return (self._observed * self._usual_times_seen).where(self._usual_times_seen > 1.5) ** 0.5

    def _of_months(self, seen: xr.DataArray, sums: xr.Dataset) -> Variance:
        """A record that lacks calendar months keeps some of their scatter, and of the method's monthly error."""
        counted = (seen & is_covered(sums["coverage"])).sum("month")
        unaveraged = 1 / counted.clip(min=1).where(seen.any("month")) - 1 / 12
        scatter = (_SEASONAL**2 + self.monthly_error**2 - self.site_error**2).clip(0)
        weights = month_weights(sums["coverage"])
        days = (self._of_missing_days(sums) * weights**2).sum("month") / or_nan(
            (sums["beam_sum"] * weights).sum("month")
        ) ** 2
        return Variance(self.site_error**2, scatter * unaveraged + days, unaveraged)

    def _of_missing_days(self, sums: xr.Dataset) -> xr.DataArray:
        """The variance of each month's circumsolar energy, from having a sample of its days and not all."""
        days = (sums["coverage"] * _DAYS_A_MONTH).clip(1, _DAYS_A_MONTH)
        unseen = _UNSEEN_CLOUDS * self.by_cause * sums["beam_sum"]
        return ((_DAY_TO_DAY * sums["circumsolar_sum"]) ** 2 + unseen**2) * (1 / days - 1 / _DAYS_A_MONTH)

    @property
    def _prior(self) -> float:
        return 0.0 if self.fitted else _YEAR_TO_YEAR**2

    @cached_property
    def _total(self) -> xr.Dataset:
        return self.years[["beam_sum", "circumsolar_sum", "coverage"]].sum("year")

    @property
    def _beam(self) -> xr.DataArray:
        return self._total["beam_sum"]

    @cached_property
    def _times_seen(self) -> xr.DataArray:
        return (self.years["csr_hours"] > 0).sum("year")

    @cached_property
    def _usual_times_seen(self) -> xr.DataArray:
        return self._times_seen.sum("month") / or_nan((self._times_seen > 0).sum("month"))

    @cached_property
    def _residuals(self) -> xr.DataArray:
        circumsolar = self.years["circumsolar_sum"]
        return (circumsolar - self.years["beam_sum"] * circumsolar.sum("year") / or_nan(self._beam)).fillna(0)

    @cached_property
    def _observed(self) -> xr.DataArray:
        """Whole years are the units, since a hazy year is hazy in many months."""
        weights = month_weights(self._total["coverage"])
        shares = (self._residuals * weights).sum("month") / or_nan((self._beam * weights).sum("month"))
        return self._cluster_variance(shares, self._usual_times_seen)

    @staticmethod
    def _cluster_variance(shares: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
        return ((shares**2).sum("year") * count / (count - 1).clip(min=1)).where(count > 1)
