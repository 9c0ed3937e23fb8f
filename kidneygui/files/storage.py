"""Where the user's own choices are kept, and writing a file so that it is either whole or untouched."""

import contextlib
import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import platformdirs

Cancelled = Callable[[], bool]

_SECONDS_BETWEEN_TRIES = (0.01, 0.03, 0.1, 0.3, 0.6)
_NOT_IN_WINDOWS_NAMES = '<>:"|?*'


class WriteError(Exception):
    """A file could not be written, and any older file of that name is as it was. The message says what to do."""


class WriteCancelled(WriteError):
    """The caller asked to stop."""


def never() -> bool:
    return False


def stop_if(cancelled: Cancelled) -> None:
    if cancelled():
        raise WriteCancelled("The export was cancelled, and nothing was written.")


def user_folder() -> Path:
    """The folder for stored choices. It may not exist yet."""
    chosen = os.environ.get("KIDNEYGUI_HOME")
    return Path(chosen) if chosen else platformdirs.user_config_path("KidneyGUI", appauthor=False)


@contextlib.contextmanager
def atomic_write(path: Path, *, make_folder: bool = False) -> Iterator[BinaryIO]:
    """Yields a temporary file, which replaces `path` only when the block ends without an error."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".kidneygui-{secrets.token_hex(6)}.tmp"
    try:
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
        _require_replaceable(target)
        with temporary.open("xb") as stream:
            if target.exists():
                # A file that was private stays so. Some network shares have no modes to copy.
                with contextlib.suppress(OSError):
                    shutil.copymode(target, temporary)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        _replace(temporary, target)
    except OSError as error:
        raise WriteError(f"{path.name or path} could not be written: {_cause(error, target)}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_atomically(path: Path, content: bytes, *, make_folder: bool = False) -> None:
    with atomic_write(path, make_folder=make_folder) as stream:
        stream.write(content)


def require_writable(path: Path, *, make_folder: bool = False) -> None:
    """Goes through the steps of a write without making one."""
    with contextlib.suppress(WriteCancelled), atomic_write(path, make_folder=make_folder):
        raise WriteCancelled


def _replace(temporary: Path, target: Path) -> None:
    """Windows cannot rename a file that is open, and a virus scanner opens each new one for a moment."""
    for seconds in _SECONDS_BETWEEN_TRIES:
        with contextlib.suppress(PermissionError):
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
    if error.errno == errno.ENOSPC:
        return "the disk is full. Free some space, or choose another folder."
    return f"{error.strerror or error}."
