"""Long-term and monthly values of each source, as ratios of its yearly sums."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..lake.schema import text_array
from ..optics.intercept import linear_intercept_factor, linear_sensitivity
from ..physics.sunshapes import standard_scan
from ..records import ring_coordinates
from ..retrieval.method import Method, Site
from .intercepts import missed_share

VERSION = 1

# Standard deviations of monthly CSR in LBL's table, over all its thresholds: of one calendar month
# between years, and between the calendar months of one site.
_YEAR_TO_YEAR = 0.011
_SEASONAL = 0.011
# The error in an intercept factor from taking the standard scan's shape (Bendt & Rabl eq. 6-8).
_STANDARD_SHAPE_ERROR = 0.0021


@dataclass(frozen=True)
class SourceSums:
    years: Sequence[xr.Dataset]
    site: Site
    method: Method
    evidence: str


def climatology(sources: Mapping[str, SourceSums]) -> xr.Dataset:
    results = [_of_source(source) for source in sources.values()]
    dataset = xr.concat(results, "source", data_vars="all", coords="minimal", compat="override")
    stations = [source.site.station for source in sources.values()]
    evidence = [source.evidence for source in sources.values()]
    return (
        dataset.transpose("source", "collector", "threshold", "month", ...)
        .assign_coords(
            **ring_coordinates(),
            source_id=("source", text_array(sources)),
            station_name=("source", text_array(s.name or name for name, s in zip(sources, stations, strict=True))),
            evidence=("source", text_array(evidence)),
            sky=("source", text_array(source.method.sky for source in sources.values())),
            lat=("source", [station.latitude for station in stations]),
            lon=("source", [station.longitude for station in stations]),
            elevation=("source", np.array([station.elevation for station in stations], dtype=float)),
        )
        .drop_attrs(deep=False)
        .assign_attrs(evidence=", ".join(sorted(set(evidence))))
    )


def _of_source(source: SourceSums) -> xr.Dataset:
    years = xr.concat(source.years, "year", data_vars="all", coords="minimal", compat="override").drop_attrs()
    by_month = years.sum("year")
    years_seen = (years["csr_hours"] > 0).sum("year")
    monthly_error = by_month["monthly_error_sum"] / _or_nan(by_month["beam_sum"])
    total = by_month.sum("month")
    usual_error, site_error = (total[f"{name}_error_sum"] / _or_nan(total["beam_sum"]) for name in ("monthly", "site"))

    monthly_variance = monthly_error**2 + _YEAR_TO_YEAR**2 / _or_nan(years_seen)
    # A record that lacks calendar months keeps some of their scatter, and of the method's monthly error.
    unaveraged = 1 / _or_nan((years_seen > 0).sum("month")) - 1 / 12
    annual_variance = (
        site_error**2
        + _YEAR_TO_YEAR**2 / _or_nan(years_seen.sum("month"))
        + (_SEASONAL**2 + usual_error**2 - site_error**2) * unaveraged
    )
    annual = _ratios(by_month.sum("month"), annual_variance, source.site, "")
    return xr.Dataset(annual | _ratios(by_month, monthly_variance, source.site, "_monthly"))


def _or_nan(total: xr.DataArray) -> xr.DataArray:
    return total.where(total > 0)


def _ratios(sums: xr.Dataset, variance: xr.DataArray, site: Site, ending: str) -> dict[str, xr.DataArray]:
    beam, aperture = _or_nan(sums["beam_sum"]), _or_nan(sums["aperture_sum"])
    csr = sums["circumsolar_sum"] / beam
    csr_uncertainty = (variance + sums["circumsolar_variance_sum"] / beam**2) ** 0.5
    linear = (sums["standard_disk_sum"] / aperture, sums["standard_aureole_sum"] / aperture, csr, missed_share(site))
    measured_shape = "radiance_sum" in sums
    shape_error = 0.0 if measured_shape else _STANDARD_SHAPE_ERROR
    sensitivity = xr.apply_ufunc(linear_sensitivity, *linear)
    return {
        f"csr{ending}": csr,
        f"csr{ending}_uncertainty": csr_uncertainty,
        f"csr{ending}_hours": sums["csr_hours"],
        f"intercept_factor{ending}": sums["intercepted_sum"] / aperture,
        f"intercept_factor{ending}_uncertainty": ((sensitivity * csr_uncertainty) ** 2 + shape_error**2) ** 0.5,
        f"intercept_factor{ending}_hours": sums["intercept_factor_hours"],
        f"intercept_factor_linear{ending}": xr.apply_ufunc(linear_intercept_factor, *linear),
        f"circumsolar_loss{ending}": 1 - sums["intercepted_sum"] / _or_nan(sums["disk_only_sum"]),
        f"sunshape{ending}": sums["radiance_sum"] / beam if measured_shape else _standard_sunshape(csr),
    }


def _standard_sunshape(csr: xr.DataArray) -> xr.DataArray:
    """The standard scan at each CSR, which is also the mean of standard scans whose mean CSR that is."""
    disk, half = (
        xr.Dataset({"radiance": ("ring", sun.radiance / sun.irradiance())}, ring_coordinates())["radiance"]
        for sun in (standard_scan(0), standard_scan(0.5))
    )
    return disk + 2 * csr * (half - disk)
