"""A corrected weather file from a lake's source. The rest of the weather comes from the raw copies."""

from pathlib import Path

from ..chain.settings import read_options
from ..errors import InputError, SunshapeError, unknown_name
from ..lake.manifest import TYPICAL, Manifest
from ..lake.store import Store
from ..publish.files.export import require_ending
from ..publish.products.lake import Lake
from ..publish.products.site_records import records_table, with_observed
from ..publish.weather.corrected import WEATHER_ENDINGS, write_corrected
from ..readers.formats import FORMATS
from .intake.scan_files import read_raw
from .settings.source_settings import settings_of

#: From this edition on, observations say by how much each stamp was moved.
_FIRST_EDITION = 3


def export_corrected(
    store: Store, manifest: Manifest, source: str, collector: str | None, year: int | None, path: Path
) -> list[str]:
    require_ending(path, WEATHER_ENDINGS)
    lake, collectors = Lake(store, manifest), list(manifest.settings["collectors"])
    lake.retrievals(source)  # which says why a source has none
    entry = manifest.sources[source]
    options = read_options(settings_of(entry), None)
    if FORMATS[options.format].kind != "irradiance":
        raise SunshapeError(f"{source} holds no irradiance records, and so gives no weather file")
    if collector not in (None, *collectors):
        raise SunshapeError(unknown_name("collector of the lake", str(collector), collectors))
    if manifest.edition < _FIRST_EDITION:
        raise SunshapeError("this state of the lake is from an earlier release; run its catalog once")
    periods = sorted({period for file in entry.files for period in file.periods})
    if year is not None and str(year) not in periods:
        raise SunshapeError(f"{source} has no year {year}; it has {', '.join(periods)}")
    # A local year reaches into the UTC years beside it. A typical year counts only without real ones.
    wanted = {str(year + side) for side in (-1, 0, 1)} if year else set(periods) - {TYPICAL} or {TYPICAL}
    readings = []
    for file in (file for file in entry.files if file.periods.keys() & wanted):
        try:
            readings.append(read_raw(store, file.name, file.sha256, options))
        except InputError as error:
            raise SunshapeError(error.in_file(file.name)) from None
    collector = collector or collectors[0]
    factors = lake.retrievals(source).assign(lake.intercepts(source).drop_vars("quality").data_vars)
    records = with_observed(factors, lake.observations(source)).sel(collector=collector)
    table = records_table(records, lake.climatology().sel(source=source, collector=collector))
    return write_corrected(table, source, entry, readings, collector, path, year)
