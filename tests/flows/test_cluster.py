import operator

import pytest
from rich.progress import Progress

from sunshape_flows.cluster import Cluster

pytestmark = pytest.mark.slow


def test_many_jobs_go_in_few_tasks_and_come_back_in_order():
    progress = Progress(disable=True)
    with Cluster(progress, None, workers=1, scheduler=None) as cluster:
        assert cluster("Adding", operator.add, 1000, range(701)) == list(range(1000, 1701))
        executed = cluster._client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert progress.tasks[0].completed == 701 and sum(executed.values()) == 64
