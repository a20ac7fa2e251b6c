"""The files that every run leaves in a fixed place in the lake."""

from collections.abc import Callable
from pathlib import Path

from ..lake.manifest import Manifest, digest
from ..lake.store import Store

_VERSION = 3
_NAMES = ("climatology.nc", "climatology.csv", "grid.nc", "map.png", "report.html")
_IN_ORDER = ("report.html", "climatology.nc", "grid.nc", "climatology.csv")
_STAMP = "published/.key"


def published_keys(manifest: Manifest) -> list[str]:
    held = [manifest.climatology] * 2 + [manifest.grid] * 2 + [manifest]
    return [f"published/{name}" for name, content in zip(_NAMES, held, strict=True) if content]


def is_published(store: Store, manifest: Manifest) -> bool:
    keys = _STAMP, *published_keys(manifest)
    return all(map(store.objects.exists, keys)) and store.objects.read(_STAMP) == _stamp(manifest)


def _stamp(manifest: Manifest) -> bytes:
    return digest(_VERSION, manifest.number, manifest.created).encode()


def publish(store: Store, manifest: Manifest, mapper: Callable[..., object]) -> None:
    """Bring the files up to date with `manifest`, unless they already are. The run's `mapper` shares out the work."""
    if is_published(store, manifest):
        return
    keys = published_keys(manifest)
    # Without its stamp, a half-replaced set is written again by the next run.
    store.objects.delete(_STAMP)
    for name in _NAMES:
        if f"published/{name}" not in keys:
            store.objects.delete(f"published/{name}")
    # The longest first. The report writes the map's picture too.
    jobs = [(manifest.number, name) for name in _IN_ORDER if f"published/{name}" in keys]
    mapper("Publishing", _write_file, jobs)
    with store.scratch() as folder:
        (folder / ".key").write_bytes(_stamp(manifest))
        store.objects.move_in(folder / ".key", _STAMP)


def _write_file(store: Store, job: tuple[int, str]) -> None:
    # Imported here, since a run with nothing new needs none of them.
    import dask

    from ..climatology.sunshapes import with_rounded_hourly_sunshapes
    from .files.export import export
    from .products.lake import Lake
    from .station_rows import write_climatology

    manifest, name = store.manifest(job[0]), job[1]
    lake = Lake(store, manifest, loads_small=True)
    # On a worker, Dask would otherwise send the reading back to the cluster.
    with store.scratch() as folder, dask.config.set(scheduler="synchronous"):
        if name == "report.html":
            _write_report(store, manifest, folder)
        elif name == "climatology.nc":
            write_climatology(store, manifest, with_rounded_hourly_sunshapes(lake.climatology()), folder / name)
        else:
            export(lake.grid() if name == "grid.nc" else lake.climatology(), folder / name)
        for path in sorted(folder.iterdir()):
            store.objects.move_in(path, f"published/{path.name}")


def _write_report(store: Store, manifest: Manifest, folder: Path) -> None:
    from .report.page import write_report

    if image := write_report(store, manifest, folder / "report.html"):
        (folder / "map.png").write_bytes(image)
