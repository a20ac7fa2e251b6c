"""What is asked of one site, and the catalog that says the same."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..catalog.collectors import CollectorEntry
from ..catalog.load import DEFAULT_THRESHOLDS, Catalog, catalog_of_values, load_equipment
from ..catalog.sources import AEROSOL_FORMAT, DETECT
from ..errors import InputError, SunshapeError, require_range
from ..pipeline.first_catalog import inputs_at
from ..pipeline.settings.read_catalog import format_rules
from ..readers.detect import detect_format
from ..readers.formats import FORMATS

_AEROSOL_SOURCE = "the aerosol files"


@dataclass(frozen=True)
class Request:
    """`keys` are those of a catalog's source, and `equipment` is a catalog with instruments."""

    collectors: Mapping[str, CollectorEntry]
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    threshold: float = 0.0
    keys: Mapping[str, Any] = field(default_factory=dict)
    equipment: Path | None = None

    def __post_init__(self) -> None:
        if (self.latitude is None) != (self.longitude is None):
            raise SunshapeError("give both the latitude and the longitude")
        require_range("the threshold", self.threshold, 0, 1400, "W/m2")
        if self.elevation is not None:
            require_range("the elevation", self.elevation, -500, 9000, "m")
        if unused := sorted(self.keys.keys() & {"files", "station", "pyrheliometer"}):
            raise SunshapeError(f"'{unused[0]}' has a meaning in a catalog only")

    def catalog(self, name: str, form: str, files: Sequence[object], aerosol_files: Sequence[Path] = ()) -> Catalog:
        """Its first source is the site's."""
        placed = self.latitude is not None
        if not placed and form in FORMATS and not FORMATS[form].gives_position:
            raise SunshapeError(f"{files[0]} gives no position; give its latitude and longitude")
        own = {**self.keys, "format": form, "files": list(map(str, files)), "station": name if placed else None}
        sources = {name: own}
        if aerosol_files:
            if "aerosol" in self.keys:
                raise SunshapeError(f"{aerosol_files[0]} gives the aerosol, so leave out the key 'aerosol'")
            sources[_AEROSOL_SOURCE] = {"format": AEROSOL_FORMAT, "files": list(map(str, aerosol_files))}
            own["aerosol"] = _AEROSOL_SOURCE
        station = {"latitude": self.latitude, "longitude": self.longitude, "elevation": self.elevation}
        content = {
            "sources": sources,
            "stations": {name: station} if placed else {},
            "instruments": load_equipment(self.equipment)[1],
            "collectors": dict(self.collectors),
            "thresholds": [*DEFAULT_THRESHOLDS, self.threshold],
        }
        return catalog_of_values(content, format_rules())


def existing_files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for all that it holds."""
    for path in paths:
        if not path.exists():
            raise SunshapeError(f"there is no file or folder {path}")
    if not (found := [file for path in paths for file in inputs_at(path)]):
        raise SunshapeError(f"{paths[0]} holds no file")
    return list(dict.fromkeys(found))


def catalog_of_files(paths: Sequence[Path], request: Request) -> Catalog:
    """The files are one source, but those of aerosol depths inform it."""
    stated = request.keys.get("format", DETECT)
    formats = dict.fromkeys(paths, "csv")
    for path in paths:
        with suppress(InputError, OSError):
            formats[path] = detect_format(path)
    # A table with aerosol in it may have its DNI under a name that only the keys give.
    alone = set(formats.values()) == {AEROSOL_FORMAT}
    aerosol = [] if alone else [path for path in paths if formats[path] == AEROSOL_FORMAT]
    own = {path: formats[path] for path in paths if path not in aerosol}
    if alone and stated == DETECT and "dni" in request.keys.get("columns", {}):
        stated = "netcdf" if paths[0].suffix in (".nc", ".cdf") else "csv"
    form, first = _one_format(own) if stated == DETECT else stated, next(iter(own))
    if form == AEROSOL_FORMAT:
        raise SunshapeError(f"{first} holds aerosol depths, which give no CSR; name it beside a file of irradiance")
    if form == "gridded":
        raise SunshapeError(f"{first} is a grid and not one site; draft a catalog with `sunshape init`, and run it")
    if aerosol and form in FORMATS and FORMATS[form].kind != "irradiance":
        raise SunshapeError(f"{aerosol[0]} holds aerosol depths, which only a file of irradiance can use")
    return request.catalog(_name_of(list(own)), form, list(own), aerosol)


def _name_of(paths: Sequence[Path]) -> str:
    stems = ["".join(filter(str.isprintable, re.sub(r"(\.[a-zA-Z]\w{1,6}){1,2}$", "", path.name))) for path in paths]
    if len(paths) == 1:
        return stems[0][:80] or "site"
    return f"{os.path.commonprefix(stems).rstrip('0123456789_-. ')[:80]} ({len(paths)} files)".strip()  # noqa: RUF071


def _one_format(formats: Mapping[Path, str]) -> str:
    """What shows no format is taken as `csv`, and among other files is left to their reader to refuse."""
    counts = Counter(form for form in formats.values() if form != "csv")
    if len(counts) > 1:
        examples = (next(f"{path} is {form}" for path in formats if formats[path] == form) for form in counts)
        raise SunshapeError(f"the files must be of one site and one format, but {' and '.join(examples)}")
    return next(iter(counts), "csv")
