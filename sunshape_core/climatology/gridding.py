"""The sources' climatology on a map."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from ..catalog.grid import Grid
from ..physics.rings import Floats
from .kriging import Sample, arc_km, chords_km

VERSION = 1

# The standard deviation of log CSR between LBL's six sites.
_CSR_SPREAD = 0.4
_LEAST_CSR = 1e-3
_MARGIN_DEG = 5.0
_STEPS_DEG = (0.25, 0.5, 1.0, 2.0)
_CELLS_BY_DEFAULT = 30_000


def mapped_sources(climatology: xr.Dataset) -> xr.Dataset:
    """The sources that inform the map: simulated or clear-sky ones only where there are no better."""
    usable = climatology["csr"].notnull().any("threshold").values
    rank = 2 * (climatology["evidence"].values == "simulated") + (climatology["sky"].values == "clear")
    return climatology.isel(source=usable & (rank == rank[usable].min()))


def box_around(latitudes: Floats, longitudes: Floats) -> Grid:
    """The smallest box with a margin around the stations, which may cross the date line."""
    around = np.sort(longitudes)
    gaps = np.diff(around, append=around[0] + 360)
    west = np.floor(around[(np.argmax(gaps) + 1) % len(around)] - _MARGIN_DEG)
    width = np.ceil(360 - gaps.max() + 2 * _MARGIN_DEG + 1)
    west, width = (-180, 360) if width >= 360 else ((west + 180) % 360 - 180, width)
    south = max(np.floor(latitudes.min() - _MARGIN_DEG), -90)
    north = min(np.ceil(latitudes.max() + _MARGIN_DEG), 90)
    step = next(step for step in _STEPS_DEG if width * (north - south) / step**2 <= _CELLS_BY_DEFAULT)
    east = west + width
    return Grid(south=south, north=north, west=west, east=east - 360 if east > 360 else east, step=step)


def grid(climatology: xr.Dataset, box: Grid | None) -> xr.Dataset:
    """Krige each result. A cell is blank where no source with a value lies within the box's reach."""
    sources = mapped_sources(climatology)
    box = box or box_around(sources["lat"].values, sources["lon"].values)
    mapper = _Mapper.of(sources, box)
    maps = {"distance": xr.DataArray(mapper.nearest_km.astype(np.float32), dims=("lat", "lon"))}
    for ending in ("", "_monthly"):
        csr, factor, loss = (f"{name}{ending}" for name in ("csr", "intercept_factor", "circumsolar_loss"))
        maps[csr], maps[f"{csr}_uncertainty"] = mapper.csr(sources[csr], sources[f"{csr}_uncertainty"])
        error = sources[f"{factor}_uncertainty"]
        # Intercepts differ between places as the CSR does, times their sensitivity to it.
        spread = _CSR_SPREAD * sources[csr] * error / sources[f"{csr}_uncertainty"]
        maps[factor], maps[f"{factor}_uncertainty"] = mapper.linear(sources[factor], error, spread)
        maps[loss], _ = mapper.linear(sources[loss], error, spread)
        for name in (csr, factor):
            maps[f"{name}_hours"] = mapper.total_within_reach(sources[f"{name}_hours"]).where(maps[name].notnull())
    dataset = xr.Dataset(maps, {"lat": box.latitudes(), "lon": box.longitudes()})
    dataset["lat"].attrs["axis"], dataset["lon"].attrs["axis"] = "Y", "X"
    return dataset.assign_attrs(
        evidence=", ".join(sorted(set(sources["evidence"].values))),
        sky=str(sources["sky"].values[0]),
        comment=f"Kriged from {sources.sizes['source']} sources, and blank beyond {box.reach_km:g} km from them.",
        kriging_range_km=mapper.range_km,
    )


def _csr_sample(chords: Floats, csr: Floats, errors: Floats) -> Sample:
    """On the logit scale, which keeps the map between 0 and 1.

    Errors are converted at the mean CSR; at each source's own, clear sites would count for less.
    """
    bounded = np.clip(csr, _LEAST_CSR, 1 - _LEAST_CSR)
    mean = bounded.sum() / max(bounded.size, 1)
    return Sample(chords, logit(bounded), errors / (mean * (1 - mean)), _CSR_SPREAD)


