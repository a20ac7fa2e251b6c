"""deploy/stack.sh and real runs against it: a Prefect server and worker, `dask scheduler`, `dask worker` and moto."""

import os
import resource
import shutil
import subprocess
from contextlib import suppress
from types import SimpleNamespace
from unittest import mock

import psutil
import pytest
import xarray as xr
from distributed import Client

from helpers import ROOT, SUNSHAPE, csv_source, made_up_days, run_catalog, sunshape, write_catalog
from services import BIN, SECRET, free_port, listens, s3_server, started, wait_until
from sunshape_core import open_lake
from sunshape_core.lake.store import Store
from sunshape_core.lake.upkeep import collect_garbage, verify
from sunshape_flows.orchestration import forbid_calls_home

pytestmark = pytest.mark.slow

SOURCES = {"a": csv_source("a/*.csv"), "b": csv_source("b.csv")}


def lay_out(folder, sources=SOURCES, name="catalog.yaml"):
    if not (folder / "a").exists():
        (folder / "a").mkdir()
        made_up_days("2021-06-01").to_csv(folder / "a/2021.csv")
        made_up_days("2022-06-01", haze=0.2).to_csv(folder / "a/2022.csv")
        made_up_days("2021-03-01").to_csv(folder / "b.csv")
    return write_catalog(folder, sources, name, collectors=["eurotrough"])


def assert_same(lake, other):
    for product in ("climatology", "grid"):
        xr.testing.assert_equal(*(getattr(open_lake(one), product)().compute() for one in (lake, other)))


def api_client(api, home):
    """Prefect's own, as a worker has it. A busy server answers 503 or hangs up, and expects to be asked again."""
    with mock.patch.dict(os.environ, PREFECT_HOME=str(home)):
        forbid_calls_home()
        from prefect.client.base import PrefectHttpxSyncClient

        return PrefectHttpxSyncClient(base_url=api, timeout=60)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stack")
    run_catalog(lay_out(folder), folder / "lake")
    shutil.copytree(folder / "lake", folder / "first")
    made_up_days("2022-06-03", days=1).to_csv(folder / "a/new-day.csv")
    (folder / "a/<b>*bad*.csv").write_text("time,dni\n2023-01-01 10:00,5\n2023-01-01 10:01,five\n")
    run_catalog(folder / "catalog.yaml", folder / "clean")
    prefect, dask = free_port(), free_port()
    with s3_server():
        own = {"PREFECT_PORT": str(prefect), "DASK_PORT": str(dask), "DASK_WORKERS": "2", "HOME": str(folder)}
        # The shortest that Prefect allows, in place of five minutes.
        own["PREFECT_SERVER_CONCURRENCY_INITIAL_DEPLOYMENT_LEASE_DURATION"] = "30"
        own["PREFECT_SERVER_SERVICES_REPOSSESSOR_LOOP_SECONDS"] = "1"
        # The user's own settings, with either of which the server would not start.
        (folder / ".env").write_text("PREFECT_SERVER_DATABASE_CONNECTION_URL=sqlite+aiosqlite:////dev/null/own.db")
        own["PREFECT_MESSAGING_BROKER"] = "a_broker_that_is_not_installed"
        environment = os.environ | own | {"PATH": f"{BIN}:{os.environ['PATH']}"}

        def script(*arguments):
            return sunshape(*arguments, program=ROOT / "deploy/stack.sh", cwd=folder, env=environment)

        result = script("start", "catalog.yaml", "lake", "* * * * *")
        assert result.returncode == 0, result.stderr
        api, scheduler = f"http://127.0.0.1:{prefect}/api", f"tcp://127.0.0.1:{dask}"

        def family():
            pids = [int(path.read_text().split()[0]) for path in folder.glob("sunshape-stack/*.pid")]
            leaders = map(psutil.Process, filter(psutil.pid_exists, pids))
            return [member for leader in leaders for member in (leader, *leader.children(recursive=True))]

        def command(lake, catalog=folder / "catalog.yaml"):
            return [SUNSHAPE, "run", catalog, "--lake", lake, "--scheduler", scheduler]

        try:
            with api_client(api, folder / "client") as client:
                yield SimpleNamespace(
                    folder=folder,
                    api=client,
                    scheduler=scheduler,
                    command=command,
                    family=family,
                    script=script,
                    env=environment | {"PREFECT_API_URL": api},
                )
        finally:
            members = family()
            script("stop")
        assert not [left for left in psutil.wait_procs(members, timeout=20)[1] if left.status() != "zombie"]
        assert not listens(prefect) and not listens(dask)


