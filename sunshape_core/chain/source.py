"""What a dataset of the chain knows of its source, and its notes. Both travel in its attributes."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
import xarray as xr

from ..catalog.base import Entry
from ..catalog.builtin import find_pyrheliometer
from ..catalog.csr_model import CsrModel
from ..catalog.instruments import Pyrheliometer
from ..catalog.load import SourceSettings
from ..catalog.period import TYPICAL
from ..catalog.sources import Station
from ..errors import SunshapeError
from ..lake.schema import described
from ..readers.formats import FORMATS, Format
from ..records import joined
from ..retrieval.method import Method, Site
from ..retrieval.methods import METHODS
from .settings import MODELLED_KINDS, source_settings


class FileFacts(Protocol):
    """What a file says of itself, as in `Reading`. Its `periods` are years or months, or `TYPICAL`."""

    @property
    def periods(self) -> Collection[str]: ...
    @property
    def instrument(self) -> str | None: ...
    @property
    def simulated(self) -> bool: ...
    @property
    def measured(self) -> bool: ...
    @property
    def modelled(self) -> bool: ...
    @property
    def headings(self) -> Mapping[str, str]: ...


class Year(Entry):
    """What may differ between a source's years. The errors are standard errors in CSR."""

    pyrheliometer: Pyrheliometer
    #: The root mean square of the clock's offset, where that is left uncorrected.
    clock_error_minutes: float = 0.0
    monthly_error: float = 0.0
    site_error: float = 0.0


class Source(Entry):
    """A grid, and a table of aerosol, have no `station`. `years` are by UTC, or `TYPICAL`."""

    name: str
    settings: SourceSettings
    station: Station | None = None
    evidence: str
    modelled_irradiance: bool
    #: That of most files, whatever their year.
    pyrheliometer: Pyrheliometer
    years: dict[str, Year]
    #: Those in use, in rising precedence.
    files: tuple[str, ...] = ()
    #: The names of the last file's columns by role, with which a swap's remedy is given.
    headings: dict[str, str] | None = None
    #: A sentence for each service that its records came from.
    credits: tuple[str, ...] = ()

    @classmethod
    def of_files(
        cls, name: str, settings: SourceSettings, station: Station | None, files: Sequence[FileFacts]
    ) -> "Source":
        """The settings come before what the files say, and that before the format's habit."""
        keys = settings.source
        modelled = FORMATS[keys.format].modelled or any(file.modelled for file in files)
        years = sorted({period.partition("-")[0] for file in files for period in file.periods})
        return cls(
            name=name,
            settings=settings,
            station=station,
            evidence=evidence_of(settings, files),
            modelled_irradiance=keys.irradiance == "modelled" if keys.irradiance else modelled,
            pyrheliometer=pyrheliometer_of(settings, files),
            years={year: Year(pyrheliometer=pyrheliometer_of(settings, files, year)) for year in years},
            headings=dict(files[-1].headings) if files and "columns" in FORMATS[keys.format].keys else None,
        )

    @property
    def format(self) -> Format:
        return FORMATS[self.settings.source.format]

    @property
    def method(self) -> Method:
        return METHODS[self.format.kind][self.settings.method]

    @property
    def is_continuous(self) -> bool:
        """Whether it records irradiance under any sky, so that a gap is a loss of data and not the weather."""
        return self.format.kind in MODELLED_KINDS

    @property
    def is_gridded(self) -> bool:
        return self.format.kind == "gridded"

    def site(self, year: str | None = None) -> Site:
        """What a method is given. The error of a grid's irradiance is left to the map, where stations correct it."""
        keys = self.settings.source
        return Site(
            self.station or Station(latitude=0, longitude=0),
            self.settings.instrument,
            self.years[year].pyrheliometer if year in self.years else self.pyrheliometer,
            keys.method_options(),
            keys.wavelength(),
            self.modelled_irradiance and not self.is_gridded,
        )

    def with_keys(self, **keys: Any) -> "Source":
        """With those keys of a catalog's source changed that are not None."""
        changed = {key: value for key, value in keys.items() if value is not None}
        if not changed:
            return self
        own = self.settings.source
        held = own.model_dump(exclude_defaults=True, exclude={"station", "pyrheliometer"})
        instruments = {own.instrument: self.settings.instrument} if own.instrument else {}
        if isinstance(own.coefficients, CsrModel):
            held["coefficients"] = own.coefficients
        settings = source_settings(self.name, held | changed, self.settings.station, instruments)
        update: dict[str, Any] = {"settings": settings}
        if "irradiance" in changed:
            update["modelled_irradiance"] = changed["irradiance"] == "modelled"
        if getattr(settings.source.coefficients, "simulated", False):
            update["evidence"] = "simulated"
        source = self.model_copy(update=update)
        return (
            source.with_pyrheliometer(lambda _: pyrheliometer_of(settings, ())) if "instrument" in changed else source
        )

    def with_pyrheliometer(self, of_year: Callable[[str | None], Pyrheliometer]) -> "Source":
        """With another instrument to whose DNI the intercept factors apply."""
        years = {name: year.model_copy(update={"pyrheliometer": of_year(name)}) for name, year in self.years.items()}
        return self.model_copy(update={"pyrheliometer": of_year(None), "years": years})

    def with_year(self, year: str, **facts: float) -> "Source":
        """For one year alone, with what has been found out about it."""
        known = self.years.get(year, Year(pyrheliometer=self.pyrheliometer))
        return self.model_copy(update={"years": {year: known.model_copy(update=facts)}})


