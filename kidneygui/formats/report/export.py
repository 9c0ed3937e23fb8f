"""Writing the programme's report. The suffix chooses the format."""

from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.overwriting import require_exportable
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.pool import Pool
from kidneygui.project.overview.report import ProgrammeReport
from kidneygui.project.state import State


def export_report(report: ProgrammeReport, state: State, path: Path, *, stop: Stop = NEVER) -> None:
    """Never over the spreadsheet that the project last imported."""
    # Only the source matters, and a project's matches take long to work out.
    require_exportable(Pool((), (), MatchTable.of([], []), source=state.roster.source), path)
    if path.suffix.lower() == ".pdf":
        from kidneygui.formats.report.pages import write_report_pdf

        write_report_pdf(report, path, stop)
    else:
        from kidneygui.formats.report.workbook import write_report_workbook

        write_report_workbook(report, path, stop)