def finish(stack, *arguments):
    return sunshape(*stack.command(*arguments)[1:], env=stack.env)


def ended_run(stack, flow):
    wanted = {
        "flows": {"name": {"any_": [flow]}},
        "flow_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
    }
    return wait_until(lambda: stack.api.post("/flow_runs/filter", json=wanted).json(), 240, 1)[0]


def test_a_scheduled_run_picks_up_a_new_day_and_shows_in_prefect(stack):
    run = ended_run(stack, "sunshape-nightly")
    stack.api.post(f"/deployments/{run['deployment_id']}/pause_deployment")
    assert run["auto_scheduled"] and run["state_name"] == "SomeRejected", run["state"]["message"]
    assert run["state"]["message"].startswith("Computed 6 of")
    store = Store.at(stack.folder / "lake")
    new = {*store.manifest(2).partitions()} - {*store.manifest(1).partitions()}
    assert {(part.source, part.period) for part in new} == {("a", "2022"), ("a", None), (None, None)}
    assert_same(stack.folder / "lake", stack.folder / "clean")

    found = stack.api.post("/artifacts/filter", json={"artifacts": {"flow_run_id": {"any_": [run["id"]]}}}).json()
    shown = {artifact["key"]: artifact["data"] for artifact in found}
    assert "| a | modelled |" in shown["sunshape-summary"]
    assert r"a/\<b\>\*bad\*.csv, line 3" in shown["sunshape-rejected"]
    ends = {end.ip for member in stack.family() for end in connections(member)}
    assert ends == {"127.0.0.1"}


def connections(process):
    try:
        return [end for link in process.net_connections() for end in (link.laddr, link.raddr) if end]
    except psutil.Error:
        return []


def test_the_reprocessing_deployment_needs_no_originals(stack, tmp_path):
    shutil.copytree(stack.folder / "first", tmp_path / "lake")
    parameters = {
        "catalog": str(write_catalog(tmp_path, SOURCES, collectors=["eurotrough"])),
        "lake": str(tmp_path / "lake"),
    }
    deployment = stack.api.get("/deployments/name/sunshape-reprocess/archive").json()
    chosen = {"parameters": parameters | {"sources": ["a"], "years": [2021]}}
    stack.api.post(f"/deployments/{deployment['id']}/create_flow_run", json=chosen)
    assert ended_run(stack, "sunshape-reprocess")["state"]["message"].startswith("Computed 6 of")
    assert_same(tmp_path / "lake", stack.folder / "first")


def holds_lease(lake, pid):
    return any(path.read_text().endswith(f" {pid}") for path in lake.glob("leases/run-*"))


def test_after_a_kill_at_each_stage_readers_see_one_state_and_the_next_run_ends_clean(stack, tmp_path):
    lake = tmp_path / "lake"
    shutil.copytree(stack.folder / "first", lake)
    signs = ["raw/*/*", "partitions/observations/*/*", "partitions/sums/*/*", "partitions/climatology/*", "manifests/*"]
    for sign in signs:
        before = len(list((stack.folder / "first").glob(sign)))
        with started(*stack.command(lake), env=stack.env) as run:
            # The workers of the run that was killed last may have left the sign already.
            wait_until(lambda run=run: holds_lease(lake, run.pid), pause=0.01)
            wait_until(lambda sign=sign, before=before: len(list(lake.glob(sign))) > before, pause=0.01)
            assert collect_garbage(Store.at(lake), 1, dry_run=False).run_is_live
            run.kill()
        assert run.returncode == -9
        assert_same(lake, stack.folder / ("first" if Store.at(lake).numbers() == [1] else "clean"))
    assert finish(stack, lake).returncode == 1
    assert_same(lake, stack.folder / "clean")
    assert collect_garbage(Store.at(lake), 1, dry_run=False).keys
    assert (lake / "published/report.html").is_file() and not verify(Store.at(lake)).current


