"""`sunshape status`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..labels import evidence_label
from .terminal import AsOfOption, LakeOption, show, show_table

if TYPE_CHECKING:
    from sunshape_core.lake.manifest import Manifest, SourceEntry


def status(lake: LakeOption, as_of: AsOfOption = None) -> None:
    """Show what the lake holds, and the files that it rejected."""
    from sunshape_core.lake.store import Store

    manifest = Store.at(lake).current(as_of)
    show(
        f"{lake}: format {manifest.format_version}, manifest {manifest.number},"
        f" written {manifest.created} by sunshape {manifest.software}"
    )
    show(f"collectors: {', '.join(manifest.settings['collectors'])}")
    show(f"thresholds: {', '.join(f'{threshold:g}' for threshold in manifest.settings['thresholds'])} W/m2\n")
    headings = ("source", "format", "evidence", "years", "records", "files", "rejected")
    show_table(headings, (_row(name, source) for name, source in manifest.sources.items()))
    for name, source in manifest.sources.items():
        if account := source.account():
            show(f"account: {name}: {account}")
    for problem in problems(manifest):
        show(problem)


def problems(manifest: Manifest) -> Iterator[str]:
    yield from (f"note: {notice}" for notice in manifest.all_notices())
    yield from (f"rejected: {rejection}" for rejection in manifest.all_rejections())


def _row(name: str, source: SourceEntry) -> list[str]:
    observations = source.product("observations")
    periods = [partition.year() for partition in observations or source.product("tiles")]
    years = "-".join(dict.fromkeys(periods[:1] + periods[-1:])) or "-"
    counts = sum(partition.records for partition in observations), len(source.files), len(source.rejected)
    return [
        name,
        source.settings["source"]["format"],
        evidence_label(source.evidence, source.sky),
        years,
        "-" if source.product("tiles") else str(counts[0]),
        *map(str, counts[1:]),
    ]
