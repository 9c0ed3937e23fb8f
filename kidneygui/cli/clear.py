"""kidneygui clear"""

import argparse
from pathlib import Path

from kidneygui.clearing.result import Result
from kidneygui.cli import console
from kidneygui.cli.console import ExitStatus
from kidneygui.cli.interrupting import until_interrupted
from kidneygui.cli.plan_output import plan_json, plan_lines
from kidneygui.cli.reading import read_as_window
from kidneygui.cli.request import read_request
from kidneygui.common.files import WriteError
from kidneygui.formats.read import is_meant_as_project, read_project
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem, Severity


def run_clear(arguments: argparse.Namespace) -> int:
    request = read_request(arguments)
    if arguments.export:
        from kidneygui.formats.overwriting import require_exportable
        from kidneygui.formats.plan_export import export_plan

        require_exportable(request.pool, arguments.export)
    result = clear_until_interrupted(request.pool, request.settings)

    # A plan that took minutes to find is printed even if its file cannot be written.
    failures = []
    if arguments.export:
        try:
            export_plan(result, arguments.export)
        except WriteError as error:
            failures.append(Problem(Severity.ERROR, str(error)))
    if arguments.json:
        console.say_json(plan_json(result) | {"problems": console.problems_json([*request.warnings, *failures])})
    else:
        console.say("\n".join(plan_lines(result)))
        if arguments.export and not failures:
            console.say(f"Wrote {arguments.export}")
    console.tell_problems(failures)
    return ExitStatus.BAD_INPUT if failures else ExitStatus.DONE


def print_default_plan(path: Path | None) -> None:
    """Stands in for the window, and so reads the pool with the choices stored there. No path means the sample."""
    pool = read_as_window(path)
    stored = read_project(path).settings if path and is_meant_as_project(path) else None
    console.say("\n".join(plan_lines(clear_until_interrupted(pool, stored or Settings()))))


def clear_until_interrupted(pool: Pool, settings: Settings) -> Result:
    from kidneygui.clearing.engine import Clearing

    return until_interrupted(lambda stop: Clearing(pool).clear(settings, stop))
