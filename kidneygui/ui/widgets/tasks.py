"""The one runner for background work.

Workers never touch Qt. They leave their reports in a queue, which the window's thread empties on a timer, so every
callback runs on the window's thread. A `procedure` reads from top to bottom where callbacks would not.
"""

import gc
import sys
import threading
import time
from collections.abc import Callable, Coroutine, Generator
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from kidneygui.common.cancel import Stop

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")
Resume = Callable[..., object]

_POLL_MILLISECONDS = 10
_TURN_SECONDS = 0.0003
"""How long a worker keeps Python's lock from the window, which asks for it hundreds of times in one repaint."""
_BUSY_SECONDS, _LONGEST_GIVING_WAY = 0.02, 0.4
_MODULES_IN_A_LIBRARY = 100


@dataclass(frozen=True)
class Later(Generic[Value]):
    """What a procedure awaits, while the window stays in use. If it never comes, the procedure ends there."""

    begin: Callable[[Resume, Resume], object]
    """Given two ways to go on, with a value or with an error. Only the first call of either counts."""

    def __await__(self) -> Generator["Later[Value]", Value, Value]:
        return (yield self)


def procedure(steps: Callable[Arguments, Coroutine[Any, Any, None]]) -> Callable[Arguments, None]:
    """Makes an `async def` a plain call, which runs on the window's thread and returns at its first wait."""

    def start(*arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        begun = steps(*arguments, **named)
        _go_on([begun], begun.send)

    return start


def _go_on(waiting: list[Coroutine[Any, Any, None]], resume: Callable[[Any], Any], value: Any = None) -> None:
    if not waiting:
        return
    steps = waiting.pop()
    try:
        later = resume(value)
    except StopIteration:
        return
    waiting = [steps]
    later.begin(partial(_go_on, waiting, steps.send), partial(_go_on, waiting, steps.throw))


def timer(parent: QObject, milliseconds: int, then: Callable[[], object], *, once: bool = True) -> QTimer:
    """Not yet started."""
    made = QTimer(parent, singleShot=once, interval=milliseconds)
    made.timeout.connect(then)
    return made


class Job:
    """What the work is given. Safe to use from the worker's thread."""

    def __init__(self) -> None:
        self.stop = Stop(_Interpreter.give_way)
        self.reports: SimpleQueue[Any] = SimpleQueue()

    def report(self, progress: Any) -> None:
        self.reports.put(progress)


@dataclass(eq=False)
class _Task:
    work: Callable[[Job], Any]
    on_done: Callable[[Any], object]
    on_error: Callable[[Exception], object]
    on_progress: Callable[[Any], object] | None
    job: Job = field(default_factory=Job)
    value: Any = None
    error: Exception | None = None

    def run(self) -> None:
        try:
            self.value = self.work(self.job)
        except Exception as error:
            self.error = error


class _Interpreter:
    """While workers run, keeps their turns short and garbage collection on the window's thread.

    Python collects on whichever thread happens to allocate, and a widget destroyed on a worker's thread crashes Qt.
    """

    _workers: ClassVar[int] = 0
    _usual_turn: ClassVar[float] = sys.getswitchinterval()
    _modules_frozen: ClassVar[int] = 0
    window_last_free: ClassVar[float] = 0

    @classmethod
    def hold(cls) -> None:
        cls._workers += 1
        cls.window_last_free = time.monotonic()
        gc.disable()
        sys.setswitchinterval(_TURN_SECONDS)

    @classmethod
    def give_way(cls) -> bool:
        """Rests a worker that asks whether to stop while the window is busy, which would else draw at half speed."""
        is_busy = _BUSY_SECONDS < time.monotonic() - cls.window_last_free < _LONGEST_GIVING_WAY
        if is_busy and threading.current_thread() is not threading.main_thread():
            time.sleep(_BUSY_SECONDS)
        return False

    @classmethod
    def release(cls) -> None:
        cls._workers -= 1
        if cls._workers == 0:
            cls._freeze_new_libraries()
            gc.enable()
            sys.setswitchinterval(cls._usual_turn)

    @classmethod
    def _freeze_new_libraries(cls) -> None:
        """Their objects are most of a full collection's work. Frozen cycles are never freed, so this is done seldom."""
        if len(sys.modules) > cls._modules_frozen + _MODULES_IN_A_LIBRARY:
            cls._modules_frozen = len(sys.modules)
            gc.freeze()

    @staticmethod
    def collect_young() -> None:
        """The oldest generation waits for the workers to end: a pass over it would stall the window."""
        (young, middle, _), (young_limit, middle_limit, _) = gc.get_count(), gc.get_threshold()
        if young > young_limit:
            gc.collect(1 if middle > middle_limit else 0)


class TaskRunner(QObject):
    """Runs named work in threads. Its owner calls `shutdown()` before it closes."""

    changed = Signal()
    """Some work started or ended."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._wanted: dict[str, _Task] = {}
        self._threads: dict[_Task, threading.Thread] = {}
        self._timer = timer(self, _POLL_MILLISECONDS, self._deliver, once=False)

    def start(
        self,
        name: str,
        work: Callable[[Job], Value],
        *,
        on_done: Callable[[Value], object],
        on_error: Callable[[Exception], object],
        on_progress: Callable[[Any], object] | None = None,
    ) -> None:
        """Earlier work of the same name is asked to stop, and nothing more is heard from it."""
        self.cancel(name)
        task = self._wanted[name] = _Task(work, on_done, on_error, on_progress)
        thread = self._threads[task] = threading.Thread(target=task.run, name=f"kidneygui-{name}", daemon=True)
        _Interpreter.hold()
        thread.start()
        self._timer.start()
        self.changed.emit()

    def run(
        self, name: str, work: Callable[[Job], Value], on_progress: Callable[[Any], object] | None = None
    ) -> Later[Value]:
        """`start`, for a procedure to await."""
        return Later(lambda done, fail: self.start(name, work, on_done=done, on_error=fail, on_progress=on_progress))

    def is_running(self, name: str) -> bool:
        return name in self._wanted

    def is_stopping(self, name: str) -> bool:
        return name in self._wanted and self._wanted[name].job.stop.requested

    @property
    def idle(self) -> bool:
        """No thread is left, not even one whose work was dropped."""
        return not self._threads

    def cancel(self, name: str) -> None:
        """Asks the work to stop. Whatever it then returns is still delivered."""
        if task := self._wanted.get(name):
            task.job.stop.request()

    def drop(self, name: str) -> None:
        """Asks the work to stop, and delivers nothing more from it."""
        self.cancel(name)
        if self._wanted.pop(name, None):
            self.changed.emit()

    def shutdown(self) -> None:
        """Drops everything and waits for the threads to end."""
        for name in list(self._wanted):
            self.drop(name)
        for task in list(self._threads):
            self._retire(task)

    def _retire(self, task: _Task) -> None:
        self._threads.pop(task).join()
        _Interpreter.release()
        if not self._threads:
            self._timer.stop()

    def _deliver(self) -> None:
        _Interpreter.window_last_free = time.monotonic()
        # Any callback may start or drop work, or open a dialog that runs this again.
        _Interpreter.collect_young()
        for task, thread in list(self._threads.items()):
            ended = not thread.is_alive()
            while task.on_progress and task in self._wanted.values() and not task.job.reports.empty():
                task.on_progress(task.job.reports.get())
            if ended and task in self._threads:
                self._finish(task)

    def _finish(self, task: _Task) -> None:
        self._retire(task)
        name = next((name for name, wanted in self._wanted.items() if wanted is task), None)
        if name is None:
            return
        del self._wanted[name]
        try:
            if task.error is None:
                task.on_done(task.value)
            else:
                task.on_error(task.error)
        finally:
            self.changed.emit()
