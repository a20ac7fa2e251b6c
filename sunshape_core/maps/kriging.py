"""Kriging on the sphere, of values that each have a known error.

The covariance falls exponentially with the straight distance through the Earth, which is valid on a
sphere and knows no date line or pole. A few stations cannot fix its range and size alone, so both are
the most probable under the restricted likelihood and a log-normal prior. A covariate adds a term to the
covariance, which is a linear trend whose slope is drawn toward zero.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..physics.rings import Floats
from ..physics.sphere import chords_km

_PRIOR_RANGE_KM = 1000.0
_PRIOR_LOG_WIDTH = 0.5
_LOG_STEPS = np.linspace(-4, 4, 33) * _PRIOR_LOG_WIDTH
_SAME_PLACE_KM = 10.0


@dataclass(frozen=True)
class Places:
    """`covariates` is (place, covariate), each in units that would change the field by about its spread."""

    lat: Floats
    lon: Floats
    covariates: Floats

    @classmethod
    def at(cls, lat: Floats, lon: Floats) -> "Places":
        return cls(lat, lon, np.zeros((len(lat), 0)))

    def take(self, rows: np.ndarray) -> "Places":
        return Places(self.lat[rows], self.lon[rows], self.covariates[rows])

    def chords_to(self, other: "Places") -> Floats:
        return chords_km(self.lat, self.lon, other.lat, other.lon)

    def kernel(self, other: "Places", range_km: float) -> Floats:
        """Covariances over the spread squared, as (this place, the other)."""
        return np.exp(-self.chords_to(other) / range_km) + self.covariates @ other.covariates.T

    def own_kernel(self) -> Floats:
        return 1 + (self.covariates**2).sum(1)

    def stations(self) -> np.ndarray:
        """A label for each place, which those of one station share."""
        return np.argmax(self.chords_to(self) <= _SAME_PLACE_KM, axis=1)


@dataclass(frozen=True)
class Field:
    """A fitted sample. The inverse is of its covariance with the errors."""

    values: Floats
    inverse: Floats
    spread: float
    mean_precision: float

    def predict(self, kernel: Floats, own_kernel: Floats) -> tuple[Floats, Floats]:
        """The estimate and its standard error at places whose `kernel` is (place, station)."""
        weights, variance = self.weights(kernel, own_kernel)
        return weights @ self.values, np.sqrt(variance)

    def weights(self, kernel: Floats, own_kernel: Floats) -> tuple[Floats, Floats]:
        """Of the stations in each estimate, and its variance if their errors are independent."""
        mean_weights = self.inverse.sum(0)
        precision = mean_weights.sum() + self.mean_precision
        covariances = self.spread**2 * kernel
        weights = covariances @ self.inverse
        left = 1 - weights.sum(1)
        variance = self.spread**2 * own_kernel - np.einsum("ps,ps->p", weights, covariances) + left**2 / precision
        return weights + np.outer(left, mean_weights / precision), np.maximum(variance, 0)

    def left_out(self, stations: np.ndarray) -> Floats:
        """Each value as predicted without its station's, from two stations or more."""
        mean_weights = self.inverse.sum(0)
        precision = self.inverse - np.outer(mean_weights, mean_weights) / (mean_weights.sum() + self.mean_precision)
        within = np.where(stations[:, None] == stations, precision, 0)
        return self.values - np.linalg.solve(within, precision @ self.values)


@dataclass(frozen=True)
class Sample:
    """Values at stations. `prior_spread` is the standard deviation expected between distant places.

    Their common mean is unknown, or with `about_zero` it is as large as the spread.
    """

    places: Places
    values: Floats
    errors: Floats
    prior_spread: float
    about_zero: bool = False

    def known(self) -> np.ndarray:
        return np.isfinite(self.values) & np.isfinite(self.errors)

    def without_blanks(self) -> "Sample":
        known = self.known()
        return replace(self, places=self.places.take(known), values=self.values[known], errors=self.errors[known])

    def best_range_km(self) -> float:
        ranges = _PRIOR_RANGE_KM * np.exp(_LOG_STEPS[::2])
        scores = [self._log_posterior(range_km).max() for range_km in ranges] + _log_prior(_LOG_STEPS[::2])
        return float(ranges[np.argmax(scores)])

    def fit(self, range_km: float) -> Field:
        spread = float(self.prior_spread * np.exp(_LOG_STEPS[np.argmax(self._log_posterior(range_km))]))
        covariance = spread**2 * self.places.kernel(self.places, range_km) + np.diag(self.errors**2)
        return Field(self.values, np.linalg.inv(covariance), spread, self.about_zero / spread**2)

    def _log_posterior(self, range_km: float) -> Floats:
        """For each candidate spread. Whitening by the errors lets one eigen-decomposition serve them all."""
        whitened = self.places.kernel(self.places, range_km) / np.outer(self.errors, self.errors)
        eigenvalues, vectors = np.linalg.eigh(whitened)
        ones, values = vectors.T @ (1 / self.errors), vectors.T @ (self.values / self.errors)
        variances = 1 + np.outer((self.prior_spread * np.exp(_LOG_STEPS)) ** 2, np.maximum(eigenvalues, 0))
        precision = (ones**2 / variances).sum(1)
        mean = (ones * values / variances).sum(1) / precision
        misfit = ((values - np.outer(mean, ones)) ** 2 / variances).sum(1)
        return _log_prior(_LOG_STEPS) - (np.log(variances).sum(1) + np.log(precision) + misfit) / 2


def _log_prior(log_steps: Floats) -> Floats:
    return -0.5 * (log_steps / _PRIOR_LOG_WIDTH) ** 2
