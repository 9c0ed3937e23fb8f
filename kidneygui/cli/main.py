"""The kidneygui command: runs what was asked for, and turns every expected failure into a message and a status.

The name of every command and flag is a promise, which is why none may be abbreviated.
"""

import argparse
import atexit
import gc
import os
import re
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, NoReturn

from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus, UsageError
from kidneygui.common.files import WriteError, abandon_writing, clear_leftovers, tidy_end_on
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.project.storage.passwords import passwords_from
from kidneygui.version import VERSION


class Command(NamedTuple):
    """Its module has `NAME_flags(parser)`, and `run_NAME(arguments)`, which returns an exit status unless all is done.

    Only the module of the command that was asked for is imported, since the libraries are slow to load.
    """

    module: str
    summary: str


COMMANDS = {
    "clear": Command("clear", "find the best plan for a pool"),
    "check": Command("check", "show what was read from a pool, and every problem"),
    "explain": Command("explain", "say why a patient is or is not in the plan"),
    "chances": Command("chances", "give each patient's chance in a fair draw among the equally best plans"),
    "frontier": Command("frontier", "list the best trade-offs between the whole pool and the highly sensitized"),
    "import": Command("projects.importing", "start a project from a pool, or bring one up to date"),
    "report": Command("projects.report", "give a project's totals for a period"),
    "generate": Command("write", "write a random pool"),
    "study": Command("study", "run the fairness experiment on many pools"),
    "simulate": Command("simulate", "simulate years of match runs on a pool's own people"),
    "template": Command("write", "write an empty pool workbook"),
    "convert": Command("write", "save a pool as a workbook or as kep_solver JSON"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.removeprefix('argument ').rstrip('.')}. See {self.prog} --help.")


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """The result's `run` carries it out."""
    if words and words[0] in COMMANDS:
        return _command_parser(words[0]).parse_args(words[1:])
    parser = _window_parser()
    if words and re.fullmatch("[A-Za-z]+", words[0]) and not Path(words[0]).exists():
        close = get_close_matches(words[0].lower(), COMMANDS, 1)
        hint = f"Did you mean {close[0]}? " if close else ""
        parser.error(f"{words[0]} is neither a command nor a file. {hint}The commands are {', '.join(COMMANDS)}")
    arguments = parser.parse_args(words)

    from kidneygui.cli import window

    arguments.run = window.run_self_test if arguments.self_test else window.run_window
    return arguments


def _command_parser(name: str) -> _Parser:
    module, summary = import_module(f"kidneygui.cli.{COMMANDS[name].module}"), COMMANDS[name].summary
    parser = _Parser(prog=f"kidneygui {name}", description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False)
    parser.set_defaults(run=getattr(module, f"run_{name}"))
    getattr(module, f"{name}_flags")(parser)
    return parser


def _window_parser() -> _Parser:
    commands = "\n".join(f"  {name:<17}{command.summary}" for name, command in COMMANDS.items())
    parser = _Parser(
        prog="kidneygui",
        usage="kidneygui [FILE | --sample]\n       kidneygui COMMAND ...",
        description="Provably best, fair kidney-exchange plans. With no command, opens the window;\n"
        "where it cannot, says why and prints the plan.",
        epilog=f"commands:\n{commands}\n\nkidneygui COMMAND --help lists a command's flags.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    start = parser.add_mutually_exclusive_group()
    start.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a pool to open")
    start.add_argument("--sample", action="store_true", help="open the sample pool")
    start.add_argument(
        "--self-test", type=Path, metavar="DIR", help="drive the window, leaving screenshots and exports in DIR"
    )
    parser.add_argument("--version", action="version", version=f"kidneygui {VERSION}")
    return parser


def main(words: Sequence[str] | None = None) -> int:
    # Before NumPy loads. Nothing here gains from its further threads, which spin on the cores that the search needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console.prepare_streams()
    try:
        with tidy_end_on("SIGTERM", "SIGHUP"), passwords_from(cache(console.password_of)):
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
    if words and words[0] in COMMANDS:
        # As it exits, Python would spend a tenth of a short run on looking for cycles to free.
        atexit.register(gc.freeze)
    try:
        with console.without_collecting():
            arguments = parse_arguments(words)
        return arguments.run(arguments) or ExitStatus.DONE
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
