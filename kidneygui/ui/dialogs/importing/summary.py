"""What was read, in figures; who can start a chain; and the questions that only the user can answer."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from kidneygui.common.phrases import in_reading_order
from kidneygui.formats.read import Reading
from kidneygui.formats.spreadsheet.corrections import Answer, ResultQuestion
from kidneygui.formats.spreadsheet.grid import cell_name
from kidneygui.formats.spreadsheet.parse.entries import Question
from kidneygui.formats.spreadsheet.parse.identities import with_pair_numbers
from kidneygui.pool.pool import MatchBasis
from kidneygui.ui.dialogs.importing.sheet_view import SteadyComboBox
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame
from kidneygui.ui.widgets.text import label, without_mnemonics

_MOST_QUESTIONS = 30
_REPLIES = (None, True, False)
_BASES = {
    MatchBasis.LISTED: "The matches are those that the file lists.",
    MatchBasis.CROSSMATCH: "The matches were worked out from blood groups, antibodies and typing.",
    MatchBasis.BLOOD_GROUPS: "The matches rest on blood groups only.",
}


class Summary(QWidget):
    answered = Signal(object, object)
    """A tuple of questions, and their answer or None."""
    replied = Signal(object, object)
    """A question about results, and True, False or None."""
    question_chosen = Signal(object)
    pair_numbers_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.counts = {name: label(role="heading") for name in ("patients", "donors", "matches")}
        figures = QGridLayout()
        figures.setVerticalSpacing(2)
        figures.setColumnStretch(1, 1)
        for line, (name, figure) in enumerate(self.counts.items()):
            figures.addWidget(figure, line, 0, Qt.AlignmentFlag.AlignRight)
            figures.addWidget(label(name), line, 1)
        self._basis = label(role="caption", wrap=True)
        self._chain_title, self.non_directed = label(role="strong"), label(wrap=True)
        self._chain_note = label(
            "Each may be asked to give with no patient of their own receiving.", "caption", wrap=True
        )
        self.choices: list[SteadyComboBox] = []
        self._questions: tuple[Question, ...] = ()
        self._asked: list[Question] = []
        self._question_box: QFrame | None = None
        self.replies: dict[ResultQuestion, SteadyComboBox] = {}
        self._reply_box: QFrame | None = None
        self.pair_numbers_button = button("Use the pair numbers", self.pair_numbers_asked.emit)
        self.pair_numbers_button.setAutoDefault(False)
        about_ids = label("The IDs are names or record numbers. The sheet's pair numbers can serve instead.", wrap=True)
        self._ids_box = frame(column(about_ids, self.pair_numbers_button, margins=12, gap=6), "warning")
        self._layout = column(
            self._ids_box,
            frame(column(figures, self._basis, margins=12, gap=6), "card"),
            frame(column(self._chain_title, self.non_directed, self._chain_note, margins=12, gap=4), "card"),
            STRETCH,
        )
        self.setLayout(self._layout)

    def show_reading(self, reading: Reading) -> None:
        pool, parsed = reading.pool, reading.parsed
        self.counts["patients"].setText(f"{len(parsed.patients):,}")
        self.counts["donors"].setText(f"{len(parsed.donors):,}")
        self.counts["matches"].setText(f"{len(pool.match_table):,}" if pool else "–")
        basis = _BASES[pool.basis] if pool else "Matches are counted once there is no error."
        if held := sum(donor.on_hold for donor in parsed.donors):
            basis += f" Donors on hold: {held:,}."
        self._basis.setText(basis)
        self._chain_title.setText(f"Read as non-directed: {len(reading.non_directed):,}")
        bridges = {donor.id for donor in parsed.donors if donor.is_bridge}
        names = (f"{donor} (bridge)" if donor in bridges else donor for donor in reading.non_directed)
        self.non_directed.setText(", ".join(names) or "Nobody.")
        self._chain_note.setVisible(bool(reading.non_directed))
        self._ids_box.setVisible(with_pair_numbers(reading.tables, reading.corrections) is not None)
        self._show_questions(reading.questions)
        self._show_result_questions(dict(reading.result_questions))

    def _show_result_questions(self, questions: dict[ResultQuestion, bool | None]) -> None:
        if questions.keys() != self.replies.keys():
            box, self.replies = column(label("Laboratory results", "strong"), margins=12, gap=4), {}
            for question in questions:
                sheet, *position = question.place
                where = f"{sheet} {cell_name(*position)}".strip()
                self.replies[question] = choice = SteadyComboBox(f"{where}: {question.text}")
                choice.addItems(["Choose…", question.if_true, question.if_false])
                choice.setMinimumWidth(1)
                choice.activated.connect(lambda at, asked=question: self.replied.emit(asked, _REPLIES[at]))
                box.addWidget(label(choice.accessibleName(), wrap=True))
                box.addWidget(choice)
            self._reply_box = self._swap(self._reply_box, frame(box, "warning"))
            self._reply_box.setVisible(bool(questions))
        for question, reply in questions.items():
            self.replies[question].setCurrentIndex(_REPLIES.index(reply))

    def _swap(self, old: QFrame | None, new: QFrame) -> QFrame:
        if old:
            old.hide()
            old.deleteLater()
        self._layout.insertWidget(0, new)
        return new

    def _show_questions(self, questions: tuple[Question, ...]) -> None:
        """Answered ones stay, to be changed. Past the limit, the open ones come forward as others are answered."""
        self._questions, shown = questions, list(questions)
        if len(shown) > _MOST_QUESTIONS:
            shown = sorted(shown, key=lambda question: question.answer is not None)[:_MOST_QUESTIONS]
        if [(q.place, q.patient_above) for q in shown] != [(q.place, q.patient_above) for q in self._asked]:
            self._asked, self.choices = shown, []
            self._question_box = self._swap(self._question_box, self._ask(shown))
            self._question_box.setVisible(bool(shown))
        for choice, question in zip(self.choices, shown, strict=True):
            choice.setCurrentIndex(_answers(question).index(question.answer))

    def _ask(self, shown: list[Question]) -> QFrame:
        box = column(label("Whom do these donors give for?", "strong", wrap=True), margins=12, gap=4)
        for question in shown:
            name = f"{question.donor or 'The donor'} on row {question.place.row + 1}"
            choice = SteadyComboBox(f"Whom {name} gives for")
            choice.addItems([in_reading_order(_answer_text(question, answer)) for answer in _answers(question)])
            choice.setMinimumWidth(1)
            choice.activated.connect(partial(self._answer, question))
            self.choices.append(choice)
            link = button(without_mnemonics(name), partial(self.question_chosen.emit, question), "link")
            link.setAutoDefault(False)
            link.setMinimumWidth(1)
            box.addWidget(link)
            box.addWidget(choice)
        if sum(bool(question.patient_above) for question in self._questions) > 2:
            self.rest_button = button("The rest: for the patient above", self._answer_the_rest)
            self.rest_button.setAutoDefault(False)
            box.insertWidget(1, self.rest_button)
        return frame(box, "warning")

    def _answer_the_rest(self) -> None:
        rest = tuple(question for question in self._questions if question.patient_above and not question.answer)
        self.answered.emit(rest, Answer.PATIENT_ABOVE)

    def _answer(self, question: Question, at: int) -> None:
        self.answered.emit((question,), _answers(question)[at])


def _answers(question: Question) -> list[Answer | None]:
    return [None, *([Answer.PATIENT_ABOVE] if question.patient_above else []), Answer.NON_DIRECTED]


def _answer_text(question: Question, answer: Answer | None) -> str:
    if answer is Answer.PATIENT_ABOVE:
        return f"For patient {question.patient_above}"
    return "For nobody: non-directed" if answer else "Choose…"
