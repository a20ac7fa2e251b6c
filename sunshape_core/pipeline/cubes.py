"""Gridded sources: their files are listed but not copied, and are summed by tile and year."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import xarray as xr

from ..catalog.collectors import CollectorEntry
from ..catalog.csr_model import CsrModel
from ..catalog.sources import ReadOptions
from ..climatology import tile_sums
from ..climatology.cube_map import TILE_COLUMNS, TILE_ROWS
from ..errors import InputError
from ..lake.manifest import CubeLayout, InputFile, PartitionId, Rejection, SourceEntry, digest
from ..lake.store import Store, file_checksum, tree_checksum
from ..readers.gridded import CubeFile, Series, open_cube, read_steps
from ..records import Times, calendar_years
from .inputs import Scan, reader_key
from .locations import Remote, file_stamp
from .run import Outcome, Run
from .sources import is_gridded, method_of, physical, read_options, settings_of, site_of

_VALUES_A_READ = 2_000_000


@dataclass(frozen=True)
class _TileYear:
    identity: PartitionId
    paths: dict[str, Path]
    options: ReadOptions
    coefficients: CsrModel
    use_diffuse: bool
    missed_share: float
    collectors: dict[str, CollectorEntry]
    thresholds: tuple[float, ...]
    evidence: str


def scan_cube(store: Store, scan: Scan) -> tuple[InputFile | None, Rejection | None]:
    """List a gridded file. What was computed from one that is gone or unreadable stays in use."""
    if scan.path is None:
        return scan.earlier, None
    if isinstance(scan.path, Remote):
        return None, Rejection(name=scan.name, cause="a gridded source is read in place, and must be on a mounted path")
    try:
        stamp = file_stamp(scan.path)
        with open_cube(scan.path, scan.options) as cube:
            years = np.unique(calendar_years(_middles(cube))).astype(str).tolist()
            axes = digest(cube.lat.tolist(), cube.lon.tolist())
            layout = CubeLayout(axes=axes, rows=len(cube.lat), columns=len(cube.lon), components=tuple(cube.variables))
    except InputError as error:
        return scan.earlier, Rejection(name=scan.name, cause=error.cause)
    sha256 = tree_checksum(scan.path) if scan.path.is_dir() else file_checksum(scan.path)
    periods, key = dict.fromkeys(years, sha256[:32]), reader_key(scan.options)
    return InputFile(name=scan.name, sha256=sha256, stamp=stamp, reader_key=key, periods=periods, layout=layout), None


def misfit_cubes(files: list[InputFile], established: CubeLayout | None) -> dict[str, str]:
    """Why some of a source's files cannot be used, by their names."""
    layouts = {file.name: file.layout for file in files if file.layout}
    grids = Counter(layout.axes for layout in layouts.values())
    if not any({"dni", "direct_horizontal"} & {*layout.components} for layout in layouts.values()):
        return dict.fromkeys(
            layouts, "no file of the source has a direct irradiance; set columns.dni or columns.direct_horizontal"
        )
    cause = "its grid is not that of the source's other files; give it a source of its own"
    axes = established.axes if established and established.axes in grids else grids.most_common(1)[0][0]
    return {name: cause for name, layout in layouts.items() if layout.axes != axes}


def build_tiles(run: Run) -> None:
    """A year that cannot be read is rejected, and keeps the tiles that it had."""
    jobs = [job for name, entry in run.draft.sources.items() if is_gridded(entry) for job in _jobs(run, name, entry)]
    pending = [job for job in jobs if not run.has(job.identity)]
    failed: dict[tuple[str, str], str] = {}
    for job, outcome in zip(pending, run.map("Tiles", _write_tile, pending), strict=True):
        if isinstance(outcome, str):
            failed[str(job.identity.source), job.identity.year()] = outcome
        else:
            run.record(outcome)
    identities = [job.identity for job in jobs if (job.identity.source, job.identity.year()) not in failed]
    for (name, year), cause in failed.items():
        entry, kept = run.draft.sources[name], _earlier_tiles(run, name, year)
        identities += kept
        rejection = Rejection(name=year, cause=f"{cause}. The year {'stays as it was' if kept else 'is left out'}")
        run.update(
            sources=run.draft.sources | {name: entry.model_copy(update={"rejected": (*entry.rejected, rejection)})}
        )
    run.add_partitions(sorted(identities, key=lambda identity: (identity.year(), identity.tile)))


def _earlier_tiles(run: Run, name: str, year: str) -> list[PartitionId]:
    """Those that still fit the settings and the grid."""
    before, now = run.previous.sources.get(name), run.draft.sources[name]
    if before is None or not before.files or before.settings != now.settings:
        return []
    grids = {file.layout and file.layout.axes for file in (*before.files, *now.files)}
    same = all(run.previous.settings[key] == run.settings()[key] for key in ("thresholds", "collectors"))
    tiles: list[PartitionId] = [part for part in before.product("tiles") if part.period == year]
    return tiles if same and len(grids) == 1 and all(map(run.has, tiles)) else []


