"""The CSR of a grid's cells, whose series are laid end to end and then retrieved as one station's."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...catalog.csr_model import AEROSOL_CLOUD, CsrModel
from ...optics.collector import Collector
from ...physics.aureoles import ByCause
from ...physics.beam_loss import BeamLoss, usual_water_cm
from ...physics.cloud_screen import CONTEXT_HOURS, HOUR_MS, clock_ms
from ...physics.csr_model import LOWEST_HEIGHT, Sky
from ...physics.rings import Floats
from ...physics.sun import SunPosition
from ...records import Times
from ...retrieval.aerosol_cloud import split_records
from ...retrieval.aerosol_input import stated_aerosol
from ...retrieval.error_terms import error_terms, record_uncertainty
from ...retrieval.from_irradiance import clock_hours, modelled_csr


@dataclass(frozen=True)
class CellModel:
    coefficients: CsrModel
    method: str
    aerosol_kind: str | None
    measured: bool
    missed: ByCause
    collectors: Mapping[str, Collector]
    thresholds: Floats

    @property
    def context_hours(self) -> int:
        return CONTEXT_HOURS * (self.method == AEROSOL_CLOUD)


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
    assert model.coefficients.aerosol_cloud
    used = steps.valid & (steps.sky.height > 0)
    # One record keeps a piece without daylight from being a special case.
    used[0, 0] = True
    cell, step = at = np.nonzero(used)
    sky, good, clock = steps.sky_at(at), steps.valid[at], clock_ms(steps.time)
    clock = cell * (clock[-1] // HOUR_MS + CONTEXT_HOURS + 1) * HOUR_MS + clock[step]
    water_cm = usual_water_cm(steps.sun.latitude_rad[cell, 0], steps.sun.declination_rad[step], sky.relative_pressure)
    aerosol, fitted = stated_aerosol(model.aerosol_kind, len(cell)), model.coefficients.aerosol_cloud
    records = split_records(BeamLoss.of(sky, water_cm), steps.hours[at], good, clock, aerosol, fitted)
    kept = np.flatnonzero(np.isfinite(records.csr) & good & steps.counted[step])
    records = records.take(kept)
    errors = error_terms(records, sky.height[kept], fitted, modelled_irradiance=False)
    uncertainty = record_uncertainty(records, errors)
    return CellRecords(
        (cell[kept], step[kept]), records.csr, uncertainty, records.from_dni_alone, records.cloud_share, errors
    )


def _by_haze(steps: Steps, model: CellModel) -> CellRecords:
    hour = clock_hours(steps.time)
    group = np.arange(len(steps.valid))[:, None] * (hour[-1] + 1) + hour
    # Only an hour with some sun can give a CSR, which spares half the work.
    sunny = np.bincount(group.ravel(), (steps.sky.height > LOWEST_HEIGHT).ravel()) > 0
    at = np.nonzero(steps.valid & steps.counted & sunny[group])
    missed, use_diffuse = float(model.missed.standard), model.method != "beam-only"
    csr, uncertainty, alone = modelled_csr(
        steps.sky_at(at), steps.hours[at], steps.valid[at], group[at], model.coefficients, missed, use_diffuse
    )
    known = np.isfinite(csr)
    return CellRecords((at[0][known], at[1][known]), csr[known], uncertainty[known], alone[known])
