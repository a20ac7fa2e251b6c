"""A run beside the user's own Prefect: its settings, its database and its server."""

import os
import sqlite3
from contextlib import closing
from http.server import BaseHTTPRequestHandler

import pytest

from helpers import csv_source, made_up_days, sunshape, write_catalog
from services import web_server
from sunshape_core import SunshapeError
from sunshape_flows.chosen_server import chosen_server

PLACES = {
    ".env": "OTHER=1\r\nexport prefect_api_url='{}'  # ours\r\n",
    "prefect.toml": 'api.url = "{}"',
    "pyproject.toml": '[tool.prefect.api]\nurl = "{}"',
    "home/profiles.toml": 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{}"\n[profiles.other]',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        monkeypatch.delenv(name)
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


def run(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    return sunshape("run", write_catalog(tmp_path, {"a": csv_source("a.csv")}).name, "--lake", "lake")


def test_the_server_is_chosen_in_prefects_order(tmp_path, monkeypatch):
    for number, (name, text) in enumerate(PLACES.items()):
        (tmp_path / name).write_text(text.format(f"http://127.0.0.1/{number}"))
    with monkeypatch.context() as patch:
        patch.setenv("PREFECT_API_URL", "http://127.0.0.1/first")
        assert chosen_server() == ("http://127.0.0.1/first", "PREFECT_API_URL")
        patch.setenv("PREFECT_API_URL", "")
        assert chosen_server() is None
    for number, name in enumerate(PLACES):
        url, where = chosen_server()
        assert url == f"http://127.0.0.1/{number}" and name in where
        (tmp_path / name).unlink()
    assert chosen_server() is None


def test_only_the_active_profile_counts_wherever_the_profiles_are(tmp_path, monkeypatch):
    (tmp_path / "moved.toml").write_text(PLACES["home/profiles.toml"].format("http://127.0.0.1/work"))
    (tmp_path / "prefect.toml").write_text('profiles_path = "moved.toml"')
    assert chosen_server().url == "http://127.0.0.1/work"
    monkeypatch.setenv("PREFECT_PROFILE", "other")
    assert chosen_server() is None


def test_a_broken_file_is_named_only_if_it_is_prefects(tmp_path):
    (tmp_path / ".env").mkdir()
    (tmp_path / "pyproject.toml").write_bytes(b"[project\n\xff")
    assert chosen_server() is None
    (tmp_path / "prefect.toml").write_text("\n[api\n")
    with pytest.raises(SunshapeError, match=r"prefect.toml .* not valid TOML: .*line 2"):
        chosen_server()


@pytest.mark.slow
def test_the_private_server_ignores_the_users_settings(tmp_path, monkeypatch):
    with closing(sqlite3.connect(database := tmp_path / "home/own.db")) as own:
        own.execute("CREATE TABLE own (id)")
    url = f"sqlite+aiosqlite:///{database}"
    (tmp_path / "prefect.toml").write_text(f'server.database.connection_url = "{url}"\nserver.api.base_path = "/own"')
    (tmp_path / ".env").write_text("PREFECT_SERVER_API_AUTH_STRING=a:b\nPREFECT_RESULTS_PERSIST_BY_DEFAULT=true")
    (tmp_path / "pyproject.toml").write_text('[tool.prefect]\nresults.default_storage_block = "local-file-system/own"')
    (tmp_path / "home/profiles.toml").write_text('active = "a"\n[profiles.a]\nPREFECT_SERVER_API_PORT = "none"')
    monkeypatch.setenv("PREFECT_PROFILES_PATH", str(tmp_path / "home/profiles.toml"))
    monkeypatch.setenv("prefect_server_database_connection_url", url)
    monkeypatch.setenv("PREFECT_MESSAGING_BROKER", "a_broker_that_is_not_installed")
    before = {path: path.read_bytes() for path in (tmp_path / "home").iterdir()}
    result = run(tmp_path)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    assert (tmp_path / "lake/published/map.png").is_file()
    assert {path: path.read_bytes() for path in (tmp_path / "home").iterdir()} == before


@pytest.mark.slow
def test_a_server_that_a_file_names_is_asked_with_its_password(tmp_path):
    passwords = []

    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            passwords.append(self.headers["Authorization"])
            self.send_error(401)

    with web_server(Refusing) as address:
        (tmp_path / "prefect.toml").write_text(f'[api]\nurl = "http://{address}/api"\nauth_string = "a:b"')
        result = run(tmp_path)
    assert result.returncode == 2 and "that prefect.toml names refuses the key or password" in result.stderr
    assert "Basic YTpi" in passwords and not list(tmp_path.glob("lake/manifests/*"))
