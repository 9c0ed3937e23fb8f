"""One page of the guide, set for reading."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QEvent, QSize, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextOption,
    QTextTable,
)
from PySide6.QtWidgets import QFrame, QTextBrowser, QTextEdit

from kidneygui.ui.widgets.theme import COLOURS, font

_TEXT_SIZE = 14
_MARGIN = 20
_PICTURE = "\ufffc"


class Reader(QTextBrowser):
    """It follows no link itself, and loads nothing from outside the guide's folder."""

    def __init__(self, folder: Path) -> None:
        super().__init__(openLinks=False)
        self._folder = folder.resolve()
        self._pictures: list[tuple[QTextCursor, QImage]] = []
        self.setAccessibleName("Page of the guide")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWordWrapMode(QTextOption.WrapMode.WordWrap)
        self.document().setUndoRedoEnabled(False)

    def show_markdown(self, markdown: str) -> None:
        self._pictures = []
        self.setMarkdown(markdown)
        self.document().setDefaultFont(font(_TEXT_SIZE))
        self.document().setDocumentMargin(_MARGIN)
        self._space_out()
        for found in self._find_all(_PICTURE):
            self._pictures.append((found, self.loadResource(0, found.charFormat().toImageFormat().name())))
        self._fit_pictures()

    def highlight(self, search: str) -> None:
        """Marks each word wherever it is, and goes to the first."""
        marks = []
        for found in (found for word in search.split() for found in self._find_all(word)):
            mark = QTextEdit.ExtraSelection()
            mark.cursor = found
            mark.format.setBackground(QColor(COLOURS.review_tint))
            mark.format.setFontUnderline(True)
            marks.append(mark)
        self.setExtraSelections(marks)
        if marks:
            first = QTextCursor(marks[0].cursor)
            first.clearSelection()
            self.setTextCursor(first)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        address = QUrl(name)
        is_own = address.isRelative() and not address.path().startswith("/") and ".." not in address.path()
        picture = QImage(str(self._folder / address.path())) if is_own else QImage()
        if picture.isNull():
            # Given nothing, Qt would go and look for the file itself.
            picture = QImage(1, 1, QImage.Format.Format_ARGB32)
            picture.fill(0)
        return picture

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._fit_pictures()
        return super().event(event)

    def _fit_pictures(self) -> None:
        # Room is always left for the scroll bar, which would otherwise come and go as the pictures change size.
        room = max(1, self.maximumViewportSize().width() - 3 * _MARGIN)
        for place, picture in self._pictures:
            shape = place.charFormat().toImageFormat()
            width = min(room, picture.width())
            size = QSize(width, max(1, round(width * picture.height() / picture.width())))
            # Left to itself, Qt scales by dropping or doubling pixels, which breaks up the lettering.
            fitted = picture.scaled(size * self.devicePixelRatioF(), mode=Qt.TransformationMode.SmoothTransformation)
            self.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(shape.name()), fitted)
            shape.setWidth(size.width())
            shape.setHeight(size.height())
            place.setCharFormat(shape)

    def _find_all(self, text: str) -> Iterator[QTextCursor]:
        found = QTextCursor(self.document())
        while not (found := self.document().find(text, found)).isNull():
            yield found

    def _space_out(self) -> None:
        for block in _blocks(self.document()):
            cursor, shape = QTextCursor(block), block.blockFormat()
            if not cursor.currentTable():
                shape.setTopMargin(18 if shape.headingLevel() > 1 else 0)
                shape.setBottomMargin(5 if block.textList() else 9)
                cursor.setBlockFormat(shape)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                grid = table.format()
                grid.setCellPadding(5)
                grid.setTopMargin(8)
                grid.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                grid.setBorderBrush(QColor(COLOURS.control_border))
                table.setFormat(grid)


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return map(document.findBlockByNumber, range(document.blockCount()))
