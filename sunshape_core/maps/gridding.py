"""The map: which sources inform it, where its cells lie, and its values piece by piece."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..catalog.builtin import pyrheliometer
from ..catalog.grid import DEFAULT_REACH_KM, Grid
from ..climatology.balance import without_lacking_months
from ..climatology.budget import condensed
from ..climatology.long_term import MISSED_NAMES, missed_variables
from ..optics.collector import Collector
from ..physics.aureoles import ByCause, missed_shares
from ..physics.rings import Floats
from .cube_map import TILE_COLUMNS, TILE_ROWS, Cube, CubeMap
from .station_map import StationMap

VERSION = 5
#: Whole tiles and chunks.
PIECE_ROWS, PIECE_COLUMNS = TILE_ROWS, 2 * TILE_COLUMNS

_MARGIN_DEG = 5.0
_STEPS_DEG = (0.25, 0.5, 1.0, 2.0)
_CELLS_BY_DEFAULT = 30_000


@dataclass(frozen=True)
class GriddedSource:
    """A gridded source's long-term values, with its kind of evidence and its first and last years."""

    cube: Cube
    evidence: str
    years: tuple[int, int]


def mapped_sources(climatology: xr.Dataset) -> xr.Dataset:
    """The sources that inform the map: simulated or clear-sky ones only where there are no better."""
    usable = climatology["csr"].notnull().any("threshold").values
    rank = _rank(climatology["evidence"].values, climatology["sky"].values)
    sources = climatology.isel(source=usable & (rank == rank[usable].min(initial=3)))
    return without_lacking_months(sources, sources["coverage"]) if sources.sizes["source"] else sources


def _rank(evidence: np.ndarray | str, sky: np.ndarray | str) -> np.ndarray:
    """A source's rank for the map, from 0 for a real all-sky one to 3 for a simulated clear-sky one."""
    return 2 * np.equal(evidence, "simulated") + np.equal(sky, "clear")


def box_around(latitudes: Floats, longitudes: Floats) -> Grid:
    """The smallest box with a margin around the stations. Only one of half the world or less crosses the date line."""
    around = np.sort(longitudes)
    gaps = np.diff(around, append=around[0] + 360)
    west = np.floor(around[(np.argmax(gaps) + 1) % len(around)] - _MARGIN_DEG)
    width = np.ceil(360 - gaps.max() + 2 * _MARGIN_DEG + 1)
    south = max(np.floor(latitudes.min() - _MARGIN_DEG), -90)
    north = min(np.ceil(latitudes.max() + _MARGIN_DEG), 90)
    west = (west + 180) % 360 - 180
    if (width > 180 and west + width > 180) or south == -90 or north == 90:
        west, width = -180, 360
    step = next(step for step in _STEPS_DEG if width * (north - south) / step**2 <= _CELLS_BY_DEFAULT)
    east = west + width
    return Grid(south=south, north=north, west=west, east=east - 360 if east > 360 else east, step=step)


