"""Words for work that failed, the net under everything else, and the log of faults.

The log holds kinds of error and lines of this package: a message or a path could name a patient.
"""

import contextlib
import faulthandler
import logging
import re
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TextIO

from PySide6.QtCore import QObject, Qt, Signal

from kidneygui.common.cancel import Cancelled
from kidneygui.common.files import user_folder
from kidneygui.version import VERSION

_PACKAGE = Path(__file__).parents[2]
_MOST_BYTES = 100_000
_MOST_FRAMES = 40
_MOST_CAUSES = 5
_DUMPED_FRAME = re.compile(r'File "[^"]*[/\\]kidneygui[/\\]([\w/\\]+\.py)", line (\d+) in (\S+)')


def explain(error: BaseException, *, expected: tuple[type[Exception], ...]) -> str:
    """An expected error speaks for itself. Any other is logged without its message, which could name a patient."""
    if isinstance(error, (*expected, Cancelled)):
        return str(error)
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Close other programs, or try a smaller pool or lower limits."
    words = f"KidneyGUI met a fault of its own ({type(error).__name__}). Your files are unchanged."
    if write_entry(describe(error)):
        return f"{words} A note for your IT staff, with no patient data, is in {log_path()}"
    return words


class _Messenger(QObject):
    failed = Signal(str)


@contextlib.contextmanager
def uncaught_errors_told(tell: Callable[[str], object]) -> Iterator[None]:
    """`tell` is called later, on the window's thread: the error may have come from a worker, or from painting."""
    messenger = _Messenger()
    messenger.failed.connect(tell, Qt.ConnectionType.QueuedConnection)
    # A fault in painting comes again many times a second, and is logged once.
    explained: dict[str, str] = {}

    def catch(error: BaseException | None) -> None:
        if error is not None:
            if (fault := describe(error)) not in explained:
                explained[fault] = explain(error, expected=())
            messenger.failed.emit(explained[fault])

    before = sys.excepthook, threading.excepthook
    sys.excepthook = lambda kind, error, trace: catch(error)
    threading.excepthook = lambda failure: catch(failure.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = before


def log_path() -> Path:
    return user_folder() / "errors.log"


def describe(error: BaseException) -> str:
    parts: list[str] = []
    cause: BaseException | None = error
    while cause is not None and len(parts) < _MOST_CAUSES:
        own = [
            (path.relative_to(_PACKAGE).as_posix(), line, frame.f_code.co_name)
            for frame, line in traceback.walk_tb(cause.__traceback__)
            if (path := Path(frame.f_code.co_filename)).is_relative_to(_PACKAGE)
        ]
        parts.append(type(cause).__name__ + _places(own[-_MOST_FRAMES:]))
        cause = cause.__cause__ or cause.__context__
    return "\nafter ".join(parts)


def write_entry(text: str) -> bool:
    """Whether the log could be written. It is open only meanwhile, so that a second window can rotate it."""
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=_MOST_BYTES, backupCount=1, encoding="utf-8")
        with contextlib.closing(handler):
            handler.setFormatter(logging.Formatter(f"%(asctime)s KidneyGUI {VERSION}: %(message)s"))
            handler.handle(logging.makeLogRecord({"msg": text}))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def crashes_logged() -> Iterator[None]:
    """A crash leaves Python's own dump, which needs no standard error. The next run moves it into the log."""
    try:
        user_folder().mkdir(parents=True, exist_ok=True)
        dump = (user_folder() / "crash.tmp").open("a+", encoding="utf-8", errors="replace")
    except OSError:
        yield
        return
    with dump:
        _log_earlier_crash(dump)
        faulthandler.enable(dump)
        try:
            yield
        finally:
            faulthandler.disable()
            # Windows also dumps exceptions that the program survives.
            dump.truncate(0)


def _log_earlier_crash(dump: TextIO) -> None:
    dump.seek(0)
    if text := dump.read(_MOST_BYTES):
        write_entry("An earlier run crashed" + _places(_DUMPED_FRAME.findall(text)[:_MOST_FRAMES]))
        dump.seek(0)
        dump.truncate()


def _places(frames: Iterable[tuple[str, object, str]]) -> str:
    return "".join(f"\n  {file}:{line} in {function}" for file, line, function in frames)
