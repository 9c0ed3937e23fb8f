"""The kidneygui command: runs what was asked for, and turns every expected failure into a message and a status."""

import argparse
import sys
from collections.abc import Sequence

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.parser import UsageError, parse_arguments
from kidneygui.common.files import WriteError, abandon_writing, clear_leftovers, tidy_end_on
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.pool.problems import PoolError, Problem, Severity


def main(words: Sequence[str] | None = None) -> int:
    console.prepare_streams()
    try:
        with tidy_end_on("SIGTERM", "SIGHUP"):
            clear_leftovers()
            return _run(sys.argv[1:] if words is None else words)
    except KeyboardInterrupt:
        abandon_writing()
        console.tell("Interrupted.")
        return ExitStatus.INTERRUPTED
    except console.OutputClosed:
        return ExitStatus.OUTPUT_CLOSED


def _run(words: Sequence[str]) -> int:
    status = ExitStatus.BAD_INPUT
    try:
        return _dispatch(parse_arguments(words))
    except PoolError as error:
        problems = error.problems
        console.tell_problems(problems, error.file_name)
    except (UsageError, SettingsError, WriteError, NoPlanError) as error:
        status = ExitStatus.NO_PLAN if isinstance(error, NoPlanError) else status
        problems = (Problem(Severity.ERROR, str(error)),)
        console.tell_problems(problems)
    if "--json" in words:
        nobody: dict[str, object] = {"patients": [], "donors": [], "matches": []} if words[0] == "check" else {}
        console.say_json(nobody | {"problems": console.problems_json(problems)})
    return status


def _dispatch(arguments: argparse.Namespace) -> int:
    """Each command imports only what it needs, since Qt and OR-Tools take longer to load than a check takes to run."""
    match arguments.command:
        case "clear":
            from kidneygui.cli.clear import run_clear as run
        case "check":
            from kidneygui.cli.check import run_check as run
        case "explain":
            from kidneygui.cli.explain import run_explain as run
        case "frontier":
            from kidneygui.cli.frontier import run_frontier as run
        case "import":
            from kidneygui.cli.importing import run_import as run
        case "generate":
            from kidneygui.cli.generate import run_generate as run
        case "study":
            from kidneygui.cli.study import run_study as run
        case "template":
            from kidneygui.cli.write import run_template as run
        case "convert":
            from kidneygui.cli.write import run_convert as run
        case "self-test":
            from kidneygui.cli.window import run_self_test as run
        case _:
            from kidneygui.cli.window import run_window as run
    return run(arguments)
