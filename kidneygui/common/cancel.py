"""The one way to end work early, from another thread.

Work that has something to show for itself, as a search has, asks `stop.requested` and returns it. Any other calls
`stop.check()`.
"""

import threading
from collections.abc import Callable


class Cancelled(Exception):
    """The work was stopped as asked, and has changed nothing."""

    def __init__(self) -> None:
        super().__init__("It was cancelled, and nothing was changed.")


class Stop:
    def __init__(self, also_when: Callable[[], bool] = lambda: False) -> None:
        self._requested = threading.Event()
        self._also_when = also_when

    def request(self) -> None:
        self._requested.set()

    @property
    def requested(self) -> bool:
        return self._requested.is_set() or self._also_when()

    def check(self) -> None:
        if self.requested:
            raise Cancelled


NEVER = Stop()
"""For work that nobody can stop."""
