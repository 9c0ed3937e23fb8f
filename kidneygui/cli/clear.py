"""kidneygui clear"""

import argparse
import threading
from concurrent.futures import Future, wait
from pathlib import Path

from kidneygui.clearing.result import Result
from kidneygui.clearing.settings import Settings
from kidneygui.clearing.stop import Stop
from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.plan_output import plan_json, plan_lines
from kidneygui.cli.reading import read_as_asked, read_as_window
from kidneygui.cli.settings import settings_from
from kidneygui.files.storage import WriteError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem, Severity


def run_clear(arguments: argparse.Namespace) -> int:
    settings, doubts = settings_from(arguments)
    console.tell_problems(doubts)
    pool = read_as_asked(arguments)
    if arguments.export:
        from kidneygui.files.plan_workbook import export_plan, require_exportable

        require_exportable(pool, arguments.export)
    result = clear_until_interrupted(pool, settings)

    # A plan that took minutes to find is printed even if its workbook cannot be written.
    failures = []
    if arguments.export:
        try:
            export_plan(result, arguments.export)
        except WriteError as error:
            failures.append(Problem(Severity.ERROR, str(error)))
    if arguments.json:
        console.say_json(plan_json(result) | {"problems": console.problems_json([*doubts, *pool.warnings, *failures])})
    else:
        console.say("\n".join(plan_lines(result)))
        if arguments.export and not failures:
            console.say(f"Wrote {arguments.export}")
    console.tell_problems(failures)
    return ExitStatus.BAD_INPUT if failures else ExitStatus.DONE


def print_default_plan(path: Path | None) -> None:
    """Stands in for the window, and so reads the pool with the choices stored there. No path means the sample."""
    pool = read_as_window(path)
    console.say("\n".join(plan_lines(clear_until_interrupted(pool, Settings()))))


@console.stray_output_to_stderr()
def clear_until_interrupted(pool: Pool, settings: Settings) -> Result:
    """The first Ctrl-C keeps the best plan so far; the second gives up.

    Python handles a signal only on the main thread and only outside a solver, so the search gets a thread of its own.
    """
    from kidneygui.clearing.engine import Clearing

    stop = Stop()
    outcome: Future[Result] = Future()

    def search() -> None:
        try:
            outcome.set_result(Clearing(pool).clear(settings, stop))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=search, name="clearing", daemon=True).start()
    while not outcome.done():
        try:
            # Windows cannot interrupt a wait that has no timeout.
            wait([outcome], timeout=0.1)
        except KeyboardInterrupt:
            if stop.requested:
                raise
            stop.request()
            console.tell("Stopping, with the best plan so far.")
    return outcome.result()
