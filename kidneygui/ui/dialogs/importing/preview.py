"""The dialog in which the user checks what was read before it becomes the open pool."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QSplitter, QWidget

from kidneygui.common.files import WriteError
from kidneygui.common.phrases import counted, in_reading_order
from kidneygui.formats.read import Reading
from kidneygui.formats.spreadsheet.corrections import Answer, Corrections, remember
from kidneygui.formats.spreadsheet.grid import cell_name
from kidneygui.formats.spreadsheet.meanings import Meaning, Role
from kidneygui.formats.spreadsheet.parse.entries import Question
from kidneygui.formats.spreadsheet.parse.identities import with_pair_numbers
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Problem, Severity
from kidneygui.ui.dialogs.importing.sheet_view import SheetView, SteadyComboBox
from kidneygui.ui.dialogs.importing.summary import Summary
from kidneygui.ui.widgets.boxes import button, column, frame, row, scrolling
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.text import OneLine, label
from kidneygui.ui.widgets.theme import COLOURS, MARGIN, SIDE_PANEL_WIDTH

_READ_AGAIN = "read again"
_ENCODINGS = {
    "Unicode or Western European": None,
    "Central European (Windows-1250)": "cp1250",
    "Central European (ISO 8859-2)": "iso8859-2",
    "Western European (Windows-1252)": "cp1252",
    "Western European (Mac)": "mac-roman",
    "Western European (DOS)": "cp850",
    "Baltic (Windows-1257)": "cp1257",
    "Turkish (Windows-1254)": "cp1254",
    "Greek (Windows-1253)": "cp1253",
    "Cyrillic (Windows-1251)": "cp1251",
    "Hebrew (Windows-1255)": "cp1255",
    "Arabic (Windows-1256)": "cp1256",
    "Thai (Windows-874)": "cp874",
    "Vietnamese (Windows-1258)": "cp1258",
    "Simplified Chinese (GB 18030)": "gb18030",
    "Traditional Chinese (Big5)": "cp950",
    "Japanese (Shift JIS)": "cp932",
    "Korean (Windows-949)": "cp949",
    "Unicode (UTF-8)": "utf-8",
}
_SIZE_WITH_SHEETS, _SIZE_WITH_PROBLEMS, _SIZE_OF_SUMMARY = (1240, 660), (820, 440), (460, 350)


class PreviewDialog(QDialog):
    reopen_asked = Signal()
    """The file has been mended in another program. The dialog has closed."""

    def __init__(self, reading: Reading, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.reading, self._corrections = reading, reading.corrections
        self._stored = reading.corrections
        self.tasks = TaskRunner(self)
        self.setWindowTitle("Import a pool")
        self.summary = Summary()
        self.summary.answered.connect(self._answer)
        self.summary.question_chosen.connect(self._show_question)
        self.summary.replied.connect(lambda *reply: self._read_again(self._corrections.with_reply(*reply)))
        self.summary.pair_numbers_asked.connect(self._use_pair_numbers)
        self.encoding = SteadyComboBox("Encoding")
        self.encoding.addItems(list(_ENCODINGS))
        self.encoding.activated.connect(lambda: self._read_again(self._corrections))
        self.sheets = SheetView(reading) if reading.tables or reading.delimited else None
        if self.sheets:
            self.sheets.column_corrected.connect(self._correct_column)
            self.sheets.role_corrected.connect(self._correct_role)
        self.problems = QListWidget()
        self.problems.setWordWrap(True)
        self.problems.setSpacing(2)
        self.problems.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.problems.setAccessibleName("Problems")
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.problems.currentRowChanged.connect(self._show_problem)
        self.problems.clicked.connect(lambda index: self._show_problem(index.row()))
        self._problems_title = label(role="strong")
        self.banner, self.status = Banner(), OneLine()
        self.remember_box = QCheckBox("Remember for files with the same headers")
        self.remember_box.setChecked(True)
        self.undo_button = button("Undo corrections", self._undo_corrections)
        self.reopen_button = button("Read the file again", self._reopen)
        self.import_button = button("Import", self.accept, "primary")
        self.cancel_button = button("Cancel", self.reject)
        self._lay_out()
        self._show_reading(reading)
        self.import_button.setDefault(True)
        (self.import_button if reading.pool else self.problems).setFocus()

    def pool(self) -> Pool:
        return self.reading.require_pool()

    def accept(self) -> None:
        if self.import_button.isEnabled() and self._remember():
            super().accept()

    def done(self, result: int) -> None:
        self.tasks.shutdown()
        super().done(result)

    def _lay_out(self) -> None:
        heading = OneLine("heading")
        heading.setText(self.reading.source.file_name)
        self._problems_box = frame(column(self._problems_title, self.problems, gap=4, margins=(0, 6, 0, 0)))
        main = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for part in filter(None, (self.sheets, self._problems_box)):
            main.addWidget(part)
        main.setSizes([400, 170])
        side = scrolling(self.summary)
        if self.sheets or self.reading.problems:
            side.setFixedWidth(SIDE_PANEL_WIDTH)
            width, height = _SIZE_WITH_SHEETS if self.sheets else _SIZE_WITH_PROBLEMS
        else:
            main.hide()
            width, height = _SIZE_OF_SUMMARY
        middle = row(main, side, gap=MARGIN, grow=main)
        buttons = (self.undo_button, self.reopen_button, self.cancel_button, self.import_button)
        for each in buttons:
            each.setAutoDefault(False)
        foot = row(self.status, self.remember_box, *buttons, grow=self.status)
        encoding = frame(row(label("Encoding", "caption"), self.encoding))
        self.setLayout(
            column(row(heading, encoding, grow=heading), middle, self.banner, foot, margins=MARGIN, grow=middle)
        )
        encoding.setVisible(self.reading.delimited is not None)
        room = self.screen().availableSize()
        self.resize(min(width, max(room.width() - 40, 800)), min(height, room.height() - 60))

    def _show_reading(self, reading: Reading) -> None:
        self.reading, self._corrections = reading, reading.corrections
        self.summary.show_reading(reading)
        if self.sheets:
            self.sheets.show_reading(reading)
            self.sheets.setVisible(bool(reading.tables))
        self.encoding.setCurrentIndex(list(_ENCODINGS.values()).index(reading.encoding))
        self.problems.blockSignals(True)
        self.problems.clear()
        for problem in reading.problems:
            is_error = problem.severity is Severity.ERROR
            place = " ".join(filter(None, (problem.sheet, problem.cell)))
            text = f"{problem.severity.capitalize()}{place and ' at '}{place}:  {problem.message}"
            item = QListWidgetItem(in_reading_order(text))
            item.setForeground(QColor(COLOURS.error if is_error else COLOURS.text))
            self.problems.addItem(item)
        self.problems.blockSignals(False)
        errors = sum(problem.severity is Severity.ERROR for problem in reading.problems)
        counts = {"error": errors, "warning": len(reading.problems) - errors}
        title = " and ".join(counted(count, word) for word, count in counts.items() if count)
        has_cells = self.sheets and any(problem.cell for problem in reading.problems)
        self._problems_title.setText(f"{title}. Click one to see its cell." if has_cells else title)
        self._problems_box.setVisible(bool(reading.problems))
        self.reopen_button.setVisible(bool(reading.problems))
        self.remember_box.setVisible(reading.has_corrections)
        self.undo_button.setVisible(reading.has_corrections)
        self.import_button.setEnabled(reading.pool is not None)
        self.status.setText(_next_step(reading))

    def _show_problem(self, at: int) -> None:
        if self.sheets and at >= 0:
            self.sheets.show_cell(self.reading.problems[at])

    def _show_question(self, question: Question) -> None:
        sheet, *position = question.place
        if self.sheets:
            self.sheets.show_cell(Problem(Severity.ERROR, "", sheet, cell_name(*position)))

    def _correct_column(self, table: Table, of: Column, meaning: Meaning | None) -> None:
        self._read_again(self._corrections.with_column(table, of, meaning))

    def _use_pair_numbers(self) -> None:
        self._read_again(with_pair_numbers(self.reading.tables, self._corrections) or self._corrections)

    def _correct_role(self, table: Table, role: Role) -> None:
        self._read_again(self._corrections.with_role(table, Role(role)))

    def _answer(self, questions: tuple[Question, ...], answer: Answer | None) -> None:
        corrections = self._corrections
        for question in questions:
            place = question.place.sheet, question.place.row
            # An answer given a moment ago may not have been read yet, and a blanket answer must not replace it.
            if len(questions) == 1 or place not in corrections.answers:
                corrections = corrections.with_answer(*place, answer)
        self._read_again(corrections)

    def _reopen(self) -> None:
        """The corrections are kept as on import, or they would all have to be made again."""
        if self._remember():
            self.reject()
            self.reopen_asked.emit()

    def _undo_corrections(self) -> None:
        self._read_again(self._corrections.without(self.reading.tables))

    def _read_again(self, corrections: Corrections) -> None:
        self._corrections, reading = corrections, self.reading
        encoding = _ENCODINGS[self.encoding.currentText()]
        read = reading.corrected if encoding == reading.encoding else partial(reading.in_encoding, encoding)
        self.import_button.setEnabled(False)
        self.status.setText("Reading again…")
        self.banner.show_notice(None)
        self.tasks.start(
            _READ_AGAIN,
            lambda job: read(corrections, job.stop),
            on_done=self._show_reading,
            on_error=self._fail,
        )

    def _fail(self, error: Exception) -> None:
        self._show_reading(self.reading)
        self.banner.show_notice(Notice("error", "That correction was not made", explain(error, expected=())))

    def _remember(self) -> bool:
        """False if the user must first be told that it failed; they can then go on all the same."""
        now, before = self._corrections, self._stored
        is_wanted = self.remember_box.isChecked() or not self.reading.has_corrections
        if is_wanted and (now.columns, now.roles) != (before.columns, before.roles):
            self._stored = now
            try:
                remember(now, self.reading.tables)
            except WriteError as error:
                title = "The corrections could not be remembered. Press the button again to go on without."
                self.banner.show_notice(Notice("warning", title, str(error)))
                return False
        return True


def _next_step(reading: Reading) -> str:
    if reading.pool:
        verdict = "Warnings do not stop the import." if reading.problems else "Everything was understood."
        return verdict + " The box over each column says what it was taken for." * bool(reading.tables)
    if any(question.answer is None for question in reading.questions):
        return "Say whom each donor with no patient gives for."
    if any(reply is None for _, reply in reading.result_questions):
        return "Say what the laboratory's results mean."
    if reading.tables:
        return "Correct the columns here, or mend the cells in Excel, save, and read the file again."
    return "Mend the file, and read it again."
