"""`sunshape estimate`: one site's files in, one answer out."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from sunshape_core.errors import RejectedError, SunshapeError

from .estimate_outputs import Outputs
from .estimate_text import show_estimate
from .terminal import SOME_REJECTED, JsonOption, KeysOption, TimezoneOption, show, tell

_NAMES_A_KEY = re.compile(r"set ['`]?\w+['`:]|`\w+: |columns\.\w+|(with|under|in|source's) ['`]\w+['`]")


def estimate(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="One site's files or folders.", show_default=False)
    ],
    lat: Annotated[float | None, typer.Option(help="Degrees north. [default: the file's]")] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    elevation: Annotated[float | None, typer.Option(help="Metres above the sea.")] = None,
    timezone: TimezoneOption = None,
    keys: KeysOption = None,
    collectors: Annotated[
        list[str] | None,
        typer.Option(
            "--collector", help="Built in, or of --catalog; may be repeated. [default: eurotrough and dish-1000]"
        ),
    ] = None,
    catalog: Annotated[Path | None, typer.Option(help="A catalog with collectors or instruments.")] = None,
    threshold: Annotated[float, typer.Option(help="Count only irradiance above this, in W/m2.")] = 0,
    as_json: JsonOption = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the records: FILE.csv or .nc")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a page with charts: FILE.html")] = None,
    corrected: Annotated[
        Path | None, typer.Option(help="Write a weather file without the collector's loss: FILE.epw or .csv")
    ] = None,
    vary: Annotated[
        str | None, typer.Option(metavar="KEY=FROM:TO[:COUNT]", help="Tabulate and plot against a collector's key.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="The plot of --vary. [default: vary-KEY.png]")] = None,
) -> None:
    """CSR, intercept factors and energy lost from one site's files, without a catalog or a lake."""
    from sunshape_core.catalog.command_line import keys_of_settings
    from sunshape_core.chain.files import existing_files
    from sunshape_core.one_site.single_sun import is_single_sun, summary_of_sun
    from sunshape_core.one_site.site import Request, of_files
    from sunshape_core.one_site.summary import summary
    from sunshape_core.readers.heliostats import read_collectors

    if (corrected or vary) and len(set(collectors or ())) > 1:
        raise SunshapeError(f"{'--corrected' if corrected else '--vary'} is for one collector; name only one")
    stated = keys_of_settings(keys or [], timezone=timezone)
    request = Request(read_collectors(collectors or (), catalog), lat, lon, elevation, threshold, stated, catalog)
    paths = existing_files(files)
    outputs = Outputs.checked(request, [*paths, *filter(None, [catalog])], output, report, corrected, vary, plot)
    if len(paths) == 1 and is_single_sun(paths[0]):
        if any((output, report, corrected, vary)):
            raise SunshapeError(f"{paths[0]} is one sunshape, which has no records; see `sunshape intercept`")
        answer = summary_of_sun(paths[0], request)
    else:
        try:
            site = of_files(paths, request)
        except RejectedError as error:
            _tell_rejections(str(error).splitlines(), [])
            raise typer.Exit(SOME_REJECTED) from None
        answer = summary(site)
        outputs.write(site, answer)
    if as_json:
        show(json.dumps(answer, indent=2))
    else:
        show_estimate(answer)
    _tell_rejections(answer["rejected"], [] if as_json else answer["notes"])
    if answer["csr"] is None:
        tell("error: no record gives a CSR")
    if answer["rejected"] or answer["csr"] is None:
        raise typer.Exit(SOME_REJECTED)


def _tell_rejections(rejections: list[str], notes: list[str]) -> None:
    for rejection in rejections:
        tell(f"rejected: {rejection}")
    if any(map(_NAMES_A_KEY.search, [*rejections, *notes])):
        tell("note: give a key as --set KEY=VALUE, such as --set label=end or --set columns.dni=Beam")
