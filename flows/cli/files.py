"""`sunshape read` and `sunshape init`, which look at files without a lake."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sunshape_core.errors import InputError, NoRecordsYetError, SunshapeError, unknown_name

from .terminal import SOME_REJECTED, show, tell


def read(
    file: Annotated[Path, typer.Argument(show_default=False)],
    file_format: Annotated[str | None, typer.Option("--format", help="[default: from the content]")] = None,
    timezone: Annotated[str | None, typer.Option(help="UTC, an offset such as -07:00, or Europe/Madrid.")] = None,
    keys: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any other key of a source, as label=end or columns.dni=Beam."),
    ] = None,
    lat: Annotated[
        float | None, typer.Option(help="Degrees north, for the checks of a file without a position.")
    ] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
) -> None:
    """Print what the reader sees, as CSV: time (UTC, the middle of each record), dni, ghi and dhi."""
    from sunshape_core.catalog.command_line import read_keys
    from sunshape_core.publish.tables import write_records
    from sunshape_core.readers.checks.irradiance import Expected, check_irradiance
    from sunshape_core.readers.containers import read_file
    from sunshape_core.readers.detect import detect_format
    from sunshape_core.readers.formats import FORMATS
    from sunshape_core.readers.merge import merge_records
    from sunshape_core.readers.reading import station_in_file

    if not file.is_file():
        raise SunshapeError(f"there is no file {file}")
    if file_format is not None and file_format not in FORMATS:
        raise SunshapeError(unknown_name("format", file_format, FORMATS))
    if (lat is None) != (lon is None):
        raise SunshapeError("give both --lat and --lon")
    try:
        place = None if lat is None or lon is None else station_in_file(None, lat, lon, None)
        stated = {"format": file_format or detect_format(file), "timezone": timezone, "file_name": file.name}
        options = read_keys(stated, keys or [], FORMATS[str(stated["format"])].keys).model_copy(update={"place": place})
        reading = read_file(file, options)
    except NoRecordsYetError:
        tell(f"note: {file}: it has no records yet")
        return
    except InputError as error:
        tell(f"rejected: {error.in_file(file)}")
        raise typer.Exit(SOME_REJECTED) from None
    records, notices = merge_records({file.name: reading.records})
    if (form := FORMATS[options.format]).kind == "irradiance":
        if station := place or reading.station:
            records = check_irradiance(
                records, station, Expected(options, form.keys, form.modelled or reading.modelled)
            )
            notices += [*records.attrs["faults"], *records.attrs["notices"]]
        elif "direct_horizontal" in records:
            notices.append("its DNI needs the sun's height; give --lat and --lon to see it")
        records = records[["dni", "ghi", "dhi"]]
    for notice in (*reading.notices, *notices):
        tell(f"note: {file}: {notice}")
    write_records(records, sys.stdout.buffer)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write catalog.yaml.", show_default=False)],
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files or folders. [default: what DIR holds]")
    ] = None,
) -> None:
    """Draft a commented catalog from the files' own headers."""
    from sunshape_core.pipeline.first_catalog import first_catalog, inputs_at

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
