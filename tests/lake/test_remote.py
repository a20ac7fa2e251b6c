"""Lakes on S3, and inputs from S3 and the web."""

import base64
import os
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler

import pytest
import xarray as xr

from helpers import csv_source, made_up_days, run_catalog, sunshape, write_catalog
from services import SECRET, s3_server, web_server
from sunshape_core import open_lake
from sunshape_core.lake.store import Store
from sunshape_core.lake.upkeep import collect_garbage, verify
from sunshape_core.remote import RemoteError, s3_client

pytestmark = pytest.mark.slow

DAYS = made_up_days("2021-06-01").to_csv().encode()


@pytest.fixture(scope="module")
def s3():
    with s3_server() as client:
        yield client


class Quiet(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, headers=(("Content-Length", "0"),), body=b""):
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)


def test_inputs_and_a_lake_on_s3_through_passing_errors_and_damage(s3, tmp_path, monkeypatch):
    moto, state = os.environ["AWS_ENDPOINT_URL"].removeprefix("http://"), {"count": 0, "denied": True}

    class Unreliable(Quiet):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            state["count"] += 1
            if state["count"] % 97 == 1:
                return self.answer(503)
            if state["denied"] and self.command == "PUT" and "/long-term/" in self.path:
                return self.answer(403)
            (link := HTTPConnection(moto)).request(self.command, self.path, body, dict(self.headers))
            reply = link.getresponse()
            return self.answer(reply.status, reply.getheaders(), reply.read())

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = forward

    for key in ("in/a.csv", "in/a.txt", "in/deeper/a.csv"):
        s3.put_object(Bucket="archive", Key=key, Body=DAYS)
    catalog, lake = (
        write_catalog(tmp_path, {"a": csv_source("s3://archive/in/*.csv", format=None)}),
        "s3://archive/lake",
    )
    with web_server(Unreliable) as address, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", f"http://{address}")
        s3_client.cache_clear()
        with pytest.raises(RemoteError, match=r"s3://archive/lake: .*403"):
            run_catalog(catalog, lake)
        state["denied"] = False
        assert Store.at(lake).latest() is None
        run = run_catalog(catalog, lake)
    s3_client.cache_clear()
    assert [file.name for file in run.draft.sources["a"].files] == ["s3://archive/in/a.csv"]

    s3.delete_object(Bucket="archive", Key="in/a.csv")
    s3.put_object(Bucket="archive", Key=f"lake/{run.draft.sources['a'].partitions[0].path}/dni/c.0", Body=b"x")
    assert len(verify(run.store).current) == 1
    assert +run_catalog(catalog, lake).computed == {"observations": 1}
    assert collect_garbage(run.store, 1, dry_run=False).keys == ["manifests/00000001.json"]
    assert not verify(run.store).current

    (tmp_path / "a.csv").write_bytes(DAYS)
    run_catalog(write_catalog(tmp_path, {"a": csv_source("a.csv")}), tmp_path / "lake")
    xr.testing.assert_equal(open_lake(lake).grid().compute(), open_lake(tmp_path / "lake").grid().compute())
    assert "CSR" in sunshape("query", "--lake", lake, "--source", "a").stdout
    missing = sunshape("status", "--lake", "s3://no-such-bucket/lake")
    assert missing.returncode == 2 and "no-such-bucket" in missing.stderr and SECRET not in missing.stderr


def test_a_web_input_is_retried_and_its_credentials_stay_out_of_the_lake(s3, tmp_path):
    state = {"failures": 2, "status": 200, "fetched": 0}

    class Guarded(Quiet):
        def serve(self):
            state["failures"] -= 1
            allowed = self.headers["Authorization"] == f"Basic {base64.b64encode(b'me:password').decode()}"
            status = 503 if state["failures"] >= 0 else state["status"] if allowed and "=token" in self.path else 401
            state["fetched"] += self.command == "GET"
            self.answer(status, [("Content-Length", len(DAYS)), ("ETag", '"1"')], DAYS)

        do_GET = do_HEAD = serve

    with web_server(Guarded) as address:
        catalog = write_catalog(tmp_path, {"a": csv_source(f"http://me:password@{address}/a.csv?key=token")})
        assert run_catalog(catalog, tmp_path / "lake").draft.sources["a"].rejected == ()
        state["fetched"] = 0
        assert run_catalog(catalog, tmp_path / "lake").computed.total() == 0 and state["fetched"] == 0
        state["status"] = 403
        entry = run_catalog(catalog, tmp_path / "lake").draft.sources["a"]
        (rejection,), (notice,) = entry.rejected, entry.notices
        assert notice.endswith("the lake's copy is used while its server cannot be reached")
        with pytest.raises(RemoteError):
            run_catalog(catalog, tmp_path / "lake", prune=True)
    assert "cannot be reached" in rejection.cause and open_lake(tmp_path / "lake").observations("a").sizes["time"] == 96
    written = b"".join(path.read_bytes() for path in (tmp_path / "lake").rglob("*") if path.is_file())
    written += open_lake(tmp_path / "lake").grid().attrs["provenance"].encode()
    assert b"password" not in written and b"token" not in written


