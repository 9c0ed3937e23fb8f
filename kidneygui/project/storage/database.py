"""Reading and writing a project file's rows."""

import json
import secrets
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from kidneygui.common.files import is_project
from kidneygui.project.errors import ChangedElsewhereError, ProjectError
from kidneygui.project.history import HistoryEntry
from kidneygui.project.storage.connection import changed_elsewhere, damaged, has_content, transaction
from kidneygui.project.storage.parts import Part, part_name, reachable
from kidneygui.project.storage.passwords import Key, salt_of
from kidneygui.project.storage.placing import back_up_beside, draft_for, give_name, swap_in, taken
from kidneygui.project.storage.schema import copy_tables, create_tables, current_format, format_of, migrate


@dataclass(frozen=True, eq=False)
class Saved:
    """All that a file holds. Nothing is fetched later, so a project can be saved elsewhere when its drive is lost."""

    path: Path
    revision: str
    """Random, and new with every write."""
    root: Part
    parts: Mapping[str, Part]
    history: tuple[HistoryEntry, ...]
    key: Key | None = None


def read(path: Path, key: Key | None, known: Mapping[str, Part] | None = None) -> Saved:
    """Never changes the file: an older format is brought up to date in memory."""
    with transaction(path, key) as database:
        version = format_of(database, path)
        if not known and database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise damaged(path)
        if version == current_format():
            return replace(_read(database, path, known or {}), key=key)
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
            copy_tables(database, copy)
            migrate(copy, version)
            return replace(_read(copy, path, {}), key=key)


def prepare_for_writing(path: Path, key: Key | None) -> Path | None:
    """Refuses a file that cannot be changed. An older format is migrated, and the backup's path returned."""
    with transaction(path, key, write=True) as database:
        # Only a write shows whether the folder takes the journal.
        database.execute("UPDATE head SET revision = ''")
        database.execute("ROLLBACK")
        database.execute("BEGIN IMMEDIATE")
        if (version := format_of(database, path)) < current_format():
            backup = back_up_beside(path, f"format-{version}")
            migrate(database, version)
            return backup
    return None


def create(path: Path, key: Key | None, root: Part, history: tuple[HistoryEntry, ...], *, replace: bool) -> Saved:
    """The file gets its name only when it is complete, so a first save that is killed leaves no half of a project."""
    if has_content(path):
        return _create_over(path, key, root, history, replace)
    with _drafted(path, key, root, history) as (saved, draft, target):
        if target.is_file() and not target.stat().st_size:
            target.unlink()
        give_name(draft, target)
    return saved


def update(saved: Saved, root: Part, history: tuple[HistoryEntry, ...]) -> Saved:
    with _unchanged(saved.path, saved.key, saved.revision) as database:
        return replace(_write(database, saved.path, root, history, saved.parts, saved.history), key=saved.key)


def rewrite(saved: Saved, key: Key | None, root: Part, history: tuple[HistoryEntry, ...]) -> Saved:
    """A new file takes the old one's place, so that no free page or journal keeps anything of it."""
    with _drafted(saved.path, key, root, history) as (rewritten, draft, target):
        swap_in(draft, target, partial(_unchanged, saved.path, saved.key, saved.revision))
    return rewritten


def has_changed(saved: Saved) -> bool:
    try:
        with transaction(saved.path, saved.key, wait=0) as database:
            return _revision(database, saved.path) != saved.revision
    except ProjectError as error:
        return isinstance(error, ChangedElsewhereError)


def _create_over(path: Path, key: Key | None, root: Part, history: tuple[HistoryEntry, ...], replace: bool) -> Saved:
    if path.is_file() and not is_project(path):
        raise ProjectError(f"{path.name} is not a project, and is not overwritten. Choose another name.")
    if (salt := salt_of(path)) and salt != (key and key.salt):
        raise ProjectError(f"{path.name} has a password of its own, and is not overwritten. Choose another name.")
    old_key = key if salt else None
    with transaction(path, old_key, write=True) as database:
        if not replace:
            raise taken(path)
        revision = _revision(database, path)
        back_up_beside(path, "replaced", None if salt else key)
    return rewrite(Saved(path, revision, root, {}, (), old_key), key, root, history)


@contextmanager
def _drafted(
    path: Path, key: Key | None, root: Part, history: tuple[HistoryEntry, ...]
) -> Iterator[tuple[Saved, Path, Path]]:
    with draft_for(path) as (draft, target):
        with transaction(path, key, write=True, draft=draft) as database:
            create_tables(database)
            saved = _write(database, path, root, history, {}, ())
        yield replace(saved, key=key), draft, target


@contextmanager
def _unchanged(path: Path, key: Key | None, revision: str) -> Iterator[sqlite3.Connection]:
    with transaction(path, key, write=True) as database:
        if _revision(database, path) != revision:
            raise changed_elsewhere(path)
        yield database


def _revision(database: sqlite3.Connection, path: Path) -> str:
    format_of(database, path)
    return next((revision for (revision,) in database.execute("SELECT revision FROM head")), "")


def _write(
    database: sqlite3.Connection,
    path: Path,
    root: Part,
    history: tuple[HistoryEntry, ...],
    old_parts: Mapping[str, Part],
    old_history: Sequence[HistoryEntry],
) -> Saved:
    saved = Saved(path, secrets.token_hex(8), root, reachable(root), history)
    database.executemany(
        "DELETE FROM parts WHERE name = ?", [(name,) for name in old_parts.keys() - saved.parts.keys()]
    )
    added = (part for name, part in saved.parts.items() if name not in old_parts)
    rows = ((part.name, " ".join(each.name for each in part.needs), part.content) for part in added)
    database.executemany("INSERT INTO parts (name, needs, content) VALUES (?, ?, ?)", rows)
    # The last entry is written again, since a run of changes to the settings shares one.
    for number in range(max(0, len(old_history) - 1), len(history)):
        entry = history[number]
        text = json.dumps([entry.when.isoformat(), entry.who, entry.what, entry.detail])
        row = (number, text, zlib.crc32(text.encode()))
        database.execute("INSERT OR REPLACE INTO history (number, entry, checksum) VALUES (?, ?, ?)", row)
    database.execute("DELETE FROM head")
    head = (saved.revision, root.name, len(history))
    database.execute("INSERT INTO head (revision, root, entries) VALUES (?, ?, ?)", head)
    return saved


def _read(database: sqlite3.Connection, path: Path, known: Mapping[str, Part]) -> Saved:
    parts: dict[str, Part] = {}

    def fetch(name: str) -> Part:
        if name not in parts:
            if name in known:
                return known[name]
            needs, content = database.execute("SELECT needs, content FROM parts WHERE name = ?", [name]).fetchone()
            if part_name(content, needs) != name:
                raise damaged(path)
            parts[name] = Part(name, content, tuple(map(fetch, needs.split())))
        return parts[name]

    try:
        ((revision, root_name, entries),) = database.execute("SELECT revision, root, entries FROM head")
        root = fetch(root_name)
        rows = database.execute("SELECT entry, checksum FROM history ORDER BY number").fetchall()
        if len(rows) != entries or any(zlib.crc32(text.encode()) != checksum for text, checksum in rows):
            raise damaged(path)
        history = (json.loads(text) for text, _ in rows)
        entered = tuple(HistoryEntry(datetime.fromisoformat(when), *rest) for when, *rest in history)
        return Saved(path, revision, root, reachable(root), entered)
    except (AttributeError, TypeError, ValueError) as error:
        raise damaged(path) from error
