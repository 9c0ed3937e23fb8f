"""The guide's own window, which stays open beside the work. Its pages are the Markdown files of docs/guide."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt, QUrl, Slot
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeySequence,
    QResizeEvent,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextOption,
    QTextTable,
)
from PySide6.QtWidgets import QApplication, QDialog, QFrame, QLineEdit, QListWidget, QTextBrowser, QTextEdit, QWidget

from kidneygui.ui.widgets.boxes import EnterPresses, button, column, divider, frame, row
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.placement import room_for
from kidneygui.ui.widgets.theme import COLOURS, as_field, font

INDEX = "index.md"
_USUAL_SIZE = QSize(900, 660)
_PAGE_OF_PACKAGE = {
    "crossmatch": "spreadsheet.md",
    "importing": "spreadsheet.md",
    "person": "people.md",
    "question": "keeping-a-project.md",
    "round": "running-a-round.md",
    "steering": "steering-a-plan.md",
    "study": "choosing-a-rule.md",
}
_KEY_NAME = "guide key"
_TEXT_SIZE = 14
_MARGIN = 20
_PICTURE = "\ufffc"


@dataclass(frozen=True)
class GuidePage:
    title: str
    markdown: str

    def mentions(self, search: str) -> bool:
        words = self.markdown.casefold()
        return all(word in words for word in search.casefold().split())


def guide_folder() -> Path:
    return Path(str(files("kidneygui.guide") / INDEX)).parent


def read_pages(folder: Path) -> dict[str, GuidePage]:
    """In the order in which the index links to them."""
    linked = re.findall(r"\]\(([\w-]+\.md)\)", (folder / INDEX).read_text(encoding="utf-8"))
    texts = {name: (folder / name).read_text(encoding="utf-8") for name in (INDEX, *linked)}
    return {name: GuidePage(text.partition("\n")[0].lstrip("# "), text) for name, text in texts.items()}


class HelpViewer(QWidget):
    def __init__(self, parent: QWidget | None = None, folder: Path | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        folder = folder or guide_folder()
        self._pages = read_pages(folder)
        self.page_name = ""
        self._history: list[tuple[str, int]] = []
        self.back_button = button("&Back", self._go_back)
        self.search = as_field(
            QLineEdit(placeholderText="Search the guide", clearButtonEnabled=True), "Search the guide"
        )
        self.search.textChanged.connect(self._search)
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setAccessibleName("Pages")
        self.contents.addItems([page.title for page in self._pages.values()])
        self.contents.currentRowChanged.connect(lambda position: self.show_page(list(self._pages)[position]))
        self.banner, self.reader = Banner(), Reader(folder)
        self.reader.anchorClicked.connect(self._follow)

        side = frame(column(row(self.back_button, self.search, gap=6), self.contents, margins=10), "canvas")
        side.setFixedWidth(260)
        self.setLayout(row(side, divider(upright=True), column(self.banner, self.reader, gap=0), gap=0))
        self.setWindowTitle("KidneyGUI guide")
        self.resize(_USUAL_SIZE.boundedTo(room_for(self)))
        EnterPresses(self)
        QShortcut(QKeySequence("Esc"), self, self.close)
        QShortcut(QKeySequence("Alt+Left"), self, self._go_back)
        QShortcut(QKeySequence("Ctrl+F"), self, self.search.setFocus)

    def open_at(self, name: str) -> None:
        self.search.clear()
        self.show_page(name if name in self._pages else INDEX)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        self.reader.setFocus()

    def show_page(self, name: str) -> None:
        if self.page_name not in ("", name):
            self._history.append((self.page_name, self.reader.verticalScrollBar().value()))
        self._render(name)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            self._render(self.page_name, self.reader.verticalScrollBar().value())

    def _render(self, name: str, scrolled: int = 0) -> None:
        self.page_name = name
        self.banner.show_notice(None)
        self.back_button.setEnabled(bool(self._history))
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(list(self._pages).index(name))
        self.reader.show_markdown(self._pages[name].markdown)
        self.reader.verticalScrollBar().setValue(scrolled)
        self.reader.highlight(self.search.text())

    def _go_back(self) -> None:
        if self._history:
            self._render(*self._history.pop())

    def _follow(self, address: QUrl) -> None:
        if address.isRelative() and address.path() in self._pages:
            self.show_page(address.path())
        else:
            self.banner.show_notice(Notice("info", "That page is not part of this guide", address.toString()))

    def _search(self, search: str) -> None:
        found = [name for name, page in self._pages.items() if page.mentions(search)]
        for position, name in enumerate(self._pages):
            self.contents.setRowHidden(position, name not in found)
        self.show_page(found[0] if found and self.page_name not in found else self.page_name)
        if not found:
            self.banner.show_notice(Notice("info", f"No page mentions “{search.strip()}”", "Try another word."))


class DialogHelp(QObject):
    """Gives each dialog its own F1 and guide, since it keeps keys from the menus and clicks from the window's guide."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._equip)

    @Slot(QWidget, QWidget)
    def _equip(self, _: QWidget | None, focused: QWidget | None) -> None:
        dialog = focused.window() if focused else None
        if isinstance(dialog, QDialog) and not dialog.property(_KEY_NAME):
            dialog.setProperty(_KEY_NAME, True)
            packages = type(dialog).__module__.split(".")
            page = next((_PAGE_OF_PACKAGE[name] for name in packages if name in _PAGE_OF_PACKAGE), INDEX)
            QShortcut(QKeySequence("F1"), dialog).activated.connect(partial(show_guide, dialog, page))


def guide_of(window: QWidget) -> HelpViewer | None:
    return window.findChild(HelpViewer, options=Qt.FindChildOption.FindDirectChildrenOnly)


def show_guide(window: QWidget, page: str) -> None:
    (guide_of(window) or HelpViewer(window)).open_at(page)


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
