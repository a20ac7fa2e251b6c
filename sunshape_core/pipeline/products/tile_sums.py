"""The yearly sums of one tile of a gridded source."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from ... import chain
from ...chain.source import Source, labelled
from ...climatology.losses import as_account
from ...climatology.terms import MONTHS, Terms
from ...lake.schema import text_array
from ...optics.collector import Collector
from ...physics.daylight import possible_daylight
from ...physics.rings import Floats
from ...physics.terrain import elevation_m
from ...readers.checks.blocks import TALLIES
from ...readers.checks.cell_sample import Findings, sample_findings
from ...readers.checks.month_faults import clock_doubts, has_daylight_at_night
from ...readers.checks.thresholds import TILE_FAULTY_MONTHS_SHARE
from ...readers.grids.cube_series import Series
from ...records import calendar_months, records
from ...retrieval.aerosol_cloud import daylight_records
from ...retrieval.derived_dni import DERIVED_NOTICE, is_derived

VERSION = 6

#: Small enough for the processor's cache.
_VALUES_AT_ONCE = 200_000
_CHECK_TIMES = "check 'label' and 'accumulated', and that its times are UTC"
_ON_DNI_ALONE = (
    "much of it rests on DNI alone: GHI and DHI are missing, or GHI is below the beam, as by a wrong 'label'"
)


@dataclass(frozen=True)
class CellModel:
    """What is asked of every cell of one year of a gridded source."""

    source: Source
    collectors: Mapping[str, Collector]
    thresholds: tuple[float, ...]


class Tile:
    """Adds up the pieces of one tile. Finished months wait in `folder`, so that a job can hold many tiles."""

    def __init__(self, lat: Floats, lon: Floats, model: CellModel, folder: Path) -> None:
        self._lat, self._lon, self._model, self._folder = lat, lon, model, folder
        cell_lat, cell_lon = (axis.ravel() for axis in np.meshgrid(lat, lon, indexing="ij"))
        self._places = {"lat": cell_lat, "lon": cell_lon, "elevation": elevation_m(cell_lat, cell_lon)}
        self._middle = len(cell_lat) // 2
        self._month, self._finished = 0, set[int]()
        self._sums: Terms = {}
        self._steps = 0
        self._sample: list[Series] = []

    def add(self, piece: Series) -> None:
        """Pieces come in order of time."""
        month = int(calendar_months((piece.start + (piece.end - piece.start) // 2)[piece.counted][:1])[0]) - 1
        self._steps += int(piece.counted.sum())
        self._sample.append(piece.of_cell(self._middle))
        if month != self._month and self._sums:
            self._folder.mkdir(exist_ok=True)
            np.savez(self._folder / f"{self._month}.npz", allow_pickle=False, **self._sums)
            self._finished.add(self._month)
            self._sums = {}
        self._month, total, count = month, len(self._places["lat"]), max(_VALUES_AT_ONCE // len(piece.end), 1)
        for cells in (slice(first, first + count) for first in range(0, total, count)):
            suns = chain.retrieve(chain.check(self._block(piece, cells)))
            (sums,) = chain.sums(
                chain.intercept(suns, self._model.collectors), thresholds=self._model.thresholds
            ).values()
            for name in map(str, sums.variables):
                if name not in self._sums:
                    self._sums[name] = np.zeros((total, *sums.variables[name].shape[1:]))
                self._sums[name][cells] += sums.variables[name].values

    def _block(self, piece: Series, cells: slice) -> xr.Dataset:
        """Some cells of a piece, as the chain takes them."""
        series = {role: (("cell", "time"), values[cells]) for role, values in piece.components.items()}
        places = {name: (("cell",), place[cells]) for name, place in self._places.items()}
        block = records(piece.start, piece.end, {**series, **places, "counted": piece.counted})
        return labelled(block, self._model.source)

    def of_year(self, year: int) -> xr.Dataset:
        sums: Terms = {name: np.zeros((12, *values.shape)) for name, values in self._sums.items()}
        for name, values in sums.items():
            values[self._month] = self._sums[name]
        for month in self._finished:
            with np.load(self._folder / f"{month}.npz") as finished:
                for name, values in sums.items():
                    values[month] = finished[name]
        account, judge_beam = as_account(sums.pop("account").sum(0)), self._model.source.settings.source.beam is None
        latitude, longitude = (self._places[axis][self._middle] for axis in ("lat", "lon"))
        findings = sample_findings(self._sample, latitude, longitude, judge_beam)
        dataset = _as_dataset(sums, year, self._lat, self._lon, self._model, findings)
        if "derived_error_sum" in dataset and not dataset.attrs["faults"] and self._has_derived_dni():
            dataset["derived_error_sum"] = dataset["beam_sum"] * np.float32(
                self._model.source.site().constants()[1].derived_error
            )
            dataset.attrs["notices"].append(DERIVED_NOTICE)
        return dataset.assign_attrs(records=self._steps, account=account)

    def _has_derived_dni(self) -> bool:
        """The sampled cell speaks for the tile."""
        start, end, counted = (
            np.concatenate([vars(one)[name] for one in self._sample]) for name in ("start", "end", "counted")
        )
        blank = {role: None for piece in self._sample for role in piece.components}
        components = {
            role: np.concatenate(
                [piece.components.get(role, np.full(len(piece.end), np.nan)) for piece in self._sample]
            )
            for role in blank
        }
        cells = {role: np.broadcast_to(one, (self._middle + 1, len(one))) for role, one in components.items()}
        checked = chain.check(self._block(Series(start, end, counted, cells), slice(self._middle, self._middle + 1)))
        site = self._model.source.site()
        return is_derived(daylight_records(checked, site)[0], site.constants()[0])


def _as_dataset(sums: Terms, year: int, lat: Floats, lon: Floats, model: CellModel, findings: Findings) -> xr.Dataset:
    by_month = sums["daylight_at_night"].sum(1), sums["daylight"].sum(1)
    is_misplaced = has_daylight_at_night(*by_month).sum() > TILE_FAULTY_MONTHS_SHARE * np.count_nonzero(by_month[1])
    daylight, at_night, impossible, lit, alone = (sums.pop(name).sum() for name in (*TALLIES, "beam_alone"))
    found = {
        f"has daylight at night: {findings.clock or _CHECK_TIMES}": is_misplaced,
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
        {"month": MONTHS, "lat": lat, "lon": lon, "threshold": np.array(model.thresholds)},
    ).assign_coords(collector_id=("collector", text_array(model.collectors)))
    dataset["possible_hours"] = ("lat", "month"), possible_daylight(year, lat).sum(-1)
    dataset["coverage"] = dataset["observed_hours"] / dataset["possible_hours"].clip(min=1e-9)
    fitted = model.source.site().csr_model()
    forms = fitted.diffuse_ratio, fitted.beam_only
    share = alone / max(sums["beam_sum"][..., 0].sum(), alone, 1e-30)
    errors = {
        # `aerosol-cloud` has its errors among the sums.
        name: 0.0 if "cloud_sum" in sums else float(np.interp(share, [0, 1], [getattr(form, name) for form in forms]))
        for name in ("monthly_error", "site_error")
    }
    lacks_diffuse = model.source.settings.method != "beam-only" and share > 0.1 and not faults
    notices = [_ON_DNI_ALONE] if lacks_diffuse else []
    notices += [] if faults else [findings.clock] if findings.clock else clock_doubts(at_night, daylight)
    return dataset.astype(np.float32).assign_attrs(
        errors, notices=notices, faults=[f"{year} {fault}" for fault in faults]
    )
