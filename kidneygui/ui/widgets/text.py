"""Labels and tooltips in which a user's text stays text, whatever it looks like."""

import html

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from kidneygui.common.phrases import in_reading_order
from kidneygui.ui.widgets.theme import styled


class _Label(QLabel):
    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)

    def setText(self, text: str) -> None:
        super().setText(in_reading_order(text) if self.textFormat() == Qt.TextFormat.PlainText else text)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = _Label()
    made.setText(text)
    if wrap:
        made.setWordWrap(True)
        # Otherwise one long word, such as a file's name, widens the whole window.
        made.setMinimumWidth(1)
    return styled(made, role)


def escape(text: str) -> str:
    """For any text that goes into HTML."""
    return html.escape(in_reading_order(text))


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make it HTML."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def without_mnemonics(text: str) -> str:
    return in_reading_order(text).replace("&", "&&")


class OneLine(_Label):
    """A label that gives way when there is no room, and keeps its whole text in a tooltip."""

    def __init__(self, role: str = "", align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft) -> None:
        super().__init__()
        self.setAlignment(align | Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        styled(self, role)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(QRectF(room), self.alignment(), shown)
