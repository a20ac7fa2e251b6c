"""The irradiance model refitted to a station's own measurements of the sunshape."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from ..catalog.builtin import builtin_csr_model
from ..catalog.csr_model import CsrModel, Form
from ..catalog.sources import MethodOptions, Station
from ..errors import SunshapeError
from ..physics.csr_model import LOWEST_DNI_W_M2, LOWEST_SIN_ELEVATION, Sky, csr_of, scattering_depth
from ..physics.rings import Floats
from ..records import duration_hours
from ..retrieval.from_irradiance import station_sky
from ..retrieval.method import Site
from .cause_calibration import calibrate_causes
from .held_out import BIAS_WEIGHT, LEAST_DAYS, LEAST_ERROR, Calibration, Errors, held_out, solar_days

_SAME_STATION_DEG = 0.2
#: Another form is named as the method where its error is under this share of `aerosol-cloud`'s.
_CLEARLY_BETTER = 0.5
#: Holds the power near its usual value where the sun's height hardly varies.
_POWER_PENALTY = 0.01


@dataclass(frozen=True)
class Hours:
    """The clock hours that both sources cover: the station's mean sky, and the measured CSR by beam energy."""

    sky: Sky
    csr: Floats
    day: np.ndarray


def refit(observations: xr.Dataset, reference: xr.Dataset, site: Site) -> tuple[CsrModel, dict[str, Calibration]]:
    """Refit the models of the CSR from irradiance to sunshapes that were measured at the same station.

    Parameters
    ----------
    observations : Dataset
        The lake's observations of the irradiance source.
    reference : Dataset
        The lake's retrievals of the source that measures the sunshape.
    site : Site
        The irradiance source's station and settings.

    Returns
    -------
    model : CsrModel
        The coefficients, and the best method. A method for which the sources share too few days keeps its built-in
        ones.
    fits : dict
        The `Calibration` of each method that was refitted.
    """
    names, usual = [dataset["source_id"].item() for dataset in (observations, reference)], builtin_csr_model()
    if "dhi" not in observations:
        raise SunshapeError(f"{names[0]} is not an irradiance source")
    if "radiance" not in reference or reference.attrs["evidence"] == "modelled":
        raise SunshapeError(f"{names[1]} does not measure the sunshape; take an SPI, SAM, LBL or camera source")
    lat, lon = site.station.latitude, site.station.longitude
    if abs(reference["lat"] - lat) + abs((reference["lon"] - lon + 180) % 360 - 180) > _SAME_STATION_DEG:
        raise SunshapeError(f"{names[0]} and {names[1]} are not at the same station")
    reference = reference[["csr", "beam", "quality"]].compute()
    reference = reference.isel(
        time=((reference["quality"] == 0) & (reference["beam"] > 0) & reference["csr"].notnull()).values
    )
    hours = common_hours(observations, site.station, reference)
    fits = {
        name: fit
        for name, haze in (("diffuse_ratio", Sky.diffuse_ratio), ("beam_only", Sky.excess_depth))
        if (fit := calibrate(hours, haze, getattr(usual, name), reference.attrs["site_error"]))
    }
    if by_cause := calibrate_causes(
        observations, reference, replace(site, options=MethodOptions(aerosol=site.options.aerosol))
    ):
        fits = {"aerosol_cloud": by_cause} | fits
    if not fits:
        raise SunshapeError(f"the two sources share fewer than {LEAST_DAYS} days with good records")
    simulated = "simulated" in (observations.attrs["evidence"], reference.attrs["evidence"])
    origin = (
        f"{', '.join(fits)} fitted to the {'simulated' if simulated else 'measured'} CSR of {names[1]},"
        f" from {hours.day[0]} to {hours.day[-1]}"
    )
    forms = {name: fit.form for name, fit in fits.items()}
    about = {"method": _method(fits), "reference": origin, "simulated": simulated}
    return usual.model_copy(update=forms | about), fits


