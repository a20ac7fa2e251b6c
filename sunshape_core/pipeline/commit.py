"""The last stage: the draft becomes the lake's state, all at once."""

from datetime import UTC, datetime
from importlib.metadata import version

from ..lake.history import EDITIONS
from ..publish.published import publish
from .run import Run

_LIBRARIES = ("numpy", "scipy", "pvlib", "xarray", "zarr")


def commit(run: Run) -> bool:
    """False if another run committed first; this one must then begin again, from that one's state."""
    run.update(settings=run.settings())
    if run.draft.same_content(run.previous):
        run.draft = run.previous
        return True
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    run.update(
        number=run.previous.number + 1,
        edition=max(EDITIONS),
        created=now,
        software=version("sunshape"),
        libraries={name: version(name) for name in _LIBRARIES},
    )
    run.require_lease()
    return run.store.commit(run.draft)


def publish_latest(run: Run) -> None:
    """Write the fixed files, again if another run commits meanwhile, so that the newest state is left."""
    written = 0
    while (number := run.store.latest_number()) != written:
        publish(run.store, run.draft if number == run.draft.number else run.store.manifest(number), run.map)
        written = number
