"""Where the user's own choices are kept, and writing a file so that it is either whole or untouched."""

import contextlib
import errno
import io
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from kidneygui.common.cancel import Cancelled
from kidneygui.common.unfinished import temporary_in
from kidneygui.common.unfinished import user_folder as user_folder
from kidneygui.project.storage.connection import is_project

_SECONDS_BETWEEN_TRIES = (0.01, 0.03, 0.1, 0.3, 0.6)
_NOT_IN_WINDOWS_NAMES = '<>:"|?*'


class WriteError(Exception):
    """A file could not be written, and any older file of that name is as it was. The message says what to do."""


@contextlib.contextmanager
def atomic_write(
    path: Path, *, make_folder: bool = False, check: Callable[[Path], None] | None = None
) -> Iterator[BinaryIO]:
    """What the block writes replaces `path` only if it ends without an error, and `check` does not raise at the file.

    The stream is in memory, since libraries that meet a full disk halfway fail in ways of their own.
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
                    with contextlib.suppress(OSError):
                        shutil.copymode(target, temporary)
                yield (content := io.BytesIO())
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
    with contextlib.suppress(Cancelled), atomic_write(path, make_folder=make_folder):
        raise Cancelled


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
