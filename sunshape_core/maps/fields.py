"""Kriging of whole arrays: one field for each threshold, month and collector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import logit

from ..physics.rings import Floats
from .kriging import Kriging, Sample
from .places import NEIGHBOURS, Places

_LEAST_CSR = 1e-3
_LEAST_ERROR = 1e-5
#: A large network's mean CSR goes in these steps of its logarithm, so that one station's change stays local.
_LOG_MEAN_STEP = 0.02


def as_logit(csr: xr.DataArray) -> xr.DataArray:
    """The CSR as ``ln(csr / (1 - csr))``. Kriging on this scale keeps a map between 0 and 1."""
    return logit(csr.clip(_LEAST_CSR, 1 - _LEAST_CSR))


def logit_errors(csr: xr.DataArray, errors: xr.DataArray, in_proportion: xr.DataArray) -> xr.DataArray:
    """Convert standard errors of the CSR to the logit scale, by dividing them by ``csr (1 - csr)``.

    The CSR in that divisor is the sources' weighted mean, since at each source's own, clear sites would count for less.
    The part of an error that grows in proportion to the CSR has no such effect, and is converted at the source's own
    CSR. The rest is then a short record's, which must not count for more because its few days were very clear, so it
    takes the lower of the two.

    Parameters
    ----------
    csr, errors : DataArray
        On `source`, and any other axes. [unitless]
    in_proportion : DataArray
        The part of `errors`, in quadrature, that is proportional to the CSR. [unitless]

    Returns
    -------
    errors : DataArray
        In logit CSR. [unitless]
    """
    weights, csr = (errors.clip(min=_LEAST_ERROR) ** -2).fillna(0), csr.clip(_LEAST_CSR, 1 - _LEAST_CSR)
    mean = csr.weighted(weights).mean("source")
    if csr.sizes["source"] > NEIGHBOURS:
        mean = mean.copy(data=np.exp(_LOG_MEAN_STEP * np.rint(np.log(mean.values) / _LOG_MEAN_STEP)))
    level = csr.clip(max=mean).where(in_proportion > 0, mean)
    rest = (errors**2 - in_proportion**2).clip(0) / (level * (1 - level)) ** 2
    return (rest + (in_proportion / (csr * (1 - csr))) ** 2) ** 0.5


@dataclass(frozen=True)
class Fields:
    """A `Kriging` with labelled axes. It has one field for each element of `like`."""

    like: xr.DataArray
    kriging: Kriging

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
        """Fit a field to the stations' values, for each element of their other axes.

        Parameters
        ----------
        stations : Places
            In the order of `source`.
        values, errors : DataArray
            The values and their standard errors, on `source` and any other axes.
        prior_spread : float
            The standard deviation that is expected between distant places, in the values' unit.
        range_km : float
            The distance over which the covariance falls by a factor of e. [km]
        about_zero : bool, default False
            Whether the fields' means are expected to be near 0, as a bias's are.

        Returns
        -------
        fields : Fields
            Ready to `predict`.
        """
        like = values.isel(source=0, drop=True)
        rows = (_by_field(array, like, len(stations)) for array in (values, errors.clip(min=_LEAST_ERROR)))
        return cls(like, Sample(stations, next(rows), next(rows), prior_spread, about_zero).fit(range_km))

    def predict(
        self, cells: Places, shared: xr.DataArray | None = None, carried: xr.DataArray | None = None
    ) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        """The fields at some places.

        Parameters
        ----------
        cells : Places
            Where they are wanted.
        shared, carried : DataArray, optional
            As for `Kriging.predict`, on `source`. `carried` is on `term` too.

        Returns
        -------
        estimates, errors, carried : DataArray
            On `cell`: the estimates, their standard errors, and each term of `carried`.
        """
        count = len(self.kriging.sample.places)
        given = (None if one is None else np.nan_to_num(_by_field(one, self.like, count)) for one in (shared, carried))
        results = np.ascontiguousarray(self.kriging.predict(cells, *given).T)
        on_cells = xr.DataArray(
            results.reshape(len(results), *self.like.shape, -1), self.like.coords, ("term", *self.like.dims, "cell")
        )
        return on_cells[0], on_cells[1] ** 0.5, on_cells[2:]


def _by_field(values: xr.DataArray, like: xr.DataArray, stations: int) -> Floats:
    """The values as a bare array of (field, station), or (field, station, term) if they have that axis."""
    terms = {"term": values.sizes["term"]} if "term" in values.dims else {}
    sizes = dict(like.sizes) | {"source": stations} | terms
    return values.variable.set_dims(sizes).transpose(*sizes).values.reshape(-1, stations, *terms.values()).astype(float)