def _jobs(run: Run, name: str, entry: SourceEntry) -> Iterator[_TileYear]:
    if not entry.files or not (layout := entry.files[0].layout):
        return
    settings, site, catalog = settings_of(entry), site_of(entry), run.catalog
    options, missed_share = read_options(settings, None), site.missed_share()
    how = digest(
        tile_sums.VERSION,
        method_of(settings).version,
        settings.method,
        physical(site.csr_model()),
        physical(site.pyrheliometer),
        [(label, physical(collector)) for label, collector in catalog.collectors.items()],
        catalog.thresholds,
        entry.evidence,
    )
    tiles = list(product(range(-(-layout.rows // TILE_ROWS)), range(-(-layout.columns // TILE_COLUMNS))))
    for year in sorted({period for file in entry.files for period in file.periods}):
        files: list[InputFile] = [file for file in entry.files if year in file.periods]
        content = digest(name, year, entry.revisions.get(year), how, [(file.sha256, file.reader_key) for file in files])
        paths = {file.name: catalog.folder / file.name for file in files}
        for tile in tiles:
            yield _TileYear(
                PartitionId(product="tiles", key=digest("tiles", content, tile), source=name, period=year, tile=tile),
                paths, options, site.csr_model(), settings.method != "beam-only", missed_share,
                catalog.collectors, catalog.thresholds, entry.evidence,
            )  # fmt: skip


def _write_tile(store: Store, job: _TileYear) -> Outcome | str:
    """Or why its files cannot be read."""
    assert job.identity.tile is not None
    year, (row, column) = int(job.identity.year()), job.identity.tile
    rows, columns = (slice(i * size, (i + 1) * size) for i, size in ((row, TILE_ROWS), (column, TILE_COLUMNS)))

    def compute() -> xr.Dataset:
        collectors = {name: entry.optics() for name, entry in job.collectors.items()}
        model = tile_sums.CellModel(
            job.coefficients, job.use_diffuse, job.missed_share, collectors, np.array(job.thresholds)
        )
        with ExitStack() as cleanup:
            files = [
                cleanup.enter_context(open_cube(path, job.options.model_copy(update={"file_name": name})))
                for name, path in job.paths.items()
            ]
            pieces = _pieces(files, year, rows, columns, job.options.accumulated == "day")
            sums = tile_sums.tile_sums(pieces, year, files[0].lat[rows], files[0].lon[columns], model)
        return sums.assign_attrs(evidence=job.evidence)

    try:
        return store.ensure(job.identity, compute)
    except InputError as error:
        return error.cause


def _middles(cube: CubeFile) -> Times:
    return cube.start + (cube.end - cube.start) // 2


def _pieces(files: list[CubeFile], year: int, rows: slice, columns: slice, since_midnight: bool) -> Iterator[Series]:
    middles, ends = np.concatenate(list(map(_middles, files))), np.concatenate([file.end for file in files])
    _require_one_clock(files)
    ends, first = np.unique(ends, return_index=True)
    ends, middles = (values[calendar_years(middles[first]) == year] for values in (ends, middles[first]))
    steps_a_read = _VALUES_A_READ // (len(files[0].lat[rows]) * len(files[0].lon[columns]))
    # Each piece starts at a clock hour, and a new month starts a new piece.
    hour_starts = np.searchsorted(middles, middles.astype("datetime64[h]"))
    cuts = {*hour_starts[::steps_a_read], *np.searchsorted(middles, middles.astype("datetime64[M]")), len(ends)}
    for first_step, last_step in pairwise(sorted(cuts)):
        wanted = ends[first_step:last_step]
        near = [
            file
            for file in files
            if file.end.max() >= wanted[0] - np.timedelta64(1, "h") and file.end.min() <= wanted[-1]
        ]
        yield read_steps(near, wanted, rows, columns, since_midnight)


def _require_one_clock(files: list[CubeFile]) -> None:
    """Records may repeat, but not overlap in part."""
    start, end = (np.concatenate([getattr(file, side) for file in files]) for side in ("start", "end"))
    order = np.lexsort((end, start))
    start, end, origin = start[order], end[order], np.repeat(np.arange(len(files)), [len(f.end) for f in files])[order]
    # Times that are stored as fractions of a day are not exact.
    clash = (end[:-1] - start[1:] > np.timedelta64(1, "s")) & ((start[1:] != start[:-1]) | (end[1:] != end[:-1]))
    if clash.any():
        at = int(np.argmax(clash))
        names = " and ".join(dict.fromkeys(files[index].name for index in origin[at : at + 2]))
        raise InputError(f"{names}: records overlap with different steps or stamps, first at {str(start[at])[:16]}")