def _method(fits: dict[str, Calibration]) -> str:
    """The name of the method with the least held-out error. `aerosol-cloud` is kept unless another halves its error."""

    def error(name: str) -> float:
        return fits[name].held_out.hourly_rms * (_CLEARLY_BETTER if name == "aerosol_cloud" else 1)

    return min(fits, key=error).replace("_", "-")


def common_hours(observations: xr.Dataset, station: Station, reference: xr.Dataset) -> Hours:
    """The station's mean sky and the measured CSR, in each clock hour that both sources cover."""
    hours, of_reference = np.unique(reference["time"].values.astype("datetime64[h]"), return_inverse=True)
    beam = reference["beam"].values.astype(float)
    measured = np.bincount(of_reference, beam * reference["csr"].values) / np.bincount(of_reference, beam)

    observations = observations.isel(time=np.isin(observations["time"].values.astype("datetime64[h]"), hours)).compute()
    if not observations.sizes["time"]:
        raise SunshapeError("the two sources have no good records in the same hour")
    shared, hour = np.unique(observations["time"].values.astype("datetime64[h]"), return_inverse=True)
    sky = station_sky(observations, station)[0].means(
        hour, duration_hours(observations) * (observations["quality"].values == 0)
    )
    return Hours(sky, measured[np.searchsorted(hours, shared)], solar_days(shared, station.longitude))


def calibrate(hours: Hours, haze: Callable[[Sky], Floats], usual: Form, reference_error: float) -> Calibration | None:
    """Fit the scale and the power of one of the simple models; see `scattering_depth`.

    Hours are weighted by their DNI. For the errors, every fifth day is held out in turn.

    Parameters
    ----------
    hours : Hours
        The station's mean sky and the measured CSR.
    haze : callable
        The model's measure of haze, as a function of the sky.
    usual : Form
        The built-in coefficients, from which the fit starts.
    reference_error : float
        The standard error of the measured long-term CSR. [unitless]

    Returns
    -------
    calibration : Calibration or None
        None if fewer than five days have what the model needs.
    """
    values = haze(hours.sky)
    usable = (values > 0) & (hours.sky.sin_elevation > LOWEST_SIN_ELEVATION) & (hours.sky.dni > LOWEST_DNI_W_M2)
    days, day = np.unique(hours.day[usable], return_inverse=True)
    if len(days) < LEAST_DAYS:
        return None
    values, sin_elevation, weights, measured = (
        array[usable] for array in (values, hours.sky.sin_elevation, hours.sky.dni, hours.csr)
    )

    def error(scale: float, power: float) -> Floats:
        return csr_of(scattering_depth(values, sin_elevation, scale, power)) - measured

    def fit(rows: np.ndarray) -> tuple[float, float]:
        share = weights[rows] / weights[rows].sum()

        def misfit(unknowns: Floats) -> Floats:
            errors = error(*unknowns)[rows]
            return np.append(
                np.sqrt(share) * errors, [BIAS_WEIGHT * share @ errors, _POWER_PENALTY * (unknowns[1] - usual.power)]
            )

        scale, power = least_squares(
            misfit, [usual.scale, usual.power], bounds=([1e-4, -3], [10, 5]), x_scale=[0.1, 1]
        ).x
        return float(scale), float(power)

    tested = held_out(lambda rows: error(*fit(rows)), weights, day)
    floor = max(reference_error, LEAST_ERROR)
    site_error = np.sqrt(floor**2 + tested.bias**2 + tested.daily_rms**2 / len(days))
    scale, power = fit(np.ones(len(day), bool))
    errors = {"monthly_error": float(np.hypot(site_error, tested.daily_rms)), "site_error": float(site_error)}
    form = Form(
        scale=round(scale, 5), power=round(power, 3), **{name: round(value, 4) for name, value in errors.items()}
    )
    return Calibration(form, len(day), len(days), Errors.of(error(usual.scale, usual.power), weights, day), tested)
