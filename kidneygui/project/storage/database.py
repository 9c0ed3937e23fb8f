"""Reading and writing a project file's rows."""

import errno
import json
import os
import secrets
import sqlite3
import zlib
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from kidneygui.common.files import is_project, temporary_in
from kidneygui.project.errors import ChangedElsewhereError, ProjectError
from kidneygui.project.history import HistoryEntry
from kidneygui.project.storage.connection import CHECK_THE_DRIVE, damaged, has_content, read_only, transaction
from kidneygui.project.storage.parts import Part, part_name, reachable
from kidneygui.project.storage.schema import back_up_beside, create_tables, current_format, format_of, migrate


@dataclass(frozen=True, eq=False)
class Saved:
    """All that a file holds. Nothing is fetched later, so a project can be saved elsewhere when its drive is lost."""

    path: Path
    revision: str
    """Random, and new with every write."""
    root: Part
    parts: Mapping[str, Part]
    history: tuple[HistoryEntry, ...]


def read(path: Path, known: Mapping[str, Part] | None = None) -> Saved:
    """Never changes the file: an older format is brought up to date in memory."""
    with transaction(path) as database:
        if (version := format_of(database, path)) == current_format():
            return _read(database, path, known or {})
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
            database.backup(copy)
            migrate(copy, version)
            return _read(copy, path, {})


def prepare_for_writing(path: Path) -> Path | None:
    """Refuses a file that cannot be changed. An older format is migrated, and the backup's path returned."""
    with transaction(path, write=True) as database:
        if (version := format_of(database, path)) < current_format():
            backup = back_up_beside(path, f"format-{version}")
            migrate(database, version)
            return backup
        # Only a write shows whether the folder takes the journal.
        database.execute("UPDATE head SET revision = ''")
        database.execute("ROLLBACK")
        database.execute("BEGIN")
    return None


def create(path: Path, root: Part, history: tuple[HistoryEntry, ...], *, replace: bool) -> Saved:
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises when the folder cannot be read)
        return _create_whole(path, root, history)
    if has_content(path) and path.is_file() and not is_project(path):
        raise ProjectError(f"{path.name} is not a project, and is not overwritten. Choose another name.")
    with transaction(path, write=True) as database:
        if database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            if not replace:
                raise _taken(path)
            format_of(database, path)
            back_up_beside(path, "replaced")
        create_tables(database)
        return _write(database, path, root, history, {}, ())


def update(saved: Saved, root: Part, history: tuple[HistoryEntry, ...]) -> Saved:
    with transaction(saved.path, write=True) as database:
        if _revision(database, saved.path) != saved.revision:
            raise ChangedElsewhereError(
                f"Another window or command has changed {saved.path.name}, so this change was not made. "
                "Look at the newer version, then make the change again."
            )
        return _write(database, saved.path, root, history, saved.parts, saved.history)


def has_changed(saved: Saved) -> bool:
    try:
        with transaction(saved.path, wait=0) as database:
            return _revision(database, saved.path) != saved.revision
    except ProjectError:
        return False


def _create_whole(path: Path, root: Part, history: tuple[HistoryEntry, ...]) -> Saved:
    """The file gets its name only when it is complete, so a first save that is killed leaves no half of a project."""
    target = Path(os.path.realpath(path))
    try:
        with temporary_in(target.parent) as draft:
            with transaction(path, write=True, draft=draft) as database:
                create_tables(database)
                saved = _write(database, path, root, history, {}, ())
            _give_name(draft, target)
    except FileExistsError as error:
        raise _taken(path) from error
    except (FileNotFoundError, NotADirectoryError) as error:
        raise ProjectError(f"There is no folder {path.parent}. {CHECK_THE_DRIVE}") from error
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise read_only(path) from error
        raise ProjectError(f"Nothing was saved to {path.name}: {error.strerror}.") from error
    return saved


def _give_name(draft: Path, target: Path) -> None:
    if target.exists():
        raise FileExistsError
    # The journal of a deleted project would be played back into this one.
    Path(f"{target}-journal").unlink(missing_ok=True)
    try:
        # Unlike renaming, this never replaces what another program has just made. Not every drive can do it.
        target.hardlink_to(draft)
    except FileExistsError:
        raise
    except OSError:
        draft.rename(target)
    # The name must outlast a power cut too. Windows can neither open a folder nor flush one.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _taken(path: Path) -> ProjectError:
    return ProjectError(f"{path.name} already exists, and is not overwritten. Choose another name.")


def _revision(database: sqlite3.Connection, path: Path) -> str | None:
    format_of(database, path)
    return next((revision for (revision,) in database.execute("SELECT revision FROM head")), None)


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
        if not known and database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise damaged(path)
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