def test_folder_markers_and_odd_keys_beside_the_inputs_are_passed_over(s3, tmp_path):
    for key, body in {"odd/": b"", "odd/2021/": b"", "odd/2021/a.csv": DAYS, "odd/other//b.txt": b"b"}.items():
        s3.put_object(Bucket="archive", Key=key, Body=body)
    sources = {"a": csv_source("s3://archive/odd/**/*.csv"), "b": csv_source("s3://archive/odd/2021")}
    run = run_catalog(write_catalog(tmp_path, sources), tmp_path / "lake")
    assert [len(entry.files) for entry in run.draft.sources.values()] == [1, 1] and not run.draft.all_rejections()


def test_an_input_whose_key_cannot_be_fetched_is_rejected_alone(s3, tmp_path):
    for key in ("keys/a.csv", "keys//b.csv", "keys/./c.csv", "keys/d\t.csv"):
        s3.put_object(Bucket="archive", Key=key, Body=DAYS)
    run = run_catalog(
        write_catalog(tmp_path, {"a": csv_source("s3://archive/keys/**", format=None)}), tmp_path / "lake"
    )
    assert (
        run.draft.climatology and ["its key has" in one.cause for one in run.draft.sources["a"].rejected] == [True] * 3
    )


def test_a_conflicting_write_is_tried_again_and_a_taken_key_is_not(s3, monkeypatch):
    moto, conflicts = os.environ["AWS_ENDPOINT_URL"].removeprefix("http://"), [409, 409]

    class Busy(Quiet):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if self.command == "PUT" and conflicts:
                return self.answer(conflicts.pop())
            (link := HTTPConnection(moto)).request(self.command, self.path, body, dict(self.headers))
            reply = link.getresponse()
            return self.answer(reply.status, reply.getheaders(), reply.read())

        do_GET = do_HEAD = do_PUT = forward

    with web_server(Busy) as address, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", f"http://{address}")
        s3_client.cache_clear()
        objects = Store.at("s3://archive/busy").objects
        outcomes = objects.create("a", b"first"), objects.create("a", b"second"), objects.read("a")
    s3_client.cache_clear()
    assert outcomes == (True, False, b"first") and not conflicts


@pytest.mark.parametrize("status", [200, 400, 401, 403, 405, 501])
def test_a_server_that_refuses_head_is_asked_with_get(tmp_path, status):
    class WithoutHead(Quiet):
        def do_HEAD(self):
            self.answer(status, ())

        def do_GET(self):
            self.answer(200, [("Content-Length", len(DAYS)), ("ETag", '"1"')], DAYS)

    with web_server(WithoutHead) as address:
        run = run_catalog(write_catalog(tmp_path, {"a": csv_source(f"http://{address}/a.csv")}), tmp_path / "lake")
    assert run.draft.climatology and not run.draft.all_rejections()


def test_a_new_source_that_cannot_be_reached_is_rejected_once_its_format_is_known(tmp_path):
    class WithoutLength(Quiet):
        def do_GET(self):
            self.answer(200, (), DAYS)

    (tmp_path / "b.csv").write_bytes(DAYS)
    with web_server(WithoutLength) as address:

        def run(others, **keys):
            sources = {"a": csv_source(f"http://{address}/a.csv", **keys), **others}
            return run_catalog(write_catalog(tmp_path, sources), tmp_path / "lake")

        with pytest.raises(RemoteError, match="states no length.*download the file"):
            run({})
        with pytest.raises(RemoteError, match="give 'a' a 'format'"):
            run({"b": csv_source("b.csv")}, format=None)
        assert not (tmp_path / "lake").exists()
        (rejection,) = run({"b": csv_source("b.csv")}).draft.sources["a"].rejected
    assert "cannot be reached" in rejection.cause and open_lake(tmp_path / "lake").sources == ["b"]