def test_a_killed_worker_and_a_full_disk(stack, tmp_path):
    with Client(stack.scheduler, set_as_default=False) as client:
        workers = list(client.run(os.getpid).values())
        # Past this limit a write fails, as on a full disk.
        for worker in workers:
            resource.prlimit(worker, resource.RLIMIT_FSIZE, (6000, resource.RLIM_INFINITY))
        full = finish(stack, tmp_path / "lake")
        for worker in workers:
            resource.prlimit(worker, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        assert full.returncode == 2 and "File too large" in full.stderr and "Traceback" not in full.stderr
        assert Store.at(tmp_path / "lake").latest() is None

        with started(*stack.command(tmp_path / "lake"), env=stack.env) as run:
            wait_until(lambda: list(tmp_path.glob("lake/partitions/retrievals/*/*")))
            psutil.Process(workers[0]).kill()
            assert run.wait(180) == 1
        client.wait_for_workers(2, timeout=60)
    assert_same(tmp_path / "lake", stack.folder / "clean")


@pytest.mark.parametrize("on_s3", [False, True])
def test_two_runs_at_once_lose_nothing_and_give_one_workers_result(stack, tmp_path, on_s3):
    lake = "s3://archive/lake" if on_s3 else tmp_path / "lake"
    a, b = (lay_out(stack.folder, {name: source}, f"{name}.yaml") for name, source in SOURCES.items())
    options = {"env": stack.env, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with started(*stack.command(lake, a), **options) as first, started(*stack.command(lake, b), **options) as second:
        said = first.communicate(timeout=400)[0] + second.communicate(timeout=400)[0]
    assert (first.returncode, second.returncode) == (1, 0), said
    ours, serial = (
        open_lake(one).climatology().sel(source=["a", "b"]).compute() for one in (lake, stack.folder / "clean")
    )
    xr.testing.assert_equal(ours, serial)
    assert SECRET not in said and Store.at(lake).objects.exists("published/grid.nc")


def test_a_worker_of_another_version_is_refused(stack, tmp_path):
    (tmp_path / "sunshape-9.9.dist-info").mkdir()
    (tmp_path / "sunshape-9.9.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: sunshape\nVersion: 9.9\n")
    worker = (
        BIN / "dask",
        "worker",
        stack.scheduler,
        "--no-nanny",
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
    )
    with (
        started(*worker, env=stack.env | {"PYTHONPATH": str(tmp_path)}),
        Client(stack.scheduler, set_as_default=False) as client,
    ):
        client.wait_for_workers(3, timeout=60)
        result = finish(stack, tmp_path / "lake")
    assert result.returncode == 2 and "has sunshape 9.9 (here" in result.stderr


def test_after_a_hard_stop_during_a_nightly_run_later_ones_are_not_cancelled(stack):
    def begin_a_night():
        """As a worker does, which takes the deployment's one slot."""
        deployment = stack.api.get("/deployments/name/sunshape-nightly/archive").json()
        later = {"state": {"type": "SCHEDULED", "state_details": {"scheduled_time": "2100-01-01T00:00:00Z"}}}
        run = stack.api.post(f"/deployments/{deployment['id']}/create_flow_run", json=later).json()
        answer = stack.api.post(f"/flow_runs/{run['id']}/set_state", json={"state": {"type": "PENDING"}}).json()
        return answer["state"]["type"] == "PENDING"

    assert wait_until(begin_a_night, 120, 1) and not begin_a_night()
    members = stack.family()
    for member in members:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    wait_until(lambda: not listens(stack.api.base_url.port) and not listens(int(stack.scheduler.rpartition(":")[2])))
    restart = stack.script("start", "catalog.yaml", "lake", "0 0 29 2 *")
    assert restart.returncode == 0, restart.stderr
    assert wait_until(begin_a_night, 90, 2)
