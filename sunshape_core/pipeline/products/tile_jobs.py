"""Reading some tiles of a gridded source, for a year or for one month of it."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...catalog.csr_model import AEROSOL_CLOUD
from ...catalog.sources import AUTO, ReadOptions
from ...errors import InputError
from ...lake.manifest import CubeLayout, PartitionId, digest
from ...maps.cube_map import TILE_COLUMNS, TILE_ROWS
from ...physics.cloud_split import context_hours
from ...readers.checks.cell_sample import with_clock_corrected
from ...readers.grids.cube_aerosol import CubeAerosol
from ...readers.grids.cube_series import Area, around, year_of_tiles
from ...readers.grids.cuts import Address, Cut
from ...readers.grids.gridded import CubeFile, open_cube
from .tile_sums import CellModel, Tile

#: For one month's sums of all tiles of a job.
BYTES_OF_SUMS = 200_000_000


@dataclass(frozen=True)
class Inputs:
    """Files by name, and how they are read."""

    places: Mapping[str, Path | Address] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)

    def opened(self, cleanup: ExitStack) -> list[CubeFile]:
        return [
            cleanup.enter_context(open_cube(place, self.options.model_copy(update={"file_name": name})))
            for name, place in self.places.items()
        ]


@dataclass(frozen=True)
class TileJob:
    """Some partitions of one year of a source."""

    source: str
    year: str
    identities: list[PartitionId]
    layout: CubeLayout
    irradiance: Inputs
    aerosol: Inputs
    model: CellModel


def summed_tiles(
    job: TileJob, places: list[tuple[int, int]], folder: Path, month: str | None = None
) -> tuple[list[Tile], list[str]]:
    """The tiles at those rows and columns, whose sums wait in `folder`; and notices."""
    with ExitStack() as cleanup:
        files, of_aerosol, notices = job.irradiance.opened(cleanup), job.aerosol.opened(cleanup), list[str]()
        year, since_midnight = int(job.year), job.irradiance.options.accumulated == "day"
        if job.irradiance.options.clock_offset_minutes == AUTO:
            files, notices = with_clock_corrected(files, year, since_midnight)
        lat, lon = files[0].lat, files[0].lon
        has_changed = digest(lat.tolist(), lon.tolist()) != job.layout.axes
        if month and (has_changed or not any(month in Cut().months(file.middles) for file in files)):
            raise InputError(f"{files[0].name}: its axes have changed during the run; a later run will take it")
        areas = [_area(place, len(lat), len(lon)) for place in places]
        tiles = [Tile(lat[rows], lon[columns], job.model, folder / str(n)) for n, (rows, columns) in enumerate(areas)]
        rows, columns = around(areas)
        aerosol = CubeAerosol(of_aerosol, lat[rows], lon[columns])
        # A worker needs its memory for the hours that all these tiles share.
        crowded = month is not None and len(tiles) * job.model.bytes_a_tile() > BYTES_OF_SUMS / 4
        for index, piece in year_of_tiles(files, year, areas, since_midnight, _context_hours(job.model), month):
            (rows, columns), time = areas[index], piece.start + (piece.end - piece.start) // 2
            tiles[index].add(piece, aerosol.at(lat[rows], lon[columns], time) if job.model.aerosol else {})
            if crowded:
                tiles[index].set_aside()
        gaps = [notice for file in (*files, *of_aerosol) for notice in file.gap_notices()]
        return tiles, [*notices, *gaps, *sorted(aerosol.notices)]


def _context_hours(model: CellModel) -> int:
    """How far beyond a month its records are needed."""
    if model.source.settings.method != AEROSOL_CLOUD:
        return 0
    return math.ceil(context_hours(model.source.site().constants()[0]))


def _area(place: tuple[int, int], rows: int, columns: int) -> Area:
    row, column = place
    return np.s_[
        row * TILE_ROWS : min((row + 1) * TILE_ROWS, rows),
        column * TILE_COLUMNS : min((column + 1) * TILE_COLUMNS, columns),
    ]
