"""Long-term, monthly, hourly and yearly values, as ratios of yearly sums."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from ..catalog.period import Period
from ..catalog.sources import Station
from ..lake.schema import text_array
from ..optics.intercept import linear_intercept_factor, linear_sensitivity, shape_error
from ..physics.aureoles import ByCause
from ..records import ring_coordinates
from .balance import SamplingError, Variance, balanced, months_covered, without_lacking_months
from .budget import ENDINGS, cloud_share, errors_by_term, largest_terms, term_name
from .sums import CSR_BIN_EDGES, band_coordinates
from .sunshapes import MEASURED
from .terms import MONTHS
from .variables import Sums, elementwise, or_nan, summed, variables_of, where

VERSION = 4

MISSED_NAMES = ("missed_share", "missed_share_cloud", "missed_share_aerosol")

_PERCENTILES = np.array([10, 25, 50, 75, 90], np.int32)
_AXES = ("collector", "threshold", "year", "month", "solar_hour")
_NEEDED_BY_YEAR = ["beam_sum", "circumsolar_sum", "csr_hours", "coverage", "possible_hours"]

_MONTH = xr.Variable("month", MONTHS)


@dataclass(frozen=True)
class Basis:
    """What a source's sums rest on. `fitted` is as in `SamplingError`."""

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
    first = next(iter(yearly_sums.values()))
    errors = _method_errors(yearly_sums, basis)
    years, span = _stacked({year: variables_of(sums) for year, sums in yearly_sums.items()}, basis)
    by_month = summed(years, "solar_hour")
    spread, total = SamplingError(by_month, *errors, basis.fitted, "cloud_sum" in years), summed(by_month, "year")
    ordinary = balanced(total)
    results = _ratios(ordinary, spread.long_term(), basis, "") | _ratios(total, spread.monthly, basis, "_monthly")
    results |= _completeness(summed(total, "month"), "") | _completeness(total, "_monthly")
    results |= {
        "csr_year_to_year": spread.year_to_year(),
        "months_covered": months_covered(total["coverage"], by_month["daylight"].max("year")).astype(np.int32),
        "coverage": total["coverage"],
        "aerosol_known": ordinary.get("aerosol_known_sum", np.nan) / or_nan(ordinary["beam_sum"]),
    }
    if "solar_hour" in first.dims:
        hourly = summed(years, "year")
        by_hour = _ratios(hourly, spread.monthly, basis, "_hourly") | _completeness(hourly, "_hourly")
        # These are most of a climatology's size.
        results |= {name: xr.Variable(one.dims, one.data.astype(np.float32)) for name, one in by_hour.items()}
        for band in ("dni", "air_mass"):
            results[f"csr_by_{band}"] = ordinary[f"circumsolar_by_{band}"] / or_nan(ordinary[f"beam_by_{band}"])
    seen = np.flatnonzero(by_month["observed_hours"].sum("month").data > 0)
    axes = {"percentile": _PERCENTILES} if "beam_by_csr" in years else {}
    axes["ring"], ends = ring_coordinates()["ring"], first.attrs["years"]
    if not basis.typical and seen.size:
        results |= {name: values.isel(year=seen) for name, values in _yearly(by_month, spread, basis).items()}
        axes["year"], ends = span[seen], span[seen[[0, -1]]]
    labels = {
        "first_year": np.int32(ends[0]),
        "last_year": np.int32(ends[1]),
        "typical_year": np.int8(basis.typical),
        "measured_shape": np.int8("radiance_sum" in years),
    }
    return xr.Dataset(
        results | largest_terms(results) | missed_variables(basis.missed) | labels, _axes_of(first) | axes
    )


def coverage_notices(results: xr.Dataset) -> list[str]:
    """For long-term values that are blank, or stand for only some months."""
    months = int(results["months_covered"].max())
    if results["csr"].notnull().any():
        return [f"it covers {months} of 12 calendar months, and its long-term values only those"] * (months < 12)
    if "lat" in results.dims:
        return ["some or all of its tiles give no CSR; check the period, the thresholds and the units"]
    return ["no record in the period gives a CSR at these thresholds; its retrievals' flags say why"]


def _yearly(by_month: Sums, spread: SamplingError, basis: Basis) -> Sums:
    observed, possible = by_month["observed_hours"], by_month["daylight"]
    return _ratios(balanced(by_month), spread.yearly(), basis, "_yearly") | {
        "completeness_yearly": _at_most_all(observed.sum("month") / possible.sum("month")),
        "completeness_of_month": _at_most_all(observed / or_nan(possible)),
        "months_covered_yearly": months_covered(by_month["coverage"], possible).astype(float),
    }


