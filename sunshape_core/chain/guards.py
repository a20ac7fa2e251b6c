"""A user may change a dataset between two steps. What would then give a wrong number in silence is refused here."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from ..catalog.period import TYPICAL
from ..errors import SunshapeError
from .source import Source, source_of

_OF_IRRADIANCE = ("dni", "ghi", "dhi", "quality")
#: A corrected clock may move a record so far out of its year.
_BEYOND_THE_YEAR = np.timedelta64(3, "D")


def taken(dataset: xr.Dataset, needs: str | None = None, otherwise: str = "") -> tuple[xr.Dataset, Source]:
    """A series that is fit for the next step, and its source. `otherwise` is the error without the variable `needs`."""
    source = source_of(dataset)
    if source.is_gridded:
        return dataset, source
    if needs and needs not in dataset:
        raise SunshapeError(otherwise)
    if not dataset.sizes.get("time"):
        raise SunshapeError("give a series of records along `time`; choose a single one with a list or a slice")
    needed = ("quality",) if needs else _OF_IRRADIANCE if source.format.kind == "irradiance" else ()
    if lacking := [name for name in ("time_bounds", *needed) if name not in dataset.variables]:
        raise SunshapeError(f"these records lack `{lacking[0]}`; keep all that the step before this one gave")
    if "quality" in dataset and dataset["quality"].dtype.kind == "f":
        raise SunshapeError("`quality` has been blanked, as by `where`; choose records with `.sel(time=mask)` instead")
    _require_order(dataset, source.years)
    dataset = dataset.transpose("collector", "time", ..., missing_dims="ignore")
    # NetCDF gives a list of one text back as that text.
    texts = {name: np.atleast_1d(dataset.attrs.get(name, [])).tolist() for name in ("notes", "rejected")}
    return dataset.assign_attrs(texts), source


def _require_order(dataset: xr.Dataset, years: Collection[str]) -> None:
    time = dataset["time"].values
    # Years whose clocks were corrected apart may overlap.
    same_year = np.diff(dataset["filed_year"].values) == 0 if "filed_year" in dataset.coords else True
    if ((time[1:] < time[:-1]) & same_year).any():
        raise SunshapeError('these records are not in order of time; use `.sortby("time")`')
    if TYPICAL in years:
        return
    first, last = np.datetime64(min(years), "Y"), np.datetime64(max(years), "Y") + np.timedelta64(1, "Y")
    if time[0] < first - _BEYOND_THE_YEAR or time[-1] > last + _BEYOND_THE_YEAR:
        raise SunshapeError("these records reach beyond the years that were loaded; load all files in one call")


def require_ratios(suns: xr.Dataset) -> None:
    """Every good record needs a CSR."""
    if not (np.abs(suns["csr"].values[suns["quality"].values == 0]) <= 1).all():
        raise SunshapeError("a record of `quality` 0 needs a `csr` that is a fraction; drop those that have none")


def require_alike(sums: Collection[xr.Dataset]) -> None:
    """Sums can be added only if they are of one station, with the same thresholds and collectors."""
    if not sums or not all(isinstance(year, xr.Dataset) and "beam_sum" in year for year in sums):
        raise SunshapeError("give what `intercept` or `sums` gave")
    kinds = {(source_of(year).station, *year["threshold"].values, *year["collector_id"].values) for year in sums}
    if len(kinds) > 1:
        raise SunshapeError("these sums differ in their station, thresholds or collectors, and cannot be added")
