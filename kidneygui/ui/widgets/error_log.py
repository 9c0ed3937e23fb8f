"""The log of faults. It holds kinds of error and lines of this package: a message or a path could name a patient."""

import contextlib
import faulthandler
import logging
import re
import traceback
from collections.abc import Iterable, Iterator
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TextIO

from kidneygui.common.files import user_folder
from kidneygui.version import VERSION

_PACKAGE = Path(__file__).parents[2]
_MOST_BYTES = 100_000
_MOST_FRAMES = 40
_MOST_CAUSES = 5
_DUMPED_FRAME = re.compile(r'File "[^"]*[/\\]kidneygui[/\\]([\w/\\]+\.py)", line (\d+) in (\S+)')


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
