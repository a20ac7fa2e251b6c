import operator

import pytest
from rich.progress import Progress

from sunshape_flows.cluster import Cluster

pytestmark = pytest.mark.slow


def test_many_jobs_go_in_few_tasks_and_come_back_in_order():
    progress = Progress(disable=True)
    with Cluster(progress, None, workers=1, scheduler=None) as cluster:
        assert cluster("Adding", operator.add, 1000, range(701)) == list(range(1000, 1701))
        states = cluster._client.run_on_scheduler(
            lambda dask_scheduler: dask_scheduler.task_prefixes["Adding"].state_counts
        )
    assert progress.tasks[0].completed == 701 and states["memory"] == 64
