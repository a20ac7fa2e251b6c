"""One site's results: the steps of the chain in a row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from .. import chain
from ..catalog.collectors import CollectorEntry
from ..catalog.load import DEFAULT_THRESHOLDS, load_equipment
from ..catalog.sources import AEROSOL_FORMAT
from ..chain.files import formats_of
from ..chain.source import Source, source_of
from ..climatology.intercepts import with_sun
from ..errors import RejectedError, SunshapeError, require_range
from ..lake.check_losses import CheckLosses


@dataclass(frozen=True)
class Request:
    """What is asked. `keys` are those of a catalog's source, and `equipment` is a catalog with instruments."""

    collectors: Mapping[str, CollectorEntry]
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    threshold: float = 0.0
    keys: Mapping[str, Any] = field(default_factory=dict)
    equipment: Path | None = None

    def __post_init__(self) -> None:
        require_range("the threshold", self.threshold, 0, 1400, "W/m2")

    def as_arguments(self) -> dict[str, Any]:
        """Those of `chain.load` and `chain.from_frame`."""
        place = {"latitude": self.latitude, "longitude": self.longitude, "altitude": self.elevation}
        if unknown := sorted(self.keys.keys() & {*place, "instruments", "paths"}):
            raise SunshapeError(f"'{unknown[0]}' is no key of a source")
        return {**place, "instruments": load_equipment(self.equipment)[1], **self.keys}


@dataclass(frozen=True)
class OneSite:
    """The checked `records` and their `suns`. What depends on the collectors is worked out when first asked for."""

    records: xr.Dataset
    suns: xr.Dataset
    collectors: Mapping[str, CollectorEntry]
    threshold: float

    @classmethod
    def of(cls, records: xr.Dataset, request: Request, aerosol: xr.Dataset | None = None) -> "OneSite":
        records = chain.check(records)
        return cls(records, chain.retrieve(records, aerosol=aerosol), request.collectors, request.threshold)

    @cached_property
    def factors(self) -> xr.Dataset:
        return chain.intercept(self.suns, self.collectors)

    @cached_property
    def sums(self) -> dict[str, xr.Dataset]:
        return chain.sums(self.factors, thresholds=[*DEFAULT_THRESHOLDS, self.threshold], collectors=self.collectors)

    @cached_property
    def long_term(self) -> xr.Dataset:
        return chain.long_term(self.sums)

    @property
    def source(self) -> Source:
        return source_of(self.suns)

    def losses(self) -> CheckLosses | None:
        """What the checks removed; None for a monthly table."""
        return CheckLosses.of(self.source.settings.method, [one.attrs.get("account", {}) for one in self.sums.values()])

    def with_collectors(self, collectors: Mapping[str, CollectorEntry]) -> "OneSite":
        return replace(self, collectors=collectors)

    def factors_with_sun(self) -> xr.Dataset:
        """With the sun's place at every record, by night too."""
        station = self.source.site().station
        placed = self.suns.assign_attrs(latitude=station.latitude, longitude=station.longitude)
        return self.factors.assign(with_sun(placed).data_vars)


def of_frame(frame: pd.DataFrame, request: Request) -> OneSite:
    return OneSite.of(chain.from_frame(frame, **request.as_arguments()), request)


def of_files(paths: Sequence[Path], request: Request) -> OneSite:
    """The files are one source, but those of aerosol depths inform it."""
    formats = formats_of(paths)
    aerosol = [path for path in paths if formats[path] == AEROSOL_FORMAT]
    aerosol = [] if len(aerosol) == len(paths) else aerosol
    if aerosol and "aerosol" in request.keys:
        raise SunshapeError(f"{aerosol[0]} gives the aerosol, so leave out the key 'aerosol'")
    records = chain.load([path for path in paths if path not in aerosol], **request.as_arguments())
    kind = source_of(records).format.kind
    if kind == "aerosol-depth":
        raise SunshapeError(f"{paths[0]} holds aerosol depths, which give no CSR; name it beside a file of irradiance")
    if aerosol and kind != "irradiance":
        raise SunshapeError(f"{aerosol[0]} holds aerosol depths, which only a file of irradiance can use")
    try:
        depths = chain.load(aerosol, format=AEROSOL_FORMAT) if aerosol else None
    except RejectedError as error:
        depths, records = None, records.assign_attrs(rejected=[*records.attrs["rejected"], *str(error).splitlines()])
    return OneSite.of(records, request, depths)
