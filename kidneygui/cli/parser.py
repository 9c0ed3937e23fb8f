"""The commands and their flags. Every name here is a promise, which is why none may be abbreviated."""

import argparse
import re
from collections.abc import Sequence
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from kidneygui.cli.flag_values import number
from kidneygui.cli.generate_flags import add_generate_flags
from kidneygui.cli.settings import add_setting_flags
from kidneygui.cli.steering import add_steering_flags
from kidneygui.cli.study_flags import add_study_flags
from kidneygui.version import VERSION

COMMANDS = {
    "clear": "find the best plan for a pool",
    "check": "show what was read from a pool, and every problem",
    "explain": "say why a patient is or is not in the plan",
    "frontier": "list the best trade-offs between total utility and that of the highly sensitized",
    "import": "start a project from a pool, or bring one up to date",
    "generate": "write a random pool",
    "study": "run the fairness experiment on many pools",
    "template": "write an empty pool workbook",
    "convert": "save a pool as a workbook or as kep_solver JSON",
}


class UsageError(Exception):
    pass


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.removeprefix('argument ').rstrip('.')}. See {self.prog} --help.")


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """The result's `command` is one of COMMANDS, or "window" or "self-test"."""
    if words and words[0] in COMMANDS:
        return _command_parser(words[0]).parse_args(words[1:], argparse.Namespace(command=words[0]))
    parser = _window_parser()
    if words and re.fullmatch("[A-Za-z]+", words[0]) and not Path(words[0]).exists():
        close = get_close_matches(words[0].lower(), COMMANDS, 1)
        hint = f"Did you mean {close[0]}? " if close else ""
        parser.error(f"{words[0]} is neither a command nor a file. {hint}The commands are {', '.join(COMMANDS)}")
    arguments = parser.parse_args(words)
    arguments.command = "self-test" if arguments.self_test else "window"
    return arguments


def _window_parser() -> _Parser:
    commands = "\n".join(f"  {name:<17}{summary}" for name, summary in COMMANDS.items())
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


def _command_parser(command: str) -> _Parser:
    summary = COMMANDS[command]
    parser = _Parser(prog=f"kidneygui {command}", description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False)
    add = parser.add_argument
    if command == "template":
        add("out", type=Path, metavar="OUT.xlsx", help="the workbook to write")
        return parser
    if command == "generate":
        add_generate_flags(parser)
        return parser
    if command == "study":
        add_study_flags(parser)
    else:
        add("pool", type=Path, metavar="POOL", help="a spreadsheet, a project, or another program's pool")
    if command == "convert":
        add("out", type=Path, metavar="OUT", help="the file to write, ending in .xlsx or .json")
        add("--de-identify", action="store_true", help="leave out IDs, notes, dates and unrecognised columns")
    if command == "import":
        add("--into", type=Path, required=True, metavar="PROJECT.kpd", help="the project, which is made if need be")
    if command == "explain":
        add("patient", metavar="PATIENT", help="the patient's ID")
    if command == "clear":
        add("--export", type=Path, metavar="OUT", help="also write the plan, as an .xlsx workbook or a .pdf report")
    if command in ("clear", "check", "explain", "frontier"):
        add("--json", action="store_true", help="print one JSON object instead of text")
    if command in ("clear", "explain", "frontier"):
        add_setting_flags(parser)
        add_steering_flags(parser)
    _add_reading_flags(parser)
    return parser


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the pool").add_argument
    add("--mfi-cutoff", type=number, metavar="MFI", help="antibodies from this MFI are unacceptable (default: 2000)")
    add(
        "--who-table",
        type=Path,
        action="append",
        metavar="FILE",
        help="the WHO's rel_dna_ser.txt or rel_ser_ser.txt; give the flag once for each",
    )
    add("--points", type=Path, metavar="FILE", help="score the matches by a table of points saved from the window")
    add("--as-of", type=_day, metavar="YYYY-MM-DD", help="the day that waiting time is counted to (default: today)")
    add(
        "--encoding",
        type=_encoding,
        metavar="NAME",
        help="a text file's encoding, such as windows-1250 (default: Unicode or Windows-1252)",
    )
    add(
        "--stored-choices",
        action="store_true",
        help="use the crossmatch settings and corrected columns that the window has stored",
    )


def _encoding(name: str) -> str:
    try:
        "A".encode(name)
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(
            f"{name!r} is not the name of an encoding, such as utf-8, windows-1250 or iso-8859-2."
        ) from None
    return name


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2025-03-31.") from None
