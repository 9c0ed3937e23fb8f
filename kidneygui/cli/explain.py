"""kidneygui explain"""

import argparse

from kidneygui.analysis.explain import Explanation, explain
from kidneygui.clearing import wording
from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.result import Result
from kidneygui.cli import console
from kidneygui.cli.console import until_interrupted
from kidneygui.cli.reading import add_pool_argument
from kidneygui.cli.request import add_request_flags, known_id, read_request
from kidneygui.common.cancel import Stop


def explain_flags(parser: argparse.ArgumentParser) -> None:
    add_pool_argument(parser)
    parser.add_argument("patient", metavar="PATIENT", help="the patient's ID")
    add_request_flags(parser)


def run_explain(arguments: argparse.Namespace) -> None:
    request = read_request(arguments)
    patient = known_id("PATIENT", "patient", arguments.patient, request.pool.patient_index)

    def work(stop: Stop) -> tuple[Result, Explanation]:
        clearing = Clearing(request.pool)
        result = clearing.clear(request.settings, stop)
        return result, explain(result, patient, stop, clearing)

    result, explanation = until_interrupted(work, "what is known so far")
    if arguments.json:
        console.say_json(
            {
                "reason": explanation.reason,
                **({"tie": True} if explanation.is_tie else {}),
                "message": explanation.paper_message or explanation.message,
                "utility_if_required": explanation.utility_if_required,
                "displaced": list(explanation.displaced),
                "complete": result.is_plan_proven and explanation.is_complete,
                "problems": console.problems_json(request.warnings),
            }
        )
    else:
        console.say(f"{patient}: {explanation.message}")
        if not result.is_plan_proven:
            console.say(wording.status_sentence(result))
