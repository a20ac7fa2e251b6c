"""`sunshape relate`."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sunshape_core import open_lake
from sunshape_core.errors import InputError, SunshapeError

from ..labels import evidence_label, with_uncertainty
from .terminal import JsonOption, KeysOption, LakeOption, SourceOption, TimezoneOption, show, show_table

if TYPE_CHECKING:
    from sunshape_core.publish.products.lake import Lake
    from sunshape_core.readers.series import Series

_MODELLED = (
    "This CSR is modelled from irradiance or aerosol, so a relation to those shows the model and does not test it."
)


def relate(
    series: Annotated[
        str, typer.Argument(metavar="SERIES", help="A file with times, or a source of the lake.", show_default=False)
    ],
    lake: LakeOption,
    source: SourceOption,
    column: Annotated[str | None, typer.Option(help="The quantity. [default: the only one]")] = None,
    timezone: TimezoneOption = None,
    keys: KeysOption = None,
    bins: Annotated[int, typer.Option(min=1, max=100, help="Each holds about as many pairs.")] = 8,
    within: Annotated[float, typer.Option(metavar="MINUTES", help="How far apart a pair may lie.")] = 5,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The plot. [default: relate-A-B.png]")] = None,
    as_json: JsonOption = False,
) -> None:
    """A source's CSR against any series at the same times: binned means, rank correlation and a plot."""
    from sunshape_core.catalog.command_line import keys_of_settings
    from sunshape_core.comparison.relation import Relation
    from sunshape_core.publish.figures.relation import relation_figure
    from sunshape_core.publish.files.export import save_figure

    opened = open_lake(lake)
    retrievals = opened.retrievals(source)
    other = _series(opened, series, column, keys_of_settings(keys or [], timezone=timezone))
    relation = Relation.of(retrievals, other, within)
    found, evidence = relation.statistics(bins), evidence_label(retrievals.attrs["evidence"], retrievals.attrs["sky"])
    notes = [f"{series}: {notice}." for notice in other.notices] + [_MODELLED] * evidence.startswith("modelled")
    title, strength = f"CSR of {source} ({evidence}) against {other.name}", _strength(found)
    output = output or Path(re.sub(r"[^\w.-]+", "_", f"relate-{source}-{other.name}").strip("_")[:120] + ".png")
    save_figure(
        relation_figure(relation, found["bins"], other.name, f"CSR ({evidence})", f"{title}\n{strength}"), output
    )
    if as_json:
        about = {"source": source, "evidence": evidence, "quantity": other.name}
        show(json.dumps(about | found | {"notes": notes, "plot": str(output)}, indent=1))
        return
    show(f"{title}\n{strength}\n")
    rows = (
        [
            *(f"{one[key]:.4g}" for key in ("from", "to", "mean")),
            str(one["count"]),
            with_uncertainty(one["csr"], one["csr_error"]),
        ]
        for one in found["bins"]
    )
    show_table(["from", "to", "mean", "pairs", "CSR"], rows)
    show("\n".join(["", *notes, f"The plot is {output}."]))


def _series(lake: Lake, name: str, column: str | None, keys: dict[str, Any]) -> Series:
    from sunshape_core.catalog.command_line import read_options_of
    from sunshape_core.comparison.relation import series_of
    from sunshape_core.readers.series import SERIES_KEYS, read_series

    if Path(name).is_file():
        if keys.keys() & {"format", "beam"} or keys.get("columns", {}).keys() - {"time", "date"}:
            raise SunshapeError(f"a series takes the keys {', '.join(SERIES_KEYS)}; of columns, only time and date")
        try:
            return read_series(Path(name), column, read_options_of(keys | {"format": "series"}, SERIES_KEYS))
        except InputError as error:
            raise SunshapeError(error.in_file(name)) from None
    if name not in lake.sources:
        raise SunshapeError(f"{name} is neither a file nor a source of the lake")
    if keys:
        raise SunshapeError("--set and --timezone are for a file, and not for a source of the lake")
    products = [lake.observations(name)]
    if column not in products[0] and "quality" in products[0]:
        products.append(lake.retrievals(name))
    return series_of(products, column)


def _strength(found: dict[str, Any]) -> str:
    value, interval = found["rank_correlation"], found["rank_correlation_interval"]
    correlation = "no rank correlation, since one is constant" if value is None else f"rank correlation {value:.2f}"
    ends = " (95 %: {:.2f} to {:.2f})".format(*interval) if interval else ""
    return f"{found['count']:,} pairs on {found['days']:,} day{'s' * (found['days'] > 1)}; {correlation}{ends}"
