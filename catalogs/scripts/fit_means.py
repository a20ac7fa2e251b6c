"""The statistical model of `aerosol-cloud`, fitted to what the model of minutes gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from minute_stations import LOGGINGS, Logging, MinuteStation
from scipy.optimize import least_squares

from sunshape_core.physics.model_constants import Constants

_STEPS = 10, 30, 60
#: In order: the constants of each fit with their starting values, and the loggings that they are fitted to.
FITS = (
    ({"unseen_depth_per_hour": 0.02}, [Logging(60, instant=True)]),
    ({"hidden_depth": 0.2, "broken_diffuse": 0.5, "diffuse_power": 3, "duration_power": 0.2}, [*map(Logging, _STEPS)]),
    ({"hidden_depth_dni_alone": 0.05, "brokenness_dni_alone": 4}, [Logging(step, dni_alone=True) for step in _STEPS]),
)
#: The long-term value is the product, so a station's bias counts for more than the scatter of its weeks.
_BIAS_WEIGHT = 2
_WEEKS_A_YEAR = 52
#: The checks reject 18 % of the beam's energy there, so that its minutes are no sound target.
ONLY_TESTED = ("De Aar",)


def fit_means(stations: Sequence[MinuteStation], constants: Constants) -> Constants:
    """By least squares on each week's CSR, whose variance is taken in proportion to the CSR."""
    stations = [station for station in stations if station.name not in ONLY_TESTED]
    targets = [one.minutes.weekly(one.minutes.refittable(constants)(constants)).query("energy > 0") for one in stations]
    for start, loggings in FITS:
        cases = [
            (series, series.refittable(constants), target)
            for station, target in zip(stations, targets, strict=True)
            for series in map(station.logged, loggings)
        ]
        found = least_squares(_misfit, list(start.values()), args=(list(start), constants, cases), ftol=1e-6).x
        constants = replace(constants, **dict(zip(start, found.tolist(), strict=True)))
    return constants


def _misfit(values: np.ndarray, names: list[str], held: Constants, cases: list) -> np.ndarray:
    trial, errors = replace(held, **dict(zip(names, values, strict=True))), []
    for series, csr_by, target in cases:
        csr, shares = target["circumsolar"] / target["energy"], target["energy"] / target["energy"].sum()
        ours = series.weekly(csr_by(trial)).reindex(target.index)
        weeks = (ours["circumsolar"] / ours["energy"] - csr).fillna(0) * (shares / csr) ** 0.5
        bias = (ours["circumsolar"].sum() / ours["energy"].sum() - shares @ csr) / (shares @ csr) ** 0.5
        errors.append(min(len(target) / _WEEKS_A_YEAR, 1) ** 0.5 * np.append(weeks, _BIAS_WEIGHT * bias))
    return np.concatenate(errors)


def against_minutes(station: MinuteStation, constants: Constants) -> pd.Series:
    """The long-term CSR from its `minutes`, and that of each logging over it."""
    minutes = station.minutes.long_term(constants)
    ratios = {name: station.logged(logging).long_term(constants) / minutes for name, logging in LOGGINGS.items()}
    return pd.Series({"minutes": minutes} | ratios, name=station.name)


def left_out_fits(stations: Sequence[MinuteStation], constants: Constants) -> list[Constants]:
    """For each station, the fit to the others."""
    return [fit_means([other for other in stations if other is not one], constants) for one in stations]
