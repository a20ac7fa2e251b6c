"""`aerosol-cloud`: CSR from a station's irradiances, with aerosol and cloud told apart."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalog.csr_model import AerosolCloud
from ..catalog.sources import Station
from ..physics.aerosol_cloud import Course
from ..physics.beam_loss import BeamLoss, usual_water_cm
from ..physics.cloud_screen import HOUR_MS, clock_ms
from ..physics.csr_model import Sky
from ..physics.rings import Floats
from ..physics.within_hours import within_hours
from ..quality import AerosolInput
from ..records import duration_hours
from .aerosol_input import KnownAerosol, known_aerosol
from .error_terms import ModelledRecords, error_terms, record_uncertainty
from .from_irradiance import as_retrievals, in_range, station_sky
from .method import Site

#: Records shorter than this show the variation within their hour.
_SHORT_HOURS = 0.75
#: An aerosol source that covers less of the beam's energy gets a note.
_WELL_COVERED = 0.9


def split_records(
    loss: BeamLoss,
    hours: Floats,
    good: NDArray[np.bool_],
    clock: NDArray[np.int64],
    aerosol: KnownAerosol,
    model: AerosolCloud,
) -> ModelledRecords:
    """For one record or more, in order of `clock`, which is as `clock_ms` gives it."""
    course = Course(loss, aerosol.values, clock // HOUR_MS, good, model.coefficients())
    short = hours < _SHORT_HOURS
    split = within_hours(course, hours * good, clock, short) if (short & good).any() else course.of_hourly_means()
    origin = np.where(split.contradicted, np.int8(AerosolInput.IRRADIANCE_ALONE), aerosol.origin)
    return ModelledRecords(
        np.where(in_range(loss.sky), split.csr(), np.nan),
        split.cloud_share(),
        split.aerosol_depth,
        split.cloud_depth,
        np.where((origin != AerosolInput.IRRADIANCE_ALONE), aerosol.values.angstrom, np.nan),
        origin,
        ~(loss.sky.dhi > 0),
    )


def _with_elevation(station: Station) -> Station:
    """At sea level, a mountain's thin and dry air would hide its aerosol."""
    if station.elevation is not None:
        return station
    from ..physics.terrain import elevation_m  # slow to import

    (height,) = elevation_m(np.array([station.latitude]), np.array([station.longitude]))
    return station.model_copy(update={"elevation": float(height)})


def _on_time(values: np.ndarray, rows: NDArray[np.intp], count: int) -> np.ndarray:
    whole = np.full(count, np.nan, np.float32) if values.dtype.kind == "f" else np.zeros(count, np.int8)
    whole[rows] = values
    return whole


def by_aerosol_and_cloud(observations: xr.Dataset, site: Site) -> xr.Dataset:
    sky, sun = station_sky(observations, _with_elevation(site.station))
    # The first record keeps a year without daylight from being a special case.
    rows = np.flatnonzero((sky.height > 0) | (np.arange(len(sky.height)) == 0))
    hours, good = (
        duration_hours(observations)[rows],
        (observations["quality"].values[rows] == 0) & np.isfinite(sky.dni[rows]),
    )
    lit = Sky(*(values[rows] for values in vars(sky).values()))
    water_cm = usual_water_cm(np.radians(site.station.latitude), sun.declination_rad[rows], lit.relative_pressure)
    aerosol, model = known_aerosol(observations, rows, site.aerosol), site.aerosol_cloud_model()
    clock = clock_ms(observations["time"].values[rows])
    modelled = split_records(BeamLoss.of(lit, water_cm), hours, good, clock, aerosol, model)
    has_csr = np.isfinite(modelled.csr)
    modelled, rows, energy = modelled.take(has_csr), rows[has_csr], (lit.dni * hours * good)[has_csr]
    terms = error_terms(modelled, sky.height[rows], model, site.modelled_irradiance)
    variables = {name: _on_time(values, rows, len(sky.dni)) for name, values in vars(modelled).items()}
    uncertainty = _on_time(record_uncertainty(modelled, terms), rows, len(sky.dni))
    retrievals = as_retrievals(observations, site, sky, variables["csr"], uncertainty, variables["cloud_share"])
    shares = energy / max(energy.sum(), 1e-30)
    site_variance = sum(float(shares @ term) ** 2 for term in terms.values())
    monthly_variance = model.monthly_variance * float(shares @ (modelled.csr * modelled.cloud_share))
    return retrievals.assign({name: ("time", values) for name, values in variables.items()}).assign_attrs(
        monthly_error=(site_variance + monthly_variance) ** 0.5,
        site_error=site_variance**0.5,
        notices=_coverage_notices(modelled.aerosol_input, aerosol.origin[has_csr], shares, site)
        if shares.any()
        else [],
    )


def _coverage_notices(origins: NDArray[np.int8], offered: NDArray[np.int8], shares: Floats, site: Site) -> list[str]:
    of_source, of_columns = (
        shares[origins == origin].sum() for origin in (AerosolInput.AEROSOL_SOURCE, AerosolInput.OWN_COLUMNS)
    )
    notices = [f"its own aerosol columns are used, for {of_columns:.0%} of the beam's energy"] if of_columns else []
    if site.aerosol.source and of_source < _WELL_COVERED:
        rest = "its own columns or on irradiance" if of_columns else "irradiance"
        notices.append(
            f"the aerosol of {site.aerosol.source} covers {of_source:.0%} of the beam's energy;"
            f" the other records rest on {rest} alone"
        )
    if (contradicted := shares[origins != offered].sum()) > 1 - _WELL_COVERED:
        notices.append(
            f"for {contradicted:.0%} of the beam's energy, the aerosol's depth is over twice or under half of what"
            " the beam has lost, and is not used; check its wavelength, place and time zone"
        )
    return notices