@dataclass(frozen=True)
class _Mapper:
    """Distances between the sources and the cells within reach of any, shared by all fields."""

    between_km: Floats
    nearest_km: Floats
    cells: np.ndarray
    within_reach: np.ndarray
    correlations: Floats
    range_km: float

    @classmethod
    def of(cls, sources: xr.Dataset, box: Grid) -> "_Mapper":
        stations = sources["lat"].values, sources["lon"].values
        lat, lon = np.meshgrid(box.latitudes(), box.longitudes(), indexing="ij")
        chords, between = chords_km(lat.ravel(), lon.ravel(), *stations), chords_km(*stations, *stations)
        distances = arc_km(chords)
        cells = np.flatnonzero(distances.min(1) <= box.reach_km)
        # One range for all fields keeps the maps consistent with each other.
        fullest = sources.isel(threshold=int(np.argmax(sources["csr"].count("source").values)))
        known = fullest["csr"].notnull().values
        values, errors = (fullest[name].values[known] for name in ("csr", "csr_uncertainty"))
        range_km = _csr_sample(between[np.ix_(known, known)], values, errors).best_range_km()
        nearest = distances.min(1).reshape(lat.shape)
        return cls(
            between, nearest, cells, distances[cells] <= box.reach_km, np.exp(-chords[cells] / range_km), range_km
        )

    def csr(self, values: xr.DataArray, errors: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
        estimate, error = self._krige(values, [(k, _csr_sample(*rest)) for k, *rest in self._fields(values, errors)])
        csr = expit(estimate)
        return csr, csr * (1 - csr) * error

    def linear(
        self, values: xr.DataArray, errors: xr.DataArray, spread: xr.DataArray
    ) -> tuple[xr.DataArray, xr.DataArray]:
        samples = [
            (known, Sample(chords, field, np.maximum(error, 1e-5), max(prior.mean(), 1e-4) if known.any() else 1.0))
            for known, chords, field, error, prior in self._fields(values, errors, spread)
        ]
        return self._krige(values, samples)

    def total_within_reach(self, values: xr.DataArray) -> xr.DataArray:
        fields = values.transpose(..., "source").values.reshape(-1, values.sizes["source"])
        return self._as_map(values, fields @ self.within_reach.T)

    def _fields(self, values: xr.DataArray, *others: xr.DataArray) -> Iterator[tuple]:
        """For each field: which sources know it, their distances, and their entries in each array."""
        order = values.transpose(..., "source").dims
        arrays = [array.transpose(*order).values.reshape(-1, values.sizes["source"]) for array in (values, *others)]
        for rows in zip(*arrays, strict=True):
            known = np.isfinite(rows).all(0)
            yield known, self.between_km[np.ix_(known, known)], *(row[known] for row in rows)

    def _krige(self, like: xr.DataArray, samples: list[tuple[np.ndarray, Sample]]) -> tuple[xr.DataArray, xr.DataArray]:
        results = np.full((2, len(samples), len(self.cells)), np.nan, np.float32)
        for field, (known, sample) in enumerate(samples):
            if known.any():
                informed = self.within_reach[:, known].any(1)
                results[:, field] = np.where(
                    informed, sample.predict(self.correlations[:, known], self.range_km), np.nan
                )
        return self._as_map(like, results[0]), self._as_map(like, results[1])

    def _as_map(self, like: xr.DataArray, at_cells: np.ndarray) -> xr.DataArray:
        field = like.isel(source=0, drop=True)
        values = np.full((len(at_cells), self.nearest_km.size), np.nan, np.float32)
        values[:, self.cells] = at_cells
        return xr.DataArray(
            values.reshape(*field.shape, *self.nearest_km.shape), field.coords, (*field.dims, "lat", "lon")
        )
