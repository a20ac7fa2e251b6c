"""The second stage: each source-year's files become one partition of observations."""

from dataclasses import dataclass
from functools import lru_cache, partial

import xarray as xr

from ... import chain
from ...catalog.sources import ReadOptions
from ...chain.files import by_period
from ...chain.settings import read_options
from ...chain.source import Source, labelled, of_years, source_of
from ...chain.stages import check_year
from ...errors import InputError, SunshapeError
from ...lake.manifest import InputFile, PartitionId, digest
from ...lake.store import Store
from ...readers.merge import merge_records
from ..intake import parsed_cache
from ..intake.scan_files import read_raw
from ..run import Outcome, Run
from ..settings.source_settings import chain_source, is_gridded, position
from .partitions import as_partition

_VERSION = 1
#: Of the checks of irradiance.
_CHECKS_VERSION = 5


@dataclass(frozen=True)
class _Job:
    """The periods of a source that come from the same files, so that a file of many years is read once."""

    identities: list[PartitionId]
    files: list[InputFile]
    options: ReadOptions
    source: Source
    #: For each period of some hours around New Year, the period that it is checked with.
    neighbours: dict[str, str]


def build_observations(run: Run) -> None:
    identities = []
    jobs: dict[tuple[str, ...], _Job] = {}
    for name, entry in run.draft.sources.items():
        files_by_period: dict[str, list[InputFile]] = {}
        for file in () if is_gridded(entry) else entry.files:
            for period in file.periods:
                files_by_period.setdefault(period, []).append(file)
        source = chain_source(name, run.draft.sources)
        station, options = source.site().station, read_options(source.settings, entry.dark_sha256)
        checks = [(_CHECKS_VERSION, source.modelled_irradiance, options)] if source.format.kind == "irradiance" else []
        neighbours = _neighbours(files_by_period)
        for period in sorted(files_by_period):
            read = [period, neighbours[period]] if period in neighbours else [period]
            contents = [(file.name, file.periods[one]) for one in read for file in files_by_period[one]]
            files = [file for file in entry.files if not file.periods.keys().isdisjoint(read)]
            revision = entry.revisions.get(period.partition("-")[0])
            key = digest(
                "observations", _VERSION, name, period, entry.evidence, position(station), contents, revision, *checks
            )
            identities.append(PartitionId(product="observations", key=key, source=name, period=period))
            if not run.has(identities[-1]):
                job = _Job([], files, options, source, neighbours)
                jobs.setdefault((name, *(file.name for file in files)), job).identities.append(identities[-1])
    run.build("Observations", _write_observations, list(jobs.values()))
    run.add_partitions(identities)


def _neighbours(files_by_period: dict[str, list[InputFile]]) -> dict[str, str]:
    named = {period: {file.spills.get(period) for file in files} for period, files in files_by_period.items()}
    spills = {period: str(others.pop()) for period, others in named.items() if len(others) == 1 and None not in others}
    return {period: other for period, other in spills.items() if other in files_by_period and other not in spills}


def _write_observations(store: Store, job: _Job) -> list[Outcome]:
    periods_by_file: dict[str, dict[str, xr.Dataset]] = {}

    def records_of(file: InputFile, period: str) -> xr.Dataset:
        if (handed := parsed_cache.take(store, file.periods[period])) is not None:
            return handed
        if period not in periods_by_file.get(file.name, ()):
            try:
                reading = read_raw(store, file.name, file.sha256, job.options)
            except InputError as error:
                raise SunshapeError(f"{file.name}: {error}") from None
            periods_by_file[file.name] = dict(by_period(reading, job.options))
        return periods_by_file[file.name].pop(period)

    @lru_cache(maxsize=2)
    def merged(period: str) -> tuple[xr.Dataset, list[str]]:
        return merge_records({file.name: records_of(file, period) for file in job.files if period in file.periods})

    def observations(period: str) -> xr.Dataset:
        (records, conflicts), year = merged(period), period.partition("-")[0]
        source = job.source.with_year(year)
        if period in job.neighbours:
            spilled = check_year(records, source, merged(job.neighbours[period])[0])
            checked = of_years({year: spilled}, source, {"notes": conflicts, "rejected": []})
            return as_partition(checked, clock_error_minutes=spilled.attrs["clock_error_minutes"])
        checked = chain.check(labelled(records, source, conflicts))
        return as_partition(checked, clock_error_minutes=source_of(checked).years[year].clock_error_minutes)

    return [store.ensure(identity, partial(observations, str(identity.period))) for identity in job.identities]
