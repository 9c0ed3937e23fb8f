"""Words for work that failed, and the net under everything else."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

from PySide6.QtCore import QObject, Qt, Signal

from kidneygui.common.cancel import Cancelled
from kidneygui.ui.widgets.error_log import describe, log_path, write_entry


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
