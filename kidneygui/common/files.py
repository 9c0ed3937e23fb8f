"""Writing a file so that it is either whole or untouched, and never over a project.

It is written under a temporary name, which must not outlast a program that is stopped or killed. While that exists, a
locked note in the settings folder says where. The lock ends with the process, however that ends, so a note that is not
locked points to a leftover.
"""

import errno
import io
import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from kidneygui.common.cancel import Cancelled

if sys.platform != "win32":
    import fcntl

APPLICATION_ID = int.from_bytes(b"KPDG")
"""SQLite's mark of a project file."""
SALT_MARK = b"KPD\x1a"
"""An encrypted project starts with its salt, and the salt with this."""
SECONDS_BETWEEN_TRIES = (0.01, 0.03, 0.1, 0.3, 0.6)

_SQLITE_MARK = b"SQLite format 3\0"
_NOT_IN_WINDOWS_NAMES = '<>:"|?*'
_NOTE = ".writing"
_TOKEN_BYTES = 6
_SECONDS_TO_AWAIT_A_DRIVE = 30 * 24 * 3600

_under_way: dict[Path, Path] = {}
_starting = threading.RLock()
_keeping_locks: set[object] = set()
_to_close: list[BinaryIO] = []
_closing = threading.Lock()


class WriteError(Exception):
    """A file could not be written, and any older file of that name is as it was. The message says what to do."""


def user_folder() -> Path:
    """The folder for stored choices. It may not exist yet."""
    chosen = os.environ.get("KIDNEYGUI_HOME")
    return Path(chosen) if chosen else platformdirs.user_config_path("KidneyGUI", appauthor=False)


def is_project(path: Path) -> bool:
    """By its content, whatever its name. Ask before opening any file: a project needs `reading_beside_sqlite`."""
    header = header_of(path)
    is_plain = header.startswith(_SQLITE_MARK) and header[68:72] == APPLICATION_ID.to_bytes(4)
    return is_plain or header.startswith(SALT_MARK)


def is_database(path: Path) -> bool:
    return header_of(path).startswith((_SQLITE_MARK, SALT_MARK))


