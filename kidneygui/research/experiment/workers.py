"""Running one function on every core, in processes that can be ended at once and never outlive their parent.

Each has pipes of its own. Where workers share one, as in the libraries' pools, one that dies while it takes a job
fails the jobs of all.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any, TypeVar

from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import SettingsError

Key = TypeVar("Key")
Value = TypeVar("Value")

_POLL_SECONDS = 0.1
_MOST_WORKERS = 60
"""Windows cannot wait for many more at once."""


@dataclass(frozen=True)
class Failure:
    message: str


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, _MOST_WORKERS)


def in_parallel(
    work: Callable[..., Value], jobs: Mapping[Key, tuple[Any, ...]], stop: Stop
) -> Generator[tuple[Key, Value | Failure], None, None]:
    """Starts the jobs in order, and yields each as it ends. A job that fails, or kills its process, stops no other."""
    waiting = deque(jobs)
    idle: list[_Worker] = []
    busy: dict[_Worker, Key] = {}
    try:
        while (waiting or busy) and not stop.requested:
            if waiting and len(busy) < core_count():
                worker = idle.pop() if idle else _Worker(work)
                busy[worker] = key = waiting.popleft()
                worker.send(jobs[key])
                continue
            ready = wait([worker.answers for worker in busy], _POLL_SECONDS)
            for worker in [worker for worker in busy if worker.answers in ready]:
                try:
                    answer = worker.answers.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    answer = Failure("The process that worked on it ended early, perhaps for lack of memory.")
                    worker.end()
                yield busy.pop(worker), answer
    finally:
        for worker in {*idle, *busy}:
            worker.end()


class _Worker:
    def __init__(self, work: Callable[..., Any]) -> None:
        # Never a fork, which is unsafe beside the threads of Qt and the solvers.
        context = multiprocessing.get_context("spawn")
        their_jobs, self._jobs = context.Pipe(duplex=False)
        self.answers, their_answers = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(work, their_jobs, their_answers), daemon=True)
        with their_jobs, their_answers:
            self._process.start()

    def send(self, arguments: tuple[Any, ...]) -> None:
        # A process that has died is noticed when its answer is read.
        with suppress(OSError):
            self._jobs.send(arguments)

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self._jobs.close()
        self.answers.close()


def _serve(work: Callable[..., Any], jobs: Any, answers: Any) -> None:
    # Ctrl-C reaches every process of a console, and is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            answers.send(_attempt(work, jobs.recv()))


def _attempt(work: Callable[..., Value], arguments: tuple[Any, ...]) -> Value | Failure:
    try:
        return work(*arguments)
    except SettingsError as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("This computer ran out of memory. Lower the chain caps, or leave the pool out.")
    except Exception as error:
        return Failure(f"KidneyGUI met a fault of its own ({type(error).__name__}).")


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
