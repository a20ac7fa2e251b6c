"""What some steps add to the sums of a grid's cells, through the same checks, model and optics as a station's."""

import numpy as np

from ...lake.check_losses import ROWS
from ...optics.collector import Collector
from ...optics.intercept import aureole_gamma, linear_intercept_factor, standard_gammas
from ...physics.csr_model import LOWEST_SIN_ELEVATION, SOLAR_CONSTANT_W_M2, Sky
from ...physics.daylight import daylight_within
from ...physics.rings import Floats
from ...physics.sun import sun_position
from ...quality import flags
from ...readers.checks.beam import normal_from_horizontal
from ...readers.checks.record_flags import record_tests
from ...readers.checks.sun_course import DAYLIGHT_W_M2, is_night
from ...readers.grids.cube_series import Series
from ...retrieval.from_irradiance import diffuse_of
from ..losses import losses, plausible_energy
from ..terms import Terms, cause_terms, collector_terms, sum_above, sun_terms
from .cell_csr import CellModel, Steps, cell_csr


def cell_sums(series: Series, lat: Floats, lon: Floats, pressure: Floats, model: CellModel) -> Terms:
    """Each as (cell, ...)."""
    time, hours = series.start + (series.end - series.start) // 2, (series.end - series.start) / np.timedelta64(1, "h")
    sun = sun_position(time, lat, lon)
    shape = sun.elevation_rad.shape
    sin_elevation, blank = np.sin(sun.elevation_rad), np.full(shape, np.nan)
    dni, ghi, dhi = (series.components.get(role, blank) for role in ("dni", "ghi", "dhi"))
    if np.isnan(dni).any():
        dni = np.where(
            np.isnan(dni),
            normal_from_horizontal(series.components.get("direct_horizontal", ghi - dhi), sin_elevation),
            dni,
        )

    dni_extra = SOLAR_CONSTANT_W_M2 / sun.distance_au**2
    quality = flags(
        record_tests(dni, ghi, dhi, sun.elevation_rad, dni_extra, hours, not model.site.modelled_irradiance)
    )
    valid, daylight_h = quality == 0, daylight_within(sun, hours, lat) * series.counted
    light = np.nan_to_num(np.fmax(ghi, dni * LOWEST_SIN_ELEVATION).clip(0)) * series.counted
    lit, daylight = (light > 20) & (sin_elevation > 0.2), (np.fmax(ghi, dni) > DAYLIGHT_W_M2) & series.counted
    # Few records are in doubt, and only those are looked at closely.
    dusk = np.nonzero(daylight & (sun.elevation_rad < 0))
    angles = sun.declination_rad, sun.hour_angle_rad, sun.latitude_rad, np.radians(7.5) * hours
    night = is_night(*(np.broadcast_to(angle, shape)[dusk] for angle in angles))
    sums = {
        "observed_hours": (daylight_h * valid).sum(1),
        "daylight": daylight.sum(1),
        "daylight_at_night": np.bincount(dusk[0][night], minlength=shape[0]),
        "impossible": (lit & ((dni > dni_extra) | (ghi > 2 * dni_extra))).sum(1),
        "lit": lit.sum(1),
    }

    energy, cells = plausible_energy(dni, hours * (daylight_h > 0)), np.repeat(np.arange(shape[0]), shape[1])
    sums["account"] = losses(quality.ravel(), daylight_h.ravel(), energy.ravel(), cells[:0], cells, shape[0])

    hours, diffuse = np.broadcast_to(hours, shape), diffuse_of(dni, ghi, dhi, sin_elevation)
    sky = Sky(*(np.broadcast_to(values, shape) for values in (dni, diffuse, sin_elevation, sun.distance_au, pressure)))
    found = cell_csr(Steps(sky, sun, time, hours, valid, series.counted), model)
    cell, hours, dni, csr = found.at[0], hours[found.at], sky.dni[found.at], found.csr
    missed = model.site.missed().at(found.cloud_share)
    beam = dni / (1 - missed * csr)
    sums["beam_alone"] = np.bincount(cell, beam * hours * found.from_dni_alone, shape[0])
    sums["account"][:, ROWS.index("dni_alone"), 1] = sums["beam_alone"]
    terms = sun_terms(hours, beam, csr, found.uncertainty, missed)
    if found.cloud_share is not None:
        terms |= cause_terms(terms, found.cloud_share, found.errors, model.site.constants()[1].monthly_variance)
    sums |= sum_above(beam, model.thresholds, cell, shape[:1], terms)

    def of_collector(collector: Collector) -> Terms:
        poses = collector.poses(sun.elevation_rad[found.at], sun.azimuth_rad[found.at])
        gammas, aperture = standard_gammas(collector, poses), dni * np.cos(poses.incidence_rad)
        gamma_c = gammas[1] if found.cloud_share is None else aureole_gamma(collector, poses, found.cloud_share)
        factor = linear_intercept_factor(gammas[0], gamma_c, csr, missed)
        terms = collector_terms(hours, aperture, factor, gammas[0], gammas)
        return sum_above(aperture * factor, model.thresholds, cell, shape[:1], terms)

    of_collectors = list(map(of_collector, model.collectors.values()))
    return sums | {name: np.stack([one[name] for one in of_collectors], axis=-1) for name in of_collectors[0]}
