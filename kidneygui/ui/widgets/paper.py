"""Any drawing under a title and over a key, as a PNG, an SVG or pages."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QImageWriter, QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from kidneygui.ui.widgets.marks import Entry, draw_legend, legend_height
from kidneygui.ui.widgets.text import draw_text, text_width
from kidneygui.ui.widgets.theme import COLOURS

MOST_PIXELS = 25_000_000

_WIDTH = 1000
"""Of the drawing: a wider one is made smaller to fit."""
_MARGIN = 20
_TITLE, _LINE, _GAP = 30, 19, 10
_SHARPNESS = 2
_MOST_ENLARGED = 1.15
_MOST_SQUEEZED = 1.2
"""A little too much for one page is made smaller, and not cut."""
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Pictured(Protocol):
    def picture_size(self) -> QSizeF: ...

    def paint_picture(self, painter: QPainter) -> None: ...


class Paper:
    def __init__(self, view: Pictured, title: str, sentences: Sequence[str], key: Sequence[Entry]) -> None:
        self._view, self._title, self._key = view, title, key
        self._lines = [line for sentence in sentences for line in _wrapped(sentence)]
        self._natural = view.picture_size()
        self._scale = min(_MOST_ENLARGED, _WIDTH / self._natural.width())
        self._height = self._natural.height() * self._scale
        self._head = _MARGIN + _TITLE + _LINE * len(self._lines) + _GAP
        self._around = self._head + _GAP + legend_height(key, _WIDTH) + _MARGIN
        self.size = QSizeF(_WIDTH + 2 * _MARGIN, self._around + self._height)

    @property
    def orientation(self) -> QPageLayout.Orientation:
        is_tall = self.size.height() > 0.85 * self.size.width()
        return QPageLayout.Orientation.Portrait if is_tall else QPageLayout.Orientation.Landscape

    def image(self) -> QImage:
        most = math.sqrt(MOST_PIXELS / (self.size.width() * self.size.height()))
        sharpness = min(_SHARPNESS / min(1, self._scale), most)
        image = QImage(
            int(self.size.width() * sharpness), int(self.size.height() * sharpness), QImage.Format.Format_RGB32
        )
        image.fill(COLOURS.surface)
        with QPainter(image) as painter:
            painter.scale(sharpness, sharpness)
            self._paint(painter, 0, self._height)
        return image

    def svg(self) -> bytes:
        buffer, drawing = QBuffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setSize(self.size.toSize())
        drawing.setViewBox(QRectF(0, 0, *self.size.toTuple()))
        drawing.setResolution(96)
        drawing.setTitle(self._title)
        drawing.setDescription(" ".join(self._lines))
        with QPainter(drawing) as painter:
            painter.fillRect(drawing.viewBoxF(), COLOURS.surface)
            self._paint(painter, 0, self._height)
        return _NOT_IN_XML.sub(b" ", bytes(buffer.data().data()))

    def pdf(self) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        pages = QPdfWriter(buffer)
        pages.setTitle(self._title)
        pages.setCreator("KidneyGUI")
        pages.setPageLayout(
            QPageLayout(QPageSize(QPageSize.PageSizeId.A4), self.orientation, QMarginsF(20, 20, 20, 20))
        )
        self.print_on(pages)
        return bytes(buffer.data().data())

    def print_on(self, pages: QPagedPaintDevice) -> bool:
        """Each page has the title and the key. False if the printer would not take them."""
        scale, painter = pages.width() / self.size.width(), QPainter()
        if self.size.height() * scale <= pages.height() * _MOST_SQUEEZED:
            scale, cuts = min(scale, pages.height() / self.size.height()), [0, self._height]
        else:
            cuts = self._cuts(max(pages.height() / scale - self._around, 100))
        if not painter.begin(pages):
            return False
        with painter:
            painter.scale(scale, scale)
            for number, (top, bottom) in enumerate(pairwise(cuts), 1):
                if number > 1 and not pages.newPage():
                    return False
                self._paint(painter, top, bottom, f"Page {number} of {len(cuts) - 1}" * (len(cuts) > 2))
        return True

    def _cuts(self, room: float) -> list[float]:
        """Each at the plainest line in the lower part of its page, which is a gap between exchanges if there is any."""
        image = QImage(QSize(_WIDTH, math.ceil(self._height)), QImage.Format.Format_Grayscale8)
        image.fill(COLOURS.surface)
        with QPainter(image) as painter:
            painter.scale(self._scale, self._scale)
            self._view.paint_picture(painter)
        dots = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)[:, :_WIDTH]
        ink = (dots != 255).sum(axis=1) + _WIDTH * (dots[:, 1:] != dots[:, :-1]).sum(axis=1)
        cuts = [0]
        while self._height - cuts[-1] > room:
            last = cuts[-1] + int(room) - 1
            upwards = ink[last : last - int(room * 0.6) : -1]
            plainest = np.flatnonzero(upwards == upwards.min())
            # Above a heading, and not between it and what it heads.
            cuts.append(last - int(plainest[plainest <= plainest[0] + _TITLE][-1]))
        return [*cuts, self._height]

    def _paint(self, painter: QPainter, top: float, bottom: float, page: str = "") -> None:
        left = Qt.AlignmentFlag.AlignLeft
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(_MARGIN, 0)
        title = QRectF(0, _MARGIN, _WIDTH, _TITLE)
        draw_text(painter, title, self._title, size=18, bold=True, align=left)
        if page:
            draw_text(painter, title, page, colour=COLOURS.secondary, align=Qt.AlignmentFlag.AlignRight)
        for number, line in enumerate(self._lines):
            draw_text(painter, QRectF(0, title.bottom() + number * _LINE, _WIDTH, _LINE), line, size=13, align=left)
        painter.translate(0, self._head - top)
        painter.save()
        painter.setClipRect(QRectF(-2, top - 1, _WIDTH + 4, bottom - top + 2))
        painter.scale(self._scale, self._scale)
        self._view.paint_picture(painter)
        painter.restore()
        painter.translate(0, bottom + _GAP)
        draw_legend(painter, self._key, _WIDTH)
        painter.restore()


def png_of(image: QImage) -> bytes:
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def _wrapped(sentence: str) -> list[str]:
    lines: list[str] = []
    for word in sentence.split():
        if lines and text_width(f"{lines[-1]} {word}", 13) <= _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
