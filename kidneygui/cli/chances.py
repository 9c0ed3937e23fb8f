"""kidneygui chances"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.lottery import MEANING, Lottery, chance_text, progress_text, standing_sentence
from kidneygui.cli import console
from kidneygui.cli.clear import aligned, exchange_json
from kidneygui.cli.console import until_interrupted
from kidneygui.cli.reading import add_pool_argument
from kidneygui.cli.request import add_request_flags, read_request
from kidneygui.common.phrases import counted
from kidneygui.pool.pool import Pool

_SECONDS_BETWEEN_REPORTS = 2


def chances_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    add_request_flags(parser)


def run_chances(arguments: argparse.Namespace) -> None:
    request = read_request(arguments)
    lottery = until_interrupted(
        lambda stop: Clearing(request.pool).lottery(request.settings, stop, _progress()), "what is proven so far"
    )
    if arguments.json:
        console.say_json(_json(request.pool, lottery) | {"problems": console.problems_json(request.warnings)})
    else:
        console.say("\n".join(_lines(lottery)))


def _progress() -> Callable[[Lottery], None]:
    """Only a person at a terminal is told."""
    last = time.monotonic()

    def tell(so_far: Lottery) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_REPORTS and sys.stderr and sys.stderr.isatty():
            last = time.monotonic()
            console.tell(progress_text(so_far))

    return tell


def _json(pool: Pool, lottery: Lottery) -> dict[str, object]:
    return {
        "complete": lottery.complete,
        "patients": [
            {"id": patient, "standing": standing, "chance": lottery.chances[patient]}
            for patient, standing in lottery.standings.items()
        ],
        "plans": [
            {"chance": chance, "exchanges": [exchange_json(pool, each) for each in plan.exchanges]}
            for chance, plan in lottery.plans
        ],
    }


def _lines(lottery: Lottery) -> Iterator[str]:
    rows = [
        [patient, lottery.standings[patient] or "not known", "not known" if chance is None else chance_text(chance)]
        for patient, chance in lottery.chances.items()
    ]
    yield from aligned([["Patient", "In an equally good plan", "Chance"], *rows], "<<<")
    yield ""
    yield standing_sentence(lottery)
    yield MEANING
    if len(lottery.plans) > 1:
        yield f"A draw among {counted(len(lottery.plans), 'plan')} gives these chances. clear --lottery SEED makes it."
