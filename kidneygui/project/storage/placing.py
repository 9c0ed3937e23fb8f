"""Putting a whole new file in its place, and the copies that are kept beside a project."""

import errno
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from kidneygui.common.files import SECONDS_BETWEEN_TRIES, is_project, reading_beside_sqlite, temporary_in
from kidneygui.project.errors import ProjectError
from kidneygui.project.storage.connection import CHECK_THE_DRIVE, read_only, transaction
from kidneygui.project.storage.passwords import Key
from kidneygui.project.storage.schema import copy_tables


@contextmanager
def draft_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """An empty file, and the real place of `path`. Raises ProjectError for whatever the system refuses meanwhile."""
    target = Path(os.path.realpath(path))
    try:
        with temporary_in(target.parent) as draft:
            yield draft, target
    except FileExistsError as error:
        raise taken(path) from error
    except (FileNotFoundError, NotADirectoryError) as error:
        raise ProjectError(f"There is no folder {path.parent}. {CHECK_THE_DRIVE}") from error
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise read_only(path) from error
        raise ProjectError(f"Nothing was saved to {path.name}: {error.strerror}.") from error


def give_name(draft: Path, target: Path) -> None:
    if target.exists():
        raise FileExistsError
    # The journal of a deleted project would be played back into this one.
    _journal(target).unlink(missing_ok=True)
    try:
        # Unlike renaming, this never replaces what another program has just made. Not every drive can do it.
        target.hardlink_to(draft)
    except FileExistsError:
        raise
    except OSError:
        draft.rename(target)
    _flush_folder(target)


def swap_in(draft: Path, target: Path, locked: Callable[[], AbstractContextManager[object]]) -> None:
    """In one step. `locked` keeps other writers out, and raises if one of them has come first."""
    _copy_access(target, draft)
    for seconds in SECONDS_BETWEEN_TRIES:
        with ExitStack() as lock:
            lock.enter_context(locked())
            # A journal that was never played back, being incomplete, may still hold pages of the old file.
            _journal(target).unlink(missing_ok=True)
            if sys.platform == "win32":
                # It replaces no file that is open, which also keeps the others' transactions safe.
                lock.close()
            with suppress(PermissionError):
                draft.replace(target)
                return _flush_folder(target)
        time.sleep(seconds)
    raise ProjectError(f"Nothing was saved to {target.name}: another window or program is using it. Try again.")


def back_up_beside(path: Path, label: str, encrypted_with: Key | None = None) -> Path:
    """Byte for byte, unless a plain file's copy is to be encrypted.

    To be called inside a write transaction that has changed nothing yet, which keeps other writers out.
    """
    names = (path.with_name(f"{path.stem}-{label}{f'-{n}' if n > 1 else ''}{path.suffix}") for n in count(1))
    backup = next(name for name in names if not name.exists())
    try:
        with draft_for(backup) as (draft, target):
            if encrypted_with:
                with transaction(path) as old, transaction(backup, encrypted_with, write=True, draft=draft) as new:
                    copy_tables(old, new)
            else:
                with reading_beside_sqlite(path) as source, draft.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
                    copy.flush()
                    os.fsync(copy.fileno())
            _copy_access(path, draft)
            give_name(draft, target)
    except ProjectError as error:
        raise ProjectError(
            f"{path.name} was left as it is, since no backup could be made beside it. Is the disk full or read-only?"
        ) from error
    return backup


def copies_beside(path: Path) -> list[Path]:
    """Those that `back_up_beside` has made of it, and of them."""
    name = re.compile(rf"{re.escape(path.stem)}(-(format-\d+|replaced)(-\d+)?)+{re.escape(path.suffix)}")
    try:
        return sorted(each for each in path.parent.iterdir() if name.fullmatch(each.name) and is_project(each))
    except OSError:
        return []


def delete_copy(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
        _journal(path).unlink(missing_ok=True)
    except OSError as error:
        raise ProjectError(f"{path.name} could not be deleted: {error.strerror}.") from error


def taken(path: Path) -> ProjectError:
    return ProjectError(f"{path.name} already exists, and is not overwritten. Choose another name.")


def _journal(path: Path) -> Path:
    return Path(f"{path}-journal")


def _copy_access(old: Path, new: Path) -> None:
    """A file that was private stays so, and one that a group shared. Some network shares keep neither."""
    with suppress(OSError):
        shutil.copymode(old, new)
        if sys.platform != "win32":
            os.chown(new, -1, old.stat().st_gid)


def _flush_folder(path: Path) -> None:
    """The name must outlast a power cut too. Windows can neither open a folder nor flush one."""
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
