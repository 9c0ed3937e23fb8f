"""Asking for the programme's report."""

from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QRadioButton

from kidneygui.common.cancel import Stop
from kidneygui.project.errors import EditError
from kidneygui.project.overview.report import programme_report, require_period
from kidneygui.project.round import today
from kidneygui.ui.session.exports import EXPORT, Export, exported
from kidneygui.ui.session.session import Action, Session, has_pool
from kidneygui.ui.steering.asking import DayField, labelled
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row, show_dialog
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK, FileKind
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.question import StepDialog
from kidneygui.ui.widgets.text import label

_ABOUT = (
    "Who joined, was transplanted or left, the offers that failed, waiting times, each centre's kidneys and the price "
    "of fairness. It names no patient or donor."
)
_DAYS = "Both days are included. Leave the first empty to start from the earliest day on record."


@exported
def save_programme_report(session: Session, first: date | None, last: date, kind: FileKind) -> Export | None:
    if (project := session.project) is None:
        return None

    def write(path: Path, stop: Stop) -> None:
        from kidneygui.formats.report.export import export_report

        export_report(programme_report(project, first, last), project.state, path, stop=stop)

    return Export("programme's report", f"Programme report {f'{first} ' if first else ''}to {last}", kind, write)


class ReportDialog(StepDialog):
    def __init__(self, session: Session) -> None:
        def save() -> None:
            save_programme_report(session, *self._answer)

        super().__init__(session.window, "The programme's report", "Save the report…", save)
        year = today().year
        self.first, self.last = DayField("From", date(year, 1, 1)), DayField("To", today())
        periods = {
            "This year": (date(year, 1, 1), today()),
            "Last year": (date(year - 1, 1, 1), date(year - 1, 12, 31)),
            "Everything": (None, today()),
        }
        self.periods = {name: button(name, partial(self._fill, *days)) for name, days in periods.items()}
        for each in self.periods.values():
            each.setAutoDefault(False)
        self.as_pdf = QRadioButton("As a PDF, to read and print")
        self.as_workbook = QRadioButton("As an Excel workbook")
        self.as_pdf.setChecked(True)
        self.problem = Banner()
        self.lay_out(
            label(_ABOUT, wrap=True),
            labelled(self.first, self.last),
            row(*self.periods.values(), STRETCH),
            label(_DAYS, "caption", wrap=True),
            column(self.as_pdf, self.as_workbook, gap=6),
            self.problem,
            width=480,
        )

    def _fill(self, first: date | None, last: date) -> None:
        self.first.setText(str(first or ""))
        self.last.setText(str(last))

    def accept(self) -> None:
        try:
            self._answer = self.first.day(), self.last.given_day(), PDF if self.as_pdf.isChecked() else WORKBOOK
            require_period(*self._answer[:2])
        except EditError as error:
            self.problem.show_notice(Notice("error", "That is not a period", str(error)))
            self.fit(self.width())
        else:
            super().accept()


REPORT_ACTION = Action(
    "programme-report",
    "The pro&gramme's report…",
    lambda s: show_dialog(ReportDialog(s)),
    lambda s: has_pool(s) and not s.tasks.is_running(EXPORT),
    starts_group=True,
)
