"""The yearly sums of one tile of a gridded source."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from ... import chain
from ...chain.source import Source, labelled
from ...climatology.losses import as_account
from ...climatology.terms import MONTHS, Terms
from ...lake.schema import text_array
from ...maps.cube_map import TILE_COLUMNS, TILE_ROWS
from ...optics.collector import Collector
from ...physics.daylight import possible_daylight
from ...physics.rings import Floats
from ...physics.terrain import elevation_m
from ...quality import AerosolInput
from ...readers.checks.blocks import TALLIES
from ...readers.checks.cell_sample import Findings, sample_findings
from ...readers.checks.month_faults import clock_doubts, has_daylight_at_night
from ...readers.checks.thresholds import TILE_FAULTY_MONTHS_SHARE
from ...readers.grids.cube_series import Series
from ...records import calendar_months, duration_hours, records
from ...retrieval.aerosol_cloud import daylight_records
from ...retrieval.aerosol_input import AerosolChoice
from ...retrieval.derived_dni import DERIVED_NOTICE, is_derived

VERSION = 6

#: Small enough for the processor's cache.
_VALUES_AT_ONCE = 200_000
_AEROSOL_TALLIES = ("beam_with_aerosol", "beam_in_all")
_WELL_COVERED = 0.9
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
    #: The name of its source of gridded aerosol.
    aerosol: str | None = None

    def bytes_a_tile(self) -> int:
        """Of one month's sums."""
        return 8 * TILE_ROWS * TILE_COLUMNS * len(self.thresholds) * (10 + 6 * len(self.collectors))


