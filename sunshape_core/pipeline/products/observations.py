"""The second stage: each source-year's files become one partition of observations."""

from dataclasses import dataclass
from functools import partial

import xarray as xr

from ... import chain
from ...catalog.sources import ReadOptions
from ...chain.files import by_period
from ...chain.settings import read_options
from ...chain.source import Source, labelled, source_of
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
_CHECKS_VERSION = 4


@dataclass(frozen=True)
class _Job:
    """The periods of a source that come from the same files, so that a file of many years is read once."""

    identities: list[PartitionId]
    files: list[InputFile]
    options: ReadOptions
    source: Source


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
        for period, files in sorted(files_by_period.items()):
            contents = [(file.name, file.periods[period]) for file in files]
            revision = entry.revisions.get(period.partition("-")[0])
            key = digest(
                "observations", _VERSION, name, period, entry.evidence, position(station), contents, revision, *checks
            )
            identities.append(PartitionId(product="observations", key=key, source=name, period=period))
            if not run.has(identities[-1]):
                job = _Job([], files, options, source)
                jobs.setdefault((name, *(file.name for file in files)), job).identities.append(identities[-1])
    run.build("Observations", _write_observations, list(jobs.values()))
    run.add_partitions(identities)


def _write_observations(store: Store, job: _Job) -> list[Outcome]:
    periods_by_file: dict[str, dict[str, xr.Dataset]] = {}

    def records_of(file: InputFile, period: str) -> xr.Dataset:
        if (handed := parsed_cache.take(store, file.periods[period])) is not None:
            return handed
        if file.name not in periods_by_file:
            try:
                reading = read_raw(store, file.name, file.sha256, job.options)
            except InputError as error:
                raise SunshapeError(f"{file.name}: {error}") from None
            periods_by_file[file.name] = dict(by_period(reading, job.options))
        return periods_by_file[file.name].pop(period)

    def observations(period: str) -> xr.Dataset:
        merged, conflicts = merge_records({file.name: records_of(file, period) for file in job.files})
        year = period.partition("-")[0]
        checked = chain.check(labelled(merged, job.source.with_year(year), conflicts))
        return as_partition(checked, clock_error_minutes=source_of(checked).years[year].clock_error_minutes)

    return [store.ensure(identity, partial(observations, str(identity.period))) for identity in job.identities]
