"""Several files as one source: their format, their station and their years."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from ..catalog.period import TYPICAL
from ..catalog.sources import ReadOptions, Station
from ..errors import InputError, SunshapeError
from ..physics.sphere import chords_km
from ..readers.detect import detect_format
from ..readers.formats import FORMATS
from ..readers.grids.gridded import is_zarr
from ..readers.reading import Reading

_SAME_STATION_KM, _SAME_PLACE_KM = 2.0, 50.0
#: A mean that is stamped at midnight leaves one record in the year before, which is not worth a second check.
_SHORTEST_SPILL, _LONGEST_SPILL = np.timedelta64(30, "m"), np.timedelta64(2, "D")


def inputs_at(path: Path) -> list[Path]:
    """A file or Zarr store itself, or all that lie below a folder and are not hidden."""
    if not path.is_dir() or is_zarr(path):
        return [path]
    inside = (one for one in sorted(path.iterdir()) if not one.name.startswith("."))
    return [
        found for one in inside if one.is_file() or (one.is_dir() and not one.is_symlink()) for found in inputs_at(one)
    ]


def existing_files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for all that it holds."""
    for path in paths:
        if not path.exists():
            raise SunshapeError(f"there is no file or folder {path}")
    if not (found := [file for path in paths for file in inputs_at(path)]):
        raise SunshapeError(f"{paths[0]} holds no file")
    return list(dict.fromkeys(found))


def formats_of(paths: Sequence[Path]) -> dict[Path, str]:
    """What shows no format is taken as `csv`, and among other files is left to their reader to refuse."""
    formats = dict.fromkeys(paths, "csv")
    for path in paths:
        with suppress(InputError, OSError):
            formats[path] = detect_format(path)
    return formats


def one_format(formats: Mapping[Path, str]) -> str:
    """The format that files have in common."""
    counts = Counter(form for form in formats.values() if form != "csv")
    if len(counts) > 1:
        examples = (next(f"{path} is {form}" for path in formats if formats[path] == form) for form in counts)
        raise SunshapeError(f"the files must be of one site and one format, but {' and '.join(examples)}")
    return next(iter(counts), "csv")


def name_of(paths: Sequence[Path]) -> str:
    """What the names of files have in common."""
    stems = ["".join(filter(str.isprintable, re.sub(r"(\.[a-zA-Z]\w{1,6}){1,2}$", "", path.name))) for path in paths]
    if len(paths) == 1:
        return stems[0][:80] or "site"
    return f"{os.path.commonprefix(stems).rstrip('0123456789_-. ')[:80]} ({len(paths)} files)".strip()  # noqa: RUF071


def by_period(reading: Reading, options: ReadOptions) -> Iterator[tuple[str, xr.Dataset]]:
    """A file's records by UTC year, or by month for a format of large records; a typical year stays whole."""
    form, records = FORMATS[options.format], reading.records
    if reading.typical:
        yield TYPICAL, records
        return
    times, unit = form.filed_under(records), "datetime64[Y]" if form.period == "year" else "datetime64[M]"
    if times.min().astype(unit) == times.max().astype(unit):
        yield str(times[0].astype(unit)), records
        return
    periods = times.astype(unit)
    for period in np.unique(periods):
        rows = np.flatnonzero(periods == period)
        # A slice copies nothing, which counts for a file of a year's sweeps.
        yield str(period), records.isel(time=slice(rows[0], rows[-1] + 1) if np.ptp(rows) == len(rows) - 1 else rows)


def spilled_from(year: str, records: xr.Dataset) -> str | None:
    """The year before or after, if this year's records lie within two days of it and so cannot show their own clock."""
    first, last = records["time"].values.min(), records["time"].values.max()
    if year == TYPICAL or last - first < _SHORTEST_SPILL:
        return None
    if last - np.datetime64(year, "Y") < _LONGEST_SPILL:
        return str(int(year) - 1)
    return str(int(year) + 1) if np.datetime64(str(int(year) + 1), "Y") - first < _LONGEST_SPILL else None


def distance_km(a: Station, b: Station) -> float:
    return chords_km(*np.array([[a.latitude], [a.longitude], [b.latitude], [b.longitude]])).item()


def settle_station(
    stated: Station | None, of_files: Iterable[Station]
) -> tuple[Station | None, dict[Station, str], list[str]]:
    """The stated station, or else the place that most files give; why other places are set aside; and notices."""
    places, notices = Counter(of_files), []
    usual = places.most_common(1)[0][0] if places else None
    if stated and usual and (distance := distance_km(stated, usual)) > _SAME_PLACE_KM:
        notices.append(f"its files give a place {distance:.0f} km from the stated one, which is used")
    anchor = stated if stated and any(distance_km(stated, place) <= _SAME_PLACE_KM for place in places) else usual
    apart = {place: distance_km(place, anchor) for place in places if anchor}
    if len(places) > 1 and (near := [km for km in apart.values() if _SAME_STATION_KM < km <= _SAME_PLACE_KM]):
        notices.append(
            f"its files give places up to {max(near):.0f} km apart, and are taken as one station's; if they are not,"
            " give each a source"
        )
    elsewhere = {
        place: f"it is from another place ({place.latitude:g}, {place.longitude:g}) than the source's other files"
        for place, km in apart.items()
        if km > _SAME_PLACE_KM
    }
    return stated or usual, elsewhere, notices
