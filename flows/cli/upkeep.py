"""`sunshape history`, `verify`, `gc` and `remove`."""

from typing import Annotated

import typer

from .terminal import DAMAGE_FOUND, LakeOption, SourceOption, show, tell

_MOST_LISTED = 20


def history(
    lake: LakeOption,
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[FROM [TO]]", help="Compare two manifests. [default TO: the latest]")
    ] = None,
    last: Annotated[int, typer.Option(min=1, help="How many manifests to list.")] = _MOST_LISTED,
) -> None:
    """List the manifests, and what each changed."""
    from sunshape_core.lake.history import changes
    from sunshape_core.lake.manifest import Manifest
    from sunshape_core.lake.store import DamagedManifestError, Store

    store = Store.at(lake)
    latest = store.current()
    if numbers:
        if len(numbers) > 2:
            raise typer.BadParameter("give at most two manifests")
        first, second = map(store.current, [*numbers, latest.number][:2])
        show("\n".join(changes(first, second)) or "Nothing changed.")
        return
    kept = store.numbers()
    before = Manifest()
    for number in kept[-last - 1 :]:
        try:
            manifest = store.manifest(number)
        except DamagedManifestError:
            show(f"{number}  damaged; its changes are listed with the next one")
            continue
        if number in kept[-last:]:
            show(f"{number}  {manifest.created}  sunshape {manifest.software}")
            for change in changes(before, manifest):
                show(f"    {change}")
        before = manifest


def verify(lake: LakeOption) -> None:
    """Check every checksum. The next run rebuilds what is damaged."""
    from sunshape_core.lake import upkeep
    from sunshape_core.lake.store import Store

    verdict = upkeep.verify(Store.at(lake))
    for key in verdict.current:
        show(f"missing or damaged: {key}")
    for key in verdict.earlier:
        show(f"missing or damaged, in earlier manifests only: {key}")
    count = len(verdict.current) + len(verdict.earlier)
    show(f"Checked {verdict.checked} partitions and raw copies; {count} missing or damaged.")
    if verdict.current:
        tell("A run rebuilds partitions, and copies a file again if its original is there.")
    if count:
        raise typer.Exit(DAMAGE_FOUND)


def gc(
    lake: LakeOption,
    keep: Annotated[int | None, typer.Option(min=1, help="The newest manifests to keep. [default: all]")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List it, and delete nothing.")] = False,
) -> None:
    """Delete what no kept manifest needs."""
    from sunshape_core.lake.store import Store
    from sunshape_core.lake.upkeep import collect_garbage

    garbage = collect_garbage(Store.at(lake), keep, dry_run)
    if garbage.run_is_live:
        show("A run or another gc is at work in this lake, so nothing is deleted.")
        return
    for key in garbage.keys:
        show(key)
    show(f"{'Would delete' if dry_run else 'Deleted'} {len(garbage.keys)} items, {garbage.size_bytes / 1e6:.1f} MB.")


def remove(
    lake: LakeOption,
    source: SourceOption,
    files: Annotated[
        list[str] | None,
        typer.Option("--file", help="Only this file or glob, as the catalog names it; may be repeated."),
    ] = None,
) -> None:
    """Take a source, or some of its files, out of the lake's current state."""
    from sunshape_core.lake.history import changes
    from sunshape_core.lake.store import Store
    from sunshape_core.pipeline import removal

    run = removal.remove(Store.at(lake), source, files or ())
    show("\n".join([*changes(run.previous, run.draft), f"The lake is at manifest {run.draft.number}."]))
    tell("note: a run takes in again whatever its catalog still finds")
