"""Ending a search early, from another thread."""

import threading
from collections.abc import Callable


class Stop:
    """Call `request()` from any thread; the clearing returns its best plan so far within a second."""

    def __init__(self, also_when: Callable[[], bool] = lambda: False) -> None:
        self._requested = threading.Event()
        self._also_when = also_when

    def request(self) -> None:
        self._requested.set()

    @property
    def requested(self) -> bool:
        return self._requested.is_set() or self._also_when()
