"""Stations, and the sources of data at them."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from ..errors import unknown_name
from .base import Entry, Name, refusal
from .csr_model import CsrModel
from .period import Span

#: As a format: whatever the files show.
DETECT = "auto"
#: As a clock's offset: whatever the data show.
AUTO = "auto"
#: The format of aerosol depths; and as a source's aerosol, that its files' own columns are not to be used.
AEROSOL_FORMAT, NO_AEROSOL = "aerosol", "none"
#: The formats that are read in place: irradiance on a grid, and the aerosol for it.
GRIDDED_FORMATS = (GRIDDED, GRIDDED_AEROSOL) = ("gridded", "gridded-aerosol")

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)


def time_zone(name: str) -> tzinfo:
    """UTC, a fixed offset such as -07:00, or a zone with daylight saving such as Europe/Madrid."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return timezone(timedelta(0))
    if offset := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if ahead <= timedelta(hours=14):
            return timezone(-ahead if offset[1] == "-" else ahead)
        raise ValueError(f"the offset {name} is more than 14 hours from UTC")
    zones = available_timezones()
    if name not in zones:
        nearest = unknown_name("time zone", name, zones).partition(" (valid")[0]
        raise ValueError(f"{nearest}. Give UTC, an offset such as -07:00, or a name such as Europe/Madrid")
    return ZoneInfo(name)


def _valid_zone(name: str) -> str:
    time_zone(name)
    return name


def _minutes_or_auto(given: Any) -> Any:
    with suppress(TypeError, ValueError):
        if not isinstance(given, bool) and abs(float(given)) <= 1440:
            return float(given)
    if given != AUTO:
        raise refusal("give the minutes by which the stamps are late, from -1440 to 1440, or auto")
    return given


def _within_date_line(longitude: float) -> float:
    return longitude - 360 if longitude > 180 else longitude


def _valid_site(code: str) -> str:
    """It becomes part of an address and of a path."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,60}", code):
        raise refusal("a site's code has letters, digits, - and _, as psu or Sede_Boker")
    return code


def _listed(files: Any) -> Any:
    return [files] if isinstance(files, str) else files


class Station(Entry):
    """Degrees north and east, and metres above the sea."""

    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-180, le=360), AfterValidator(_within_date_line)]
    elevation: Annotated[float, Field(ge=-500, le=9000)] | None = None
    name: str = ""


class ReadKeys(Entry):
    """The keys of a source that change how its files are read."""

    format: str = DETECT
    timezone: Annotated[str, AfterValidator(_valid_zone)] | None = None
    label: Literal["start", "middle", "end", "instant"] | None = None
    step_minutes: Annotated[float, Field(gt=0, le=60)] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str] = Field(default_factory=dict)
    sheet: str | None = None
    accumulated: Literal["record", "day"] = "record"
    wavelength_nm: Annotated[float, Field(ge=300, le=2500)] | None = None
    dark: Annotated[float | str, Field(union_mode="left_to_right")] | None = None
    clock_offset_minutes: Annotated[float | str | None, BeforeValidator(_minutes_or_auto)] = None
    beam: Literal["normal", "horizontal"] | None = None
    saturation: Annotated[float, Field(gt=0)] | None = None

    def wavelength(self) -> float | None:
        """SAM's filter unless the catalog says otherwise."""
        return self.wavelength_nm or (670.0 if self.format == "sam" else None)


class ReadOptions(ReadKeys):
    """What a reader is told: the catalog's keys, and what a few formats need beyond the file's content."""

    place: Station | None = None
    dark_sha256: str | None = None
    dark_path: Path | None = None
    file_name: str = ""


class MethodOptions(Entry):
    """The keys of a source that change how its records are turned into CSR."""

    use_flagged: bool = False
    #: A file of `sunshape calibrate`, which loading the catalog replaces by its content.
    coefficients: CsrModel | str | None = None
    #: A source of the format `aerosol`, a kind of aerosol, or NO_AEROSOL.
    aerosol: Name | None = None
    irradiance: Literal["measured", "modelled"] | None = None


class Source(ReadKeys, MethodOptions, Span):
    """One instrument's files at one station, or a service that has them."""

    files: Annotated[tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(_listed)] = ()
    service: str | None = None
    site: Annotated[str, AfterValidator(_valid_site)] | None = None
    level: Literal["1.5", "2.0"] | None = None
    station: Name | None = None
    instrument: Name | None = None
    method: str | None = None
    pyrheliometer: Name | None = None
    simulated: bool = False

    def method_options(self) -> MethodOptions:
        return MethodOptions(**self.model_dump(include=set(MethodOptions.model_fields)))
