"""Work on the project's file, one piece at a time and off the window's thread, since a share may be slow."""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

from kidneygui.ui.widgets.tasks import TaskRunner

WRITE = "write the project"
WORK_OUT = "work a change out"

Value = TypeVar("Value")


class Writer:
    def __init__(self, tasks: TaskRunner) -> None:
        self._tasks = tasks
        self._waiting: deque[Callable[[], object]] = deque()

    @property
    def busy(self) -> bool:
        return self._tasks.is_running(WRITE) or self._tasks.is_running(WORK_OUT)

    def when_free(self, step: Callable[[], object]) -> None:
        """At once if nothing is being written. Only such a step may call `start`."""
        self._waiting.append(step)
        self._go_on()

    def carry_on(self, step: Callable[[], object]) -> None:
        """The rest of something that has had its turn, which whatever was asked for since must not overtake."""
        self._waiting.appendleft(step)
        self._go_on()

    def start(
        self,
        work: Callable[[], Value],
        on_done: Callable[[Value], object],
        on_error: Callable[[Exception], object],
        name: str = WRITE,
    ) -> None:
        self._tasks.start(
            name,
            lambda _: work(),
            on_done=lambda value: self._end(on_done, value),
            on_error=lambda error: self._end(on_error, error),
        )

    def _end(self, tell: Callable[[Value], object], outcome: Value) -> None:
        try:
            tell(outcome)
        finally:
            self._go_on()

    def _go_on(self) -> None:
        while self._waiting and not self.busy:
            self._waiting.popleft()()
