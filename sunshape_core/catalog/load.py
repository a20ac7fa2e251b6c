"""A user's catalog, checked and with every name resolved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from ..errors import InputError, SunshapeError, unknown_name
from ..text import decode
from .base import Entry, Name, refusal
from .builtin import builtin_collectors, builtin_instruments
from .checks import FormatRules, method_for, source_faults
from .collectors import CollectorEntry
from .csr_model import CsrModel
from .grid import Grid
from .instruments import Instrument
from .metadata import Metadata
from .period import Period
from .services import format_of_service
from .sources import AEROSOL_FORMAT, DETECT, GRIDDED, GRIDDED_AEROSOL, GRIDDED_FORMATS, Source, Station
from .yaml_file import YamlFile

DEFAULT_THRESHOLDS = (0.0, 50.0, 150.0, 300.0, 500.0)
_MAX_BYTES = 8 * 2**20


class SourceSettings(Entry):
    """All that processing a source takes. The manifest keeps it, so a source outlives its catalog."""

    source: Source
    station: Station | None = None
    instrument: Instrument
    method: str


@dataclass(frozen=True)
class Catalog:
    folder: Path
    sources: dict[str, SourceSettings]
    collectors: dict[str, CollectorEntry]
    thresholds: tuple[float, ...]
    grid: Grid | None
    period: Period
    metadata: Metadata


def _by_name(collectors: Any) -> Any:
    """Take a list of names and definitions, or a mapping; a name without a definition is built in."""
    given = [collectors] if isinstance(collectors, str | dict) else collectors
    if not isinstance(given, list) or not given:
        raise refusal("expected a list of collectors")
    named: dict[str, Any] = {}
    for position, item in enumerate(given):
        for name, definition in item.items() if isinstance(item, dict) else [(str(item), None)]:
            if not definition and name not in builtin_collectors():
                raise refusal(unknown_name("collector", str(name), builtin_collectors()), position, name)
            if name in named:
                raise refusal(f"{name!r} is given twice", position)
            named[name] = definition or builtin_collectors()[name]
    return named


_Threshold = Annotated[float, Field(ge=0, le=1400)]


class _Document(Entry):
    sources: Annotated[dict[Name, Source], Field(min_length=1)]
    stations: dict[Name, Station] = Field(default_factory=dict)
    instruments: dict[Name, Instrument] = Field(default_factory=dict)
    collectors: Annotated[dict[Name, CollectorEntry], BeforeValidator(_by_name), Field(min_length=1)] = Field(
        default_factory=lambda: _by_name(["eurotrough", "dish-1000"])
    )
    thresholds: Annotated[
        tuple[_Threshold, ...], Field(min_length=1, max_length=20), AfterValidator(lambda q: tuple(sorted({*q})))
    ] = DEFAULT_THRESHOLDS
    grid: Grid | None = None
    period: Period = Period()
    metadata: Metadata = Metadata()


class _Equipment(_Document):
    sources: dict[Name, Source] = Field(default_factory=dict)


def load_catalog(
    path: Path, formats: Mapping[str, FormatRules], detect: Callable[[str, Source], str | None]
) -> Catalog:
    """Read the catalog at `path`, or raise one error that lists its faults with their lines."""
    return _checked(YamlFile(str(path), _read(path)), path.parent, formats, detect)


def catalog_of_values(content: dict[str, Any], formats: Mapping[str, FormatRules]) -> Catalog:
    """Its sources name their formats, and its paths are relative to the working folder."""
    return _checked(YamlFile.of_values(content), Path(), formats, lambda *_: None)


def _checked(
    file: YamlFile, folder: Path, formats: Mapping[str, FormatRules], detect: Callable[[str, Source], str | None]
) -> Catalog:
    document = file.parse(TypeAdapter(_Document))
    for name, source in document.sources.items():
        found: dict[str, Any] = {}
        if source.format == DETECT and source.service:
            found["format"] = format_of_service(source, any(one.aerosol == name for one in document.sources.values()))
        elif source.format == DETECT:
            found["format"] = detect(name, source) or DETECT
        if isinstance(source.coefficients, str):
            model_file = folder / source.coefficients
            found["coefficients"] = YamlFile(str(model_file), _read(model_file)).parse(TypeAdapter(CsrModel))
        document.sources[name] = source.model_copy(update=found)
    _settle_gridded_aerosol(document.sources, detect)
    instruments = {**builtin_instruments(), **document.instruments}
    known = {name: formats[source.format] for name, source in document.sources.items() if source.format in formats}
    pyrheliometers = [name for name, rules in known.items() if rules.measures_dni]
    of_places, of_grids = (
        [name for name, source in document.sources.items() if source.format == form]
        for form in (AEROSOL_FORMAT, GRIDDED_AEROSOL)
    )
    faults = [
        file.fault(("sources", name, *place), message)
        for name, source in document.sources.items()
        for aerosols in [of_grids if source.format == GRIDDED else of_places]
        for place, message in source_faults(source, document.stations, instruments, formats, pyrheliometers, aerosols)
    ]
    if faults:
        raise SunshapeError("\n".join(faults))
    sources = {
        name: SourceSettings(
            source=source,
            station=document.stations.get(source.station or ""),
            instrument=instruments[source.instrument or formats[source.format].instrument],
            method=method_for(source, formats[source.format]),
        )
        for name, source in document.sources.items()
    }
    return Catalog(
        folder.absolute(),
        sources,
        document.collectors,
        document.thresholds,
        document.grid,
        document.period,
        document.metadata,
    )


def _settle_gridded_aerosol(sources: dict[str, Source], detect: Callable[[str, Source], str | None]) -> None:
    """What a grid names as its aerosol may be called `gridded`, or `aerosol` if its files are grids."""
    named = {source.aerosol for name, source in sources.items() if source.format == GRIDDED and source.aerosol != name}
    for name, source in sources.items():
        if name in named and (
            source.format == GRIDDED or (source.format == AEROSOL_FORMAT and detect(name, source) in GRIDDED_FORMATS)
        ):
            sources[name] = source.model_copy(update={"format": GRIDDED_AEROSOL})


def load_equipment(path: Path | None) -> tuple[dict[str, CollectorEntry], dict[str, Instrument]]:
    """The built-in collectors and instruments, and those of a catalog, which then needs no sources."""
    if path is None:
        return builtin_collectors(), dict(builtin_instruments())
    document = YamlFile(str(path), _read(path)).parse(TypeAdapter(_Equipment))
    return builtin_collectors() | document.collectors, {**builtin_instruments(), **document.instruments}


def chosen_collectors(names: Sequence[str], path: Path | None) -> dict[str, CollectorEntry]:
    """Without names, those that a run of the catalog would have."""
    document = YamlFile(str(path), _read(path)).parse(TypeAdapter(_Equipment)) if path else _Equipment()
    known = builtin_collectors() | document.collectors
    for name in names:
        if name not in known:
            raise SunshapeError(unknown_name("collector", name, known))
    return {name: known[name] for name in names or document.collectors}


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise InputError(f"a catalog may have at most {_MAX_BYTES // 2**20} MiB")
        return decode(content)
    except OSError as error:
        raise SunshapeError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise SunshapeError(f"{path}: {error}") from None
