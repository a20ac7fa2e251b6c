"""Which runs are over before Dask's workers would have started."""

from contextlib import suppress
from importlib import import_module

from sunshape_core import SunshapeError
from sunshape_core.catalog.collectors import TowerEntry
from sunshape_core.pipeline.intake.catalog_matches import find_inputs
from sunshape_core.pipeline.intake.file_access import Remote
from sunshape_core.pipeline.intake.inventory import take_inventory
from sunshape_core.pipeline.run import Run
from sunshape_core.pipeline.stages import build_products
from sunshape_core.readers.formats import FORMATS

_MOST_SOURCES = 3
_MOST_BYTES = 5e6
_MOST_CELLS = 30_000


def is_small(run: Run) -> bool:
    """A few small files of irradiance, with no tower to trace and no large map."""
    catalog, grid = run.catalog, run.catalog.grid
    sources = [settings.source for settings in catalog.sources.values()]
    if (
        len(sources) > _MOST_SOURCES
        or run.previous.sources.keys() - catalog.sources.keys()
        or any(source.service or FORMATS[source.format].kind != "irradiance" for source in sources)
        or any(isinstance(entry, TowerEntry) for entry in catalog.collectors.values())
        or (grid and len(grid.latitudes()) * len(grid.longitudes()) > _MOST_CELLS)
    ):
        return False
    with suppress(OSError):
        found = (at for source in sources for pattern in source.files for at in find_inputs(run, pattern).values())
        return sum(at.size if isinstance(at, Remote) else at.stat().st_size for at in found) <= _MOST_BYTES
    return False


def work_ahead(run: Run) -> bool:
    """All but the publishing, while Prefect's server starts. After a failure the flows try again, and record it."""
    try:
        run.begin()
        take_inventory(run)
        build_products(run)
    except (SunshapeError, OSError):
        return False
    import_module("sunshape_core.publish.report.page")
    return True
