"""Long-term, monthly, hourly and yearly values, as ratios of yearly sums."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import xarray as xr

from ..catalog.period import Period
from ..catalog.sources import Station
from ..lake.schema import text_array
from ..optics.intercept import linear_intercept_factor, linear_sensitivity, shape_error
from ..physics.aureoles import ByCause
from ..physics.profile import Profile
from ..records import ring_coordinates
from .balance import Spread, Variance, balanced, months_covered, or_nan, without_lacking_months
from .budget import ENDINGS, cloud_share, errors_by_term, term_name, with_largest_terms
from .sums import CSR_BIN_EDGES, band_coordinates

VERSION = 3

MISSED_NAMES = ("missed_share", "missed_share_cloud", "missed_share_aerosol")

_PERCENTILES = np.array([10, 25, 50, 75, 90], np.int32)
_AXES = ("source", "collector", "threshold", "year", "month", "solar_hour")
_NEEDED_BY_YEAR = ["beam_sum", "circumsolar_sum", "csr_hours", "coverage", "possible_hours"]

_Results = dict[str, xr.DataArray]


@dataclass(frozen=True)
class Basis:
    """What a source's sums rest on. `fitted` is as in `Spread`."""

    missed: ByCause
    fitted: bool
    typical: bool
    period: Period


@dataclass(frozen=True)
class Labels:
    station: Station
    evidence: str
    sky: str


def of_station(yearly_sums: Mapping[int, xr.Dataset], basis: Basis) -> xr.Dataset:
    """A typical year belongs to no period, and has no values by year."""
    years, errors = _stacked(yearly_sums, basis)
    by_month = years.sum("solar_hour", skipna=False) if "solar_hour" in years.dims else years
    spread, total = (
        Spread(by_month, errors[0], errors[1], basis.fitted, "cloud_sum" in years),
        by_month.sum("year", skipna=False),
    )
    results = _long_term_and_monthly(total, spread, basis) | {"csr_year_to_year": spread.year_to_year()}
    results |= _completeness(total.sum("month"), "") | _completeness(total, "_monthly")
    results["months_covered"] = months_covered(total["coverage"], by_month["daylight"].max("year"))
    results["coverage"], ordinary = total["coverage"], balanced(total)
    results["aerosol_known"] = ordinary.get("aerosol_known_sum", np.nan) / or_nan(ordinary["beam_sum"])
    if "solar_hour" in years.dims:
        hourly = years.sum("year", skipna=False)
        results |= _ratios(hourly, spread.monthly(), basis, "_hourly") | _completeness(hourly, "_hourly")
        for band in ("dni", "air_mass"):
            results[f"csr_by_{band}"] = ordinary[f"circumsolar_by_{band}"] / or_nan(ordinary[f"beam_by_{band}"])
    seen = years["year"].values[(by_month["observed_hours"].sum("month") > 0).values]
    if not basis.typical and seen.size:
        by_month = by_month.sel(year=seen)
        yearly = _ratios(balanced(by_month), spread.yearly(), basis, "_yearly")
        results |= {name: values.sel(year=seen) for name, values in yearly.items()}
        observed, possible = by_month["observed_hours"], by_month["daylight"]
        results["completeness_yearly"] = (observed.sum("month") / possible.sum("month")).clip(max=1)
        results["completeness_of_month"] = (observed / or_nan(possible)).clip(max=1)
        results["months_covered_yearly"] = months_covered(by_month["coverage"], possible).astype(float)
    span = next(iter(yearly_sums.values())).attrs["years"] if basis.typical or not seen.size else seen[[0, -1]]
    return (
        _compact(with_largest_terms(xr.Dataset(results)))
        .assign(missed_variables(basis.missed))
        .assign(
            months_covered=results["months_covered"].astype(np.int32),
            first_year=np.int32(span[0]),
            last_year=np.int32(span[1]),
            typical_year=np.int8(basis.typical),
            measured_shape=np.int8("radiance_sum" in years),
        )
    )


