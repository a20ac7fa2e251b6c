"""Gridded sources are summed by tile and year. Tiles that lie in the same chunks of the files share a job."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from pathlib import Path

import xarray as xr

from ...catalog.csr_model import AEROSOL_CLOUD, ANGSTROM_OF
from ...chain.settings import read_options
from ...errors import InputError
from ...lake.manifest import InputFile, Manifest, PartitionId, Rejection, SourceEntry, digest
from ...lake.store import Store
from ...maps.cube_map import TILE_COLUMNS, TILE_ROWS
from ...readers.grids.cuts import Address, Cut
from ...remote import without_secrets
from ..run import Outcome, Run
from ..settings.aerosol_links import aerosol_link, is_aerosol
from ..settings.source_settings import chain_source, is_gridded, physical, settings_of
from . import tile_sums
from .tile_jobs import BYTES_OF_SUMS, Inputs, TileJob, summed_tiles
from .tile_months import MONTH_PRODUCT, join_months, joining_jobs, month_identities, write_month
from .tile_sums import CellModel

#: Up to so many steps in a chunk, a store at an address is read month by month.
_MOST_STEPS_OF_MAPS = 168


@dataclass(frozen=True)
class _Year:
    """All its tiles, and the `months` that they are joined from, if they are."""

    tiles: TileJob
    months: list[TileJob]

    def strips(self) -> list[PartitionId]:
        return [identity for month in self.months for identity in month.identities]


def build_tiles(run: Run) -> None:
    """A year that cannot be read is rejected, and keeps the tiles that it had."""
    gridded = {name: entry for name, entry in run.draft.sources.items() if is_gridded(entry) and not is_aerosol(entry)}
    years = [year for name, entry in gridded.items() for year in _years(run, name, entry)]
    failed: dict[tuple[str, str], str] = {}
    for label, write, jobs in (
        ("Tiles", _write_tiles, _jobs(run, _pending(run, [year.tiles for year in years if not year.months]))),
        ("Months of stores", write_month, _pending(run, [month for year in years for month in year.months])),
    ):
        for job, outcomes in zip(jobs, run.map(label, write, jobs), strict=True):
            if isinstance(outcomes, str):
                failed[job.source, job.year] = outcomes
            else:
                run.record(outcomes)
    restored = {name: old for (name, _), cause in failed.items() if (old := _with_earlier_box(run, name, cause))}
    failed = {(name, year): cause for (name, year), cause in failed.items() if name not in restored}
    years = [
        one for one in years if (one.tiles.source, one.tiles.year) not in failed and one.tiles.source not in restored
    ]
    run.update(sources=run.draft.sources | restored)
    joining = [
        job
        for year in years
        for tiles in _pending(run, [year.tiles] if year.months else [])
        for job in joining_jobs(tiles, list(map(run.partition, year.strips())))
    ]
    run.build("Tiles from months", join_months, joining)
    identities = [one for year in years for one in (*year.tiles.identities, *year.strips())]
    for (name, year), cause in failed.items():
        entry = run.draft.sources[name]
        identities += (kept := _earlier_tiles(run, name, year, entry))
        if kept and _same_inputs(run.previous, run.draft, name, year):
            notice = f"{year} stays as it was computed before, since its files cannot be read now"
            notice += "; its method may be an earlier one"
            entry = entry.model_copy(update={"notices": (*entry.notices, notice)})
        else:
            rejection = Rejection(name=year, cause=f"{cause}. The year {'stays as it was' if kept else 'is left out'}")
            entry = entry.model_copy(update={"rejected": (*entry.rejected, rejection)})
        run.update(sources=run.draft.sources | {name: entry})
    run.add_partitions(sorted(identities, key=lambda identity: (identity.year(), identity.tile, identity.period)))


def _pending(run: Run, jobs: Sequence[TileJob]) -> list[TileJob]:
    lacking = (replace(job, identities=[one for one in job.identities if not run.has(one)]) for job in jobs)
    return [job for job in lacking if job.identities]


def _same_inputs(before: Manifest, now: Manifest, name: str, year: str) -> bool:
    """Whether the year's tiles were sound, and only a new release or order of collectors asks for new ones."""
    first, second = (
        (_contents((*one.sources[name].files, *_aerosol(one, name)[1]), year), one.sources[name].revisions.get(year))
        for one in (before, now)
    )
    return first == second and not any(rejection.name == year for rejection in before.sources[name].rejected)