class Tile:
    """Adds up the pieces of one tile. Finished months wait in `folder`, so that a job can hold many tiles."""

    def __init__(self, lat: Floats, lon: Floats, model: CellModel, folder: Path) -> None:
        self.lat, self.lon, self._model, self._folder = lat, lon, model, folder
        cell_lat, cell_lon = (axis.ravel() for axis in np.meshgrid(lat, lon, indexing="ij"))
        self._places = {"lat": cell_lat, "lon": cell_lon, "elevation": elevation_m(cell_lat, cell_lon)}
        self._middle = len(cell_lat) // 2
        self._month, self._aside = 0, set[int]()
        self._sums: Terms = {}
        self._sample: list[Series] = []

    def __len__(self) -> int:
        return len(self._places["lat"])

    def add(self, piece: Series, aerosol: Mapping[str, Floats]) -> None:
        """Pieces come in order of time. Any `aerosol` is `aod_500` and `angstrom`, each as (cell, time)."""
        self._go_on_with(piece.of_cell(self._middle))
        total, count = len(self), max(_VALUES_AT_ONCE // len(piece.end), 1)
        for cells in (slice(first, first + count) for first in range(0, total, count)):
            suns = self._suns(self._block(piece, cells), {name: one[cells] for name, one in aerosol.items()})
            (sums,) = chain.sums(
                chain.intercept(suns, self._model.collectors), thresholds=self._model.thresholds
            ).values()
            terms = {str(name): one.values for name, one in sums.variables.items()}
            for name, values in (terms | (_aerosol_tallies(suns) if aerosol else {})).items():
                if name not in self._sums:
                    self._sums[name] = np.zeros((total, *values.shape[1:]))
                self._sums[name][cells] += values

    def add_month(self, sums: Mapping[str, np.ndarray], sample: Series) -> None:
        """In place of its pieces, from another tile's `latest_month` and `sample`."""
        self._go_on_with(sample)
        self._sums = dict(sums)

    def _go_on_with(self, sample: Series) -> None:
        month = int(calendar_months((sample.start + (sample.end - sample.start) // 2)[:1])[0]) - 1
        self._sample.append(sample)
        if month != self._month:
            self.set_aside()
        self._month = month

    def set_aside(self) -> None:
        """Move the sums from memory to the folder."""
        if self._sums:
            self._folder.mkdir(exist_ok=True)
            np.savez(self._folder / f"{self._month}.npz", allow_pickle=False, **self.latest_month())
            self._aside.add(self._month)
            self._sums = {}

    def latest_month(self) -> Terms:
        """Its sums so far, by cell."""
        earlier = self._set_aside(self._month) if self._month in self._aside else {}
        return earlier | {name: values + earlier.get(name, 0) for name, values in self._sums.items()}

    def _set_aside(self, month: int) -> Terms:
        with np.load(self._folder / f"{month}.npz") as sums:
            return dict(sums)

    def sample(self) -> Series:
        """The middle cell's steps so far."""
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
        return Series(start, end, counted, components)

    def _suns(self, block: xr.Dataset, aerosol: Mapping[str, Floats]) -> xr.Dataset:
        checked = chain.check(block)
        if not aerosol:
            return chain.retrieve(checked)
        at = checked["cell_index"].values, np.searchsorted(block["time"].values, checked["time"].values)
        checked = checked.assign({name: ("time", values[at]) for name, values in aerosol.items()})
        return chain.retrieve(checked, aerosol=AerosolChoice(source=self._model.aerosol))

    def _block(self, piece: Series, cells: slice) -> xr.Dataset:
        """Some cells of a piece, as the chain takes them."""
        series = {role: (("cell", "time"), values[cells]) for role, values in piece.components.items()}
        places = {name: (("cell",), place[cells]) for name, place in self._places.items()}
        block = records(piece.start, piece.end, {**series, **places, "counted": piece.counted})
        return labelled(block, self._model.source)

    def of_year(self, year: int) -> xr.Dataset:
        sums: Terms = {}
        for month in sorted({*self._aside, self._month}):
            for name, values in (self.latest_month() if month == self._month else self._set_aside(month)).items():
                if name not in sums:
                    sums[name] = np.zeros((12, *values.shape))
                sums[name][month] = values
        with_aerosol, in_all = (sums.pop(name, np.zeros(1)).sum() for name in _AEROSOL_TALLIES)
        account, judge_beam = as_account(sums.pop("account").sum(0)), self._model.source.settings.source.beam is None
        latitude, longitude = (self._places[axis][self._middle] for axis in ("lat", "lon"))
        findings = sample_findings(self._sample, latitude, longitude, judge_beam)
        dataset = _as_dataset(sums, year, self.lat, self.lon, self._model, findings)
        if "derived_error_sum" in dataset and not dataset.attrs["faults"] and self._has_derived_dni():
            dataset["derived_error_sum"] = dataset["beam_sum"] * np.float32(
                self._model.source.site().constants()[1].derived_error
            )
            dataset.attrs["notices"].append(DERIVED_NOTICE)
        if with_aerosol < _WELL_COVERED * in_all:
            dataset.attrs["notices"].append(
                f"in some tiles, the aerosol of {self._model.aerosol} is missing, or far from what the beam has lost,"
                f" for over {1 - _WELL_COVERED:.0%} of the beam's energy; those hours rest on irradiance alone"
            )
        steps = sum(len(piece.end) for piece in self._sample)
        return dataset.assign_attrs(records=steps, account=account, evidence=self._model.source.evidence)

    def _has_derived_dni(self) -> bool:
        """The sampled cell speaks for the tile."""
        sample = self.sample()
        cells = {role: np.broadcast_to(one, (self._middle + 1, len(one))) for role, one in sample.components.items()}
        checked = chain.check(self._block(replace(sample, components=cells), slice(self._middle, self._middle + 1)))
        site = self._model.source.site()
        return is_derived(daylight_records(checked, site)[0], site.constants()[0])


def _aerosol_tallies(suns: xr.Dataset) -> Terms:
    """By cell, the beam's energy in the records that have used the aerosol source, and in all."""
    good = (suns["quality"].values == 0) & suns["counted"].values
    cell, energy = suns["cell_index"].values[good], (suns["beam"].values * duration_hours(suns))[good]
    used = suns["aerosol_input"].values[good] == AerosolInput.AEROSOL_SOURCE
    tallies = (np.bincount(cell, weights, suns.sizes["cell"]).astype(float) for weights in (energy * used, energy))
    return dict(zip(_AEROSOL_TALLIES, tallies, strict=True))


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