def of_cells(yearly_sums: Iterable[tuple[int, xr.Dataset]], basis: Basis) -> xr.Dataset:
    """Long-term and monthly values on a tile. Of each year, only what the uncertainty needs stays in memory."""
    by_year, others = {}, Sums()
    for year, sums in yearly_sums:
        by_year[year], axes, held = sums[_NEEDED_BY_YEAR], _axes_of(sums), basis.period.holds(year, _MONTH)
        counted = {name: values * held for name, values in variables_of(sums).items() if name not in _NEEDED_BY_YEAR}
        others = _added(others, counted) if others else counted
    years, _ = _stacked({year: variables_of(sums) for year, sums in by_year.items()}, basis)
    total = summed(years, "year") | others
    spread, results = SamplingError(years, *_method_errors(by_year, basis), basis.fitted, "cloud_sum" in total), Sums()
    for ending, part, variance in (("", balanced(total), spread.long_term()), ("_monthly", total, spread.monthly)):
        results |= _ratios(part, variance, basis, ending)
        results |= {f"gamma_{of}{ending}": gamma for of, gamma in zip("sc", _standard_gammas(part), strict=True)}
    results["months_covered"] = months_covered(total["coverage"], years["daylight"].max("year"))
    kept = {
        name: values for name, values in results.items() if not name.startswith(("mean_dni", "intercept_factor_lin"))
    }
    tile = without_lacking_months(xr.Dataset(kept, axes), xr.DataArray(total["coverage"]))
    return tile.astype(np.float32).transpose(..., "lat", "lon")


def _added(first: Sums, second: Sums) -> Sums:
    """A year that has outlived its files may be by a method that did not tell cloud from aerosol."""
    whole = first | second | {name: first[name] + second[name] for name in first.keys() & second.keys()}
    return {name: values for name, values in whole.items() if name != "cloud_sum" or (name in first and name in second)}


def _axes_of(sums: xr.Dataset) -> dict[str, Any]:
    return {str(name): (one.dims, one.values) for name, one in sums.coords.variables.items() if name != "ring_bounds"}


def missed_variables(missed: ByCause) -> dict[str, float]:
    return dict(zip(MISSED_NAMES, map(float, missed), strict=True))


def climatology(results: Sequence[xr.Dataset], labels: Mapping[str, Labels]) -> xr.Dataset:
    """The stations' variables and coordinates side by side. What a station lacks is blank."""
    years = np.unique([year for own in results if "year" in own.variables for year in own.variables["year"].values])
    whole, axes = dict[Any, tuple[tuple[Any, ...], np.ndarray]](), dict[Any, Any]()
    measured = np.cumsum([own.variables["measured_shape"].values for own in results])
    for source, own in enumerate(results):
        axes |= {name: (axis.dims, axis.values) for name, axis in own.coords.variables.items()}
        for name, variable in own.data_vars.variables.items():
            order = _in_order(variable.dims)
            values = variable.values.transpose(list(map(variable.dims.index, order)))
            along, position, count = (
                (MEASURED, measured[source] - 1, measured[-1]) if "ring" in order else ("source", source, len(results))
            )
            if name not in whole:
                shape = [len(years) if axis == "year" else size for axis, size in zip(order, values.shape, strict=True)]
                blank = np.nan if values.dtype.kind == "f" else 0
                whole[name] = (along, *order), np.full((count, *shape), blank, values.dtype)
            place = [np.searchsorted(years, axes["year"][1]) if axis == "year" else slice(None) for axis in order]
            whole[name][1][position, ...][tuple(place)] = values
    stations = [label.station for label in labels.values()]
    evidence = [label.evidence for label in labels.values()]
    axes |= ring_coordinates() | ({"year": years} if years.size else {})
    axes |= (band_coordinates() if "csr_by_dni" in whole else {}) | {
        "source_id": ("source", text_array(labels)),
        "station_name": ("source", text_array(s.name or name for name, s in zip(labels, stations, strict=True))),
        "evidence": ("source", text_array(evidence)),
        "sky": ("source", text_array(label.sky for label in labels.values())),
        "lat": ("source", [station.latitude for station in stations]),
        "lon": ("source", [station.longitude for station in stations]),
        "elevation": ("source", np.array([station.elevation for station in stations], dtype=float)),
    }
    return xr.Dataset(whole, axes, {"evidence": ", ".join(sorted(set(evidence)))})


def with_stations_replaced(whole: xr.Dataset, old: xr.Dataset, new: xr.Dataset) -> xr.Dataset | None:
    """A `climatology` in which some stations' `old` one gives way to their `new` one; None if that changes its axes."""
    if MEASURED in new.dims or old.data_vars.keys() != new.data_vars.keys() or not old.coords.equals(new.coords):
        return None
    places = {"source": np.flatnonzero(np.isin(whole["source_id"].values, new["source_id"].values))}
    if "year" in new.dims:
        places["year"] = np.searchsorted(whole["year"].values, new["year"].values)
    for name, variable in new.data_vars.variables.items():
        whole.variables[name][{axis: at for axis, at in places.items() if axis in variable.dims}] = variable
    return whole.drop_attrs().assign_attrs(evidence=whole.attrs["evidence"])


@cache
def _in_order(axes: tuple[Any, ...]) -> tuple[Any, ...]:
    return (*(axis for axis in _AXES if axis in axes), *(axis for axis in axes if axis not in _AXES))


