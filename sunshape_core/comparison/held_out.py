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
    """A model's errors in CSR, weighted by the beam: their mean, and their RMS for hours and for days."""

    bias: float
    hourly_rms: float
    daily_rms: float

    @classmethod
    def of(cls, errors: Floats, weights: Floats, day: np.ndarray) -> "Errors":
        """Summarize the errors of single hours.

        Parameters
        ----------
        errors : ndarray
            Each hour's modelled less its measured CSR. [unitless]
        weights : ndarray
            Each hour's beam. [any unit]
        day : ndarray of int
            The index of each hour's day.

        Returns
        -------
        errors : Errors
            The bias and the RMS errors.
        """
        of_days = np.bincount(day, weights)
        daily = np.bincount(day, weights * errors) / of_days
        squares = np.average(errors**2, weights=weights), np.average(daily**2, weights=of_days)
        return cls(float(np.average(errors, weights=weights)), *np.sqrt(squares).tolist())


@dataclass(frozen=True)
class Calibration:
    """A refitted model.

    Parameters
    ----------
    form : Form or AerosolCloud
        Its coefficients.
    hours, days : int
        How many it was fitted to.
    before, held_out : Errors
        The errors of the built-in coefficients, and those of the refitted ones on days that were held out.
    """

    form: Form | AerosolCloud
    hours: int
    days: int
    before: Errors
    held_out: Errors


def held_out(errors_after_fit: Callable[[np.ndarray], Floats], weights: Floats, day: np.ndarray) -> Errors:
    """Cross-validate a fit, holding out every fifth day in turn.

    Parameters
    ----------
    errors_after_fit : callable
        Takes a mask of the hours to fit to, and gives the error in CSR of every hour.
    weights : ndarray
        Each hour's beam. [any unit]
    day : ndarray of int
        The index of each hour's day.

    Returns
    -------
    errors : Errors
        Of each hour, by the fit that left its day out.
    """
    fold = day % _FOLDS
    return Errors.of(np.choose(fold, [errors_after_fit(fold != left_out) for left_out in range(_FOLDS)]), weights, day)


def solar_days(hours: np.ndarray, longitude_deg: float) -> np.ndarray:
    """The local date of each hour of UTC, by the longitude."""
    return (hours + np.timedelta64(round(longitude_deg / 15), "h")).astype("datetime64[D]")
