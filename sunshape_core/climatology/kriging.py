"""Ordinary kriging on the sphere, of values that each have a known error.

The covariance falls exponentially with the straight distance through the Earth, which is valid on a
sphere and knows no date line or pole. A few stations cannot fix its range and size alone, so both are
the most probable under the restricted likelihood and a log-normal prior.
"""

from dataclasses import dataclass

import numpy as np

from ..physics.rings import Floats

EARTH_RADIUS_KM = 6371.0

_PRIOR_RANGE_KM = 1000.0
_PRIOR_LOG_WIDTH = 0.5
_LOG_STEPS = np.linspace(-4, 4, 33) * _PRIOR_LOG_WIDTH


def chords_km(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """Straight distances between two sets of places in degrees, as (a, b)."""
    cosine = _unit_vectors(lat_a, lon_a) @ _unit_vectors(lat_b, lon_b).T
    return EARTH_RADIUS_KM * np.sqrt(np.maximum(2 - 2 * cosine, 0))


def arc_km(chord_km: Floats) -> Floats:
    """The distance along the ground."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))


def _unit_vectors(lat_deg: Floats, lon_deg: Floats) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@dataclass(frozen=True)
class Sample:
    """Values at stations. `prior_spread` is the standard deviation expected between distant places."""

    chords_km: Floats
    values: Floats
    errors: Floats
    prior_spread: float

    def best_range_km(self) -> float:
        ranges = _PRIOR_RANGE_KM * np.exp(_LOG_STEPS[::2])
        scores = [self._log_posterior(range_km).max() for range_km in ranges] + _log_prior(_LOG_STEPS[::2])
        return float(ranges[np.argmax(scores)])

    def best_spread(self, range_km: float) -> float:
        return float(self.prior_spread * np.exp(_LOG_STEPS[np.argmax(self._log_posterior(range_km))]))

    def predict(self, correlations: Floats, range_km: float) -> tuple[Floats, Floats]:
        """The estimate and its standard error at places whose `correlations` are (place, station)."""
        spread = self.best_spread(range_km)
        inverse = np.linalg.inv(spread**2 * np.exp(-self.chords_km / range_km) + np.diag(self.errors**2))
        mean_weights = inverse.sum(0)
        mean = mean_weights @ self.values / mean_weights.sum()
        covariances = spread**2 * correlations
        weights = covariances @ inverse
        of_mean = (1 - weights.sum(1)) ** 2 / mean_weights.sum()
        variance = spread**2 - np.einsum("ps,ps->p", weights, covariances) + of_mean
        return mean + weights @ (self.values - mean), np.sqrt(np.maximum(variance, 0))

    def _log_posterior(self, range_km: float) -> Floats:
        """For each candidate spread. Whitening by the errors lets one eigen-decomposition serve them all."""
        whitened = np.exp(-self.chords_km / range_km) / np.outer(self.errors, self.errors)
        eigenvalues, vectors = np.linalg.eigh(whitened)
        ones, values = vectors.T @ (1 / self.errors), vectors.T @ (self.values / self.errors)
        variances = 1 + np.outer((self.prior_spread * np.exp(_LOG_STEPS)) ** 2, np.maximum(eigenvalues, 0))
        precision = (ones**2 / variances).sum(1)
        mean = (ones * values / variances).sum(1) / precision
        misfit = ((values - np.outer(mean, ones)) ** 2 / variances).sum(1)
        return _log_prior(_LOG_STEPS) - (np.log(variances).sum(1) + np.log(precision) + misfit) / 2


def _log_prior(log_steps: Floats) -> Floats:
    return -0.5 * (log_steps / _PRIOR_LOG_WIDTH) ** 2
