"""The additive sums of one source-year, of which every long-term value is a ratio."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..optics.collector import Collector
from ..optics.intercept import csr_at_thresholds, linear_intercept_factor
from ..optics.monthly import monthly_optics
from ..physics.daylight import daylight_within, possible_daylight, solar_hours
from ..physics.rings import Floats, centres
from ..physics.sun import sun_position
from ..quality import unobserved
from ..records import calendar_months, calendar_years, duration_hours, ring_coordinates
from ..retrieval.error_terms import ModelledRecords, error_terms
from ..retrieval.method import Site
from .intercepts import STANDARD_NAMES, is_monthly_table
from .losses import as_account, losses, plausible_energy, relative_errors
from .terms import MONTHS, Terms, cause_terms, collector_terms, sum_above, sun_terms

VERSION = 3

CSR_BIN_EDGES = np.append(0, np.geomspace(0.002, 1, 95))
_BAND_EDGES = {
    "dni_band": np.arange(0.0, 1201, 100),
    "air_mass_band": np.array([1, 1.2, 1.5, 2, 3, 4, 6, 10, 20]),
}
_ORDINARY_YEAR = 2001


@dataclass(frozen=True)
class Counting:
    """`continuous` sources record under any sky, so that a gap is a loss of data and not the weather."""

    thresholds: Floats
    continuous: bool
    typical: bool
    clock_error_minutes: float = 0.0


def yearly_sums(retrievals: xr.Dataset, optics: Mapping[str, Collector], counting: Counting, site: Site) -> xr.Dataset:
    """Sums by month, solar hour and threshold over the records without a flag.

    The retrievals come with their intercepts. A monthly table has no hours, and alone needs the `optics`.
    """
    years = calendar_years(retrievals["time"].values)
    possible = possible_daylight(_ORDINARY_YEAR if counting.typical else int(np.median(years)), site.station.latitude)
    if is_monthly_table(retrievals):
        sums = _of_table(retrievals, optics, counting.thresholds, site, possible.sum(1))
    else:
        sums = _of_records(retrievals, counting, site, possible)
    return sums.assign_coords(
        month=MONTHS, threshold=counting.thresholds, collector_id=("collector", retrievals["collector_id"].values)
    ).assign_attrs(
        # `aerosol-cloud` has its errors among the sums.
        {name: 0.0 if "cloud_sum" in sums else retrievals.attrs[name] for name in ("monthly_error", "site_error")},
        years=[int(years.min()), int(years.max())],
    )


def band_coordinates() -> dict[str, Any]:
    coordinates: dict[str, Any] = {}
    for name, edges in _BAND_EDGES.items():
        coordinates |= {name: centres(edges), f"{name}_bounds": ((name, "bounds"), np.c_[edges[:-1], edges[1:]])}
    return coordinates


def _as_dataset(of_sun: Terms, of_collectors: list[Terms], axes: tuple[str, ...]) -> xr.Dataset:
    return xr.Dataset(
        {name: ((*axes, "ring")[: values.ndim], values) for name, values in of_sun.items()}
        | {name: (("collector", *axes), [sums[name] for sums in of_collectors]) for name in of_collectors[0]}
    )


def record_terms(retrievals: xr.Dataset, rows: np.ndarray, site: Site) -> tuple[Floats, Terms]:
    """The beam of some records in W/m2, and what each adds to the sums of the sun and of its errors."""
    beam, csr, error = (retrievals[name].values[rows].astype(float) for name in ("beam", "csr", "csr_uncertainty"))
    terms = sun_terms(duration_hours(retrievals)[rows], beam, csr, error, _missed_share(retrievals, rows, site))
    if "cloud_share" in retrievals:
        modelled = ModelledRecords.stored(retrievals, rows)
        errors = error_terms(modelled, _sin_elevation(retrievals, rows), site)
        terms |= cause_terms(terms, modelled.cloud_share, errors, site.constants()[1].monthly_variance)
    return beam, terms


def collector_sums(
    factors: xr.Dataset, rows: np.ndarray, thresholds: Floats, group: np.ndarray, shape: tuple[int, ...]
) -> list[Terms]:
    """For each collector, the sums of some records by their `group`, as `sum_above` gives them."""
    hours, names = (
        duration_hours(factors)[rows],
        ("aperture_irradiance", "intercept_factor", "gamma_s", *STANDARD_NAMES),
    )

    def of_collector(index: int) -> Terms:
        aperture, factor, gamma_s, disk, aureole = (factors.variables[name].values[index][rows] for name in names)
        terms = collector_terms(hours, aperture, factor, gamma_s, (disk, aureole))
        # The threshold applies to what the receiver gets (Bendt & Rabl eq. 4-10).
        return sum_above(aperture * factor, thresholds, group, shape, terms)

    return list(map(of_collector, range(factors.sizes["collector"])))


def _missed_share(retrievals: xr.Dataset, rows: np.ndarray, site: Site) -> Floats:
    return site.missed().at(retrievals["cloud_share"].values[rows] if "cloud_share" in retrievals else None)


def _sin_elevation(retrievals: xr.Dataset, rows: np.ndarray) -> Floats:
    return np.sin(np.radians(retrievals["solar_elevation"].values[rows], dtype=float))


def _of_records(retrievals: xr.Dataset, counting: Counting, site: Site, possible: Floats) -> xr.Dataset:
    time, quality, thresholds = retrievals["time"].values, retrievals["quality"].values, counting.thresholds
    sun = sun_position(time, site.station.latitude, site.station.longitude)
    hours, month = duration_hours(retrievals), calendar_months(time) - 1
    group, seen, good = month * 24 + solar_hours(sun), ~unobserved(quality), quality == 0
    daylight = daylight_within(sun, hours, site.station.latitude)
    observed = np.bincount(group, daylight * seen, 12 * 24).reshape(12, 24)
    alone = good & (retrievals["from_dni_alone"].values == 1 if "from_dni_alone" in retrievals else False)
    lost = losses(quality, daylight, plausible_energy(retrievals["beam"].values, hours), alone, month, 12)
    if counting.continuous:
        coverage = observed.sum(1) / np.maximum(possible.sum(1), 1e-9)
    else:
        coverage = _share_of_days(time[good])

    hours, month, group, (beam, terms) = hours[good], month[good], group[good], record_terms(retrievals, good, site)
    csr = retrievals["csr"].values[good].astype(float)
    if "cloud_share" in retrievals:
        terms["aerosol_known_sum"] = terms["beam_sum"] * ModelledRecords.stored(retrievals, good).load_known
    if counting.continuous:
        terms["data_error_sum"] = terms["circumsolar_sum"] * relative_errors(lost, counting.clock_error_minutes)[month]
    if "radiance" in retrievals:
        terms["radiance_sum"] = retrievals["radiance"].values[good] * hours[:, None]

    def binned(values: Floats, edges: Floats, rows: np.ndarray, shape: tuple[int, ...], name: str) -> Floats:
        index = rows * (len(edges) - 1) + np.searchsorted(edges[1:-1], values, side="right")
        return sum_above(beam, thresholds, index, (*shape, len(edges) - 1), {name: terms[name]})[name]

    axes = ("month", "solar_hour", "threshold")
    of_collectors = collector_sums(retrievals, good, thresholds, group, (12, 24))
    sums = _as_dataset(sum_above(beam, thresholds, group, (12, 24), terms), of_collectors, axes)
    by_csr = binned(csr, CSR_BIN_EDGES, group, (12, 24), "beam_sum").astype(np.float32)
    sums["beam_by_csr"] = ("month", "solar_hour", "csr_bin", "threshold"), by_csr
    along = {
        "dni": beam * (1 - _missed_share(retrievals, good, site) * csr),
        "air_mass": 1 / np.maximum(_sin_elevation(retrievals, good), 0.01),
    }
    for band, values in along.items():
        for name in ("beam", "circumsolar"):
            total = binned(values, _BAND_EDGES[f"{band}_band"], month, (12,), f"{name}_sum")
            sums[f"{name}_by_{band}"] = ("month", f"{band}_band", "threshold"), total
    sums.attrs["account"] = as_account(lost)
    return sums.assign(
        observed_hours=(axes[:2], observed), possible_hours=(axes[:2], possible), coverage=("month", coverage)
    ).assign_coords(solar_hour=np.arange(24), **(ring_coordinates() if "radiance" in retrievals else {}))


def _share_of_days(time: np.ndarray) -> Floats:
    days = np.unique(time.astype("datetime64[D]"))
    months = days.astype("datetime64[M]")
    lengths = ((months + np.timedelta64(1, "M")).astype("datetime64[D]") - months) / np.timedelta64(1, "D")
    return np.bincount(calendar_months(days) - 1, 1 / lengths, 12).astype(float)


def _of_table(
    table: xr.Dataset, collectors: Mapping[str, Collector], thresholds: Floats, site: Site, possible: Floats
) -> xr.Dataset:
    """A table gives no energies, so its months weigh as their hours."""
    table = table.isel(time=(table["quality"] == 0).values)
    month = calendar_months(table["time"].values) - 1
    csr, hours = np.full((12, len(thresholds)), np.nan), np.zeros(12)
    csr[month] = csr_at_thresholds(thresholds, table["threshold"].values, table["csr_above_threshold"].values)
    hours[month] = table["hours"].values
    weight, missed = np.where(np.isnan(csr), 0, hours[:, None]), site.missed_share()
    of_sun = sun_terms(weight, np.ones_like(csr), np.nan_to_num(csr), np.zeros_like(csr), missed)
    del of_sun["dni_sum"]

    def of_collector(collector: Collector) -> Terms:
        optics = monthly_optics(collector, site.station.latitude, thresholds)
        aperture, gammas = (1 - missed * csr) * optics.cos_incidence, (optics.gamma_s, optics.gamma_c)
        factor = linear_intercept_factor(*gammas, csr, missed)
        terms = collector_terms(np.where(np.isnan(aperture), 0, weight), aperture, factor, optics.gamma_s, gammas)
        return {name: np.nan_to_num(values) for name, values in terms.items()}

    return _as_dataset(of_sun, list(map(of_collector, collectors.values())), ("month", "threshold")).assign(
        observed_hours=("month", hours), possible_hours=("month", possible), coverage=("month", 1.0 * (hours > 0))
    )
