"""The console: printing that survives any of them and any ID, exit statuses, and Ctrl-C."""

import contextlib
import contextvars
import errno
import gc
import getpass
import io
import json
import os
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from enum import IntEnum
from pathlib import Path
from typing import TextIO, TypeVar

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import LEFT_TO_RIGHT_MARKS, in_reading_order
from kidneygui.pool.problems import Problem
from kidneygui.project.storage.passwords import NO_RECOVERY, VARIABLE

# An ID must not be able to move the cursor, or reorder the text around it.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
Value = TypeVar("Value")


class ExitStatus(IntEnum):
    DONE = 0
    SELF_TEST_FAILED = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERRUPTED = 130
    OUTPUT_CLOSED = 141


class UsageError(Exception):
    pass


class OutputClosed(Exception):
    """Standard output takes no more, as when it is piped into head."""


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str) -> None:
    write(_printable(text, sys.stdout) + "\n")


def say_json(value: object) -> None:
    write(json.dumps(value, allow_nan=False) + "\n")


def write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError as error:
        _silence(sys.stdout)
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            tell(f"error: the output could not be written: {error.strerror}.")
        raise OutputClosed from error


def tell(text: str) -> None:
    """To standard error, where it cannot get into a script's input."""
    if sys.stderr is not None:
        try:
            print(_printable(text, sys.stderr), file=sys.stderr, flush=True)
        except OSError:
            _silence(sys.stderr)


def tell_problems(problems: Iterable[Problem], file_name: str | None = None) -> None:
    for problem in problems:
        tell(f"{problem.severity}: {file_name}: {problem}" if file_name else f"{problem.severity}: {problem}")


def password_of(project: Path) -> str:
    return os.environ.get(VARIABLE) or _typed(f"Password of {project.name}: ")


def new_password() -> str:
    tell(NO_RECOVERY)
    if password := os.environ.get(VARIABLE):
        return password
    if not (password := _typed("New password: ")):
        raise UsageError(f"--encrypt needs a password. Type one on a terminal, or give it in {VARIABLE}.")
    if _typed("The same again: ") != password:
        raise UsageError("The two passwords differ. Nothing was saved.")
    return password


def _typed(prompt: str) -> str:
    """Empty unless there is a terminal: a script must not be kept waiting."""
    with contextlib.suppress(EOFError):
        if sys.stdin and sys.stdin.isatty():
            return getpass.getpass(_printable(prompt, None))
    return ""


def problems_json(problems: Iterable[Problem]) -> list[dict[str, str | None]]:
    return [
        {"severity": problem.severity, "sheet": problem.sheet, "cell": problem.cell, "message": problem.message}
        for problem in problems
    ]


@contextlib.contextmanager
def _stray_output_to_stderr() -> Iterator[None]:
    """One of OR-Tools' solvers prints its rare warnings to standard output, where they would spoil the JSON."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):
            undo.callback(os.close, original := os.dup(1))
            undo.callback(os.dup2, original, 1)
            os.dup2(2, 1)
        yield


def _printable(text: str, stream: TextIO | None) -> str:
    text = _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return in_reading_order(text, LEFT_TO_RIGHT_MARKS) if stream and stream.isatty() else text


def _silence(stream: TextIO) -> None:
    """Python flushes both streams as it exits, and would complain of the same fault again."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Looking for cycles among modules, or a large file's cells or rounds, would add up to a third to the time."""
    gc.disable()
    try:
        yield
    finally:
        # This files everything that was read as old, so that the next collection does not walk through it all.
        gc.freeze()
        gc.unfreeze()
        gc.enable()


def until_interrupted(work: Callable[[Stop], Value], kept: str = "the best plan so far") -> Value:
    """The first Ctrl-C asks the work to stop with what it has; the second gives up.

    Python handles a signal only on the main thread and only outside a solver, so the work gets a thread of its own.
    """
    stop = Stop()
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(stop))
        except BaseException as error:
            outcome.set_exception(error)

    with _stray_output_to_stderr():
        threading.Thread(target=contextvars.copy_context().run, args=[run], name="command", daemon=True).start()
        while not outcome.done():
            try:
                # Windows cannot interrupt a wait that has no timeout.
                wait([outcome], timeout=0.1)
            except KeyboardInterrupt:
                if stop.requested:
                    raise
                stop.request()
                tell(f"Stopping, with {kept}.")
    return outcome.result()
