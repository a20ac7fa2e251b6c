"""`sunshape estimate`: one site's files or position in, one answer out."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from sunshape_core.errors import RejectedError, SunshapeError

from .estimate_outputs import Outputs
from .estimate_text import show_estimate, show_side_by_side
from .terminal import SOME_REJECTED, JsonOption, KeysOption, TimezoneOption, show, tell

_NAMES_A_KEY = re.compile(r"set ['`]?\w+['`:]|`\w+: |columns\.\w+|(with|under|in|source's) ['`]\w+['`]")


def estimate(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="One site's files or folders.", show_default=False)
    ] = None,
    lat: Annotated[float | None, typer.Option(help="Degrees north. [default: the file's]")] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    elevation: Annotated[float | None, typer.Option(help="Metres above the sea.")] = None,
    downloads: Annotated[
        list[str] | None,
        typer.Option(
            "--download",
            metavar="SERVICE",
            help="Fetch the site's irradiance from pvgis, power, nsrdb or cams; repeat it to compare them."
            " power-aerosol adds modelled aerosol depths to any of them, or to a file.",
        ),
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DAY", help="The first year, month or day, in UTC.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DAY", help="The last one.")] = None,
    timezone: TimezoneOption = None,
    keys: KeysOption = None,
    collectors: Annotated[
        list[str] | None,
        typer.Option(
            "--collector",
            help="Built in, or of --catalog; may be repeated. [default: the catalog's, or eurotrough and dish-1000]",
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
    """CSR, intercept factors and energy lost from one site's files or a download, without a catalog or a lake."""
    from sunshape_core.catalog.command_line import keys_of_settings
    from sunshape_core.chain.files import existing_files
    from sunshape_core.one_site.downloaded import side_by_side
    from sunshape_core.one_site.inputs import count_of_answers, sites_of
    from sunshape_core.one_site.single_sun import is_single_sun, summary_of_sun
    from sunshape_core.one_site.site import Request, period_of
    from sunshape_core.one_site.summary import summary
    from sunshape_core.readers.heliostats import read_collectors

    if (corrected or vary) and len(set(collectors or ())) > 1:
        raise SunshapeError(f"{'--corrected' if corrected else '--vary'} is for one collector; name only one")
    if not (files or downloads):
        raise SunshapeError("name a file, or give --lat, --lon and --download pvgis")
    stated, chosen = keys_of_settings(keys or [], timezone=timezone), read_collectors(collectors or (), catalog)
    request = Request(chosen, lat, lon, elevation, threshold, stated, catalog, period_of(start, end))
    paths, downloads = existing_files(files) if files else [], downloads or []
    outputs = Outputs.checked(request, [*paths, *filter(None, [catalog])], output, report, corrected, vary, plot)
    if (several := count_of_answers(paths, downloads, request) > 1) and any((output, report, corrected, vary)):
        raise SunshapeError("a file is written for one answer; name one service, or the files alone")
    if len(paths) == 1 and not downloads and is_single_sun(paths[0]):
        if any((output, report, corrected, vary)):
            raise SunshapeError(f"{paths[0]} is one sunshape, which has no records; see `sunshape intercept`")
        answers, failures = {"": summary_of_sun(paths[0], request)}, list[str]()
    else:
        try:
            sites, failures = sites_of(paths, downloads, request)
        except RejectedError as error:
            _tell_rejections(str(error).splitlines(), [])
            raise typer.Exit(SOME_REJECTED) from None
        answers = {name: summary(site) for name, site in sites.items()}
        for name, site in sites.items():
            outputs.write(site, answers[name])
    answer = side_by_side(answers, failures) if several else next(iter(answers.values()))
    if as_json:
        show(json.dumps(answer, indent=2))
    else:
        (show_side_by_side if several else show_estimate)(answer)
    _tell_rejections(answer["rejected"], [] if as_json else [note for one in answers.values() for note in one["notes"]])
    for name in (lacking := [name for name, one in answers.items() if one["csr"] is None]):
        tell(f"error: {f'{name}: ' * several}no record gives a CSR")
    if answer["rejected"] or lacking:
        raise typer.Exit(SOME_REJECTED)


def _tell_rejections(rejections: list[str], notes: list[str]) -> None:
    for rejection in rejections:
        tell(f"rejected: {rejection}")
    if any(map(_NAMES_A_KEY.search, [*rejections, *notes])):
        tell("note: give a key as --set KEY=VALUE, such as --set label=end or --set columns.dni=Beam")
