"""The yearly sums of a gridded source's cells, through the same checks, model and optics as a station's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..catalog.csr_model import CsrModel
from ..lake.schema import text_array
from ..optics.collector import Collector
from ..optics.intercept import linear_intercept_factor, standard_gammas
from ..physics.csr_model import LOWEST_HEIGHT, SOLAR_CONSTANT_W_M2, Sky, relative_pressure
from ..physics.daylight import daylight_within, possible_daylight
from ..physics.rings import Floats
from ..physics.sun import sun_position
from ..physics.terrain import elevation_m
from ..quality import flags
from ..readers.gridded import Series
from ..readers.irradiance_checks import record_tests
from ..records import calendar_months
from ..retrieval.from_irradiance import clock_hours, diffuse_of, modelled_csr
from .terms import MONTHS, Terms, collector_terms, sum_above, sun_terms

VERSION = 1

#: Small enough for the processor's cache.
_VALUES_AT_ONCE = 100_000
_MOST_ENERGY_AT_NIGHT = 0.002
_NIGHT_BELOW_RAD = np.radians(-1.5)


@dataclass(frozen=True)
class CellModel:
    coefficients: CsrModel
    use_diffuse: bool
    missed_share: float
    collectors: Mapping[str, Collector]
    thresholds: Floats


def tile_sums(pieces: Iterable[Series], year: int, lat: Floats, lon: Floats, model: CellModel) -> xr.Dataset:
    """Each piece lies within one month and holds whole clock hours."""
    cell_lat, cell_lon = (axis.reshape(-1, 1) for axis in np.meshgrid(lat, lon, indexing="ij"))
    pressure = relative_pressure(elevation_m(cell_lat, cell_lon))
    sums: Terms = {}
    for piece in pieces:
        month = calendar_months(piece.start[:1] + (piece.end[:1] - piece.start[:1]) // 2)[0] - 1
        count = max(_VALUES_AT_ONCE // len(piece.end), 1)
        for cells in (slice(first, first + count) for first in range(0, len(cell_lat), count)):
            some = Series(piece.start, piece.end, {role: values[cells] for role, values in piece.components.items()})
            for name, values in _cell_sums(some, cell_lat[cells], cell_lon[cells], pressure[cells], model).items():
                sums.setdefault(name, np.zeros((12, len(cell_lat), *values.shape[1:])))[month, cells] += values

    light, at_night, impossible, lit, alone = (sums.pop(name).sum() for name in _TALLIES)
    faults = []
    if at_night > _MOST_ENERGY_AT_NIGHT * light:
        faults = ["has daylight at night: check 'label' and 'accumulated', and that its times are UTC"]
    elif impossible > 0.2 * lit:
        faults = ["is far brighter than the sun allows: check 'units'"]
    axes = ("month", "lat", "lon", "threshold", "collector")
    dataset = xr.Dataset(
        {
            name: (axes[: values.ndim + 1], values.reshape(12, len(lat), len(lon), *values.shape[2:]) * (not faults))
            for name, values in sums.items()
        },
        {"month": MONTHS, "lat": lat, "lon": lon, "threshold": model.thresholds},
    ).assign_coords(collector_id=("collector", text_array(model.collectors)))
    dataset["possible_hours"] = ("lat", "month"), possible_daylight(year, lat).sum(-1)
    dataset["coverage"] = dataset["observed_hours"] / dataset["possible_hours"].clip(min=1e-9)
    forms = model.coefficients.diffuse_ratio, model.coefficients.beam_only
    share = alone / max(sums["beam_sum"][..., 0].sum(), alone, 1e-30)
    errors = {
        name: float(np.interp(share, [0, 1], [getattr(form, name) for form in forms]))
        for name in ("monthly_error", "site_error")
    }
    lacks_diffuse = model.use_diffuse and share > 0.1 and not faults
    notices = ["much of it has no diffuse or global irradiance, and so rests on DNI alone"] if lacks_diffuse else []
    return dataset.astype(np.float32).assign_attrs(
        errors, notices=notices, faults=[f"{year} {fault}" for fault in faults]
    )


_TALLIES = ("light", "light_at_night", "impossible", "lit", "beam_alone")


def _cell_sums(series: Series, lat: Floats, lon: Floats, pressure: Floats, model: CellModel) -> Terms:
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
    tests = record_tests(*map(flat, (dni, ghi, dhi, sun.elevation_rad, outside, hours)))
    good = flags(tests) == 0
    light = np.nan_to_num(np.fmax(ghi, dni * LOWEST_HEIGHT).clip(0))
    night = sun.elevation_rad + np.radians(7.5) * hours < _NIGHT_BELOW_RAD
    lit = (light > 20) & (height > 0.2)
    sums = {
        "observed_hours": (daylight_within(sun, hours, lat) * good.reshape(shape)).sum(1),
        "light": light.sum(1),
        "light_at_night": (light * (night & (light > 15))).sum(1),
        "impossible": (lit & ((dni > outside) | (ghi > 2 * outside))).sum(1),
        "lit": lit.sum(1),
    }

    # Only an hour with some sun can give a CSR, which spares half the work.
    hour = clock_hours(time)
    cell, group = flat(np.arange(shape[0])[:, None]), flat(np.arange(shape[0])[:, None] * (hour[-1] + 1) + hour)
    rows = np.flatnonzero(good & (np.bincount(group, flat(height > LOWEST_HEIGHT)) > 0)[group])
    cell, hours = cell[rows], flat(hours)[rows]
    sky = Sky(
        *(flat(values)[rows] for values in (dni, diffuse_of(dni, ghi, dhi, height), height, sun.distance_au, pressure))
    )
    csr, error, alone = modelled_csr(
        sky, hours, np.ones(len(rows), bool), group[rows], model.coefficients, model.missed_share, model.use_diffuse
    )
    known = np.isfinite(csr)
    rows, cell, hours, csr, error, dni = (
        rows[known],
        cell[known],
        hours[known],
        csr[known],
        error[known],
        sky.dni[known],
    )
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
