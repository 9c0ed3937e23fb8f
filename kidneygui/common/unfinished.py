"""Temporary files beside what is being written, which must not outlast a program that is stopped or killed.

While one exists, a locked note in the settings folder says where. The lock ends with the process, however that ends,
so a note that is not locked points to a leftover.
"""

import os
import secrets
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import platformdirs

if sys.platform != "win32":
    import fcntl

_NOTE = ".writing"
_TOKEN_BYTES = 6
_SECONDS_TO_AWAIT_A_DRIVE = 30 * 24 * 3600

_under_way: dict[Path, Path] = {}
_starting = threading.RLock()


def user_folder() -> Path:
    """The folder for stored choices. It may not exist yet."""
    chosen = os.environ.get("KIDNEYGUI_HOME")
    return Path(chosen) if chosen else platformdirs.user_config_path("KidneyGUI", appauthor=False)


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
