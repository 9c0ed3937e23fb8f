"""Messages that appear in the view that they concern, each with its next step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QPushButton, QWidget

from kidneygui.ui.widgets.boxes import STRETCH, button, column, icon_button, row
from kidneygui.ui.widgets.text import label, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, styled

_STEPS_ACROSS = 2


@dataclass(frozen=True)
class Notice:
    tone: Literal["info", "warning", "error"]
    title: str
    text: str = ""
    step: str = ""
    take_step: Callable[[], object] | None = None
    other_steps: tuple[tuple[str, Callable[[], object]], ...] = ()


class _NoticeView(QFrame):
    def __init__(self, title_role: str, step_role: str) -> None:
        super().__init__()
        self.notice: Notice | None = None
        self._title = label(role=title_role, wrap=True)
        self._text = label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.step_button = button("", self._take_step, step_role)
        self.other_buttons: list[QPushButton] = []
        self._others = QGridLayout()
        self._others.setSpacing(6)

    def _fill(self, notice: Notice) -> None:
        self._title.setText(notice.title)
        self._text.setText(notice.text)
        self._text.setVisible(bool(notice.text))
        self.step_button.setText(notice.step)
        self.step_button.setVisible(bool(notice.step))
        while len(self.other_buttons) < len(notice.other_steps):
            place = len(self.other_buttons)
            self.other_buttons.append(button("", partial(self._take_other_step, place)))
            self._others.addWidget(self.other_buttons[-1], *divmod(place, _STEPS_ACROSS))
        for other, (text, _) in zip(self.other_buttons, notice.other_steps, strict=False):
            other.setText(without_mnemonics(text))
        for place, other in enumerate(self.other_buttons):
            other.setVisible(place < len(notice.other_steps))
        self._others.setContentsMargins(0, 5 * bool(notice.other_steps), 0, 0)

    def _take_other_step(self, place: int) -> None:
        if self.notice:
            self.notice.other_steps[place][1]()

    def _take_step(self) -> None:
        if self.notice and self.notice.take_step:
            self.notice.take_step()


class Banner(_NoticeView):
    """A strip above a view, hidden while it has nothing to say."""

    def __init__(self, *, closable: bool = False) -> None:
        super().__init__("strong", "")
        words = column(self._title, self._text, row(self._others, STRETCH), gap=1)
        layout = row(words, self.step_button, margins=(12, 7, 10, 7), grow=words)
        if closable:
            layout.addWidget(icon_button("close", "Dismiss", lambda: self.show_notice(None)))
        self.setLayout(layout)
        self.hide()

    def show_notice(self, notice: Notice | None) -> None:
        self.notice = notice
        if notice:
            styled(self, notice.tone)
            self._fill(notice)
        self.setVisible(notice is not None)


class EmptyView(_NoticeView):
    """Stands in for a view that has nothing to show."""

    def __init__(self) -> None:
        super().__init__("heading", "primary")
        styled(self, "card")
        for words in (self._title, self._text):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        steps = row(STRETCH, self.step_button, STRETCH), row(STRETCH, self._others, STRETCH)
        middle = column(STRETCH, self._title, self._text, 4, *steps, STRETCH)
        layout = row(STRETCH, middle, STRETCH, margins=MARGIN)
        layout.setStretch(1, 2)
        self.setLayout(layout)

    def stand_in(self, view: QWidget, notice: Notice | None) -> bool:
        """Takes the view's place while there is a notice, and says whether there is."""
        view.setVisible(notice is None)
        self.setVisible(notice is not None)
        if notice:
            self.show_notice(notice)
        return notice is not None

    def show_notice(self, notice: Notice) -> None:
        self.notice = notice
        self._fill(notice)
