"""Stores at an address whose chunks are maps. A job sums one month of all tiles, so that a chunk is fetched once.

The lake keeps those sums, in strips of tiles, and a year's tiles are joined from them without the store.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import xarray as xr

from ...errors import InputError
from ...lake.manifest import CubeLayout, Partition, PartitionId, digest
from ...lake.store import Store
from ...maps.cube_map import TILE_COLUMNS, TILE_ROWS
from ...readers.grids.cube_series import Series
from ..run import Outcome
from .tile_jobs import TileJob, summed_tiles
from .tile_sums import Tile

MONTH_PRODUCT = "tile-months"
_TILES_A_STRIP = 8


def strip_of(tile: tuple[int, int] | None) -> tuple[int, int]:
    """The first tile of its strip."""
    row, column = tile or (0, 0)
    return row, column - column % _TILES_A_STRIP


def month_identities(source: str, month: str, key: str, layout: CubeLayout) -> list[PartitionId]:
    strips = product(range(math.ceil(layout.rows / TILE_ROWS)), range(0, _across(layout), _TILES_A_STRIP))
    return [
        PartitionId(product=MONTH_PRODUCT, key=digest(MONTH_PRODUCT, key, one), source=source, period=month, tile=one)
        for one in strips
    ]


def _across(layout: CubeLayout) -> int:
    return math.ceil(layout.columns / TILE_COLUMNS)


def _tiles_of(strip: tuple[int, int] | None, layout: CubeLayout) -> list[tuple[int, int]]:
    row, first = strip_of(strip)
    return [(row, column) for column in range(first, min(first + _TILES_A_STRIP, _across(layout)))]


def write_month(store: Store, job: TileJob) -> list[Outcome] | str:
    """Or why its store cannot be read. A month that an earlier run had finished is not read again."""
    places = [place for identity in job.identities for place in _tiles_of(identity.tile, job.layout)]
    with store.scratch() as folder:
        summed = cache(partial(summed_tiles, job, places, folder, job.identities[0].period))

        def strip(identity: PartitionId) -> xr.Dataset:
            tiles, notices = summed()
            own = [tiles[places.index(place)] for place in _tiles_of(identity.tile, job.layout)]
            return _as_strip(own).assign_attrs(notices=notices)

        try:
            return [store.ensure(identity, partial(strip, identity)) for identity in job.identities]
        except InputError as error:
            return error.cause


def _as_strip(tiles: Sequence[Tile]) -> xr.Dataset:
    """The sums of all cells side by side, in the order of the attribute `terms`; and each tile's sampled cell."""
    sums, samples = [tile.latest_month() for tile in tiles], [tile.sample() for tile in tiles]
    terms = {name: values.shape[1:] for one in sums for name, values in one.items()}
    flat = [
        np.hstack(
            [one.get(name, np.zeros((len(tile), *shape))).reshape(len(tile), -1) for name, shape in terms.items()]
        )
        for tile, one in zip(tiles, sums, strict=True)
    ]
    roles = list(samples[0].components)
    variables = {
        "month_sums": (("cell", "term"), np.vstack(flat).astype(np.float32)),
        "sampled_irradiance": (("tile", "role", "step"), [[one.components[role] for role in roles] for one in samples]),
    }
    attributes = {
        "terms": list(terms.items()),
        "roles": roles,
        "axes": [[tile.lat.tolist(), tile.lon.tolist()] for tile in tiles],
        "steps_ms": np.array([samples[0].start, samples[0].end], "datetime64[ms]").astype(np.int64).tolist(),
    }
    return xr.Dataset(variables, attrs=attributes)


def joining_jobs(year: TileJob, strips: Sequence[Partition]) -> list[tuple[TileJob, list[Partition]]]:
    """The tiles of each strip, with its months."""
    jobs: dict[tuple[int, int], tuple[TileJob, list[Partition]]] = {}
    for identity in year.identities:
        jobs.setdefault(strip_of(identity.tile), (replace(year, identities=[]), []))[0].identities.append(identity)
    for strip in strips:
        if strip.tile in jobs:
            jobs[strip.tile][1].append(strip)
    return list(jobs.values())


def join_months(store: Store, work: tuple[TileJob, list[Partition]]) -> list[Outcome]:
    job, strips = work
    months = cache(lambda: [store.open(strip) for strip in strips])
    with store.scratch() as folder:

        def sums(identity: PartitionId) -> xr.Dataset:
            index = (identity.tile or (0, 0))[1] % _TILES_A_STRIP
            lat, lon = map(np.array, months()[0].attrs["axes"][index])
            tile = Tile(lat, lon, job.model, folder / str(index))
            for month in months():
                tile.add_month(*_of_tile(month, index))
            return tile.of_year(int(job.year))

        return [store.ensure(identity, partial(sums, identity)) for identity in job.identities]


def _of_tile(strip: xr.Dataset, index: int) -> tuple[Mapping[str, np.ndarray], Series]:
    terms, about = dict(strip.attrs["terms"]), strip.attrs
    edges = np.cumsum([0, *(len(lat) * len(lon) for lat, lon in about["axes"])])
    flat = strip["month_sums"].values[edges[index] : edges[index + 1]].astype(float)
    parts = np.split(flat, np.cumsum([math.prod(shape) for shape in terms.values()])[:-1], axis=1)
    sums = {name: part.reshape(-1, *shape) for (name, shape), part in zip(terms.items(), parts, strict=True)}
    start, end = np.array(about["steps_ms"]).astype("datetime64[ms]")
    components = dict(zip(about["roles"], strip["sampled_irradiance"].values[index], strict=True))
    return sums, Series(start, end, np.ones(len(end), bool), components)
