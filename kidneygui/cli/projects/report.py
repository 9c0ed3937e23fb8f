"""kidneygui report"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from kidneygui.cli import console
from kidneygui.cli.console import UsageError
from kidneygui.common.files import is_database
from kidneygui.formats.flag_values import day
from kidneygui.present.report import tables
from kidneygui.project.errors import EditError, ProjectError
from kidneygui.project.overview.report import ProgrammeReport, programme_report, require_period
from kidneygui.project.overview.totals import Totals
from kidneygui.project.project import Project
from kidneygui.project.storage.connection import SUFFIX


def report_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", type=Path, metavar="PROJECT", help="a project, which is not changed")
    add("--from", dest="first", type=day, metavar="YYYY-MM-DD", help="the first day (default: the earliest on record)")
    add("--to", dest="last", type=day, metavar="YYYY-MM-DD", help="the last day (default: today)")
    add("--json", action="store_true", help="print one JSON object instead of text")
    add("--export", type=Path, metavar="OUT", help="also write the report as a workbook (.xlsx) or a PDF (.pdf)")


def run_report(arguments: argparse.Namespace) -> None:
    path: Path = arguments.project
    if path.is_file() and path.suffix.lower() != SUFFIX and not is_database(path):
        raise UsageError(f"{path.name} is not a project, and so has no past. Start one with kidneygui import.")
    try:
        require_period(arguments.first, arguments.last)
        with console.without_collecting():
            project = Project.open_copy(path)
            report = programme_report(project, arguments.first, arguments.last)
    except (EditError, ProjectError) as error:
        raise UsageError(str(error)) from error
    if arguments.export:
        from kidneygui.formats.report.export import export_report

        export_report(report, project.state, arguments.export)
        console.tell(f"Wrote {arguments.export}")
    if arguments.json:
        console.say_json(_report_json(report))
    else:
        console.say("\n".join(_report_lines(report)))


def _report_json(report: ProgrammeReport) -> dict[str, object]:
    rounds = [
        {"round": number, "accepted_on": str(accepted_on), "done": done}
        | {"proven" if key == "is_proven" else key: value for key, value in figures._asdict().items()}
        for number, accepted_on, figures, done in report.rounds
    ]
    return {
        "from": str(report.period.first),
        "to": str(report.period.last),
        **_totals_json(report.totals),
        **{
            f"by_{grouping}": [{"group": name, **_totals_json(totals)} for name, totals in groups.items()]
            for grouping, groups in report.groups.items()
        },
        "centres": [each._asdict() for each in report.centres],
        "rounds": rounds,
        "notes": tables.report_cautions(report),
        "problems": [],
    }


def _totals_json(totals: Totals) -> dict[str, object]:
    return {
        **totals.flow._asdict(),
        "left_because": totals.left_because,
        "offered": totals.offered,
        "refused_because": totals.refused_because,
        "failed_because": totals.failed_because,
        "called_off": totals.called_off,
        "wait_to_transplant": totals.wait_to_transplant._asdict(),
        "wait_so_far": totals.wait_so_far._asdict(),
    }


def _report_lines(report: ProgrammeReport) -> Iterator[str]:
    yield f"{tables.REPORT_TITLE}, {tables.period_text(report)}"
    yield tables.balance_sentence(report)
    yield from tables.report_cautions(report)
    for table in tables.report_tables(report):
        yield from ("", table.title)
        rows = [[" ".join(tables.cell_text(cell).split()) for cell in row] for row in (table.headers, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows if table.rows else ():
            cells = ((str.ljust if at < table.labels else str.rjust)(text, widths[at]) for at, text in enumerate(row))
            yield f"  {'  '.join(cells)}".rstrip()
        if table.note:
            yield f"  {table.note}"
