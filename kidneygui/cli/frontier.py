"""kidneygui frontier"""

import argparse
from collections.abc import Iterator

from kidneygui.analysis.frontier import Frontier, find_frontier
from kidneygui.clearing.engine import Clearing
from kidneygui.cli import console
from kidneygui.cli.console import until_interrupted
from kidneygui.cli.reading import add_pool_argument
from kidneygui.cli.request import add_request_flags, read_request
from kidneygui.common.phrases import percent_text, utility_text
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.present.frontier import axis_names, cost_sentence, progress_sentence


def frontier_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    add_request_flags(parser)


def run_frontier(arguments: argparse.Namespace) -> None:
    request = read_request(arguments)
    frontier = until_interrupted(
        lambda stop: find_frontier(Clearing(request.pool), request.settings, stop), "the points proven so far"
    )
    if arguments.json:
        points = [
            {"sensitized_utility": float(each.sensitized), "utility": float(each.utility)} for each in frontier.points
        ]
        problems = console.problems_json(request.warnings)
        console.say_json({"complete": frontier.complete, "points": points, "problems": problems})
    else:
        console.say("\n".join(_lines(frontier, Unit.of(request.settings, request.pool), request.settings)))


def _lines(frontier: Frontier, unit: Unit, settings: Settings) -> Iterator[str]:
    headings = (*axis_names(unit, settings), "Price of fairness")
    if frontier.points:
        yield "  ".join(headings)
        most = frontier.points[0].utility
        before_a_gap = {left for left, _, is_settled in frontier.stretches if not is_settled}
        for point in frontier.points:
            shares = () if frontier.missing_ends else (float(1 - point.utility / most) if most else 0,)
            cells = [*(utility_text(float(each)) for each in point), *map(percent_text, shares)]
            yield "  ".join(cell.rjust(len(heading)) for cell, heading in zip(cells, headings, strict=False))
            if point in before_a_gap:
                yield "(there may be more here)".rjust(len("  ".join(headings[:2])))
        yield ""
    if cost := cost_sentence(frontier, unit, settings):
        yield cost
    yield progress_sentence(frontier)
