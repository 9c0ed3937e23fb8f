"""The guide's own window, which stays open beside her work."""

from pathlib import Path

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt, QUrl
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from kidneygui.ui.dialogs.help.pages import INDEX, guide_folder, read_pages
from kidneygui.ui.dialogs.help.reader import Reader
from kidneygui.ui.widgets.boxes import button, column, divider, frame, row
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.placement import room_for
from kidneygui.ui.widgets.theme import styled

_USUAL_SIZE = QSize(900, 660)


class HelpViewer(QWidget):
    def __init__(self, parent: QWidget | None = None, folder: Path | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        folder = folder or guide_folder()
        self._pages = read_pages(folder)
        self.page_name = ""
        self._history: list[tuple[str, int]] = []
        self.back_button = button("&Back", self._go_back)
        self.search = styled(QLineEdit(placeholderText="Search the guide", clearButtonEnabled=True), "field")
        self.search.setAccessibleName("Search the guide")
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
