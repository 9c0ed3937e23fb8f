"""The tables of a project file, its version, and the way up from an older one."""

import sqlite3
from collections.abc import Callable
from pathlib import Path

from kidneygui.common.files import APPLICATION_ID, header_of
from kidneygui.project.errors import ProjectError
from kidneygui.project.storage.connection import damaged, foreign

MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [lambda _: None]
"""The first turns format 1 into format 2, which only adds to what a part may hold, and so on. No step may commit."""
_TABLES = {
    "head": "revision TEXT NOT NULL, root TEXT NOT NULL, entries INTEGER NOT NULL",
    "parts": "name TEXT PRIMARY KEY, needs TEXT NOT NULL, content BLOB NOT NULL",
    "history": "number INTEGER PRIMARY KEY, entry TEXT NOT NULL, checksum INTEGER NOT NULL",
}


def current_format() -> int:
    return 1 + len(MIGRATIONS)


def is_older(path: Path) -> bool:
    """Whether opening it for editing would migrate it. An encrypted file hides its format, and counts as not."""
    return 0 < int.from_bytes(header_of(path)[60:64]) < current_format()


def create_tables(database: sqlite3.Connection) -> None:
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {current_format()}")
    for name, columns in _TABLES.items():
        database.execute(f"CREATE TABLE {name} ({columns})")


def format_of(database: sqlite3.Connection, path: Path) -> int:
    """Refuses another program's file, and a newer release's."""
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise foreign(path)
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > current_format():
        raise ProjectError(
            f"{path.name} was saved by a newer KidneyGUI (format {version}; this one reads up to {current_format()}). "
            "Install the newer release to open it."
        )
    if version < 1:
        raise damaged(path)
    return version


def migrate(database: sqlite3.Connection, version: int) -> None:
    for step in MIGRATIONS[version - 1 :]:
        step(database)
    database.execute(f"PRAGMA user_version = {current_format()}")


def copy_tables(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """SQLite's own backup cannot go between a plain database and an encrypted one."""
    for pragma in ("application_id", "user_version"):
        target.execute(f"PRAGMA {pragma} = {source.execute(f'PRAGMA {pragma}').fetchone()[0]}")
    for name in _TABLES:
        rows = source.execute(f"SELECT * FROM {name}")
        target.execute(source.execute("SELECT sql FROM sqlite_master WHERE name = ?", [name]).fetchone()[0])
        target.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' * len(rows.description))})", rows)
