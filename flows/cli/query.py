"""`sunshape query`."""

from __future__ import annotations

import calendar
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunshape_core import SunshapeError

from ..labels import evidence_label, with_uncertainty
from .terminal import AsOfOption, JsonOption, show, show_table

if TYPE_CHECKING:
    from sunshape_core.publish.answers.query import Answer


def query(
    lake: Annotated[
        str | None,
        typer.Option(
            "--lake",
            metavar="LAKE",
            help="A folder, or s3://BUCKET/PREFIX. [default: $SUNSHAPE_ATLAS, then the built-in atlas of the US]",
        ),
    ] = None,
    source: Annotated[str | None, typer.Option(help="A source of the catalog.")] = None,
    lat: Annotated[float | None, typer.Option(help="Degrees north.")] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    collector: Annotated[
        str | None,
        typer.Option(help="The lake's, built in, or of --catalog. [default: the lake's first, or eurotrough]"),
    ] = None,
    threshold: Annotated[float | None, typer.Option(help="In W/m2. [default: the lake's lowest]")] = None,
    month: Annotated[int | None, typer.Option(min=1, max=12, help="A calendar month. [default: the year]")] = None,
    catalog: Annotated[Path | None, typer.Option(help="A catalog with more collectors.")] = None,
    as_of: AsOfOption = None,
    as_json: JsonOption = False,
) -> None:
    """CSR, intercept factor and energy lost at a source or any point, and what they rest on."""
    from sunshape_core.publish.answers.asking import ask

    if (source is None) == (lat is None) or (lat is None) != (lon is None):
        raise SunshapeError("give either --source, or --lat and --lon")
    answer = ask(lake, as_of, source, (lat, lon), collector, threshold, month, catalog)
    if as_json:
        show(json.dumps(asdict(answer), indent=2))
    else:
        _show(answer)


def _show(answer: Answer) -> None:
    period = "the year" if answer.month is None else calendar.month_name[answer.month]
    place = f"{answer.lat:g}, {answer.lon:g}"
    show(f"{f'{answer.source} ({place})' if answer.source else place}: {period}, above {answer.threshold:g} W/m2")
    rows = []
    if answer.csr is not None:
        rows.append(["CSR", f"{answer.csr:.4f} +/- {answer.csr_uncertainty:.4f}"])
    if answer.cloud_share is not None:
        rows.append(["its cause", f"{answer.cloud_share:.0%} cloud, {1 - answer.cloud_share:.0%} aerosol (modelled)"])
    if answer.intercept_factor is not None:
        factor = f"{answer.intercept_factor:.4f} +/- {answer.intercept_factor_uncertainty:.4f} ({answer.collector})"
        lost = with_uncertainty(answer.circumsolar_loss, answer.circumsolar_loss_uncertainty, ".2%")
        rows += [["intercept factor", factor], ["energy lost", f"{lost} to circumsolar light"]]
    if rows:
        rows.append(["evidence", f"{evidence_label(str(answer.evidence), str(answer.sky))}; {answer.hours:.0f} hours"])
        near = ", ".join(
            f"{one['source']} ({one['distance_km']:.0f} km, {one['evidence']})" for one in answer.stations[:3]
        )
        rows += [["nearest", near]] if near else []
        show_table(rows[0], rows[1:])
    for note in answer.notes:
        show(note)
