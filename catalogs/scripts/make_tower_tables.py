"""Traces the built-in towers, so that no user waits for them: python catalogs/scripts/make_tower_tables.py"""

from pathlib import Path

import numpy as np

from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.catalog.collectors import TowerEntry
from sunshape_core.catalog.tower_tables import TABLES_FILE
from sunshape_core.optics.tower.table import ELEVATIONS_DEG, traced_row

if __name__ == "__main__":
    towers = [entry for entry in builtin_collectors().values() if isinstance(entry, TowerEntry)]
    rows = {
        f"{entry.table_key()} {elevation:g}": traced_row(entry.tower(), elevation)
        for entry in towers
        for elevation in ELEVATIONS_DEG
    }
    np.savez_compressed(Path(__file__).parents[1] / TABLES_FILE, allow_pickle=False, **rows)
