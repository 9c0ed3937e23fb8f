"""Lets a search notice, wherever it is, that it should end."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from kidneygui.common.cancel import Stop

Cause = Literal["cancelled", "time limit", "too large"]
POLL_SECONDS = 0.02


class Unfinished(Exception):
    def __init__(self, cause: Cause) -> None:
        self.cause = cause


class Watch:
    """Python code calls `check`. A native solver runs inside `interrupting`, where another thread's `poll` stops it."""

    def __init__(self, stop: Stop, time_limit: float | None) -> None:
        self._stop = stop
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._ended = False
        self._lock = threading.Lock()
        self._interrupts: list[Callable[[], object]] = []
        self._unstarted_pollers: list[threading.Thread] = []

    @property
    def cause(self) -> Cause | None:
        if self._deadline is not None and time.monotonic() >= self._deadline:
            return "time limit"
        return "cancelled" if self._ended or self._stop.requested else None

    def end(self) -> None:
        self._ended = True

    def check(self) -> None:
        if cause := self.cause:
            raise Unfinished(cause)

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        self.check()
        with self._lock:
            self._interrupts.append(interrupt)
            while self._unstarted_pollers:
                self._unstarted_pollers.pop().start()
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.remove(interrupt)
        self.check()

    @contextmanager
    def polled(self) -> Iterator[None]:
        """Polls from a thread of its own, for a caller that runs the solvers itself. It starts with the first one."""
        done = threading.Event()

        def keep_polling() -> None:
            while not done.wait(POLL_SECONDS):
                self.poll()

        poller = threading.Thread(target=keep_polling, name="clearing-watch", daemon=True)
        self._unstarted_pollers.append(poller)
        try:
            yield
        finally:
            done.set()
            with self._lock:
                if poller in self._unstarted_pollers:
                    self._unstarted_pollers.remove(poller)
            if poller.is_alive():
                poller.join()

    def poll(self) -> None:
        """To be called again and again: a solver that has not quite started loses the request."""
        if self.cause:
            with self._lock:
                for interrupt in self._interrupts:
                    interrupt()
