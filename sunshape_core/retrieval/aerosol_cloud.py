"""`aerosol-cloud`: CSR from a station's irradiances, with aerosol and cloud told apart."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalog.sources import Station
from ..physics.aerosol_cloud import LONGEST_SNAPSHOT_HOURS, Records, aerosol_cloud_depths
from ..physics.beam_loss import usual_water_cm
from ..physics.cloud_split import Timeline, context_hours
from ..physics.csr_model import LOWEST_SIN_ELEVATION, Sky
from ..physics.model_constants import Constants
from ..physics.rings import Floats
from ..quality import AerosolInput
from ..records import duration_hours
from .aerosol_input import known_aerosol
from .derived_dni import DERIVED_NOTICE, is_derived
from .error_terms import ModelledRecords, error_terms, record_uncertainty
from .from_irradiance import as_retrievals, in_range, is_block, sky_of
from .logging_faults import held_hours, possible_deviations
from .method import Site

#: An aerosol source that covers less of the beam's energy gets a note.
_WELL_COVERED = 0.9
_EARLIER_CALIBRATION = (
    "its coefficients were fitted to the cloud term of an earlier release, and carry over as a factor on the present"
    " one, which may do worse than no calibration; run `sunshape calibrate` again"
)


def modelled_records(
    records: Records, offered: NDArray[np.int8], constants: Constants, derived_dni: bool = False
) -> ModelledRecords:
    """The model's results, as retrievals hold them. `offered` is each record's `AerosolInput`."""
    depths = aerosol_cloud_depths(records, constants)
    origin = np.where(depths.contradicted, np.int8(AerosolInput.IRRADIANCE_ALONE), offered)
    return ModelledRecords(
        np.where(in_range(records.sky), depths.csr(), np.nan),
        depths.cloud_share(),
        depths.aerosol_depth,
        depths.cloud_depth,
        np.where(origin != AerosolInput.IRRADIANCE_ALONE, records.aerosol.angstrom, np.nan),
        origin,
        ~(records.sky.dhi > 0),
        records.averaged,
        np.full(len(origin), derived_dni),
    )


def daylight_records(observations: xr.Dataset, site: Site) -> tuple[Records, NDArray[np.int8], NDArray[np.intp], Sky]:
    """The model's input, each record's `AerosolInput`, their rows among the observations, and the sky of all."""
    block, constants = is_block(observations), site.constants()[0]
    sky, latitude_rad, declination_rad = sky_of(observations, site.station if block else _with_elevation(site.station))
    rows, time = np.flatnonzero(sky.sin_elevation > LOWEST_SIN_ELEVATION), observations["time"].values
    lit = Sky(*(values[rows] for values in vars(sky).values()))

    def observed(name: str) -> Floats:
        return observations[name].values[rows] if name in observations else np.full(len(rows), np.nan)

    hours, good = duration_hours(observations)[rows], (observed("quality") == 0) & np.isfinite(lit.dni)
    elapsed = (time[rows] - time[:1]) / np.timedelta64(1, "h")
    if block:
        # Each cell begins beyond the reach of the one before.
        elapsed += observed("cell_index") * (np.ptp(np.append(elapsed, 0)) + context_hours(constants) + 1)
    else:
        hours = np.maximum(hours, held_hours(time[rows], lit.dni, good))
    timeline = Timeline(elapsed, hours, good)
    water_cm = usual_water_cm(latitude_rad[rows], declination_rad[rows], lit.relative_pressure, constants)
    # A model's instant is a mean over its cell.
    averaged = (hours > LONGEST_SNAPSHOT_HOURS) & ((observed("instant") != 1) | site.modelled_irradiance)
    aerosol = known_aerosol(observations, rows, site.aerosol, constants)
    deviation = possible_deviations(lit.dni, observed("dni_std"))
    return Records(lit, timeline, water_cm, deviation, averaged, aerosol.values), aerosol.origin, rows, sky


def _with_elevation(station: Station) -> Station:
    """At sea level, a mountain's thin and dry air would hide its aerosol."""
    if station.elevation is not None:
        return station
    from ..physics.terrain import elevation_m  # slow to import

    (metres,) = elevation_m(np.array([station.latitude]), np.array([station.longitude]))
    return station.model_copy(update={"elevation": float(metres)})


def _on_time(values: np.ndarray, rows: NDArray[np.intp], count: int) -> np.ndarray:
    whole = np.full(count, np.nan, np.float32) if values.dtype.kind == "f" else np.zeros(count, np.int8)
    whole[rows] = values
    return whole


def by_aerosol_and_cloud(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """Retrievals from the checked irradiances of a station or a block."""
    (records, offered, rows, sky), (constants, sizes) = daylight_records(observations, site), site.constants()
    # A grid's DNI is judged from a sampled cell's whole year.
    if derived := not is_block(observations) and is_derived(records, constants):
        records = replace(records, averaged=records.timeline.duration_hours > LONGEST_SNAPSHOT_HOURS)
    modelled = modelled_records(records, offered, constants, derived)
    has_csr = np.isfinite(modelled.csr)
    energy = (records.sky.dni * records.timeline.duration_hours * records.timeline.trusted)[has_csr]
    of_logging = [] if is_block(observations) else _logging_notices(observations, records, rows)
    modelled, rows = modelled.take(has_csr), rows[has_csr]
    terms = error_terms(modelled, sky.sin_elevation[rows], site)
    variables = {name: _on_time(values, rows, len(sky.dni)) for name, values in vars(modelled).items()}
    uncertainty = _on_time(record_uncertainty(modelled, terms, sky.sin_elevation[rows], site), rows, len(sky.dni))
    retrievals = as_retrievals(observations, site, sky, variables["csr"], uncertainty, variables["cloud_share"])
    shares = energy / max(energy.sum(), 1e-30)
    site_variance = sum(float(shares @ term) ** 2 for term in terms.values())
    monthly_variance = sizes.monthly_variance * float(shares @ (modelled.csr * modelled.cloud_share))
    notices = _coverage_notices(modelled.aerosol_input, offered[has_csr], shares, site) if shares.any() else []
    notices += of_logging
    return retrievals.assign({name: ("time", values) for name, values in variables.items()}).assign_attrs(
        monthly_error=(site_variance + monthly_variance) ** 0.5,
        site_error=site_variance**0.5,
        notices=notices + [DERIVED_NOTICE] * derived + [_EARLIER_CALIBRATION] * site.aerosol_cloud_model().is_earlier,
    )


def _logging_notices(observations: xr.Dataset, records: Records, rows: NDArray[np.intp]) -> list[str]:
    hours, notices = records.timeline.duration_hours, []
    if (held := hours > duration_hours(observations)[rows]).any():
        where = "it" if held.all() else f"in {held.mean():.0%} of its records, it"
        notices.append(
            f"{where} repeats each value for {60 * hours[held].max():g} minutes, and is taken as means of that length"
        )
    stated = np.isfinite(observations["dni_std"].values[rows]).sum() if "dni_std" in observations else 0
    if (used := np.isfinite(records.dni_std).sum()) < stated:
        unused = f"{stated - used} such values are" if used else "the whole column is"
        notices.append(f"its dni_std is at times larger than its DNI allows, so {unused} not used")
    return notices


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
