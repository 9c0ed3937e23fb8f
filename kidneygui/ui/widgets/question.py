"""What must be answered before a step is taken."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QApplication, QDialog, QPushButton, QWidget

from kidneygui.ui.widgets.boxes import STRETCH, Item, button, column, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.tasks import Later, Resume
from kidneygui.ui.widgets.text import for_screen, label, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN

CANCEL, CLOSE = "Cancel", "Close"

_WIDTH = 540
_TALLEST_TEXT = 320


class QuestionDialog(QDialog):
    """Enter gives the `usual` answer, and Escape always leaves things as they are."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        paragraphs: Sequence[str],
        answers: Mapping[str, Callable[[], object]],
        *,
        usual: str = CANCEL,
        way_out: str = CANCEL,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("KidneyGUI")
        self.title, self.text = title, "\n\n".join(paragraphs)
        self.setAccessibleName(title)
        self.setAccessibleDescription(self.text)
        self.buttons = {way_out: button(way_out, self.reject)}
        self.buttons |= {text: self._answer(text, act) for text, act in answers.items()}
        self.buttons[usual].setProperty("role", "primary")
        self.buttons[usual].setDefault(True)
        words = label(self.text, wrap=True)
        words.setMinimumWidth(_WIDTH)
        body: QWidget = words
        if words.heightForWidth(_WIDTH) > _TALLEST_TEXT:
            body = scrolling(frame(column(words)), "Details")
            body.setMinimumSize(_WIDTH + 2 * MARGIN, _TALLEST_TEXT)
        choices = row(STRETCH, *self.buttons.values())
        self.setLayout(column(label(title, "heading", wrap=True), body, 6, choices, margins=MARGIN + 4, grow=body))
        self.buttons[usual].setFocus()

    def _answer(self, text: str, act: Callable[[], object]) -> QPushButton:
        def answer() -> None:
            self.accept()
            act()

        return button(without_mnemonics(text), answer)


class StepDialog(QDialog):
    """A few fields, then Cancel and one answer. It has closed by the time that `go_ahead` runs."""

    def __init__(self, parent: QWidget, title: str, answer: str, go_ahead: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle(for_screen(title))
        self._title = title
        self.cancel_button, self.go_button = button("Cancel", self.reject), button(answer, self.accept, "primary")
        self.buttons = row(STRETCH, self.cancel_button, self.go_button)
        self.accepted.connect(go_ahead)

    def lay_out(self, *items: Item, gap: int = 12, width: int = _WIDTH, headed: bool = True) -> None:
        heading = [label(self._title, "heading", wrap=True)] if headed else []
        self.setLayout(column(*heading, *items, STRETCH, self.buttons, gap=gap, margins=MARGIN))
        self.go_button.setDefault(True)
        self.fit(width)

    def fit(self, width: int = _WIDTH) -> None:
        self.resize(width, self.heightForWidth(width))


def ask(
    window: QWidget,
    title: str,
    paragraphs: Sequence[str],
    answers: Mapping[str, Callable[[], object]],
    *,
    usual: str = CANCEL,
    way_out: str = CANCEL,
) -> QuestionDialog:
    question = QuestionDialog(dialog_in_front() or window, title, paragraphs, answers, usual=usual, way_out=way_out)
    show_dialog(question)
    return question


def tell(window: QWidget, title: str, paragraphs: Sequence[str]) -> None:
    ask(window, title, paragraphs, {}, usual=CLOSE, way_out=CLOSE)


def answer_to(window: QWidget, title: str, paragraphs: Sequence[str], *answers: str, usual: str = CANCEL) -> Later[str]:
    """`ask`, for a procedure to await. Cancel gives an empty answer."""

    def begin(resume: Resume, _: Resume) -> None:
        question = ask(window, title, paragraphs, {each: partial(resume, each) for each in answers}, usual=usual)
        question.rejected.connect(partial(resume, ""))

    return Later(begin)


def dialog_in_front() -> QWidget | None:
    front = QApplication.activeModalWidget() or QApplication.activeWindow()
    while front is not None and not front.isVisible() and (parent := front.parentWidget()):
        front = parent.window()
    return front if isinstance(front, QDialog) and front.isVisible() else None
