"""Ending a search early, from another thread or at a deadline."""

import threading


class Stop:
    """Call `request()` from any thread; the clearing returns its best plan so far within a second."""

    def __init__(self) -> None:
        self._requested = threading.Event()

    def request(self) -> None:
        self._requested.set()

    @property
    def requested(self) -> bool:
        return self._requested.is_set()