def evidence_of(settings: SourceSettings, files: Sequence[FileFacts]) -> str:
    """What the CSR rests on: measured, published, modelled or simulated."""
    if any(getattr(one, "simulated", False) for one in (settings.source, settings.source.coefficients, *files)):
        return "simulated"
    measured = files and all(file.measured for file in files)
    return "measured" if measured else METHODS[FORMATS[settings.source.format].kind][settings.method].evidence


def pyrheliometer_of(settings: SourceSettings, files: Sequence[FileFacts], year: str | None = None) -> Pyrheliometer:
    """The one in the settings; else the one that most files name, in a year or in all; else the format's."""
    named = Counter(file.instrument for file in files if file.instrument and (year is None or year in file.periods))
    if named and settings.source.instrument is None:
        return find_pyrheliometer(named.most_common(1)[0][0])
    return settings.instrument if isinstance(settings.instrument, Pyrheliometer) else find_pyrheliometer("wmo")


def source_of(dataset: xr.Dataset) -> Source:
    """That of a dataset which a function of the chain has given."""
    if not isinstance(dataset, xr.Dataset) or not str(dataset.attrs.get("source")).startswith('{"name"'):
        raise SunshapeError("give a dataset with its attributes, as the chain's step before this one gives it")
    return _parsed(dataset.attrs["source"])


@lru_cache(maxsize=16)
def _parsed(text: str) -> Source:
    return Source.model_validate_json(text)


def labelled(
    dataset: xr.Dataset, source: Source, notes: Iterable[str] = (), rejected: Iterable[str] = ()
) -> xr.Dataset:
    """The dataset with these as all its attributes."""
    dataset = dataset.copy()
    dataset.attrs = {
        "source": source.model_dump_json(exclude_none=True),
        "evidence": source.evidence,
        "notes": list(dict.fromkeys(notes)),
        "rejected": list(dict.fromkeys(rejected)),
    }
    return dataset


def by_year(records: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """A record stays with the year under which it was read, although a corrected clock may move it."""
    if "filed_year" not in records.coords:
        yield next(iter(source_of(records).years)), records
        return
    filed = records["filed_year"].values
    for year in np.unique(filed).tolist():
        rows = np.flatnonzero(filed == year)
        whole = slice(rows[0], rows[-1] + 1) if np.ptp(rows) == len(rows) - 1 else rows
        yield str(year or TYPICAL), records.isel(time=whole).drop_vars("filed_year")


def of_years(years: Mapping[str, xr.Dataset], source: Source, before: Mapping[str, Any]) -> xr.Dataset:
    """The years as one series, with their `notices` and `faults` added to the notes and rejections from `before`."""
    several = len(years) > 1
    notes = [f"{year}: " * several + text for year, part in years.items() for text in part.attrs.get("notices", ())]
    faults = [text for part in years.values() for text in part.attrs.get("faults", ())]
    whole = joined(list(years.values()))
    if several:
        numbers = [0 if year == TYPICAL else int(year) for year in years]
        filed = np.repeat(np.array(numbers, np.int16), [part.sizes["time"] for part in years.values()])
        whole = whole.assign_coords(filed_year=("time", filed))
    return labelled(described(whole), source, [*before["notes"], *notes], [*before["rejected"], *faults])
