"""One site's results: the steps of the chain in a row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import TypeAdapter

from .. import chain
from ..catalog.collectors import CollectorEntry
from ..catalog.load import DEFAULT_THRESHOLDS, load_equipment
from ..catalog.period import TYPICAL, Span
from ..catalog.yaml_file import YamlFile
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
    period: Span = field(default_factory=Span)

    def __post_init__(self) -> None:
        require_range("the threshold", self.threshold, 0, 1400, "W/m2")

    def as_arguments(self) -> dict[str, Any]:
        """Those of `chain.load` and `chain.from_frame`."""
        place = {"latitude": self.latitude, "longitude": self.longitude, "altitude": self.elevation}
        if unknown := sorted(self.keys.keys() & {*place, "instruments", "paths"}):
            raise SunshapeError(f"'{unknown[0]}' is no key of a source")
        return {**place, "instruments": load_equipment(self.equipment)[1], **self.keys}

    def within_period(self, records: xr.Dataset) -> xr.Dataset:
        """The records whose middles lie on the period's days."""
        if self.period == Span():
            return records
        if TYPICAL in source_of(records).years:
            return records.assign_attrs(notes=[*records.attrs["notes"], "the period does not apply to a typical year"])
        day = records["time"].values.astype("datetime64[D]")
        inside = (day >= np.datetime64(self.period.start or day[0])) & (
            day <= np.datetime64(self.period.end or day[-1])
        )
        if not inside.any():
            raise RejectedError(f"{source_of(records).name}: its records, of {day[0]} to {day[-1]}, miss the period")
        return records.isel(time=inside)


def period_of(start: object, end: object) -> Span:
    """From years, months or days, as text, numbers or dates."""
    given = {key: str(value) for key, value in (("start", start), ("end", end)) if value is not None}
    return YamlFile.of_values(given).parse(TypeAdapter(Span))


@dataclass(frozen=True)
class OneSite:
    """The checked `records` and their `suns`. What depends on the collectors is worked out when first asked for.

    Where a period has left out some records, `uncut` gives the results for all.
    """

    records: xr.Dataset
    suns: xr.Dataset
    collectors: Mapping[str, CollectorEntry]
    threshold: float
    uncut: Callable[[], "OneSite"] | None = None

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
