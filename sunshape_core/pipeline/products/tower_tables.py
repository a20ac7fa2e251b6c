"""Each tower is traced once, one elevation of the sun to a job, and its table is kept in the lake."""

from ...catalog.collectors import TowerEntry
from ...lake.manifest import PartitionId, digest
from ...lake.store import Store
from ...lake.tower_rows import as_dataset
from ...optics.tower.table import ELEVATIONS_DEG
from ..run import Outcome, Run


def build_tower_tables(run: Run) -> None:
    towers = {name: entry for name, entry in run.catalog.collectors.items() if isinstance(entry, TowerEntry)}
    rows = {
        name: [PartitionId(product="acceptance", key=digest(entry.table_key(), one)) for one in ELEVATIONS_DEG]
        for name, entry in towers.items()
    }
    jobs = {
        identity.key: (identity, towers[name], index)
        for name in towers
        for index, identity in enumerate(rows[name])
        if not run.has(identity)
    }
    run.build("Towers", _write_row, list(jobs.values()))
    run.update(tower_tables={name: tuple(map(run.partition, identities)) for name, identities in rows.items()})


def _write_row(store: Store, job: tuple[PartitionId, TowerEntry, int]) -> list[Outcome]:
    identity, entry, index = job
    return [store.ensure(identity, lambda: as_dataset(entry.row(index), ELEVATIONS_DEG[index]))]
