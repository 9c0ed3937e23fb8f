"""kidneygui clear, with its result as text for a person and as JSON for a script."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from kidneygui.analysis.most_sensitized import known_most_sensitized
from kidneygui.analysis.what_if.chances import of_pool
from kidneygui.analysis.what_if.words import pool_lines
from kidneygui.clearing import wording
from kidneygui.clearing.lottery import chance_groups, is_drawn
from kidneygui.clearing.result import Exchange, OpenLevel, Result, Transplant
from kidneygui.clearing.wording import decision_rows
from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus, UsageError, until_interrupted
from kidneygui.cli.reading import add_pool_argument, read_as_window
from kidneygui.cli.request import add_request_flags, read_request
from kidneygui.common.files import WriteError
from kidneygui.common.phrases import setting_percent, utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.readout import policy_sentences
from kidneygui.policy.settings import Settings
from kidneygui.pool.assess import assess
from kidneygui.pool.matches import Verdict
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem, Severity
from kidneygui.present.figures import sensitized_sentence
from kidneygui.present.plan_record import (
    DIRECT_MEANING,
    at_one_centre,
    compared_figures,
    marked_if_estimate,
    objective_table,
    travel_text,
)


def clear_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    parser.add_argument(
        "--export", type=Path, metavar="OUT", help="also write the plan, as an .xlsx workbook or a .pdf report"
    )
    parser.add_argument(
        "--names", action="store_true", help="put names, dates of birth and record numbers in the exported workbook"
    )
    parser.add_argument(
        "--packets", type=Path, metavar="DIR", help="also write a workbook for each centre, naming only its own people"
    )
    add_request_flags(parser)


def run_clear(arguments: argparse.Namespace) -> int:
    if arguments.names and not arguments.export:
        raise UsageError("--names is for the exported workbook. Add --export and a name that ends in .xlsx.")
    request = read_request(arguments)
    if arguments.export:
        from kidneygui.formats.overwriting import require_exportable
        from kidneygui.formats.plan_export import export_plan, require_room_for_names

        if arguments.names:
            require_room_for_names(arguments.export)
        require_exportable(request.pool, arguments.export)
    if arguments.packets:
        from kidneygui.formats.papers.folder import require_room_for_packets

        require_room_for_packets(request.pool, arguments.packets)
    result = clear_until_interrupted(request.pool, request.settings)

    # A plan that took minutes to find is printed even if its file cannot be written.
    problems, written = [], []
    if arguments.export:
        try:
            export_plan(result, arguments.export, names=arguments.names)
            written.append(f"Wrote {arguments.export}")
        except WriteError as error:
            problems.append(Problem(Severity.ERROR, str(error)))
    if arguments.packets:
        problems += _write_packets(result, arguments.packets, written)
    if arguments.json:
        console.say_json(plan_json(result) | {"problems": console.problems_json([*request.warnings, *problems])})
    else:
        console.say("\n".join([*plan_lines(result), *written]))
    console.tell_problems(problems)
    return ExitStatus.BAD_INPUT if any(each.severity is Severity.ERROR for each in problems) else ExitStatus.DONE


def _write_packets(result: Result, folder: Path, written: list[str]) -> list[Problem]:
    from kidneygui.formats.papers.folder import export_packets
    from kidneygui.present.papers.proposals import proposals_of_plan

    try:
        files, cautions = export_packets(proposals_of_plan(result), folder)
    except WriteError as error:
        return [Problem(Severity.ERROR, str(error))]
    written += [f"Wrote {path} for {centre}" for path, centre in files.items()]
    return [Problem(Severity.WARNING, caution) for caution in cautions]


def print_default_plan(path: Path | None) -> None:
    """Stands in for the window, and so reads the pool with the choices stored there. No path means the sample."""
    pool, stored = read_as_window(path)
    console.say("\n".join(plan_lines(clear_until_interrupted(pool, stored or Settings()))))


def clear_until_interrupted(pool: Pool, settings: Settings) -> Result:
    from kidneygui.clearing.engine import Clearing

    return until_interrupted(lambda stop: Clearing(pool).clear(settings, stop))


def plan_json(result: Result) -> dict[str, object]:
    level, direct = result.open_level, result.plan.direct_transplants
    return {
        "status": result.status,
        **(_open_level_json(level) if level else {}),
        "utility": float(result.plan.utility),
        "class_utilities": [float(utility) for utility in result.plan.class_utilities],
        "efficient_utility": float(result.efficient_plan.utility),
        "max_sensitized_utility": float(result.max_sensitized_utility),
        "price_of_fairness": result.price_of_fairness,
        "fair_fraction": result.fair_fraction,
        "transplants": len(result.plan.transplants),
        **({"direct_transplants": direct} if direct else {}),
        "objectives": dict(result.objectives),
        **({"policy_objectives": dict(result.policy_objectives)} if result.policy_objectives else {}),
        **({} if result.settings.lottery is None else {"lottery": _lottery_json(result)}),
        "seconds": result.seconds,
        "exchanges": [exchange_json(result.pool, exchange) for exchange in result.plan.exchanges],
        "notes": wording.paper_notes(result),
    }


def _lottery_json(result: Result) -> dict[str, object]:
    return {"seed": result.settings.lottery, "drawn": is_drawn(result), "chances": dict(result.lottery_chances)}


def _open_level_json(level: OpenLevel) -> dict[str, object]:
    return {"plan_proven": level.only_for_comparison, "goal": level.goal, "bound": level.bound, "gap": level.gap}


def exchange_json(pool: Pool, exchange: Exchange) -> dict[str, object]:
    transplants = [_transplant_json(pool, each) for each in exchange.transplants]
    return {"kind": exchange.kind, **({"direct": True} if exchange.direct else {}), "transplants": transplants}


def _transplant_json(pool: Pool, transplant: Transplant) -> dict[str, object]:
    match_id = {"donor": transplant.donor, "patient": transplant.patient}
    if not transplant.needs_review:
        return {**match_id, "verdict": Verdict.CLEAR}
    return {**match_id, "verdict": Verdict.REVIEW, "reasons": list(assess(pool, *match_id.values()).reasons)}


def plan_lines(result: Result) -> Iterator[str]:
    """The figures come last, where a terminal leaves them in view."""
    for name, exchange in result.plan.named_exchanges.items():
        yield f"{name} ({DIRECT_MEANING})" if exchange.direct else name
        rows = [[each.donor, "->", each.patient, _details(result, each)] for each in exchange.transplants]
        yield from (f"  {line}" for line in aligned(rows, "<<<<"))
        if exchange.leftover_donors:
            yield f"  Left-over donor: {' or '.join(exchange.leftover_donors)}"
    if result.plan.exchanges:
        yield ""
    settings = wording.setting_rows(result.settings, with_policy=False)
    yield from aligned([*settings, *decision_rows(result.pool)], "<<")
    yield ""
    yield from _policy_lines(result)
    if groups := chance_groups(result.lottery_chances):
        yield from (*aligned(groups, "<<"), "")
    figures = [[label, *map(utility_text, both)] for label, *both in compared_figures(result)]
    yield from aligned([["", "This plan", "Efficient plan"], *figures], "<>>")
    yield ""
    price = wording.unit_of(result).price(result.plan.utility, result.efficient_plan.utility)
    yield f"{marked_if_estimate('Price of fairness', result)}: {price}"
    for label, patients in (("Gain a transplant", result.gainers), ("Lose a transplant", result.losers)):
        if patients:
            yield f"{label} against the efficient plan: {', '.join(patients)}"
    yield ""
    yield f"{wording.rule_sentence(result.settings, result.pool)} {wording.guarantee(result.settings, result.pool)}"
    yield wording.headline(result)
    if not result.plan.exchanges and result.open_level is None:
        yield from pool_lines(of_pool(result.pool, result.settings))
    yield sensitized_sentence(result, known_most_sensitized(result))
    yield wording.status_sentence(result)
    yield from (f"Note: {note}" for note in wording.notes(result))


def _policy_lines(result: Result) -> Iterator[str]:
    if sentences := policy_sentences(result.settings):
        yield from (*sentences, "")
    headers, rows = objective_table(result)
    if rows:
        lines = [[title, *map(utility_text, values)] for title, values in rows]
        yield from (*aligned([headers, *lines], "<>>"[: len(headers)]), "")


def _details(result: Result, transplant: Transplant) -> str:
    cpra = result.pool.patient(transplant.patient).cpra
    details = [] if cpra is None else [f"cPRA {cpra:g}"]
    if result.class_of(transplant.patient) == 0:
        details.append(worded("highly sensitized", result.settings))
    if transplant.score != 1:
        details.append(f"score {utility_text(transplant.score)}")
    if (own := result.pool.own_chance(transplant.donor, transplant.patient)) is not None:
        details.append(f"listed chance {setting_percent(own)}")
    donor, patient = result.pool.donor(transplant.donor), result.pool.patient(transplant.patient)
    if travel := travel_text(donor, patient, result.pool.criteria):
        route = "" if at_one_centre(donor, patient) else f"{donor.centre or '?'} to {patient.centre or '?'}: "
        details.append(route + travel[0].lower() + travel[1:])
    if transplant.needs_review:
        reasons = assess(result.pool, transplant.donor, transplant.patient).reasons
        details.append(f"NEEDS REVIEW: {'; '.join(reasons)}")
    return ", ".join(details)


def aligned(rows: Sequence[Sequence[str]], sides: str) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
