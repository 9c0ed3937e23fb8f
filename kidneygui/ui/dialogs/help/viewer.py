"""The guide's own window, which stays open beside the work. Its pages are the Markdown files of docs/guide."""

import re
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt, QUrl, Slot
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QListWidget, QWidget

from kidneygui.ui.dialogs.help.reader import Reader
from kidneygui.ui.widgets.boxes import button, column, divider, frame, row
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.placement import room_for
from kidneygui.ui.widgets.theme import as_field

INDEX = "index.md"
_USUAL_SIZE = QSize(900, 660)
_PAGE_OF_PACKAGE = {
    "crossmatch": "spreadsheet.md",
    "importing": "spreadsheet.md",
    "person": "keeping-a-project.md",
    "question": "keeping-a-project.md",
    "round": "running-a-round.md",
    "steering": "steering-a-plan.md",
    "study": "choosing-a-rule.md",
}
_KEY_NAME = "guide key"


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
