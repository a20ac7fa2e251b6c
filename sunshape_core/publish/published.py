"""The files that every run leaves in a fixed place in the lake."""

from pathlib import Path

from ..lake.manifest import Manifest, digest
from ..lake.store import Store

_VERSION = 1
_NAMES = ("climatology.nc", "climatology.csv", "grid.nc", "map.png", "report.html")
_STAMP = "published/.key"


def published_keys(manifest: Manifest) -> list[str]:
    held = [manifest.climatology] * 2 + [manifest.grid] * 2 + [manifest]
    return [f"published/{name}" for name, content in zip(_NAMES, held, strict=True) if content]


def is_published(store: Store, manifest: Manifest) -> bool:
    keys = _STAMP, *published_keys(manifest)
    return all(map(store.objects.exists, keys)) and store.objects.read(_STAMP) == _stamp(manifest)


def _stamp(manifest: Manifest) -> bytes:
    return digest(_VERSION, manifest.number, manifest.created).encode()


def publish(store: Store, manifest: Manifest) -> None:
    """Bring the files up to date with `manifest`, unless they already are."""
    if is_published(store, manifest):
        return
    keys = published_keys(manifest)
    # Without its stamp, a half-replaced set is written again by the next run.
    store.objects.delete(_STAMP)
    with store.scratch() as folder:
        _write_files(store, manifest, folder)
        (folder / ".key").write_bytes(_stamp(manifest))
        for name in _NAMES:
            if f"published/{name}" not in keys:
                store.objects.delete(f"published/{name}")
        for key in (*keys, _STAMP):
            store.objects.move_in(folder / Path(key).name, key)


def _write_files(store: Store, manifest: Manifest, folder: Path) -> None:
    # Imported here, since a run with nothing new needs none of them.
    from ..lake.access import Lake
    from .export import export, save_figure
    from .map_figure import map_figure
    from .report import write_report

    lake, climatology, image = Lake(store, manifest), None, None
    if manifest.climatology:
        climatology = lake.climatology().compute()
        export(climatology, folder / "climatology.nc")
        export(climatology, folder / "climatology.csv")
    if manifest.grid:
        export(lake.grid(), folder / "grid.nc")
        save_figure(map_figure(lake.grid(), climatology), folder / "map.png")
        image = (folder / "map.png").read_bytes()
    write_report(store, manifest, folder / "report.html", image)
