"""kidneygui template, kidneygui convert and kidneygui generate"""

import argparse
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kidneygui.cli import console
from kidneygui.cli.reading import add_pool_argument, add_reading_flags, read_as_asked
from kidneygui.common.phrases import counted
from kidneygui.formats.excel.template import write_template
from kidneygui.formats.overwriting import require_no_data
from kidneygui.formats.pool_export import export_de_identified, export_pool
from kidneygui.research.generators import MAX_NON_DIRECTED, MAX_PAIRS, MODELS, generate

_SECONDS_BETWEEN_REPORTS = 5.0


def template_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT.xlsx", help="the workbook to write")


def run_template(arguments: argparse.Namespace) -> None:
    require_no_data(arguments.out)
    write_template(arguments.out)
    console.say(f"Wrote {arguments.out}")


def convert_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    add = parser.add_argument
    add("out", type=Path, metavar="OUT", help="the file to write, ending in .xlsx or .json")
    add("--de-identify", action="store_true", help="leave out IDs, notes, dates and unrecognised columns")
    add_reading_flags(parser)


def run_convert(arguments: argparse.Namespace) -> None:
    with _telling_if_slow(f"Reading {arguments.pool.name}"):
        pool = read_as_asked(arguments)
    export = export_de_identified if arguments.de_identify else export_pool
    checking = ", and checking that it reads back" if arguments.out.suffix.lower() == ".xlsx" else ""
    with _telling_if_slow(f"Writing {counted(len(pool.patients), 'patient')} to {arguments.out.name}{checking}"):
        cautions = export(pool, arguments.out)
    for caution in cautions:
        console.tell(f"warning: {caution}")
    console.say(f"Wrote {arguments.out}")


@contextmanager
def _telling_if_slow(stage: str) -> Iterator[None]:
    done, start = threading.Event(), time.monotonic()

    def tell() -> None:
        while not done.wait(_SECONDS_BETWEEN_REPORTS):
            console.tell(f"{stage}: {time.monotonic() - start:.0f} s so far")

    (teller := threading.Thread(target=tell, name="progress", daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        teller.join()


def generate_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("out", type=Path, metavar="OUT", help="a new file to write, ending in .xlsx or .json")
    models = "; ".join(f"{name} is {summary}" for name, summary in MODELS.items())
    add("--model", choices=MODELS, default="uk", help=f"{models} (default: uk)")
    add("--pairs", type=_whole, default=64, metavar="N", help=f"how many patients, up to {MAX_PAIRS:,} (default: 64)")
    add(
        "--non-directed",
        type=_whole,
        default=0,
        metavar="N",
        help=f"how many non-directed donors, up to {MAX_NON_DIRECTED:,} (default: 0)",
    )
    add("--seed", type=_whole, default=1, metavar="N", help="the same seed always gives the same pool (default: 1)")


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number.") from None


def run_generate(arguments: argparse.Namespace) -> None:
    require_no_data(arguments.out)
    pool = generate(arguments.model, arguments.pairs, arguments.non_directed, arguments.seed)
    export_pool(pool, arguments.out)
    console.say(
        f"Wrote {arguments.out}: {counted(len(pool.patients), 'patient')}, {counted(len(pool.donors), 'donor')} "
        f"and {counted(len(pool.match_table), 'match', 'matches')} ({arguments.model} model, seed {arguments.seed})"
    )
