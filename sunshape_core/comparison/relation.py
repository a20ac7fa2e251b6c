"""A source's CSR against any other quantity at the same times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import SunshapeError, require_range, unknown_name
from ..physics.rings import Floats
from ..readers.series import Series
from ..records import Times, intervals
from .pairs import Weighted, csr_series, paired

_RESAMPLINGS, _LEAST_DAYS = 1000, 10
_LEAST_PAIRS = 3


@dataclass(frozen=True)
class Relation:
    """Pairs of a source's CSR and the `value` of another quantity, with the beam's `energy` in each.

    `day` numbers the days of local mean time. Records of one day share their weather, so errors are estimated by day.
    """

    time: Times
    day: np.ndarray
    value: Floats
    csr: Floats
    energy: Floats

    @classmethod
    def of(cls, retrievals: xr.Dataset, series: Series, within_minutes: float) -> "Relation":
        """Pair a source's retrievals with another series in time, as `paired` does."""
        middles = series.start + (series.end - series.start) // 2
        other = Weighted(middles, series.start, series.end, series.values, np.ones(len(middles)))
        pairs = paired(csr_series(retrievals), other, within_minutes)
        if len(pairs.time) < _LEAST_PAIRS:
            raise SunshapeError(f"only {len(pairs.time)} records are at the same time, which shows no relation")
        local = pairs.time + np.timedelta64(round(4 * float(retrievals["lon"])), "m")
        day = np.unique(local.astype("datetime64[D]"), return_inverse=True)[1]
        return cls(pairs.time, day, pairs.second, pairs.first, pairs.first_weight)

    def statistics(self, bins: int) -> dict[str, Any]:
        """The numbers of pairs and days, the rank correlation, and the mean CSR in some bins of the quantity."""
        days = int(self.day.max()) + 1
        return {"count": len(self.time), "days": days, **self._rank_correlation(days), "bins": self._binned(bins)}

    def _rank_correlation(self, days: int) -> dict[str, Any]:
        """Spearman's rank correlation, and its 95 % interval by a bootstrap over days."""
        if not (np.ptp(self.value) and np.ptp(self.csr)):
            return {"rank_correlation": None, "rank_correlation_interval": None}
        # In single precision, since averaging may have split ties in the last digit.
        x, y = (
            pd.Series(values).rank().to_numpy() / len(values) - 0.5
            for values in (self.value, self.csr.astype(np.float32))
        )
        by_day = np.array([np.bincount(self.day, term) for term in (x**0, x, y, x * x, y * y, x * y)])
        draws = np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _RESAMPLINGS)
        sums = by_day @ np.vstack([np.ones(days), draws]).T
        mx, my, xx, yy, xy = sums[1:] / sums[0]
        with np.errstate(invalid="ignore", divide="ignore"):
            whole, *drawn = (xy - mx * my) / np.sqrt((xx - mx**2) * (yy - my**2))
        interval = np.nanquantile(drawn, [0.025, 0.975]).tolist() if days >= _LEAST_DAYS else None
        return {"rank_correlation": float(whole), "rank_correlation_interval": interval}

    def _binned(self, bins: int) -> list[dict[str, Any]]:
        """Bins hold about as many pairs each, and equal values share one. A bin's CSR is weighted by energy."""
        require_range("the number of bins", bins, 1, 100)
        distinct = np.unique(self.value)
        edges = (
            distinct
            if len(distinct) <= bins
            else np.quantile(self.value, np.arange(1, bins + 1) / bins, method="lower")
        )
        table = pd.DataFrame({"bin": np.searchsorted(edges, self.value), "day": self.day, "value": self.value})
        table = table.assign(energy=self.energy, circumsolar=self.energy * self.csr)
        rows = []
        for _, part in table.groupby("bin"):
            days = part.groupby("day")[["energy", "circumsolar"]].sum() / part["energy"].sum()
            csr, count = float(days["circumsolar"].sum()), len(days)
            variance = ((days["circumsolar"] - csr * days["energy"]) ** 2).sum() * count / max(count - 1, 1)
            ends = {"from": part["value"].min(), "to": part["value"].max(), "mean": part["value"].mean()}
            error = float(np.sqrt(variance)) if count > 2 else None
            rows.append(
                {**{key: float(end) for key, end in ends.items()}, "count": len(part), "csr": csr, "csr_error": error}
            )
        return rows


def series_of(products: list[xr.Dataset], column: str | None) -> Series:
    """The unflagged values of the variable `column`, from the first of a source's products that has it."""
    found = {
        str(name): product
        for product in reversed(products)
        for name, values in product.data_vars.items()
        if values.dims == ("time",) and name != "quality"
    }
    if column not in found:
        choices = f"name the quantity with --column (there are {', '.join(sorted(found))})"
        raise SunshapeError(choices if column is None else unknown_name("variable", column, found))
    product = found[column]
    good = (product[column].notnull() & (product.get("quality", 0) == 0)).values
    if not good.any():
        raise SunshapeError(f"{column!r} has no value")
    start, end = (side[good] for side in intervals(product))
    return Series(column, start, end, product[column].values[good].astype(float))
