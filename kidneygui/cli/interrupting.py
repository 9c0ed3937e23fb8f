"""Long work that Ctrl-C ends early."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from kidneygui.cli import console
from kidneygui.common.cancel import Stop

Value = TypeVar("Value")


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

    with console.stray_output_to_stderr():
        threading.Thread(target=run, name="command", daemon=True).start()
        while not outcome.done():
            try:
                # Windows cannot interrupt a wait that has no timeout.
                wait([outcome], timeout=0.1)
            except KeyboardInterrupt:
                if stop.requested:
                    raise
                stop.request()
                console.tell(f"Stopping, with {kept}.")
    return outcome.result()
