"""Exporting a plan, as a workbook or as a report for printing."""

from pathlib import Path

from kidneygui.clearing.result import Result
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import WriteError
from kidneygui.formats.overwriting import require_exportable
from kidneygui.present.masking import masked_result


def export_plan(
    result: Result, path: Path, *, names: bool = False, stop: Stop = NEVER, title: str | None = None, since: str = ""
) -> None:
    """The suffix chooses the format. On a WriteError any older file of that name is as it was.

    `since` says what has overtaken a past plan.
    """
    if names:
        require_room_for_names(path)
    require_exportable(result.pool, path)
    if path.suffix.lower() == ".pdf":
        from kidneygui.formats.pdf.report import report_pages, write_pages

        write_pages(report_pages(result, title, stop, since), path, stop)
    else:
        from kidneygui.formats.excel.plan_workbook import write_plan_workbook

        shown = result if names else masked_result(result)
        write_plan_workbook(shown, path, stop, ". ".join(filter(None, [title, since])))


def require_room_for_names(path: Path) -> None:
    if path.suffix.lower() == ".pdf":
        raise WriteError(
            f"{path.name} was not written: the committee's report never holds names, dates of birth or record "
            "numbers. Ask for them in an .xlsx workbook."
        )
