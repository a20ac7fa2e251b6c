import sqlite3
from contextlib import closing

import pytest

from sunshape_flows import empty_database

COLUMNS = {"runs": ["id"]}


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_a_kept_database_is_used_until_it_is_altered(tmp_path):
    assert not empty_database.restore(tmp_path / "first", COLUMNS)
    execute(tmp_path / "first", "CREATE TABLE runs (id)")
    empty_database.keep(tmp_path / "first")
    assert empty_database.restore(tmp_path / "second", COLUMNS)
    assert execute(tmp_path / "second", "SELECT * FROM runs") == []
    (kept,) = tmp_path.glob("cache/**/*.db")
    execute(kept, "CREATE TABLE more (id)")
    assert not empty_database.restore(tmp_path / "third", COLUMNS) and not (tmp_path / "third").exists()


@pytest.mark.parametrize("statement", ["VACUUM", "CREATE TABLE other (id)", "CREATE TABLE runs (name)"])
def test_one_that_was_kept_without_its_tables_is_dropped(tmp_path, statement):
    execute(tmp_path / "first", statement)
    empty_database.keep(tmp_path / "first")
    (kept,) = tmp_path.glob("cache/**/*.db")
    assert not empty_database.restore(tmp_path / "second", COLUMNS) and not kept.exists()
