"""The CSR of a grid's cells, whose series are laid end to end and then retrieved as one station's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...catalog.csr_model import AEROSOL_CLOUD
from ...optics.collector import Collector
from ...physics.aerosol_cloud import LONGEST_SNAPSHOT_HOURS, Records
from ...physics.beam_loss import usual_water_cm
from ...physics.cloud_split import Timeline, context_hours
from ...physics.csr_model import LOWEST_SIN_ELEVATION, Sky
from ...physics.rings import Floats
from ...physics.sun import SunPosition
from ...records import Times
from ...retrieval.aerosol_cloud import modelled_records
from ...retrieval.aerosol_input import stated_aerosol
from ...retrieval.error_terms import error_terms, record_uncertainty
from ...retrieval.from_irradiance import clock_hours, modelled_csr
from ...retrieval.method import Site


@dataclass(frozen=True)
class CellModel:
    """`site` is that of the whole source, whose station means nothing."""

    site: Site
    method: str
    collectors: Mapping[str, Collector]
    thresholds: Floats

    @property
    def context_hours(self) -> int:
        return math.ceil(context_hours(self.site.constants()[0])) if self.method == AEROSOL_CLOUD else 0


@dataclass(frozen=True)
class Steps:
    """On (cell, time). Steps that are not `counted` only inform the others."""

    sky: Sky
    sun: SunPosition
    time: Times
    hours: Floats
    valid: NDArray[np.bool_]
    counted: NDArray[np.bool_]

    def sky_at(self, at: tuple[np.ndarray, ...]) -> Sky:
        return Sky(*(values[at] for values in vars(self.sky).values()))


@dataclass(frozen=True)
class CellRecords:
    """Those that are counted and have a CSR; `at` gives their cells and steps."""

    at: tuple[np.ndarray, ...]
    csr: Floats
    uncertainty: Floats
    from_dni_alone: NDArray[np.bool_]
    cloud_share: Floats | None = None
    errors: dict[str, Floats] = field(default_factory=dict)


def cell_csr(steps: Steps, model: CellModel) -> CellRecords:
    return (_by_aerosol_and_cloud if model.method == AEROSOL_CLOUD else _by_haze)(steps, model)


def _by_aerosol_and_cloud(steps: Steps, model: CellModel) -> CellRecords:
    """The irradiance's own error is left to the map, where stations may correct it."""
    site, constants = replace(model.site, modelled_irradiance=False), model.site.constants()[0]
    cell, step = at = np.nonzero(steps.valid & (steps.sky.sin_elevation > LOWEST_SIN_ELEVATION))
    sky, hours, elapsed = steps.sky_at(at), steps.hours[at], (steps.time - steps.time[0]) / np.timedelta64(1, "h")
    timeline = Timeline(cell * (elapsed[-1] + model.context_hours + 1) + elapsed[step], hours, np.ones(len(cell), bool))
    angles = steps.sun.latitude_rad[cell, 0], steps.sun.declination_rad[step]
    water_cm, unknown = usual_water_cm(*angles, sky.relative_pressure, constants), np.full(len(cell), np.nan)
    aerosol = stated_aerosol(site.aerosol.kind, len(cell), constants)
    given = Records(sky, timeline, water_cm, unknown, hours > LONGEST_SNAPSHOT_HOURS, aerosol.values)
    records = modelled_records(given, aerosol.origin, constants)
    kept = np.flatnonzero(np.isfinite(records.csr) & steps.counted[step])
    records = records.take(kept)
    errors = error_terms(records, sky.sin_elevation[kept], site)
    uncertainty = record_uncertainty(records, errors, sky.sin_elevation[kept], site)
    return CellRecords(
        (cell[kept], step[kept]), records.csr, uncertainty, records.from_dni_alone, records.cloud_share, errors
    )


def _by_haze(steps: Steps, model: CellModel) -> CellRecords:
    hour = clock_hours(steps.time)
    group = np.arange(len(steps.valid))[:, None] * (hour[-1] + 1) + hour
    # Only an hour with some sun can give a CSR, which spares half the work.
    sunny = np.bincount(group.ravel(), (steps.sky.sin_elevation > LOWEST_SIN_ELEVATION).ravel()) > 0
    at = np.nonzero(steps.valid & steps.counted & sunny[group])
    missed, use_diffuse = model.site.missed_share(), model.method != "beam-only"
    csr, uncertainty, alone = modelled_csr(
        steps.sky_at(at), steps.hours[at], steps.valid[at], group[at], model.site.csr_model(), missed, use_diffuse
    )
    known = np.isfinite(csr)
    return CellRecords((at[0][known], at[1][known]), csr[known], uncertainty[known], alone[known])
