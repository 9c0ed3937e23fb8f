"""Exporting a plan, as a workbook or as a report for printing."""

from pathlib import Path

from kidneygui.clearing.result import Result
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.overwriting import require_exportable


def export_plan(result: Result, path: Path, *, stop: Stop = NEVER, title: str | None = None, since: str = "") -> None:
    """The suffix chooses the format. On a WriteError any older file of that name is as it was.

    `since` says what has overtaken a past plan.
    """
    require_exportable(result.pool, path)
    if path.suffix.lower() == ".pdf":
        from kidneygui.formats.pdf.report import report_pages, write_pages

        write_pages(report_pages(result, title, stop, since), path, stop)
    else:
        from kidneygui.formats.excel.plan_workbook import write_plan_workbook

        write_plan_workbook(result, path, stop, ". ".join(filter(None, [title, since])))
