"""One transaction on a project file. The file is open only meanwhile, so a crash leaves no lock behind."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from kidneygui.common.files import keeping_locks, reading_beside_sqlite
from kidneygui.project.errors import ChangedElsewhereError, PasswordError, ProjectError, ReadOnlyError
from kidneygui.project.storage.passwords import Key, salt_of

SUFFIX = ".kpd"
CHECK_THE_DRIVE = "If it is on a network drive, check the connection."
_SECONDS_TO_WAIT = 5.0
_PAGE_BYTES = 4096


def has_content(path: Path) -> bool:
    """Not so once a first save that was cut short has been rolled back."""
    try:
        if Path(f"{path}-journal").exists():
            with suppress(ProjectError), transaction(path) as database:
                database.execute("PRAGMA application_id")
        return path.stat().st_size > 0
    except OSError:
        return False


def sha256_of(path: Path) -> str:
    with reading_beside_sqlite(path) as stream:
        return hashlib.sha256(stream.read()).hexdigest()


@contextmanager
def transaction(
    path: Path,
    key: Key | None = None,
    *,
    write: bool = False,
    draft: Path | None = None,
    wait: float = _SECONDS_TO_WAIT,
) -> Iterator[sqlite3.Connection]:
    """Commits when the block ends without an error. Raises ProjectError.

    A draft is an empty file that is written instead, to be given the name afterwards.
    """
    library, is_unlocked = _library(key), key is None
    try:
        if path.is_dir():
            raise ProjectError(f"{path.name or path} is a folder. Choose a file.")
        if not (draft or path.is_file()):
            raise ProjectError(f"{path.name} is not in {path.absolute().parent}. {CHECK_THE_DRIVE}")
        if not draft and salt_of(path) != (key and key.salt):
            raise changed_elsewhere(path)
        address = (draft or path).absolute()
        with keeping_locks(), closing(library.connect(address, timeout=wait, isolation_level=None)) as database:
            if key:
                database.execute("PRAGMA cipher_log_level = NONE")
                database.execute(f"PRAGMA key = \"x'{key.secret.hex()}{key.salt.hex()}'\"")
                database.execute("PRAGMA temp_store = MEMORY")
            if draft:
                database.execute("PRAGMA journal_mode = MEMORY")
            # SQLite's default rollback journal is kept, since its write-ahead log does not work on a network share.
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            is_unlocked = True
            yield database
            database.execute("COMMIT")
    except (library.Error, sqlite3.Error) as error:
        if not is_unlocked and _code_of(error) == sqlite3.SQLITE_NOTADB and path.stat().st_size >= _PAGE_BYTES:
            raise PasswordError(
                f"That is not the password of {path.name}. Check it and try again. "
                "If it is certainly right, the file is damaged: open a backup copy of it instead."
            ) from error
        raise _explained(error, path, write) from error
    except UnicodeDecodeError as error:  # SQLite's own message quoted the damaged bytes.
        raise damaged(path) from error
    except OSError as error:
        raise ProjectError(f"{path.name} cannot be opened: {error.strerror}.") from error


def _library(key: Key | None) -> Any:
    """SQLCipher is SQLite with encryption, and is loaded only for a project that needs it."""
    if key is None:
        return sqlite3
    import sqlcipher3

    return sqlcipher3


def changed_elsewhere(path: Path) -> ProjectError:
    return ChangedElsewhereError(
        f"Another window or command has changed {path.name}, so this change was not made. "
        "Look at the newer version, then make the change again."
    )


def damaged(path: Path) -> ProjectError:
    return ProjectError(f"{path.name} is damaged, and has been left as it is. Open a backup copy of it instead.")


def foreign(path: Path) -> ProjectError:
    return ProjectError(f"{path.name} is not a KidneyGUI project, and has been left as it is.")


def read_only(path: Path) -> ProjectError:
    return ReadOnlyError(f"{path.name} or its folder is read-only. Save the project in another folder.")


def _code_of(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _explained(error: Exception, path: Path, write: bool) -> ProjectError:
    opening = f"Nothing was saved to {path.name}" if write else f"{path.name} cannot be read"
    match _code_of(error):
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return ProjectError(f"{opening}: another window or program is using it. Try again in a moment.")
        case sqlite3.SQLITE_FULL:
            return ProjectError(f"{opening}: the disk is full. Free some space, or save the project elsewhere.")
        case sqlite3.SQLITE_IOERR:
            return ProjectError(f"{opening}: the disk is full or faulty, or the network drive cannot be reached.")
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            if write:
                return read_only(path)
            return ProjectError(f"{opening}: you may not open it, or another program has locked it.")
        case sqlite3.SQLITE_NOTADB:
            return ProjectError(f"{foreign(path)} If it was one, it is damaged: open a backup copy of it instead.")
    return damaged(path)
