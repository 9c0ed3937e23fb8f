"""Messages that appear in the view that they concern, each with its next step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from kidneygui.ui.parts.boxes import STRETCH, button, column, icon_button, row
from kidneygui.ui.parts.text import label
from kidneygui.ui.theme import MARGIN, styled


@dataclass(frozen=True)
class Notice:
    tone: Literal["info", "warning", "error"]
    title: str
    text: str = ""
    step: str = ""
    take_step: Callable[[], object] | None = None


class _NoticeView(QFrame):
    def __init__(self, title_role: str, step_role: str) -> None:
        super().__init__()
        self.notice: Notice | None = None
        self._title = label(role=title_role, wrap=True)
        self._text = label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.step_button = button("", self._take_step, step_role)

    def _fill(self, notice: Notice) -> None:
        self._title.setText(notice.title)
        self._text.setText(notice.text)
        self._text.setVisible(bool(notice.text))
        self.step_button.setText(notice.step)
        self.step_button.setVisible(bool(notice.step))

    def _take_step(self) -> None:
        if self.notice and self.notice.take_step:
            self.notice.take_step()


class Banner(_NoticeView):
    """A strip above a view, hidden while it has nothing to say."""

    def __init__(self, *, closable: bool = False) -> None:
        super().__init__("strong", "")
        words = column(self._title, self._text, gap=1)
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
        middle = column(STRETCH, self._title, self._text, 4, row(STRETCH, self.step_button, STRETCH), STRETCH)
        layout = row(STRETCH, middle, STRETCH, margins=MARGIN)
        layout.setStretch(1, 2)
        self.setLayout(layout)

    def show_notice(self, notice: Notice) -> None:
        self.notice = notice
        self._fill(notice)
