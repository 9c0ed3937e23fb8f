"""One transaction on a project file. The file is open only meanwhile, so a crash leaves no lock behind."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from kidneygui.project.errors import ProjectError, ReadOnlyError

APPLICATION_ID = int.from_bytes(b"KPDG")
SUFFIX = ".kpd"
_SQLITE_HEADER = b"SQLite format 3\x00"
_SECONDS_TO_WAIT = 5.0


def is_project(path: Path) -> bool:
    """By its content, whatever its name."""
    return int.from_bytes(_header(path)[68:]) == APPLICATION_ID


def is_database(path: Path) -> bool:
    return _header(path).startswith(_SQLITE_HEADER)


@contextmanager
def transaction(
    path: Path, *, write: bool = False, create: bool = False, wait: float = _SECONDS_TO_WAIT
) -> Iterator[sqlite3.Connection]:
    """Commits when the block ends without an error. Raises ProjectError."""
    try:
        if path.is_dir():
            raise ProjectError(f"{path.name or path} is a folder. Choose a file.")
        if not (path.is_file() or (create and path.parent.is_dir() and not path.exists())):
            where = f"There is no folder {path.parent}." if create else f"{path.name} is not in {path.parent}."
            raise ProjectError(f"{where} If it is on a network drive, check the connection.")
        with closing(sqlite3.connect(path.absolute(), timeout=wait, isolation_level=None)) as database:
            # SQLite's default rollback journal is kept, since its write-ahead log does not work on a network share.
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise _explained(error, path, write) from error
    except UnicodeDecodeError as error:  # SQLite's own message quoted the damaged bytes.
        raise damaged(path) from error
    except OSError as error:
        raise ProjectError(f"{path.name} cannot be opened: {error.strerror}.") from error


def damaged(path: Path) -> ProjectError:
    return ProjectError(f"{path.name} is damaged, and has been left as it is. Open a backup copy of it instead.")


def foreign(path: Path) -> ProjectError:
    return ProjectError(f"{path.name} is not a KidneyGUI project, and has been left as it is.")


def _header(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return stream.read(72)
    except (OSError, ValueError):
        return b""


def _explained(error: sqlite3.Error, path: Path, write: bool) -> ProjectError:
    opening = f"Nothing was saved to {path.name}" if write else f"{path.name} cannot be read"
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return ProjectError(f"{opening}: another window or program is using it. Try again in a moment.")
        case sqlite3.SQLITE_FULL:
            return ProjectError(f"{opening}: the disk is full. Free some space, or save the project elsewhere.")
        case sqlite3.SQLITE_IOERR:
            return ProjectError(f"{opening}: the disk is full or faulty, or the network drive cannot be reached.")
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            if write:
                return ReadOnlyError(f"{path.name} or its folder is read-only. Save the project in another folder.")
            return ProjectError(f"{opening}: you may not open it, or another program has locked it.")
        case sqlite3.SQLITE_NOTADB if not is_project(path):
            return foreign(path)
    return damaged(path)
