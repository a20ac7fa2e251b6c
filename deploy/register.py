"""Create the work pool and the deployments on the Prefect server at PREFECT_API_URL."""

import argparse
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.types.entrypoint import EntrypointType
from prefect.workers.process import ProcessWorker

from sunshape_flows.deployments import nightly, reprocess

POOL = "sunshape"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catalog", type=Path)
    parser.add_argument("lake", help="a folder, or s3://BUCKET/PREFIX")
    parser.add_argument("--cron", default="0 2 * * *", help="in UTC; by default %(default)s")
    parser.add_argument("--scheduler", help="a Dask scheduler; by default each run starts its own workers")
    given = parser.parse_args()
    lake = given.lake if "://" in given.lake else str(Path(given.lake).absolute())
    parameters = {"catalog": str(given.catalog.absolute()), "lake": lake, "scheduler": given.scheduler}

    # `prefect work-pool create` would make the server fetch this template from GitHub.
    pool = WorkPoolCreate(name=POOL, type="process", base_job_template=ProcessWorker.get_default_base_job_template())
    with get_client(sync_client=True) as client:
        client.create_work_pool(pool, overwrite=True)

    # A night that finds the last one's run still at work is skipped, since the next takes in all that is new.
    one_at_a_time = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    for flow, more in ((nightly, {"cron": given.cron, "concurrency_limit": one_at_a_time}), (reprocess, {})):
        flow.to_deployment(
            "archive", parameters=parameters, work_pool_name=POOL, entrypoint_type=EntrypointType.MODULE_PATH, **more
        ).apply()
        print(f"{flow.name}/archive")


if __name__ == "__main__":
    main()
