"""`sunshape serve`: the nightly flow on a schedule, in one process."""

import asyncio
import os
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cronsim import CronSim, CronSimError

from sunshape_core import SunshapeError
from sunshape_core.lake.manifest import digest
from sunshape_core.pipeline.stages import prepare
from sunshape_core.remote import without_secrets

from .orchestration import flush_prefect, prefect_api


def serve(
    catalog: Path, lake: str, cron: str, scheduler: str | None, workers: int | None, tell: Callable[[str], None]
) -> None:
    """Until SIGINT or SIGTERM. The catalog is read anew for each run."""
    run = prepare(catalog, lake)
    try:
        if len(cron.split()) != 5:
            raise CronSimError("wrong number of fields")
        first = next(CronSim(cron, datetime.now(UTC)))
    except (CronSimError, StopIteration) as error:
        raise SunshapeError(
            f'--cron {cron!r}: {str(error).lower() or "it never fires"}; give five fields, as "0 2 * * *"'
        ) from None
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO")
    os.environ.setdefault("PREFECT_RUNNER_POLL_FREQUENCY", "5")
    parameters = {
        "catalog": str(catalog.absolute()),
        "lake": str(run.store),
        "scheduler": scheduler,
        "workers": workers,
    }
    with prefect_api(lasting=True) as wait_for_api:
        wait_for_api()
        address = os.environ["PREFECT_API_URL"].removesuffix("/api")
        tell(without_secrets(f"Serving; the first run is at {first:%Y-%m-%d %H:%M} UTC. Prefect's UI: {address}"))
        try:
            asyncio.run(_until_stopped(cron, parameters))
        finally:
            flush_prefect()


async def _until_stopped(cron: str, parameters: dict[str, Any]) -> None:
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from .deployments import nightly

    name = f"serve-{digest(parameters['catalog'], parameters['lake'])[:8]}"
    runner = Runner(name=name, limit=1)
    await runner.aadd_flow(nightly, name, cron=cron, parameters=parameters, entrypoint_type=EntrypointType.MODULE_PATH)
    await runner.start()
