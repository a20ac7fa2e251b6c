"""A model's errors against measured sunshapes, on days that it was not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..catalog.csr_model import AerosolCloud, Form
from ..physics.rings import Floats

LEAST_DAYS = 5
#: In CSR: no calibration is taken to be surer than this.
LEAST_ERROR = 0.003
#: The long-term value is a ratio of sums, so in a fit the bias counts far more than the scatter.
BIAS_WEIGHT = 10
_FOLDS = 5


@dataclass(frozen=True)
class Errors:
    """Of CSR, weighted by the beam."""

    bias: float
    hourly_rms: float
    daily_rms: float

    @classmethod
    def of(cls, errors: Floats, weights: Floats, day: np.ndarray) -> "Errors":
        """From those of each hour, and the number of its day."""
        of_days = np.bincount(day, weights)
        daily = np.bincount(day, weights * errors) / of_days
        squares = np.average(errors**2, weights=weights), np.average(daily**2, weights=of_days)
        return cls(float(np.average(errors, weights=weights)), *np.sqrt(squares).tolist())


@dataclass(frozen=True)
class Calibration:
    form: Form | AerosolCloud
    hours: int
    days: int
    before: Errors
    held_out: Errors


def held_out(errors_after_fit: Callable[[np.ndarray], Floats], weights: Floats, day: np.ndarray) -> Errors:
    """Every fifth day is held out in turn. The function fits to the hours that it is given, and judges all."""
    fold = day % _FOLDS
    return Errors.of(np.choose(fold, [errors_after_fit(fold != left_out) for left_out in range(_FOLDS)]), weights, day)


def solar_days(hours: np.ndarray, longitude_deg: float) -> np.ndarray:
    return (hours + np.timedelta64(round(longitude_deg / 15), "h")).astype("datetime64[D]")