def _stacked(yearly_sums: Mapping[int, Sums], basis: Basis) -> tuple[Sums, np.ndarray]:
    """The sums of the period for every year from the first to the last, and those years.

    `possible_hours` then runs from the first month with data to the last, and `daylight` over whole years.
    """
    held, span = np.array(list(yearly_sums)), np.arange(min(yearly_sums), max(yearly_sums) + 1, dtype=np.int32)
    year, years = xr.Variable("year", span), Sums()
    for name, like in yearly_sums[held[0]].items():
        # A year without any file still counts against the completeness.
        values = np.zeros((len(span), *like.shape), like.dtype)
        values[held - span[0]] = [sums[name].data for sums in yearly_sums.values()]
        years[name] = xr.Variable(("year", *like.dims), values, fastpath=True)
    nearest = held[np.argmin(np.abs(held - span[:, None] - 0.1), axis=1)]
    daylight = years["possible_hours"].isel(year=nearest - span[0])
    if not basis.typical and not (in_period := basis.period.holds(year, _MONTH)).data.all():
        years = {name: values * in_period for name, values in years.items()}
    number, seen = year * 12 + _MONTH, years["coverage"] > 0
    first, last = where(seen, number, np.inf).min(["year", "month"]), where(seen, number, 0).max(["year", "month"])
    return years | {"possible_hours": daylight * ((number >= first) & (number <= last)), "daylight": daylight}, span


def _method_errors(yearly_sums: Mapping[int, xr.Dataset], basis: Basis) -> tuple[float, float]:
    """For a month and for the site, with each year weighted by its energy in the period."""
    energy = [
        float((sums.variables["beam_sum"] * (basis.typical | basis.period.holds(year, _MONTH))).data.sum()) + 1e-30
        for year, sums in yearly_sums.items()
    ]
    errors = [(sums.attrs["monthly_error"], sums.attrs["site_error"]) for sums in yearly_sums.values()]
    monthly, site = np.average(errors, axis=0, weights=energy).tolist()
    return monthly, site


def _completeness(sums: Sums, ending: str) -> Sums:
    return {f"completeness{ending}": _at_most_all(sums["observed_hours"] / or_nan(sums["possible_hours"]))}


def _at_most_all(share: xr.Variable) -> xr.Variable:
    return elementwise(np.minimum, share, 1)


def _standard_gammas(sums: Sums) -> list[xr.Variable]:
    return [sums[f"standard_{part}_sum"] / or_nan(sums["aperture_sum"]) for part in ("disk", "aureole")]


def _ratios(sums: Sums, variance: Variance, basis: Basis, ending: str) -> Sums:
    beam = or_nan(sums["beam_sum"])
    csr = sums["circumsolar_sum"] / beam
    errors, share = errors_by_term(sums, variance), cloud_share(sums)
    csr_uncertainty = elementwise(lambda *terms: np.sqrt(sum(term**2 for term in terms)), *errors.values())
    linear: tuple[xr.Variable | float, ...] = (*_standard_gammas(sums), csr, float(basis.missed.standard))
    measured_shape = "radiance_sum" in sums
    of_shape = 0.0 if measured_shape else elementwise(shape_error, csr, share)
    of_csr = elementwise(linear_sensitivity, *linear) * csr_uncertainty
    results = {
        "csr{}": csr,
        "csr{}_uncertainty": csr_uncertainty,
        "csr{}_hours": sums["csr_hours"],
        "cloud_share{}": share,
        "mean_dni{}": sums.get("dni_sum", np.nan) / or_nan(sums.get("balanced_hours", sums["csr_hours"])),
        "intercept_factor{}": sums["intercepted_sum"] / or_nan(sums["aperture_sum"]),
        "intercept_factor{}_uncertainty": elementwise(np.hypot, of_csr, of_shape),
        "intercept_factor{}_hours": sums["intercept_factor_hours"],
        "intercept_factor_linear{}": elementwise(linear_intercept_factor, *linear),
        "circumsolar_loss{}": 1 - sums["intercepted_sum"] / or_nan(sums["disk_only_sum"]),
    }
    if ending in ENDINGS:
        results |= {term_name(term, "{}"): error.transpose(*csr.dims) for term, error in errors.items()}
    if measured_shape:
        results["sunshape{}"] = sums["radiance_sum"] / beam
    if "beam_by_csr" in sums:
        by_bin = sums["beam_by_csr"].transpose(..., "csr_bin")
        results["csr_percentiles{}"] = xr.Variable((*by_bin.dims[:-1], "percentile"), _percentiles(by_bin.data))
    return {name.format(ending): values for name, values in results.items()}


def _percentiles(energy: np.ndarray) -> np.ndarray:
    """Linear within the bins of the last axis."""
    upto = np.cumsum(energy, axis=-1, dtype=float)
    wanted = upto[..., -1:] * _PERCENTILES / 100
    index = (upto[..., None, :-1] < wanted[..., None]).sum(-1)
    inside, top = np.take_along_axis(energy, index, -1), np.take_along_axis(upto, index, -1)
    short = np.divide(top - wanted, inside, out=np.full(wanted.shape, np.nan), where=inside > 0)
    return CSR_BIN_EDGES[index + 1] - short * np.diff(CSR_BIN_EDGES)[index]