def of_cells(yearly_sums: Iterable[tuple[int, xr.Dataset]], basis: Basis) -> xr.Dataset:
    """Long-term and monthly values on a tile. Of each year, only what the uncertainty needs stays in memory."""
    by_year, others = {}, None
    for year, sums in yearly_sums:
        by_year[year] = sums[_NEEDED_BY_YEAR]
        counted = sums.drop_vars(_NEEDED_BY_YEAR) * basis.period.holds(year, sums["month"])
        others = counted if others is None else _added(others, counted)
    years, errors = _stacked(by_year, basis)
    total = years.sum("year", skipna=False).assign(others)
    spread = Spread(years, errors[0], errors[1], basis.fitted, "cloud_sum" in total)
    results = _long_term_and_monthly(total, spread, basis, sunshape=False)
    for ending, sums in (("", balanced(total)), ("_monthly", total)):
        results |= {f"gamma_{part}{ending}": gamma for part, gamma in zip("sc", _standard_gammas(sums), strict=True)}
    results["months_covered"] = months_covered(total["coverage"], years["daylight"].max("year"))
    kept = {
        name: values for name, values in results.items() if not name.startswith(("mean_dni", "intercept_factor_lin"))
    }
    return without_lacking_months(xr.Dataset(kept), total["coverage"]).astype(np.float32).transpose(..., "lat", "lon")


