"""kidneygui simulate"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from kidneygui.cli import console
from kidneygui.cli.clear import aligned
from kidneygui.cli.console import ExitStatus, until_interrupted
from kidneygui.cli.reading import add_pool_argument
from kidneygui.cli.request import add_request_flags, named_or_file, read_request
from kidneygui.common.cancel import Cancelled
from kidneygui.formats.flag_values import bands, number, share
from kidneygui.formats.setting_flags import SETTING_FLAGS, changes_of, read_entry
from kidneygui.formats.simulation.folder import PAGE_NAME, WORKBOOK_NAME, conduct_simulation, write_results
from kidneygui.formats.simulation.population import nameless_problems, population_at
from kidneygui.policy.layers import Changes, overridden
from kidneygui.policy.rules import PARAMETERS
from kidneygui.policy.settings import Settings
from kidneygui.pool.problems import Problem, Severity
from kidneygui.present.simulation import words
from kidneygui.present.simulation.record import simulation_record
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.scenario import BASELINE, Scenario, TriedPolicy, with_baseline
from kidneygui.research.simulation.summary import SimulationSummary

_SECONDS_BETWEEN_REPORTS = 5


def simulate_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="a folder for a workbook, charts and a page; use it again to resume")
    add("--events", type=Path, metavar="FILE", help="write everything that happened, as CSV")

    add = parser.add_argument_group("the years ahead", argument_default=argparse.SUPPRESS).add_argument
    for flag, kind, metavar, meaning in (
        ("--months", number, "N", "the horizon (default: 60)"),
        ("--every", number, "N", "the months between match runs (default: 3)"),
        ("--pairs-per-month", number, "N", "how many arrive, on average (default: a project's own rate)"),
        ("--non-directed-per-month", number, "N", "how many arrive, on average (default: a project's own rate, or 0)"),
        ("--leave", share, "SHARE", "each waiting person's chance of leaving in a month (default: 2%%)"),
        ("--real-success", share, "SHARE", "how often matches do go ahead (default: as the chosen policy assumes)"),
        ("--retries", number, "N", "further clearings in the same month after a failure (default: 0)"),
        ("--futures", number, "N", "how many times the years are lived through (default: 100)"),
        ("--seed", number, "N", "which futures those are (default: 1)"),
    ):
        add(flag, type=kind, metavar=metavar, help=meaning)
    add("--real-success-by-cpra", type=bands, action="extend", metavar="CPRA:SHARE[,...]", help="the same, by band")
    add("--start", type=str.lower, choices=("pool", "empty"), help="with those now active, or nobody (default: pool)")
    add(
        "--chain-end",
        type=str.lower,
        choices=("list", "bridge"),
        help="the last donor gives to the waiting list, or stays as a bridge donor (default: list)",
    )
    add("--replay", action="store_true", help="people come and go by their own Listed on and Left on, from --as-of")

    add = parser.add_argument_group("further policies (each may be repeated)").add_argument
    add("--compare", type=named_or_file, action="append", default=[], metavar="POLICY", help="a name or a file")
    add(
        "--sweep",
        type=_sweep,
        action="extend",
        default=[],
        metavar="FLAG=A,B,...",
        help="the chosen policy with each of these values of one setting, or of every",
    )
    add_request_flags(parser)


class Swept(NamedTuple):
    name: str
    changes: Changes
    every: int | None = None


def _sweep(text: str) -> list[Swept]:
    key, found, listed = text.partition("=")
    key, values = key.strip().lstrip("-").lower(), [each.strip() for each in listed.split(",")]
    if not found or key not in ("every", *SETTING_FLAGS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not of the form FLAG=A,B. The flag is one of every, {', '.join(SETTING_FLAGS)}."
        )
    if key == "every":
        return [Swept(f"every={each}", {}, _checked_every(number(each))) for each in values]
    flag, switches = SETTING_FLAGS[key], {"true": True, "false": False}
    entries = (each if flag.read else switches.get(each.lower(), each) for each in values)
    changes = (changes_of({flag.setting: read_entry(flag, each)}) for each in entries)
    return [Swept(f"{key}={value}", each) for value, each in zip(values, changes, strict=True)]


def _checked_every(months: Any) -> int:
    try:
        return Scenario(every=months).every
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def run_simulate(arguments: argparse.Namespace) -> int:
    given = vars(arguments)
    scenario = Scenario(**{each.name: given[each.name] for each in fields(Scenario) if each.name in given})
    request = read_request(arguments, day_matters=True)
    chosen, every = request.settings, scenario.every
    # A policy that is compared inherits the flags, but nothing of the chosen one's file.
    flagged = (request.stored or Settings(), changes_of(given))
    further = [TriedPolicy.of(overridden(*flagged, each), every) for each in arguments.compare]
    further += [TriedPolicy(s.name, overridden(chosen, s.changes), s.every or every) for s in arguments.sweep]
    population = population_at(arguments.pool, request.pool, arguments.as_of)
    population = replace(population, warnings=(*population.warnings, *_idle_sweeps(arguments.sweep, chosen)))
    simulation = Simulation(population, scenario, with_baseline(chosen, every, further))
    _warn(simulation.warnings)
    teller = _Pace()
    try:
        summary = until_interrupted(
            lambda stop: conduct_simulation(simulation, arguments.out, arguments.events, stop, teller.tell),
            "the finished futures kept",
        )
    except Cancelled:
        console.tell("Interrupted before the first future was finished.")
        return ExitStatus.INTERRUPTED
    _warn(summary.warnings[len(simulation.warnings) :])
    if arguments.out and summary.futures < scenario.futures:
        day = "" if arguments.as_of else f" On another day, add --as-of {population.day}."
        console.tell(f"Run the same command again to resume.{day}")
    problems = nameless_problems(request.pool, request.warnings)
    if not arguments.json:
        console.say("\n".join(_lines(summary)))
    if arguments.out:
        write_results(summary, arguments.out, problems)
        console.tell(f"Wrote {WORKBOOK_NAME}, {PAGE_NAME} and the charts in {arguments.out}")
    if arguments.json:
        console.say_json(simulation_record(summary, problems))
    return ExitStatus.DONE


def _idle_sweeps(sweeps: list[Swept], chosen: Settings) -> Iterator[str]:
    for setting in dict.fromkeys(name for each in sweeps for name in each.changes):
        rules = [rule for rule, each in PARAMETERS.items() if each.setting == setting]
        if rules and chosen.rule not in rules:
            yield (
                f"--sweep {setting.replace('_', '-')} has no effect under the {chosen.rule} rule. "
                f"It belongs to --rule {' or '.join(rules)}."
            )


def _warn(warnings: list[str] | tuple[str, ...]) -> None:
    console.tell_problems(Problem(Severity.WARNING, each) for each in warnings)


class _Pace:
    """Tells progress seldom enough for a log."""

    def __init__(self) -> None:
        self._when = time.monotonic()

    def tell(self, _: SimulationSummary, progress: StudyProgress) -> None:
        if time.monotonic() > self._when + _SECONDS_BETWEEN_REPORTS:
            self._when = time.monotonic()
            console.tell(str(progress))


def _lines(summary: SimulationSummary) -> Iterator[str]:
    policies = summary.simulation.policies
    yield from (words.answer_sentence(summary, place) for place in range(len(policies)) if place != BASELINE)
    yield from ("", *aligned(words.policy_table(summary), "<<<<<"))
    for place, policy in enumerate(policies):
        rows = (
            [who, *(map(words.number_text, summary.figures.mean[place, row, : len(words.FIGURE_NAMES)]))]
            for row, who in words.rows_in_use(summary)
        )
        yield from ("", *aligned([[f"Means: {policy.name}", *words.FIGURE_NAMES], *rows], "<>>>>>>"))
    yield from ("", *aligned([list(each) for each in words.assumption_rows(summary)], "<<"), "", words.MODEL_NOTE)
