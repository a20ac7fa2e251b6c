"""The files that every run leaves in a fixed place in the lake."""

from pathlib import Path

from ..lake.access import Lake
from ..lake.manifest import Manifest, digest
from ..lake.store import Store
from .export import export, save_figure
from .map_figure import map_figure

_VERSION = 1
_NAMES = ("climatology.nc", "climatology.csv", "grid.nc", "map.png")
_STAMP = ".key"


def published_paths(store: Store, manifest: Manifest) -> list[Path]:
    return [store.published / name for name in _NAMES] if manifest.grid else []


def publish(store: Store, manifest: Manifest) -> None:
    """Bring the files up to date with `manifest`, unless they already are."""
    key = digest(_VERSION, manifest.climatology, manifest.grid)
    stamp = store.published / _STAMP
    paths = published_paths(store, manifest)
    if all(path.is_file() for path in (stamp, *paths)) and stamp.read_text() == key:
        return
    # Without its stamp, a half-replaced set is written again by the next run.
    stamp.unlink(missing_ok=True)
    if not paths:
        for name in _NAMES:
            (store.published / name).unlink(missing_ok=True)
        return
    lake = Lake(store.root, manifest)
    climatology, grid = lake.climatology().compute(), lake.grid()
    for dataset, path in zip((climatology, climatology, grid), paths, strict=False):
        export(dataset, path)
    save_figure(map_figure(grid, climatology), store.published / "map.png")
    stamp.write_text(key)
