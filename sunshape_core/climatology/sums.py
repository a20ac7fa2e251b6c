"""The additive sums of one source-year, of which every long-term value is a ratio."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..lake.schema import text_array
from ..optics.collector import Collector
from ..optics.intercept import csr_at_thresholds, linear_intercept_factor, standard_gammas
from ..optics.monthly import monthly_optics
from ..physics.rings import Floats
from ..records import calendar_months, duration_hours, ring_coordinates
from ..retrieval.method import Site
from .intercepts import is_monthly_table, missed_share

VERSION = 1

MONTHS = np.arange(1, 13)

_Sums = dict[str, Floats]


def yearly_sums(
    retrievals: xr.Dataset,
    intercepts: Mapping[str, xr.Dataset],
    collectors: Mapping[str, Collector],
    thresholds: Floats,
    site: Site,
) -> xr.Dataset:
    """Sums by month and threshold over the records without a flag."""
    good = (retrievals["quality"] == 0).values
    retrievals = retrievals.isel(time=good)
    if is_monthly_table(retrievals):
        of_sun = _table_sums(retrievals, thresholds)
        of_collectors = [_linear_sums(of_sun, collector, thresholds, site) for collector in collectors.values()]
    else:
        of_sun = _sun_sums(retrievals, thresholds)
        of_collectors = [
            _collector_sums(intercepts[name].isel(time=good), collector, thresholds)
            for name, collector in collectors.items()
        ]
    of_sun |= {f"{name}_sum": of_sun["beam_sum"] * retrievals.attrs[name] for name in ("monthly_error", "site_error")}
    axes = ("month", "threshold", "ring")
    return xr.Dataset(
        {name: (axes[: values.ndim], values) for name, values in of_sun.items()}
        | {name: (("collector", *axes[:2]), [sums[name] for sums in of_collectors]) for name in of_collectors[0]},
        coords={
            "month": MONTHS,
            "threshold": thresholds,
            "collector_id": ("collector", text_array(collectors)),
            **(ring_coordinates() if "radiance_sum" in of_sun else {}),
        },
    )


def _sum_above(level: Floats, thresholds: Floats, month: NDArray[np.int64], terms: _Sums) -> _Sums:
    """Each term summed by month over the records whose `level` exceeds each threshold."""
    passed = np.searchsorted(thresholds, np.nan_to_num(level, nan=-1.0), side="left")
    cell = (month - 1) * (len(thresholds) + 1) + passed

    def total(values: Floats) -> Floats:
        if values.ndim > 1:
            return np.stack([total(column) for column in values.T], axis=-1)
        by_band = np.bincount(cell, values, 12 * (len(thresholds) + 1)).reshape(12, -1).astype(float)
        return np.cumsum(by_band[:, :0:-1], axis=1)[:, ::-1]

    return {name: total(values) for name, values in terms.items()}


def _sun_sums(retrievals: xr.Dataset, thresholds: Floats) -> _Sums:
    hours, beam = duration_hours(retrievals), retrievals["beam"].values
    energy = beam * hours
    terms = {
        "csr_hours": hours,
        "beam_sum": energy,
        "circumsolar_sum": energy * retrievals["csr"].values,
        "circumsolar_variance_sum": (energy * retrievals["csr_uncertainty"].values) ** 2,
    }
    if "radiance" in retrievals:
        terms["radiance_sum"] = retrievals["radiance"].values * hours[:, None]
    return _sum_above(beam, thresholds, calendar_months(retrievals["time"].values), terms)


def _collector_sums(intercepts: xr.Dataset, collector: Collector, thresholds: Floats) -> _Sums:
    """The threshold applies to what the receiver gets (Bendt & Rabl eq. 4-10)."""
    hours, aperture = duration_hours(intercepts), intercepts["aperture_irradiance"].values
    energy, factor = aperture * hours, intercepts["intercept_factor"].values
    standard_disk, standard_aureole = standard_gammas(collector, np.radians(intercepts["incidence"].values))
    terms = {
        "intercept_factor_hours": hours,
        "aperture_sum": energy,
        "intercepted_sum": energy * factor,
        "disk_only_sum": energy * intercepts["gamma_s"].values,
        "standard_disk_sum": energy * standard_disk,
        "standard_aureole_sum": energy * standard_aureole,
    }
    return _sum_above(aperture * factor, thresholds, calendar_months(intercepts["time"].values), terms)


def _table_sums(table: xr.Dataset, thresholds: Floats) -> _Sums:
    """A table gives no energies, so its months weigh as their hours."""
    month = calendar_months(table["time"].values) - 1
    csr, hours = np.full((12, len(thresholds)), np.nan), np.zeros((12, 1))
    csr[month] = csr_at_thresholds(thresholds, table["threshold"].values, table["csr_above_threshold"].values)
    hours[month, 0] = table["hours"].values
    weight = np.where(np.isnan(csr), 0, hours)
    return {
        "csr_hours": weight,
        "beam_sum": weight,
        "circumsolar_sum": weight * np.nan_to_num(csr),
        "circumsolar_variance_sum": np.zeros_like(weight),
    }


def _linear_sums(of_sun: _Sums, collector: Collector, thresholds: Floats, site: Site) -> _Sums:
    optics = monthly_optics(collector, site.station.latitude, thresholds)
    with np.errstate(invalid="ignore"):
        csr = of_sun["circumsolar_sum"] / of_sun["beam_sum"]
    energy = of_sun["beam_sum"] * (1 - missed_share(site) * csr) * optics.cos_incidence
    terms = {
        "intercept_factor_hours": np.where(np.isnan(energy), 0, of_sun["csr_hours"]),
        "aperture_sum": energy,
        "intercepted_sum": energy * linear_intercept_factor(optics.gamma_s, optics.gamma_c, csr, missed_share(site)),
        "disk_only_sum": energy * optics.gamma_s,
        "standard_disk_sum": energy * optics.gamma_s,
        "standard_aureole_sum": energy * optics.gamma_c,
    }
    return {name: np.nan_to_num(values) for name, values in terms.items()}