def header_of(path: Path) -> bytes:
    """Empty if it cannot be read. Takes no lock, waits for none, and changes nothing."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with reading_beside_sqlite(path) as stream:
                return stream.read(100)
    return b""


@contextmanager
def keeping_locks() -> Iterator[None]:
    """Goes around every transaction. On POSIX, closing a file drops every lock that the process has on it."""
    with _closing:
        _keeping_locks.add(token := object())
    try:
        yield
    finally:
        with _closing:
            _keeping_locks.remove(token)
            while _to_close and not _keeping_locks:
                _to_close.pop().close()


@contextmanager
def reading_beside_sqlite(path: Path) -> Iterator[BinaryIO]:
    """The file is closed once no thread is in a transaction."""
    with keeping_locks(), ExitStack() as stack:
        stream = path.open("rb")
        if sys.platform == "win32":
            stack.enter_context(stream)
        else:
            _to_close.append(stream)
        yield stream


@contextmanager
def atomic_write(
    path: Path, *, make_folder: bool = False, check: Callable[[Path], None] | None = None, is_streamed: bool = False
) -> Iterator[BinaryIO]:
    """What the block writes replaces `path` only if it ends without an error, and `check` does not raise at the file.

    The stream is in memory, since libraries that meet a full disk halfway fail in ways of their own. With
    `is_streamed` it is the temporary file itself.
    """
    target = Path(os.path.realpath(path))
    try:
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
        _require_replaceable(target)
        with temporary_in(target.parent) as temporary:
            with temporary.open("r+b") as stream:
                if target.exists():
                    # A file that was private stays so. Some network shares have no modes to copy.
                    with suppress(OSError):
                        shutil.copymode(target, temporary)
                content = io.BytesIO()
                yield stream if is_streamed else content
                stream.write(content.getbuffer())
                stream.flush()
                os.fsync(stream.fileno())
            if check:
                check(temporary)
            _replace(temporary, target)
    except OSError as error:
        raise WriteError(f"{path.name or path} could not be written: {_cause(error, target)}") from error


def write_atomically(path: Path, content: bytes, *, make_folder: bool = False) -> None:
    with atomic_write(path, make_folder=make_folder) as stream:
        stream.write(content)


def require_writable(path: Path, *, make_folder: bool = False) -> None:
    """Goes through the steps of a write without making one."""
    with suppress(Cancelled), atomic_write(path, make_folder=make_folder):
        raise Cancelled


def _replace(temporary: Path, target: Path) -> None:
    """Windows cannot rename a file that is open, and a virus scanner opens each new one for a moment."""
    for seconds in SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(seconds)
    temporary.replace(target)


def _require_replaceable(target: Path) -> None:
    # After a colon, Windows would take the rest for a hidden stream of another file.
    if sys.platform == "win32" and set(target.name) & set(_NOT_IN_WINDOWS_NAMES):
        raise OSError(errno.EINVAL, f"Windows allows none of {' '.join(_NOT_IN_WINDOWS_NAMES)} in a name")
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Is a directory")
    if is_project(target):
        raise OSError(errno.EINVAL, "it is a project, and is not overwritten. Choose another name")
    if target.is_file():
        # Renaming would get past a read-only mark, and opening finds Excel's lock before any work is done.
        target.open("r+b").close()
    elif target.exists():
        raise OSError(errno.EINVAL, "It is not an ordinary file")


def _cause(error: OSError, target: Path) -> str:
    if isinstance(error, IsADirectoryError):
        return "that is a folder. Give a file name."
    if isinstance(error, FileNotFoundError | NotADirectoryError | FileExistsError):
        return f"there is no folder {target.parent}."
    if isinstance(error, PermissionError):
        if os.path.isfile(target):  # noqa: PTH113 (Path.is_file raises when the folder cannot be read)
            return "it is open in Excel or another program, or is read-only. Close it there, or choose another name."
        return f"you may not write in {target.parent}. Choose another folder."
    if error.errno == errno.EFBIG:
        return "the disk is full, or allows no file so large. Free some space, or choose another folder."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or choose another folder."
    return f"{error.strerror or error}."


@contextmanager
def temporary_in(folder: Path) -> Iterator[Path]:
    """A new, empty file. It is removed after the block, unless it has been renamed."""
    note = user_folder() / f"{secrets.token_hex(_TOKEN_BYTES)}{_NOTE}"
    temporary = _temporary_of(note, folder.absolute())
    with ExitStack() as stack:
        stack.callback(_under_way.pop, temporary, None)
        stack.callback(_remove, temporary, note)
        with _starting:
            _under_way[temporary] = note
            # A settings folder that is full or read-only must not stop an export.
            with suppress(OSError):
                note.parent.mkdir(parents=True, exist_ok=True)
                stream = stack.enter_context(note.open("xb", buffering=0))
                if sys.platform != "win32":
                    fcntl.flock(stream, fcntl.LOCK_EX)
                stream.write(os.fsencode(temporary.parent))
            temporary.touch(exist_ok=False)
        yield temporary


def clear_leftovers() -> None:
    """Removes what killed programs left, and nothing of one that still runs."""
    with suppress(OSError):
        for note in user_folder().glob("[0-9a-f]" * 2 * _TOKEN_BYTES + _NOTE):
            with suppress(OSError, ValueError):
                folder = Path(os.fsdecode(_read_if_abandoned(note)))
                if folder.is_dir() or time.time() > note.stat().st_mtime + _SECONDS_TO_AWAIT_A_DRIVE:
                    _remove(_temporary_of(note, folder), note)


def abandon_writing() -> None:
    """For a program that is about to end while other threads may be writing."""
    for temporary, note in list(_under_way.items()):
        _remove(temporary, note)


@contextmanager
def tidy_end_on(*names: str) -> Iterator[None]:
    """These signals end the program at once, but for its temporary files. One that is ignored stays so."""
    with ExitStack() as stack:
        for number in (each for each in signal.Signals if each.name in names):
            if threading.current_thread() is threading.main_thread() and signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, _end))
        yield


def _end(number: int, _frame: object) -> None:
    with _starting:
        abandon_writing()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        # A container's first process is deaf to a signal that it does not handle.
        os._exit(128 + number)


def _temporary_of(note: Path, folder: Path) -> Path:
    return folder / f".kidneygui-{note.stem}.tmp"


def _read_if_abandoned(note: Path) -> bytes:
    """Raises OSError while its writer lives. Windows cannot rename a file that is open."""
    if sys.platform == "win32":
        note.rename(note)
    with note.open("r+b") as stream:
        if sys.platform != "win32":
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return stream.read()


def _remove(temporary: Path, note: Path) -> None:
    """The note stays for as long as the file does."""
    with suppress(OSError):
        if os.path.lexists(temporary):
            temporary.unlink()
        note.unlink()