def _jobs(run: Run, years: list[TileJob]) -> list[TileJob]:
    """As many tiles as a chunk covers, where memory allows it and no worker is left idle."""
    if not years:
        return []
    workers, bytes_a_tile = run.count_workers(), years[0].model.bytes_a_tile()
    most = max(min(BYTES_OF_SUMS // bytes_a_tile, sum(len(year.identities) for year in years) // (2 * workers - 1)), 1)
    jobs: dict[tuple[int, int, int], TileJob] = {}
    for number, year in enumerate(years):
        across = min(math.ceil(year.layout.chunk[1] / TILE_COLUMNS), most)
        down = min(math.ceil(year.layout.chunk[0] / TILE_ROWS), most // across)
        for identity in year.identities:
            row, column = identity.tile or (0, 0)
            jobs.setdefault((number, row // down, column // across), replace(year, identities=[])).identities.append(
                identity
            )
    return list(jobs.values())


def _with_earlier_box(run: Run, name: str, cause: str) -> SourceEntry | None:
    """A store that fails while a new box is read keeps its earlier one, since the years of two boxes do not fit."""
    before, now = run.previous.sources.get(name), run.draft.sources[name]
    boxes = {
        file.layout.axes for file in (*(before.files if before else ()), *now.files) if file.layout and file.layout.cut
    }
    if before is None or len(boxes) < 2:
        return None
    entry = now.model_copy(update={"files": before.files})
    years = sorted({part.year() for part in before.product("tiles")})
    kept = tuple(run.partition(one) for year in years for one in _earlier_tiles(run, name, year, entry))
    rejection = Rejection(name="the new grid", cause=f"{cause}. The source stays as it was")
    return entry.model_copy(update={"partitions": kept, "rejected": (*now.rejected, rejection)}) if kept else None


def _earlier_tiles(run: Run, name: str, year: str, now: SourceEntry) -> list[PartitionId]:
    """Those that still fit the settings and the grid."""
    before = run.previous.sources.get(name)
    # A new default method is no reason to lose a year whose files are gone.
    if before is None or not before.files or before.settings | {"method": now.settings["method"]} != now.settings:
        return []
    grids = {file.layout and file.layout.axes for file in (*before.files, *now.files)}
    same = all(run.previous.settings[key] == run.settings()[key] for key in ("thresholds", "collectors"))
    tiles: list[PartitionId] = [
        part for part in (*before.product("tiles"), *before.product(MONTH_PRODUCT)) if part.year() == year
    ]
    return tiles if same and len(grids) == 1 and all(map(run.has, tiles)) else []


def _aerosol(state: Manifest, name: str) -> tuple[str | None, tuple[InputFile, ...]]:
    """The name and files of a grid's aerosol source."""
    named = aerosol_link(state.sources[name], state.sources).choice.source
    return (named, state.sources[named].files) if named and named in state.sources else (None, ())


def _years(run: Run, name: str, entry: SourceEntry) -> Iterator[_Year]:
    if not entry.files or not (layout := entry.files[0].layout):
        return
    source, catalog, optics = chain_source(name, run.draft.sources), run.catalog, run.optics()
    settings, site, (aerosol, depths) = source.settings, source.site(), _aerosol(run.draft, name)
    kind = settings.source.aerosol if settings.source.aerosol in ANGSTROM_OF and not aerosol else None
    how = digest(
        tile_sums.VERSION,
        source.method.version,
        settings.method,
        physical(site.csr_model().used_by(settings.method)),
        physical(site.pyrheliometer),
        [(label, physical(collector)) for label, collector in catalog.collectors.items()],
        catalog.thresholds,
        entry.evidence,
        kind,
        source.modelled_irradiance,
        *[list(map(vars, site.constants()))] * (settings.method == AEROSOL_CLOUD),
    )
    tiles = list(product(range(math.ceil(layout.rows / TILE_ROWS)), range(math.ceil(layout.columns / TILE_COLUMNS))))
    for year in sorted({period for file in entry.files for period in file.periods}):
        files, of_aerosol = ([file for file in some if year in file.periods] for some in (entry.files, depths))
        layouts = [file.layout for file in files if file.layout]
        revised = run.draft.sources[aerosol].revisions.get(year) if aerosol else None
        basis = name, year, entry.revisions.get(year), digest(how, aerosol, revised) if aerosol else how
        key = digest(*basis, _contents([*files, *of_aerosol], year))
        job = TileJob(
            name,
            year,
            [
                PartitionId(product="tiles", key=digest("tiles", key, at), source=name, period=year, tile=at)
                for at in tiles
            ],
            max(layouts, key=lambda one: math.prod(one.chunk)),
            _inputs(run, name, files),
            _inputs(run, aerosol, of_aerosol),
            CellModel(source.with_year(year), optics, catalog.thresholds, aerosol),
        )
        are_maps = all(one.cut and one.chunk_steps <= _MOST_STEPS_OF_MAPS for one in layouts)
        months = sorted({month for one in layouts for month in one.months if are_maps and month.startswith(year)})
        yield _Year(job, [_month(run, job, month, digest(*basis), files, of_aerosol) for month in months])


def _month(
    run: Run, year: TileJob, month: str, basis: str, files: list[InputFile], of_aerosol: list[InputFile]
) -> TileJob:
    """Its key does not change when the store grows by later months."""
    of_aerosol = [file for file in of_aerosol if file.layout and month in file.layout.months]
    contents = [
        (file.layout.months.get(month) if file.layout.cut else _contents([file], year.year), file.reader_key)
        for file in (*files, *of_aerosol)
        if file.layout
    ]
    identities = month_identities(year.source, month, digest(basis, month, contents), year.layout)
    return replace(year, identities=identities, aerosol=_inputs(run, year.model.aerosol, of_aerosol))


def _inputs(run: Run, name: str | None, files: Sequence[InputFile]) -> Inputs:
    """An address's credentials are only in the catalog."""
    if name is None:
        return Inputs()
    listed = run.catalog.sources[name].source.files if name in run.catalog.sources else ()
    urls = {without_secrets(pattern).rstrip("/"): pattern for pattern in listed}

    def place(file: InputFile) -> Path | Address:
        if file.layout and file.layout.cut:
            return Address(urls.get(file.name, file.name), Cut.model_validate(file.layout.cut))
        return run.catalog.folder / file.name

    return Inputs({file.name: place(file) for file in files}, read_options(settings_of(run.draft.sources[name])))


def _contents(files: Sequence[InputFile], year: str) -> list[tuple[str, str]]:
    """A Zarr store has a hash for each year, and a file one for all."""
    return [
        (file.periods[year] if file.layout and file.layout.stamps else file.sha256, file.reader_key)
        for file in files
        if year in file.periods
    ]


def _write_tiles(store: Store, job: TileJob) -> list[Outcome] | str:
    """Or why its files cannot be read."""
    with store.scratch() as folder:
        summed = cache(partial(summed_tiles, job, [identity.tile or (0, 0) for identity in job.identities], folder))

        def sums(index: int) -> xr.Dataset:
            tiles, notices = summed()
            tile = tiles[index].of_year(int(job.year))
            return tile.assign_attrs(notices=[*notices, *tile.attrs["notices"]])

        try:
            return [store.ensure(identity, partial(sums, index)) for index, identity in enumerate(job.identities)]
        except InputError as error:
            return error.cause
