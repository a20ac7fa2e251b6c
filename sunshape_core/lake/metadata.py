"""What a product says about itself: CF and ACDD attributes, climatological time, and provenance."""

import json
from typing import Any

import numpy as np
import xarray as xr

from .manifest import Manifest, SourceEntry, digest

_MOST_FILES_LISTED = 200
_SUMMARIES = {
    "observations": "An instrument's records, each once, with quality flags.",
    "retrievals": "The circumsolar ratio (CSR) and beam irradiance of each record.",
    "intercepts": "The share of DNI that each collector intercepts, for each record.",
    "climatology": "Circumsolar ratios (CSR) and collectors' intercept factors at stations, weighted by energy.",
    "grid": "A map of circumsolar ratios (CSR) and collectors' intercept factors, weighted by energy.",
}


def with_metadata(dataset: xr.Dataset, manifest: Manifest, product: str, source: str | None) -> xr.Dataset:
    sources = {source: manifest.sources[source]} if source else manifest.sources
    if source is None:
        dataset = _with_climatological_time(dataset, manifest.settings.get("period", {}))
    provenance = {
        "manifest": manifest.number,
        "format_version": manifest.format_version,
        "software": manifest.software,
        "libraries": manifest.libraries,
        "settings": {key: value for key, value in manifest.settings.items() if key != "metadata"},
        "sources": {name: _provenance(entry) for name, entry in sources.items()},
    }
    for variable in dataset.data_vars.values():
        variable.attrs["coverage_content_type"] = _content_type(str(variable.name), product, dataset.attrs["evidence"])
    stated = manifest.settings.get("metadata", {})
    thanks = " ".join(filter(None, [stated.get("acknowledgement"), *manifest.credits(sources)]))
    return _with_extent(dataset).assign_attrs(
        stated | ({"acknowledgement": thanks} if thanks else {}),
        Conventions="CF-1.11, ACDD-1.3",
        title=f"sunshape {product}{f' of {source}' if source else ''}",
        summary=f"{_SUMMARIES[product]} Evidence: {dataset.attrs['evidence']}.",
        keywords="circumsolar radiation, sunshape, direct normal irradiance, concentrating solar power",
        id=f"sunshape-{product}-{digest(product, provenance)[:16]}",
        processing_level=product,
        source=f"sunshape {manifest.software}",
        product_version=f"manifest {manifest.number}" if manifest.number else "no lake",
        date_created=manifest.created,
        history=f"{manifest.created} {f'lake manifest {manifest.number}' if manifest.number else 'estimate'}",
        provenance=json.dumps(provenance),
    )


def as_subset(part: xr.Dataset, *choices: Any) -> xr.Dataset:
    """With an extent and an id of its own."""
    whole = part.attrs["id"]
    return _with_extent(part).assign_attrs(id=f"{whole.rpartition('-')[0]}-{digest(whole, choices)[:16]}")


def _with_extent(dataset: xr.Dataset) -> xr.Dataset:
    """A summary keeps its time, since any months of it come with the long-term values."""
    extent: dict[str, Any] = {}
    for axis, units in (("lat", "degrees_north"), ("lon", "degrees_east")):
        values = dataset[axis].values
        limits = {"min": float(values.min()), "max": float(values.max()), "units": units}
        extent |= {f"geospatial_{axis}_{name}": value for name, value in limits.items()}
    if "time_bounds" in dataset.variables:
        extent |= _time_coverage(*dataset["time"].values[[0, -1]])
    return dataset.assign_attrs(extent)


def _time_coverage(start: np.datetime64, end: np.datetime64) -> dict[str, str]:
    first, last = (str(np.datetime_as_string(time, "s", "UTC")) for time in (start, end))
    return {"time_coverage_start": first, "time_coverage_end": last}


def _years(dataset: xr.Dataset) -> tuple[int, int]:
    """Of the sources that give a CSR, if any does."""
    if "first_year" not in dataset:
        return int(dataset.attrs["first_year"]), int(dataset.attrs["last_year"])
    counted = dataset["csr"].notnull().any("threshold").values
    counted = counted | ~counted.any()
    return int(dataset["first_year"].values[counted].min()), int(dataset["last_year"].values[counted].max())


def _with_climatological_time(dataset: xr.Dataset, period: dict[str, str]) -> xr.Dataset:
    """Each month runs from its first day in the first year of any source to its last in the last."""
    first, last = _years(dataset)
    # A typical year keeps its own years, which may lie outside the period.
    opening, closing = (
        np.datetime64(period[end] if period.get(end, "")[:4] == str(year) else f"{year}-{month}")
        for end, year, month in (("start", first, "01"), ("end", last, "12"))
    )
    one_month = np.timedelta64(1, "M")
    starts, ends = (np.datetime64(f"{year}-01") + np.arange(12) * one_month for year in (first, last))
    if first < last:
        # A period may leave out the first year's early months, and the last year's late ones.
        starts += 12 * (starts < opening) * one_month
        ends -= 12 * (ends > closing) * one_month
    bounds = np.stack([starts, np.maximum(ends, starts) + one_month], axis=-1).astype("datetime64[ns]")
    middles = np.datetime64(f"{(first + last) // 2}-01") + np.arange(12) * one_month
    middles = middles.clip(starts, np.maximum(ends, starts))
    attributes = {"long_name": "middle of the month", "standard_name": "time", "climatology": "climatology_bounds"}
    time = middles.astype("datetime64[ns]") + np.timedelta64(15, "D")
    dataset = dataset.assign_coords(
        time=("month", time, attributes | {"units_metadata": "leap_seconds: none"}),
        climatology_bounds=(("month", "bounds"), bounds),
    ).assign_attrs(_time_coverage(opening, closing + one_month))
    for name, variable in dataset.data_vars.items():
        if "_monthly" in str(name) and not str(name).endswith(("_uncertainty", "_error", "_term")):
            method = "sum" if str(name).endswith("_hours") else "mean"
            variable.attrs["cell_methods"] = f"time: {method} within years time: {method} over years"
    return dataset


def _provenance(entry: SourceEntry) -> dict[str, Any]:
    """A long list of files is left to the manifest, and stands here as one checksum."""
    files = {file.name: file.sha256 for file in entry.files}
    listed = {"files": files} if len(files) <= _MOST_FILES_LISTED else {"checksum_of_files": digest(files)}
    return {"evidence": entry.evidence, "settings": entry.settings, "file_count": len(files), **listed}


def _content_type(name: str, product: str, evidence: str) -> str:
    if (
        name == "quality"
        or name.startswith(("completeness", "coverage", "months_"))
        or name.endswith(("_uncertainty", "_error", "_term"))
    ):
        return "qualityInformation"
    if name.endswith(("_hours", "_year", "_source")) or name.startswith(
        ("clock_offset", "soiling", "distance", "missed_share", "aerosol_input", "aerosol_known")
    ):
        return "auxiliaryInformation"
    measured = evidence in ("measured", "published")
    if product == "observations":
        measured = evidence == "measured" if name in ("aod_500", "angstrom") else evidence != "simulated"
    return "physicalMeasurement" if measured and not name.startswith(("intercept", "gamma")) else "modelResult"
