"""`sunshape read` and `sunshape init`, which look at files without a lake."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sunshape_core.errors import InputError, NoRecordsYetError, SunshapeError

from .terminal import SOME_REJECTED, KeysOption, TimezoneOption, show, tell


def read(
    file: Annotated[Path, typer.Argument(show_default=False)],
    file_format: Annotated[str | None, typer.Option("--format", help="[default: from the content]")] = None,
    timezone: TimezoneOption = None,
    keys: KeysOption = None,
    lat: Annotated[
        float | None, typer.Option(help="Degrees north, for the checks of a file without a position.")
    ] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
) -> None:
    """Print what the reader sees, as CSV: time (UTC, the middle of each record), dni, ghi and dhi."""
    from sunshape_core.catalog.command_line import keys_of_settings
    from sunshape_core.one_site.one_file import read_checked
    from sunshape_core.publish.files.tables import write_records

    try:
        reading, _ = read_checked(file, keys_of_settings(keys or [], format=file_format, timezone=timezone), lat, lon)
    except NoRecordsYetError:
        tell(f"note: {file}: it has no records yet")
        return
    except InputError as error:
        tell(f"rejected: {error.in_file(file)}")
        raise typer.Exit(SOME_REJECTED) from None
    for notice in reading.notices:
        tell(f"note: {file}: {notice}")
    records = reading.records
    write_records(records[["dni", "ghi", "dhi"]] if "ghi" in records else records, sys.stdout.buffer)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write catalog.yaml.", show_default=False)],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files or folders. [default: what DIR holds]")
    ] = None,
) -> None:
    """Draft a commented catalog from the files' own headers."""
    from sunshape_core.chain.files import inputs_at
    from sunshape_core.pipeline.first_catalog import first_catalog

    catalog = folder / "catalog.yaml"
    if catalog.exists():
        raise SunshapeError(f"{catalog} exists already, and is left as it is")
    paths = []
    for given in files or [folder]:
        if not given.exists():
            raise SunshapeError(f"there is no file or folder {given}")
        paths += inputs_at(given)
    text, unread = first_catalog(folder, list(dict.fromkeys(paths)))
    for line in unread:
        tell(f"rejected: {line}")
    folder.mkdir(parents=True, exist_ok=True)
    catalog.write_text(text, encoding="utf-8")
    if "TODO:" in text:
        tell("note: fill in the values marked TODO before a run")
    show(str(catalog))
    if unread:
        raise typer.Exit(SOME_REJECTED)
