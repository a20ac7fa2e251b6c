"""One site's results in the forms in which a lake's are published."""

from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import xarray as xr

from ..chain.loading import read_one_file
from ..chain.settings import read_options
from ..climatology import long_term
from ..climatology.intercepts import STANDARD_NAMES
from ..climatology.sunshapes import with_all_sunshapes
from ..lake.checksums import file_checksum
from ..lake.manifest import InputFile, Manifest, Rejection, SourceEntry
from ..publish.products.lake import as_product, as_series
from ..publish.products.site_records import records_table, with_observed
from ..readers.reading import Reading
from .site import OneSite


def table_of_records(site: OneSite, collector: str) -> pd.DataFrame:
    """As `records_table` gives it."""
    records = with_observed(site.factors_with_sun(), site.records)
    return records_table(records.sel(collector=collector), site.long_term.sel(collector=collector))


def readings(site: OneSite) -> list[Reading]:
    """Of the files in use, whose other columns a corrected weather file keeps."""
    return [read_one_file(Path(name), read_options(site.source.settings)) for name in site.source.files]


def provenance(site: OneSite) -> Manifest:
    """What a written file says of its origin: a manifest without a number, and without partitions."""
    source, losses = site.source, site.losses()
    files = [
        InputFile(name=name, sha256=file_checksum(Path(name)), stamp="", reader_key="", periods={})
        for name in source.files
    ]
    rejected = [text.partition(": ") for text in site.long_term.attrs["rejected"]]
    entry = SourceEntry(
        settings=source.settings.model_dump(mode="json", exclude_none=True),
        evidence=source.evidence,
        sky=source.method.sky,
        station=source.site().station.model_dump(),
        files=tuple(files),
        rejected=tuple(Rejection(name=name, cause=cause) for name, _, cause in rejected),
        notices=(*([f"it is by the {losses}"] if losses else []), *site.long_term.attrs["notes"]),
        credit=" ".join(source.credits) or None,
    )
    settings = {
        "thresholds": site.long_term["threshold"].values.tolist(),
        "collectors": {name: one.model_dump(mode="json") for name, one in site.collectors.items()},
    }
    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return Manifest(created=created, software=version("sunshape"), settings=settings, sources={source.name: entry})


def records_product(site: OneSite) -> xr.Dataset:
    """The retrievals and intercepts side by side, with what was observed."""
    source, manifest = site.source, provenance(site)
    records = with_observed(site.factors_with_sun(), site.records).transpose("time", ...)
    records = records.drop_vars([*STANDARD_NAMES, "filed_year", "collector"], errors="ignore")
    first = next(iter(source.years.values()))
    records = records.assign_attrs(monthly_error=first.monthly_error, site_error=first.site_error)
    series = as_series(records, source.name, manifest.sources[source.name], next(iter(source.years)))
    return as_product(series, manifest, "retrievals", source.name)


def climatology_product(site: OneSite, manifest: Manifest) -> xr.Dataset:
    """A climatology of this one station."""
    source, results = site.source, site.long_term.drop_vars("collector")
    labels = {source.name: long_term.Labels(source.site().station, source.evidence, source.method.sky)}
    return as_product(with_all_sunshapes(long_term.climatology([results], labels)), manifest, "climatology")
