"""A tower's table as partitions, one for each elevation of the sun."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..catalog.collectors import CollectorEntry
from ..optics.collector import Collector
from ..optics.tower.table import TowerTable
from ..physics.rings import Floats
from ..records import ring_coordinates
from .manifest import Manifest
from .store import Store


def as_dataset(row: Floats, elevation_deg: float) -> xr.Dataset:
    variables = {
        "acceptance": (("solar_azimuth", "ring"), row[:, :-1]),
        "reflected_share": ("solar_azimuth", row[:, -1]),
    }
    axes = {"solar_azimuth": np.arange(len(row)) * 360 / len(row), "solar_elevation": elevation_deg}
    return xr.Dataset(variables, axes | ring_coordinates())


def optics_of(store: Store, manifest: Manifest, collectors: Mapping[str, CollectorEntry]) -> dict[str, Collector]:
    """Of the lake's own collectors. No tower is traced again."""

    def table(name: str) -> TowerTable:
        rows = map(store.open, manifest.tower_tables[name])
        return TowerTable([np.column_stack([row["acceptance"], row["reflected_share"]]) for row in rows])

    return {
        name: table(name) if name in manifest.tower_tables else entry.optics() for name, entry in collectors.items()
    }
