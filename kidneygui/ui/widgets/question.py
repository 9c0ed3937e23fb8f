"""A question that must be answered before a step is taken."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QApplication, QDialog, QPushButton, QWidget

from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.text import label, without_mnemonics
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


def ask(
    window: QWidget,
    title: str,
    paragraphs: Sequence[str],
    answers: Mapping[str, Callable[[], object]],
    *,
    usual: str = CANCEL,
    way_out: str = CANCEL,
) -> QuestionDialog:
    question = QuestionDialog(_dialog_in_front() or window, title, paragraphs, answers, usual=usual, way_out=way_out)
    show_dialog(question)
    return question


def tell(window: QWidget, notice: Notice, show_in_banner: Callable[[Notice], object]) -> None:
    """In the window's banner, unless a dialog hides that."""
    if _dialog_in_front():
        answers = {notice.step: notice.take_step} if notice.take_step else {}
        ask(window, notice.title, [notice.text], answers, usual=CLOSE, way_out=CLOSE)
    else:
        show_in_banner(notice)


def _dialog_in_front() -> QWidget | None:
    front = QApplication.activeModalWidget() or QApplication.activeWindow()
    while front is not None and not front.isVisible() and (parent := front.parentWidget()):
        front = parent.window()
    return front if isinstance(front, QDialog) and front.isVisible() else None
