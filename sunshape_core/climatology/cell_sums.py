"""What some steps add to the sums of a grid's cells, through the same checks, model and optics as a station's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..catalog.csr_model import CsrModel
from ..optics.collector import Collector
from ..optics.intercept import linear_intercept_factor, standard_gammas
from ..physics.csr_model import LOWEST_HEIGHT, SOLAR_CONSTANT_W_M2, Sky
from ..physics.daylight import daylight_within
from ..physics.rings import Floats
from ..physics.sun import sun_position
from ..quality import flags
from ..readers.cube_series import Series
from ..readers.irradiance_checks import record_tests
from ..readers.sun_course import DAYLIGHT_W_M2, is_night
from ..retrieval.from_irradiance import clock_hours, diffuse_of, modelled_csr
from .terms import Terms, collector_terms, sum_above, sun_terms


@dataclass(frozen=True)
class CellModel:
    coefficients: CsrModel
    use_diffuse: bool
    missed_share: float
    collectors: Mapping[str, Collector]
    thresholds: Floats


def cell_sums(series: Series, lat: Floats, lon: Floats, pressure: Floats, model: CellModel) -> Terms:
    """Each as (cell, ...)."""
    time, hours = series.start + (series.end - series.start) // 2, (series.end - series.start) / np.timedelta64(1, "h")
    sun = sun_position(time, lat, lon)
    shape = sun.elevation_rad.shape
    height, blank = np.sin(sun.elevation_rad), np.full(shape, np.nan)
    dni, ghi, dhi = (series.components.get(role, blank) for role in ("dni", "ghi", "dhi"))
    if "direct_horizontal" in series.components:
        dni = np.where(np.isnan(dni), series.components["direct_horizontal"] / np.maximum(height, LOWEST_HEIGHT), dni)

    def flat(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, shape).ravel()

    outside = SOLAR_CONSTANT_W_M2 / sun.distance_au**2
    good = (flags(record_tests(dni, ghi, dhi, sun.elevation_rad, outside, hours)) == 0) & series.counted
    light = np.nan_to_num(np.fmax(ghi, dni * LOWEST_HEIGHT).clip(0)) * series.counted
    lit, daylight = (light > 20) & (height > 0.2), (np.fmax(ghi, dni) > DAYLIGHT_W_M2) & series.counted
    # Few records are in doubt, and only those are looked at closely.
    dusk = np.nonzero(daylight & (sun.elevation_rad < 0))
    angles = sun.declination_rad, sun.hour_angle_rad, sun.latitude_rad, np.radians(7.5) * hours
    night = is_night(*(np.broadcast_to(angle, shape)[dusk] for angle in angles))
    sums = {
        "observed_hours": (daylight_within(sun, hours, lat) * good).sum(1),
        "daylight": daylight.sum(1),
        "daylight_at_night": np.bincount(dusk[0][night], minlength=shape[0]),
        "impossible": (lit & ((dni > outside) | (ghi > 2 * outside))).sum(1),
        "lit": lit.sum(1),
    }

    # Only an hour with some sun can give a CSR, which spares half the work.
    hour = clock_hours(time)
    cell, group = flat(np.arange(shape[0])[:, None]), flat(np.arange(shape[0])[:, None] * (hour[-1] + 1) + hour)
    rows = np.flatnonzero(good.ravel() & (np.bincount(group, flat(height > LOWEST_HEIGHT)) > 0)[group])
    cell, hours = cell[rows], flat(hours)[rows]
    sky = Sky(
        *(flat(values)[rows] for values in (dni, diffuse_of(dni, ghi, dhi, height), height, sun.distance_au, pressure))
    )
    csr, error, alone = modelled_csr(
        sky, hours, np.ones(len(rows), bool), group[rows], model.coefficients, model.missed_share, model.use_diffuse
    )
    known = np.isfinite(csr)
    rows, cell, hours = rows[known], cell[known], hours[known]
    csr, error, dni = csr[known], error[known], sky.dni[known]
    beam = dni / (1 - model.missed_share * csr)
    sums["beam_alone"] = np.bincount(cell, beam * hours * alone[known], shape[0])
    sums |= sum_above(beam, model.thresholds, cell, shape[:1], sun_terms(hours, beam, csr, error, model.missed_share))

    def of_collector(collector: Collector) -> Terms:
        incidence = collector.incidence_rad(flat(sun.elevation_rad)[rows], flat(sun.azimuth_rad)[rows])
        gammas, aperture = standard_gammas(collector, incidence), dni * np.cos(incidence)
        factor = linear_intercept_factor(*gammas, csr, model.missed_share)
        terms = collector_terms(hours, aperture, factor, gammas[0], gammas)
        return sum_above(aperture * factor, model.thresholds, cell, shape[:1], terms)

    of_collectors = list(map(of_collector, model.collectors.values()))
    return sums | {name: np.stack([one[name] for one in of_collectors], axis=-1) for name in of_collectors[0]}
