"""Kriging on the sphere, of values that each have a known error.

The covariance falls exponentially with the straight distance through the Earth, which is valid on a
sphere and knows no date line or pole. A few stations cannot fix its range and size alone, so both are
the most probable under the restricted likelihood and a log-normal prior. A covariate adds a term to the
covariance, which is a linear trend whose slope is drawn toward zero.

A large network is kriged neighbourhood by neighbourhood, and the results are blended.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..physics.rings import Floats
from .places import Places

_PRIOR_RANGE_KM = 1000.0
_PRIOR_LOG_WIDTH = 0.5
_LOG_STEPS = np.linspace(-4, 4, 33) * _PRIOR_LOG_WIDTH
#: More neighbourhoods than these would hardly move the range or the spread.
_FITTED_NEIGHBOURHOODS = 12
_PLACES_AT_ONCE = 2048


@dataclass(frozen=True)
class Sample:
    """The values of several fields at the same stations.

    Parameters
    ----------
    places : Places
        The stations.
    values, errors : ndarray
        The values and their standard errors, as (field, station); NaN where a station lacks a field.
    prior_spread : float
        The standard deviation that is expected between distant places, in the values' unit.
    about_zero : bool, default False
        Take each field's mean as 0, give or take its spread. Otherwise it is unknown, as in ordinary kriging.
    """

    places: Places
    values: Floats
    errors: Floats
    prior_spread: float
    about_zero: bool = False

    def known(self) -> np.ndarray:
        """Whether each station has a value and an error, as (field, station)."""
        return np.isfinite(self.values) & np.isfinite(self.errors)

    def take(self, stations: np.ndarray) -> "Sample":
        """The sample of some of the stations."""
        return replace(
            self, places=self.places.take(stations), values=self.values[:, stations], errors=self.errors[:, stations]
        )

    def filled(self) -> tuple[Floats, Floats]:
        """The values and the inverses of their errors, both zero where a station lacks the field."""
        known = self.known()
        return np.where(known, self.values, 0), np.where(known, 1 / self.errors, 0)

    def best_range_km(self) -> float:
        """The most probable range of the covariance, for all fields together."""
        ranges = _PRIOR_RANGE_KM * np.exp(_LOG_STEPS[::2])
        return float(ranges[np.argmax(self._log_posterior(ranges).max(-1).sum(-1) + _log_prior(_LOG_STEPS[::2]))])

    def fit(self, range_km: float) -> "Kriging":
        """Find the most probable spread of each field, which is the square root of its sill.

        Parameters
        ----------
        range_km : float
            The covariance at a distance d is ``spread**2 exp(-d / range)``. [km]

        Returns
        -------
        kriging : Kriging
            Ready to `predict`.
        """
        (scores,) = self._log_posterior(np.array([range_km]))
        return Kriging(self, range_km, self.prior_spread * np.exp(_LOG_STEPS[scores.argmax(1)]))

    def _log_posterior(self, ranges_km: Floats) -> Floats:
        """The log posterior, as (range, field, candidate spread). A station in several neighbourhoods counts once."""
        members = self.places.neighbourhoods.members
        members = members[:: -(-len(members) // _FITTED_NEIGHBOURHOODS)]
        likelihood = sum(self.take(stations)._log_likelihood(ranges_km) for stations in members)
        return _log_prior(_LOG_STEPS) + likelihood * len(np.unique(members)) / members.size

    def _log_likelihood(self, ranges_km: Floats) -> Floats:
        """The restricted log likelihood, as (range, field, candidate spread).

        Whitening by the errors lets one eigen-decomposition serve all spreads, and all fields with those errors.
        """
        values, scales = self.filled()
        first, kind = _equal_rows(scales)
        kernels = self.places.kernel(self.places, ranges_km[:, None, None, None])
        whitened = kernels * scales[first, :, None] * scales[first, None]
        eigenvalues, vectors = (part[:, kind] for part in np.linalg.eigh(whitened))
        ones, values = (one[:, None] @ vectors for one in (scales, values * scales))
        spreads = self.prior_spread * np.exp(_LOG_STEPS[:, None])
        variances = 1 + spreads**2 * np.maximum(eigenvalues[:, :, None], 0)
        precision = np.maximum((ones**2 / variances).sum(-1), 1e-300)
        mean = (ones * values / variances).sum(-1) / precision
        misfit = ((values - mean[..., None] * ones) ** 2 / variances).sum(-1)
        return -(np.log(variances).sum(-1) + np.log(precision) * scales.any(1, keepdims=True) + misfit) / 2


@dataclass(frozen=True)
class Kriging:
    """A sample with its range, and the spread of each field."""

    sample: Sample
    range_km: float
    spreads: Floats

    def predict(self, places: Places, shared: Floats | None = None, carried: Floats | None = None) -> Floats:
        """Krige each field to some places.

        Parameters
        ----------
        places : Places
            Where the fields are wanted.
        shared : ndarray, optional
            The part of the stations' errors that they have in common, as (field, station). No number of stations
            reduces it, so it is left out of the variance.
        carried : ndarray, optional
            Further quantities to average with the estimate's weights, such as those common errors, as (field, station,
            term).

        Returns
        -------
        results : ndarray
            As (place, field, column). The columns are the estimate, its variance, and then each term of `carried`.
        """
        values = self.sample.values
        shared = np.zeros(values.shape) if shared is None else shared
        carried = np.zeros((*values.shape, 0)) if carried is None else carried
        totals = np.zeros((len(places), len(values), 2 + carried.shape[-1]), np.float32)
        weights = np.zeros((len(places), len(values)), np.float32)
        for members, rows, blend in self.sample.places.neighbourhoods.blended_at(places):
            local = _Neighbourhood(replace(self, sample=self.sample.take(members)), shared[:, members])
            for part in np.array_split(np.arange(len(rows)), len(rows) // _PLACES_AT_ONCE + 1):
                weight = (blend[part, None] * local.informed).astype(np.float32)
                totals[rows[part]] += weight[..., None] * local.at(places.take(rows[part]), carried[:, members])
                weights[rows[part]] += weight
        return totals / np.where(weights > 0, weights, np.nan)[..., None]

    def left_out(self) -> Floats:
        """Leave-one-out cross-validation, of a sample that has a single field without blanks.

        Returns
        -------
        predicted : ndarray
            Each value as predicted without any source of its station; NaN if there is no other station.
        """
        groups, labels = self.sample.places.neighbourhoods, self.sample.places.stations()
        predicted = np.full(len(labels), np.nan)
        for index, members in enumerate(groups.members):
            if np.ptp(labels[members]):
                local = self.sample.take(members)
                (precision,) = _Neighbourhood(replace(self, sample=local), 0 * local.errors).precision
                within = np.where(labels[members, None] == labels[members], precision, 0)
                served = groups.home[members] == index
                residuals = np.linalg.solve(within, precision @ local.values[0])
                predicted[members[served]] = (local.values[0] - residuals)[served]
        return predicted


class _Neighbourhood:
    """The equations of a few stations. Fields with the same errors and spread share them, and so their weights.

    With a place's kernel and a one behind it as k, the stations' weights are k @ `_weights`, and the variance is a
    quadratic form in k. So no weights need be worked out place by place.
    """

    def __init__(self, kriging: Kriging, shared: Floats) -> None:
        sample, self._range_km = kriging.sample, kriging.range_km
        self._stations, (self._values, scales) = sample.places, sample.filled()
        self.informed = scales.any(1)
        first, self._kind = _equal_rows(np.column_stack([scales, shared, kriging.spreads]))
        self._sills, scales = kriging.spreads[first] ** 2, scales[first, :, None] * scales[first, None]
        sills, kernel = self._sills[:, None, None], sample.places.kernel(sample.places, self._range_km)
        inverse = scales * np.linalg.inv(np.eye(len(kernel)) + sills * scales * kernel)
        of_mean = inverse.sum(1, keepdims=True)
        mean_variance = 1 / np.maximum(of_mean.sum(2, keepdims=True) + sample.about_zero / sills, 1e-30)
        self.precision = inverse - mean_variance * of_mean.swapaxes(1, 2) * of_mean
        self._weights = np.concatenate([sills * self.precision, mean_variance * of_mean], axis=1)
        self._shared, self._mean_variance = shared[first], mean_variance[:, 0, 0]

    @cached_property
    def _form(self) -> Floats:
        """The variance's quadratic form for each group of fields with the same equations, one below the other."""
        form = np.pad(-self._sills[:, None, None] * self._weights, [(0, 0), (0, 0), (0, 1)])
        form[:, :, -1], form[:, -1, -1] = form[:, -1], self._mean_variance
        form -= (self._weights * self._shared[:, None] ** 2) @ self._weights.swapaxes(1, 2)
        return form.reshape(-1, form.shape[-1])

    def at(self, places: Places, carried: Floats) -> Floats:
        """As `Kriging.predict`."""
        k = np.vstack([self._stations.kernel(places, self._range_km), np.ones(len(places))])
        variances = np.einsum("fsp,sp->pf", (self._form @ k).reshape(-1, *k.shape), k)
        variances += places.own_kernel()[:, None] * self._sills
        terms = np.concatenate([self._values[..., None], 0 * self._values[..., None], carried], axis=-1)
        duals = (self._weights[self._kind] @ terms).swapaxes(0, 1)
        results = (k.T @ duals.reshape(len(k), -1)).astype(np.float32).reshape(len(places), *duals.shape[1:])
        results[..., 1] = np.maximum(variances, 0)[:, self._kind]
        return results


def _equal_rows(rows: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Group the rows that are equal: the index of each group's first row, and the group of each row."""
    firsts: dict[bytes, int] = {}
    return np.unique([firsts.setdefault(row.tobytes(), index) for index, row in enumerate(rows)], return_inverse=True)


def _log_prior(log_steps: Floats) -> Floats:
    return -0.5 * (log_steps / _PRIOR_LOG_WIDTH) ** 2
