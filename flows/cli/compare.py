"""`sunshape compare`."""

import json
import math
import re
from pathlib import Path
from typing import Annotated

import typer

from sunshape_core import open_lake

from ..labels import evidence_label
from .terminal import JsonOption, LakeOption, show, show_table


def compare(
    first: Annotated[str, typer.Argument(metavar="SOURCE", show_default=False)],
    second: Annotated[str, typer.Argument(metavar="SOURCE", show_default=False)],
    lake: LakeOption,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The plot. [default: compare-A-B.png]")] = None,
    inner: Annotated[float, typer.Option(metavar="DEG", help="Where the disk ends.")] = 0.275,
    outer: Annotated[float, typer.Option(metavar="DEG", help="Where the aureole ends.")] = 3.2,
    within: Annotated[float, typer.Option(metavar="MINUTES", help="How far apart a pair may lie.")] = 5,
    as_json: JsonOption = False,
) -> None:
    """Pair two sources in time, and give the first's bias against the second, the RMSD and the correlation."""
    from sunshape_core.comparison.pairs import pair_sources
    from sunshape_core.publish.figures.comparison import comparison_figure
    from sunshape_core.publish.files.export import save_figure

    opened = open_lake(lake)
    retrievals = opened.retrievals(first), opened.retrievals(second)
    pairs = pair_sources(*retrievals, within, math.radians(inner), math.radians(outer))
    statistics = pairs.statistics()
    evidence = [evidence_label(dataset.attrs["evidence"], dataset.attrs["sky"]) for dataset in retrievals]
    names = [f"{name} ({label})" for name, label in zip((first, second), evidence, strict=True)]
    shown = {
        name: "-" if value is None else f"{value:.4f}".removesuffix(".0000" * (name == "count"))
        for name, value in statistics.items()
    }
    title = f"CSR over {inner:g}-{outer:g} degrees: {names[0]} against {names[1]}"

    output = output or Path(re.sub(r"[^\w.-]", "_", f"compare-{first}-{second}") + ".png")
    figures = ", ".join(f"{name} {value}" for name, value in shown.items())
    save_figure(comparison_figure(pairs, names[0], names[1], f"{title}\n{figures}"), output)
    if as_json:
        about = {"sources": [first, second], "evidence": evidence, "angles_deg": [inner, outer], "plot": str(output)}
        show(json.dumps(statistics | about, indent=1))
    else:
        show(title)
        show_table(["plot", str(output)], shown.items())
