"""The yearly sums of one tile of a gridded source."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from ...catalog.sources import ReadOptions, Station
from ...lake.schema import text_array
from ...physics.csr_model import relative_pressure
from ...physics.daylight import possible_daylight
from ...physics.rings import Floats
from ...physics.terrain import elevation_m
from ...readers.checks.cell_sample import Findings, sample_findings
from ...readers.checks.irradiance import Expected, check_irradiance
from ...readers.checks.sun_course import clock_doubts
from ...readers.grids.cube_series import Series
from ...readers.stations.irradiance import irradiance_records
from ...records import calendar_months, joined
from ...retrieval.aerosol_cloud import daylight_records
from ...retrieval.derived_dni import DERIVED_NOTICE, is_derived
from ..losses import as_account
from ..terms import MONTHS, Terms
from .cell_csr import CellModel
from .cell_sums import cell_sums

VERSION = 5

#: Small enough for the processor's cache.
_VALUES_AT_ONCE = 100_000
_TALLIES = ("daylight", "daylight_at_night", "impossible", "lit", "beam_alone")
#: Of the records that show daylight; half of what an hour's shift gives at the least.
_MOST_DAYLIGHT_AT_NIGHT = 0.005
_CHECK_TIMES = "check 'label' and 'accumulated', and that its times are UTC"
_ON_DNI_ALONE = (
    "much of it rests on DNI alone: GHI and DHI are missing, or GHI is below the beam, as by a wrong 'label'"
)


class Tile:
    """Adds up the pieces of one tile. Finished months wait in `folder`, so that a job can hold many tiles."""

    def __init__(self, lat: Floats, lon: Floats, model: CellModel, folder: Path, judge_beam: bool) -> None:
        self._judge_beam = judge_beam
        self._lat, self._lon, self._model, self._folder = lat, lon, model, folder
        cell_lat, cell_lon = (axis.reshape(-1, 1) for axis in np.meshgrid(lat, lon, indexing="ij"))
        self._places = cell_lat, cell_lon, relative_pressure(elevation_m(cell_lat, cell_lon))
        self._month, self._finished = 0, set[int]()
        self._sums: Terms = {}
        self._steps = 0
        self._sample: list[Series] = []

    def add(self, piece: Series) -> None:
        """Pieces come in order of time."""
        month = int(calendar_months((piece.start + (piece.end - piece.start) // 2)[piece.counted][:1])[0]) - 1
        self._steps += int(piece.counted.sum())
        self._sample.append(piece.of_cell(len(self._places[0]) // 2))
        if month != self._month and self._sums:
            self._folder.mkdir(exist_ok=True)
            np.savez(self._folder / f"{self._month}.npz", allow_pickle=False, **self._sums)
            self._finished.add(self._month)
            self._sums = {}
        self._month, total, count = month, len(self._places[0]), max(_VALUES_AT_ONCE // len(piece.end), 1)
        for cells in (slice(first, first + count) for first in range(0, total, count)):
            some = replace(piece, components={role: values[cells] for role, values in piece.components.items()})
            lat, lon, pressure = (place[cells] for place in self._places)
            for name, values in cell_sums(some, lat, lon, pressure, self._model).items():
                if name not in self._sums:
                    self._sums[name] = np.zeros((total, *values.shape[1:]))
                self._sums[name][cells] += values

    def of_year(self, year: int) -> xr.Dataset:
        sums: Terms = {name: np.zeros((12, *values.shape)) for name, values in self._sums.items()}
        for name, values in sums.items():
            values[self._month] = self._sums[name]
        for month in self._finished:
            with np.load(self._folder / f"{month}.npz") as finished:
                for name, values in sums.items():
                    values[month] = finished[name]
        account, middle = as_account(sums.pop("account").sum(0)), len(self._places[0]) // 2
        findings = sample_findings(
            self._sample, self._places[0][middle, 0], self._places[1][middle, 0], self._judge_beam
        )
        dataset = _as_dataset(sums, year, self._lat, self._lon, self._model, findings)
        if "derived_error_sum" in dataset and not dataset.attrs["faults"] and self._has_derived_dni(middle):
            dataset["derived_error_sum"] = dataset["beam_sum"] * np.float32(
                self._model.site.constants()[1].derived_error
            )
            dataset.attrs["notices"].append(DERIVED_NOTICE)
        return dataset.assign_attrs(records=self._steps, account=account)

    def _has_derived_dni(self, cell: int) -> bool:
        """The sampled cell speaks for the tile."""
        station = Station(latitude=self._places[0][cell, 0], longitude=self._places[1][cell, 0], elevation=0)
        observations = joined([irradiance_records(piece.start, piece.end, piece.components) for piece in self._sample])
        observations = check_irradiance(
            observations, station, Expected(ReadOptions(clock_offset_minutes=0), modelled=True)
        )
        site = replace(self._model.site, station=station)
        return is_derived(daylight_records(observations, site)[0], site.constants()[0])


def _as_dataset(sums: Terms, year: int, lat: Floats, lon: Floats, model: CellModel, findings: Findings) -> xr.Dataset:
    daylight, at_night, impossible, lit, alone = (sums.pop(name).sum() for name in _TALLIES)
    found = {
        f"has daylight at night: {findings.clock or _CHECK_TIMES}": (at_night > _MOST_DAYLIGHT_AT_NIGHT * daylight),
        "is far brighter than the sun allows: check 'units'": impossible > 0.2 * lit,
        "has the beam on the ground and not DNI: set `beam: horizontal`": findings.horizontal,
    }
    faults = ["; and it ".join(fault for fault, holds in found.items() if holds)] if any(found.values()) else []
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
    forms = model.site.csr_model().diffuse_ratio, model.site.csr_model().beam_only
    share = alone / max(sums["beam_sum"][..., 0].sum(), alone, 1e-30)
    errors = {
        # `aerosol-cloud` has its errors among the sums.
        name: 0.0 if "cloud_sum" in sums else float(np.interp(share, [0, 1], [getattr(form, name) for form in forms]))
        for name in ("monthly_error", "site_error")
    }
    lacks_diffuse = model.method != "beam-only" and share > 0.1 and not faults
    notices = [_ON_DNI_ALONE] if lacks_diffuse else []
    notices += [] if faults else [findings.clock] if findings.clock else clock_doubts(at_night, daylight)
    return dataset.astype(np.float32).assign_attrs(
        errors, notices=notices, faults=[f"{year} {fault}" for fault in faults]
    )
