"""Kriging of whole arrays: one field for each threshold, month and collector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import logit

from ..physics.rings import Floats
from ..physics.sphere import arc_km
from .kriging import Field, Places, Sample

_LEAST_CSR = 1e-3
_LEAST_ERROR = 1e-5


def as_logit(csr: xr.DataArray) -> xr.DataArray:
    """The scale that keeps a map between 0 and 1."""
    return logit(csr.clip(_LEAST_CSR, 1 - _LEAST_CSR))


def logit_errors(csr: xr.DataArray, errors: xr.DataArray, in_proportion: xr.DataArray) -> xr.DataArray:
    """Converted at the weighted mean CSR; at each source's own, clear sites would count for less.

    The part of an error that grows `in_proportion` to the CSR has no such effect, and is converted at its own. The rest
    is then a short record's, which must not count for more because its few days were very clear.
    """
    weights, csr = (errors.clip(min=_LEAST_ERROR) ** -2).fillna(0), csr.clip(_LEAST_CSR, 1 - _LEAST_CSR)
    mean = csr.weighted(weights).mean("source")
    level = csr.clip(max=mean).where(in_proportion > 0, mean)
    rest = (errors**2 - in_proportion**2).clip(0) / (level * (1 - level)) ** 2
    return (rest + (in_proportion / (csr * (1 - csr))) ** 2) ** 0.5


@dataclass(frozen=True)
class Cells:
    """Places on a map, as the stations see them. Both matrices are (cell, station)."""

    kernel: Floats
    own_kernel: Floats
    within_reach: np.ndarray

    @classmethod
    def of(cls, places: Places, stations: Places, range_km: float, reach_km: float) -> "Cells":
        within_reach = arc_km(places.chords_to(stations)) <= reach_km
        return cls(places.kernel(stations, range_km), places.own_kernel(), within_reach)


@dataclass(frozen=True)
class Fields:
    """`fitted` holds, for each element of `like`, which stations know it and their fit."""

    like: xr.DataArray
    fitted: list[tuple[np.ndarray, Field | None]]

    @classmethod
    def fit(
        cls,
        stations: Places,
        values: xr.DataArray,
        errors: xr.DataArray,
        prior_spread: float,
        range_km: float,
        about_zero: bool = False,
    ) -> "Fields":
        values = values.transpose(..., "source")
        errors = errors.broadcast_like(values).transpose(*values.dims).clip(min=_LEAST_ERROR)
        rows = (array.values.reshape(-1, len(stations.lat)).astype(float) for array in (values, errors))
        samples = [Sample(stations, value, error, prior_spread, about_zero) for value, error in zip(*rows, strict=True)]
        fitted = [(one.known(), one.without_blanks().fit(range_km) if one.known().any() else None) for one in samples]
        return cls(values.isel(source=0, drop=True), fitted)

    def predict(self, cells: Cells) -> tuple[xr.DataArray, xr.DataArray]:
        """Estimates and standard errors on `cell`; blank where no station with a value is within reach."""
        estimate, error, _ = self.predict_with(cells, xr.DataArray(0.0), xr.DataArray(np.zeros(0), dims="term"))
        return estimate, error

    def predict_with(
        self, cells: Cells, shared: xr.DataArray, carried: xr.DataArray
    ) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """The same without the part of the stations' errors that is `shared`, which no number of them reduces.

        Each `term` of `carried` comes with the weights of the estimate, as such an error does.
        """
        axes, count = (*self.like.dims, "source"), cells.within_reach.shape[1]
        sizes = dict(self.like.sizes) | {"source": count}
        common = shared.variable.set_dims(sizes).transpose(*axes).values.reshape(len(self.fitted), count)
        terms = carried.variable.set_dims(sizes | {"term": carried.sizes["term"]}).transpose(*axes, "term").values
        terms = np.nan_to_num(terms).reshape(len(self.fitted), count, carried.sizes["term"])
        results = np.full((2 + terms.shape[-1], len(self.fitted), len(cells.own_kernel)), np.nan, np.float32)
        for index, (known, field) in enumerate(self.fitted):
            if field:
                informed = cells.within_reach[:, known].any(1)
                weights, variance = field.weights(cells.kernel[np.ix_(informed, known)], cells.own_kernel[informed])
                if common[index, known].any():
                    variance = np.maximum(variance - weights**2 @ common[index, known] ** 2, 0)
                columns = weights @ field.values, np.sqrt(variance), weights @ terms[index, known]
                results[:, index, informed] = np.column_stack(columns).T
        on_cells = xr.DataArray(
            results.reshape(len(results), *self.like.shape, -1), self.like.coords, ("term", *self.like.dims, "cell")
        )
        return on_cells[0], on_cells[1], on_cells[2:]