class Map:
    """The map of a lake. Gridded sources fill its cells in their order, and the rest are kriged from the stations.

    Parameters
    ----------
    climatology : Dataset or None
        The stations' long-term values.
    gridded : dict
        The `GriddedSource` of each name, in order of preference.
    collectors : list of Collector
        In the order of the axis `collector`.
    box : Grid or None
        The map's extent and step; by default the first gridded source's cells, or a box around the stations.
    """

    def __init__(
        self,
        climatology: xr.Dataset | None,
        gridded: Mapping[str, GriddedSource],
        collectors: Sequence[Collector],
        box: Grid | None,
    ) -> None:
        if climatology is not None:
            # As coordinates, the stations' names and places would be compared at every step of arithmetic.
            labels = [name for name, one in climatology.coords.variables.items() if "source" in one.dims]
            climatology = climatology.reset_coords(labels)
        self._sources, self._gridded = _of_best_rank(climatology, gridded)
        cubes = [source.cube for source in self._gridded.values()]
        shares = [cube.missed for cube in cubes]
        if self._sources is not None:
            shares += map(ByCause, *(self._sources[name].values.tolist() for name in MISSED_NAMES))
        self._missed = shares[0] if cubes or len(set(shares)) == 1 else missed_shares(pyrheliometer("wmo"))
        self._kriged = (
            None if self._sources is None else StationMap(self._sources, collectors, float(self._missed.standard))
        )
        self._errors = self._kriged.left_out_errors() if self._kriged else {}
        self._cubes = [CubeMap(cube, self._sources) for cube in cubes]
        self._reach_km = box.reach_km if box else DEFAULT_REACH_KM
        if box is None and cubes:
            self._lat, self._lon = cubes[0].lat, cubes[0].lon
        elif self._sources is not None or box:
            box = box or box_around(*self._stations())
            self._lat, self._lon = box.latitudes(), box.longitudes()

    @property
    def piece_size(self) -> dict[str, int]:
        """The number of cells along `lat` and `lon` in a whole piece of the map."""
        return {"lat": min(len(self._lat), PIECE_ROWS), "lon": min(len(self._lon), PIECE_COLUMNS)}

    def first_cells(self) -> list[dict[str, int]]:
        """The index of each piece's first cell. Rows alternate in direction, so that workers each get every region."""
        rows, columns = range(0, len(self._lat), PIECE_ROWS), range(0, len(self._lon), PIECE_COLUMNS)
        return [{"lat": row, "lon": column} for i, row in enumerate(rows) for column in columns[:: (-1) ** i]]

    def piece_key(self, first_cell: Mapping[str, int]) -> str | None:
        """A hash of all that a piece's cells rest on, beside the collectors; None if a gridded source informs them."""
        if self._cubes or not self._kriged:
            return None
        rows, columns = self._lat[_window(first_cell)["lat"]], self._lon[_window(first_cell)["lon"]]
        checksum = hashlib.sha256(repr(self._reach_km).encode())
        for values in (rows, columns, *self._kriged.inputs_at(*_cell_centres(rows, columns))):
            checksum.update(repr(values.tolist()).encode() if values.dtype.kind in "OT" else values.tobytes())
        return checksum.hexdigest()

    def piece(self, first_cell: Mapping[str, int], earlier: xr.Dataset | None = None) -> xr.Dataset:
        """The values and attributes of the piece that starts at one of `first_cells`.

        Its cells are copied from an `earlier` map, if one is given. There, the piece must have had the same key.
        """
        window = _window(first_cell)
        if earlier is None:
            piece = self._cells(self._lat[window["lat"]], self._lon[window["lon"]])
        else:
            piece = earlier[[name for name, one in earlier.items() if "lat" in one.dims]].isel(window).load()
            piece = piece.drop_attrs()
        piece["lat"].attrs["axis"], piece["lon"].attrs["axis"] = "Y", "X"
        blank = ("threshold", np.full(piece.sizes["threshold"], np.nan))
        about = {"leave_one_out_error": blank, "plain_mean_error": blank, **missed_variables(self._missed)}
        return piece.assign(about | self._errors).assign_attrs(self._attributes())

    def _stations(self) -> tuple[Floats, Floats]:
        assert self._sources is not None
        return self._sources["lat"].values, self._sources["lon"].values

    def _cells(self, rows: Floats, columns: Floats) -> xr.Dataset:
        lat, lon = _cell_centres(rows, columns)
        layers = [cube.at(lat, lon) for cube in self._cubes]
        layers += [self._kriged.at(lat, lon, self._reach_km)] if self._kriged else []
        layers = list(map(condensed, layers))
        cells, origin = layers[-1], np.full(len(lat), np.nan)
        for index, layer in reversed(list(enumerate(layers))):
            known = layer["csr"].notnull().any("threshold")
            cells = layer.where(known, cells)
            origin[known.values] = index + 1 if index < len(self._cubes) else 0
        distance = self._kriged.distances_km(lat, lon) if self._kriged else np.full(len(lat), np.nan)
        cells = cells.assign(distance=("cell", distance), gridded_source=("cell", origin)).astype(np.float32)
        cells = cells.transpose("collector", "threshold", "month", "cell")
        shaped = {
            name: ((*values.dims[:-1], "lat", "lon"), values.values.reshape(*values.shape[:-1], len(rows), -1))
            for name, values in cells.data_vars.items()
        }
        return xr.Dataset(shaped, {**cells.coords, "lat": rows, "lon": columns})

    def _attributes(self) -> dict[str, object]:
        evidence = {source.evidence for source in self._gridded.values()}
        years = [year for source in self._gridded.values() for year in source.years]
        attributes: dict[str, object] = {"sky": "all", "gridded_sources": "\n".join(self._gridded)}
        words = []
        for name, cube in zip(self._gridded, self._cubes, strict=True):
            corrected = f"corrected by {_count(cube.station_count)}" if cube.station_count else "not corrected"
            words.append(f"Modelled from the gridded irradiance {name}; its bias is {corrected}.")
        attributes["gridded_comments"] = "\n".join(words)
        if self._sources is not None and self._kriged:
            evidence |= set(self._sources["evidence"].values)
            years += [self._sources["first_year"].min().item(), self._sources["last_year"].max().item()]
            words.append(
                f"{'Elsewhere kriged' if words else 'Kriged'} from {_count(self._sources.sizes['source'])},"
                f" and blank beyond {self._reach_km:g} km from them."
            )
            trials = (f"{' and '.join(names) or 'none'}: {error:.4f}" for names, error in self._kriged.trials.items())
            attributes |= {
                "sky": str(self._sources["sky"].values[0]),
                "station_sources": "\n".join(self._sources["source_id"].values),
                "kriging_range_km": self._kriged.range_km,
                "kriging_scattered_share": self._kriged.scattered_share,
                "kriging_reach_km": self._reach_km,
                "kriging_covariates": " and ".join(self._kriged.covariates) or "none",
                "kriging_covariates_tried": "; ".join(trials),
            }
        span = {"first_year": min(years), "last_year": max(years)}
        return attributes | span | {"evidence": ", ".join(sorted(evidence)), "comment": " ".join(words)}


def _window(first_cell: Mapping[str, int]) -> dict[str, slice]:
    sizes = {"lat": PIECE_ROWS, "lon": PIECE_COLUMNS}
    return {axis: slice(first_cell[axis], first_cell[axis] + size) for axis, size in sizes.items()}


def _cell_centres(rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    return np.repeat(rows, len(columns)), np.tile(columns, len(rows))


def _count(sources: int) -> str:
    return f"{sources} source{'s' * (sources != 1)}"


def _of_best_rank(
    climatology: xr.Dataset | None, gridded: Mapping[str, GriddedSource]
) -> tuple[xr.Dataset | None, dict[str, GriddedSource]]:
    """The stations and the gridded sources that have the best `_rank` of all."""
    sources = None if climatology is None else mapped_sources(climatology)
    of_stations = 4
    if sources is not None and sources.sizes["source"]:
        of_stations = int(_rank(sources["evidence"].values, sources["sky"].values)[0])
    ranks = {name: int(_rank(source.evidence, "all")) for name, source in gridded.items()}
    best = min([of_stations, *ranks.values()])
    return sources if of_stations == best else None, {name: gridded[name] for name in ranks if ranks[name] == best}
