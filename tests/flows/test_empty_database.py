import sqlite3
from contextlib import closing

from sunshape_flows import empty_database


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


def test_a_kept_database_is_used_until_it_is_altered(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert not empty_database.restore(tmp_path / "first")
    execute(tmp_path / "first", "CREATE TABLE runs (id)")
    empty_database.keep(tmp_path / "first")
    assert empty_database.restore(tmp_path / "second") and execute(tmp_path / "second", "SELECT * FROM runs") == []
    (kept,) = tmp_path.glob("cache/**/*.db")
    execute(kept, "DROP TABLE runs")
    assert not empty_database.restore(tmp_path / "third") and not (tmp_path / "third").exists()
