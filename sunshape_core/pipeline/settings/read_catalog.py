"""Reading a catalog against the tables of formats and methods."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory

from ...catalog.load import Catalog, load_catalog
from ...catalog.sources import AEROSOL_FORMAT, GRIDDED, Source
from ...chain.settings import format_rules
from ...errors import InputError
from ...lake.manifest import SourceEntry
from ...readers.detect import detect_format
from ...readers.heliostats import with_layouts
from ...remote import RemoteError
from ..intake.file_access import Location, Remote, copy_file, find_files, names_a_store
from .source_settings import settings_of

_FILES_TO_DETECT_FROM = 9


def read_catalog(path: Path, held: Mapping[str, SourceEntry] | None = None) -> Catalog:
    """A source whose files are all gone keeps the format that it has among those `held` in the lake."""

    def detect(name: str, source: Source) -> str | None:
        earlier = (held or {}).get(name)
        try:
            if found := _detect(path.absolute().parent, source):
                return found
        except RemoteError as error:
            if not earlier:
                raise RemoteError(f"{error}. To run without its files, give {name!r} a 'format'") from None
        return settings_of(earlier).source.format if earlier else None

    catalog = load_catalog(path, format_rules(), detect)
    return replace(catalog, collectors=with_layouts(catalog.collectors, path.parent))


def _detect(folder: Path, source: Source) -> str | None:
    """The format that most of the first few files show."""
    if any(map(names_a_store, source.files)):
        return GRIDDED
    files = sorted(
        (item for pattern in source.files for item in find_files(folder, pattern).items()), key=itemgetter(0)
    )
    found: Counter[str] = Counter()
    for _, location in files[:_FILES_TO_DETECT_FROM]:
        with suppress(InputError, OSError):
            found[_format_at(location)] += 1
    # A table with aerosol in it may have its DNI under a name that only the catalog knows.
    if "dni" in source.columns and (tables := found.pop(AEROSOL_FORMAT, 0)):
        found["netcdf" if all(name.endswith((".nc", ".cdf")) for name, _ in files) else "csv"] += tables
    return found.most_common(1)[0][0] if found else None


def _format_at(location: Location) -> str:
    if not isinstance(location, Remote):
        return detect_format(location)
    with TemporaryDirectory(prefix="sunshape-") as scratch:
        copy_file(location, Path(scratch, "copy"))
        return detect_format(Path(scratch, "copy"))
