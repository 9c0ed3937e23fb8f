"""Labels, tooltips and painted words, in which a user's text stays text and names can be hidden."""

import html
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QLabel, QSizePolicy

from kidneygui.common.mentions import Mentions
from kidneygui.common.phrases import in_reading_order
from kidneygui.ui.widgets.theme import COLOURS, font, styled

HIDDEN = "•••"


class _Veil:
    """Hides phrases in whatever is shown, so that a warning or a line of the history needs no care of its own."""

    def __init__(self) -> None:
        self._stand_ins: Mapping[str, str] | None = None
        self._mentions = Mentions({})

    @property
    def is_drawn(self) -> bool:
        return self._stand_ins is not None

    def draw(self, stand_ins: Mapping[str, str] | None) -> None:
        """Each phrase with what to show in its place. None lifts the veil."""
        if stand_ins == self._stand_ins:
            return
        self._index(stand_ins)
        for widget in QApplication.allWidgets():
            if isinstance(widget, _Label):
                widget.setText(widget.whole_text)
            widget.update()

    @contextmanager
    def held_over(self, stand_ins: Mapping[str, str]) -> Iterator[None]:
        """For painting that no widget sees."""
        before = self._stand_ins, self._mentions
        self._index(stand_ins)
        try:
            yield
        finally:
            self._stand_ins, self._mentions = before

    def _index(self, stand_ins: Mapping[str, str] | None) -> None:
        self._stand_ins, self._mentions = stand_ins, Mentions(stand_ins or {})

    def over(self, text: str) -> str:
        return self._mentions.replaced(text) if self._stand_ins else text


VEIL = _Veil()


def for_screen(text: str) -> str:
    """For any text that may name somebody. Labels, tooltips, tables and `draw_text` see to it themselves."""
    return in_reading_order(VEIL.over(text))


class _Label(QLabel):
    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.whole_text = ""

    def setText(self, text: str) -> None:
        self.whole_text = text
        super().setText(for_screen(text) if self.textFormat() == Qt.TextFormat.PlainText else text)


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
    return html.escape(for_screen(text))


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so make it HTML."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def without_mnemonics(text: str) -> str:
    return for_screen(text).replace("&", "&&")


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


def draw_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    *,
    size: int = 12,
    bold: bool = False,
    colour: str = "",
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
) -> float:
    """One line, shortened in the middle if it must be, since IDs tend to differ at the end. Returns its width."""
    text = VEIL.over(text)
    painter.setFont(font(size, bold=bold))
    painter.setPen(QColor(colour or COLOURS.text))
    if text_width(text, size, bold=bold) > box.width() + 1:
        text = _metrics(size, bold).elidedText(text, Qt.TextElideMode.ElideMiddle, box.width() + 1)
    painter.drawText(box, align | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, in_reading_order(text))
    return text_width(text, size, bold=bold)


@lru_cache(maxsize=20_000)
def text_width(text: str, size: int = 12, *, bold: bool = False) -> float:
    return _metrics(size, bold).horizontalAdvance(text)


@cache
def _metrics(size: int, bold: bool) -> QFontMetricsF:
    return QFontMetricsF(font(size, bold=bold))