def _added(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
    """A year that has outlived its files may be by a method that did not tell cloud from aerosol."""
    one_sided = {
        name: sums[name] for sums, other in ((first, second), (second, first)) for name in sums if name not in other
    }
    return (first + second).assign(one_sided).drop_vars(["cloud_sum"] * ("cloud_sum" in one_sided))


def missed_variables(missed: ByCause) -> dict[str, float]:
    return dict(zip(MISSED_NAMES, map(float, missed), strict=True))


def climatology(results: Mapping[str, xr.Dataset], labels: Mapping[str, Labels]) -> xr.Dataset:
    """The stations' results side by side."""
    years = np.unique([year for own in results.values() if "year" in own.dims for year in own["year"].values])
    parts = [own.reindex(year=years) if "year" in own.dims else own for own in results.values()]
    likes = {name: own[name] for own in parts for name in own.data_vars}
    parts = [
        own.assign({name: xr.full_like(like, np.nan, np.float32) for name, like in likes.items() if name not in own})
        for own in parts
    ]
    dataset = xr.concat(parts, "source", data_vars="all", coords="minimal", compat="override")
    stations = [label.station for label in labels.values()]
    evidence = [label.evidence for label in labels.values()]
    return (
        dataset.transpose(*_AXES, ..., missing_dims="ignore")
        .assign_coords(
            **ring_coordinates(),
            **(band_coordinates() if "dni_band" in dataset.dims else {}),
            source_id=("source", text_array(labels)),
            station_name=("source", text_array(s.name or name for name, s in zip(labels, stations, strict=True))),
            evidence=("source", text_array(evidence)),
            sky=("source", text_array(label.sky for label in labels.values())),
            lat=("source", [station.latitude for station in stations]),
            lon=("source", [station.longitude for station in stations]),
            elevation=("source", np.array([station.elevation for station in stations], dtype=float)),
        )
        .drop_attrs(deep=False)
        .assign_attrs(evidence=", ".join(sorted(set(evidence))))
    )


def _stacked(yearly_sums: Mapping[int, xr.Dataset], basis: Basis) -> tuple[xr.Dataset, list[xr.DataArray]]:
    """The sums of the period by year, and the method's errors for a month and for the site.

    `possible_hours` then runs from the first month with data to the last, and `daylight` over whole years.
    """
    year = xr.DataArray(np.array(list(yearly_sums), np.int32), dims="year")
    years = xr.concat(yearly_sums.values(), year, data_vars="all", coords="minimal", compat="override").copy()
    # Not drop_attrs, which takes a fifth of all the time here.
    years.attrs = {}
    for variable in years.variables.values():
        variable.attrs = {}
    daylight, span = years["possible_hours"], np.arange(min(yearly_sums), max(yearly_sums) + 1, dtype=np.int32)
    if not basis.typical:
        years = years * basis.period.holds(years["year"], years["month"])
    energy = years["beam_sum"].sum([name for name in years["beam_sum"].dims if name != "year"]) + 1e-30
    errors = [
        (energy * [sums.attrs[name] for sums in yearly_sums.values()]).sum() / energy.sum()
        for name in ("monthly_error", "site_error")
    ]
    # A year without any file still counts against the completeness.
    years, daylight = years.reindex(year=span, fill_value=0), daylight.reindex(year=span, method="nearest")
    number, seen = years["year"] * 12 + years["month"], years["coverage"] > 0
    within = (number >= number.where(seen).min(["year", "month"])) & (
        number <= number.where(seen).max(["year", "month"])
    )
    return years.assign(possible_hours=daylight * within, daylight=daylight), errors


def _long_term_and_monthly(total: xr.Dataset, spread: Spread, basis: Basis, sunshape: bool = True) -> _Results:
    return _ratios(balanced(total), spread.long_term(), basis, "", sunshape) | _ratios(
        total, spread.monthly(), basis, "_monthly", sunshape
    )


def _completeness(sums: xr.Dataset, ending: str) -> _Results:
    return {f"completeness{ending}": (sums["observed_hours"] / or_nan(sums["possible_hours"])).clip(max=1)}


def _standard_gammas(sums: xr.Dataset) -> list[xr.DataArray]:
    return [sums[f"standard_{part}_sum"] / or_nan(sums["aperture_sum"]) for part in ("disk", "aureole")]


def _ratios(sums: xr.Dataset, variance: Variance, basis: Basis, ending: str, sunshape: bool = True) -> _Results:
    beam = or_nan(sums["beam_sum"])
    csr = sums["circumsolar_sum"] / beam
    errors, share = errors_by_term(sums, variance), cloud_share(sums)
    csr_uncertainty = sum(error**2 for error in errors.values()) ** 0.5
    linear = (*_standard_gammas(sums), csr, basis.missed.standard)
    measured_shape = "radiance_sum" in sums
    of_shape = 0.0 if measured_shape else xr.apply_ufunc(shape_error, csr, share)
    sensitivity = xr.apply_ufunc(linear_sensitivity, *linear)
    results = {
        "csr{}": csr,
        "csr{}_uncertainty": csr_uncertainty,
        "csr{}_hours": sums["csr_hours"],
        "cloud_share{}": share,
        "mean_dni{}": sums.get("dni_sum", np.nan) / or_nan(sums.get("balanced_hours", sums["csr_hours"])),
        "intercept_factor{}": sums["intercepted_sum"] / or_nan(sums["aperture_sum"]),
        "intercept_factor{}_uncertainty": ((sensitivity * csr_uncertainty) ** 2 + of_shape**2) ** 0.5,
        "intercept_factor{}_hours": sums["intercept_factor_hours"],
        "intercept_factor_linear{}": xr.apply_ufunc(linear_intercept_factor, *linear),
        "circumsolar_loss{}": 1 - sums["intercepted_sum"] / or_nan(sums["disk_only_sum"]),
    }
    if ending in ENDINGS:
        results |= {term_name(term, "{}"): error.transpose(*csr.dims) for term, error in errors.items()}
    if sunshape:
        results["sunshape{}"] = sums["radiance_sum"] / beam if measured_shape else _modelled_sunshape(csr, share)
    if "beam_by_csr" in sums:
        results["csr_percentiles{}"] = xr.apply_ufunc(
            _percentiles, sums["beam_by_csr"], input_core_dims=[["csr_bin"]], output_core_dims=[["percentile"]]
        ).assign_coords(percentile=_PERCENTILES)
    return {name.format(ending): values for name, values in results.items()}


def _percentiles(energy: np.ndarray) -> np.ndarray:
    """Linear within the bins of the last axis."""
    upto = np.cumsum(energy, axis=-1, dtype=float)
    wanted = upto[..., -1:] * _PERCENTILES / 100
    index = (upto[..., None, :-1] < wanted[..., None]).sum(-1)
    inside, top = np.take_along_axis(energy, index, -1), np.take_along_axis(upto, index, -1)
    short = np.divide(top - wanted, inside, out=np.full(wanted.shape, np.nan), where=inside > 0)
    return CSR_BIN_EDGES[index + 1] - short * np.diff(CSR_BIN_EDGES)[index]


def _modelled_sunshape(csr: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    """The sun with each CSR and cause, which is also the mean of the suns whose means those are."""

    def mixed(csr: np.ndarray, share: np.ndarray) -> np.ndarray:
        disk, half = (ByCause.of(partial(_unit_radiance, csr=level)).at(share[..., None]) for level in (0, 0.5))
        return disk + 2 * csr[..., None] * (half - disk)

    rings = ring_coordinates()["ring"]
    return xr.apply_ufunc(mixed, csr, share, output_core_dims=[["ring"]]).assign_coords(ring=rings)


@cache
def _unit_radiance(sun: Profile, csr: float) -> np.ndarray:
    scaled = sun.with_csr(csr)
    return scaled.radiance / scaled.irradiance()


def _compact(results: xr.Dataset) -> xr.Dataset:
    """The values by hour are most of a climatology's size."""
    hourly = {name: values.astype(np.float32) for name, values in results.items() if "solar_hour" in values.dims}
    return results.assign(hourly).drop_vars("ring_bounds", errors="ignore")
