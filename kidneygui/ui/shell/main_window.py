"""The window: it makes the parts and joins them, and does no work of its own."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QMoveEvent, QResizeEvent
from PySide6.QtWidgets import QLineEdit, QMainWindow, QMenu, QMessageBox, QStackedWidget

from kidneygui.ui.dialogs.crossmatch.choosing import CriteriaChooser
from kidneygui.ui.dialogs.crossmatch.why_not import WhyNotDialog
from kidneygui.ui.dialogs.help.dialogs import DialogHelp
from kidneygui.ui.dialogs.help.viewer import HelpViewer
from kidneygui.ui.dialogs.person.forms import Forms
from kidneygui.ui.session.editor import NOTHING_CHANGED, Editor
from kidneygui.ui.session.keeper import CHANGED_ELSEWHERE, Keeper
from kidneygui.ui.session.planner import Planner
from kidneygui.ui.session.save_status import standing
from kidneygui.ui.session.saving import SAVE, Saver
from kidneygui.ui.session.session import Session
from kidneygui.ui.session.writer import WRITE, Writer
from kidneygui.ui.shell.actions import Commands
from kidneygui.ui.shell.opening import Opener
from kidneygui.ui.shell.status_bar import StatusBar
from kidneygui.ui.shell.toolbar import Toolbar
from kidneygui.ui.shell.welcome import Welcome
from kidneygui.ui.shell.workspace import TABS, Workspace
from kidneygui.ui.widgets.boxes import column, frame, overflowing, show_dialog
from kidneygui.ui.widgets.choosing import FileChooser
from kidneygui.ui.widgets.memory import recall_settings, remember_settings
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.placement import remember_place
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.text import without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, icon
from kidneygui.version import VERSION

USUAL_SIZE = QSize(1366, 768)
PLACE = "window"

_REMEMBER_MILLISECONDS = 1500
_OVERTAKEN_NEWS = (NOTHING_CHANGED, CHANGED_ELSEWHERE)
_ABOUT = (
    "Finds the best cycles and chains in a kidney-exchange pool under a fairness rule of your choice. The rules are "
    "those of McElfresh and Dickerson (AAAI 2018), with a price cap added.\n\n"
    "It supports a clinical decision and does not make one. It has not been clinically validated, and every match "
    "needs the laboratory's crossmatch."
)


class MainWindow(QMainWindow):
    session: Session
    tasks: TaskRunner
    planner: Planner
    keeper: Keeper
    editor: Editor
    criteria: CriteriaChooser
    opener: Opener
    saver: Saver
    search: QLineEdit

    def __init__(self, chooser: FileChooser | None = None) -> None:
        super().__init__()
        self.chooser = chooser = chooser or FileChooser()
        self._closes_when_saved = self._may_close = False
        self.session, self.tasks = Session(self), TaskRunner(self)
        self.session.set_settings(recall_settings())
        self._remembering = QTimer(self, singleShot=True, interval=_REMEMBER_MILLISECONDS)
        self._remembering.timeout.connect(self._remember)
        self.session.settings_changed.connect(self._remembering.start)
        self.help: HelpViewer | None = None
        DialogHelp(self)
        self.planner = Planner(self.session, self.tasks, self)
        self.writer = Writer(self.tasks)
        self.keeper = Keeper(self, self.session, self.tasks, self.writer, chooser)
        # Before the editor hears of a change, since its outcome may be the next news.
        self.session.change_asked.connect(self._retire_old_news)
        self.editor = Editor(self, self.session, self.writer, self.keeper)
        self.forms = Forms(self, self.session)
        self.criteria = CriteriaChooser(self, self.session)
        self.opener = Opener(self, self.session, self.tasks, chooser, self.keeper, self.criteria)
        self.saver = Saver(self, self.session, self.tasks, chooser)
        self.welcome = Welcome(self.opener, self.saver)
        self.workspace = Workspace(self.session, self.planner, self.tasks, self.saver)
        self.status = StatusBar(self.session, self.tasks, self.planner, self.opener, self.keeper)
        self._welcome_banner = Banner(closable=True)
        self._pages = QStackedWidget()
        welcome = overflowing(self.welcome)
        self._pages.addWidget(frame(column(self._welcome_banner, welcome, margins=MARGIN, grow=welcome), "canvas"))
        self._pages.addWidget(self.workspace)
        # First, so that Tab goes from the row of tabs straight into a view that is built later.
        self._build_commands()
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        self.setWindowTitle("KidneyGUI")
        self.setWindowIcon(icon("kidneygui"))
        self.setAcceptDrops(True)
        self.resize(USUAL_SIZE)

        self.session.pool_opened.connect(self._show_pool)
        for part in (self.keeper, self.editor, self.criteria, self.opener, self.saver):
            part.noticed.connect(self.show_notice)
        self.session.accept_asked.connect(lambda: self.commands.actions["accept"].trigger())
        self.saver.ended.connect(self._close_if_waiting)
        self.session.why_not_asked.connect(self._show_why_not)
        self.session.settings_changed.connect(self._retire_old_news)
        self.planner.asked.connect(self._retire_old_news)
        (self.welcome.continue_button if self.opener.recent.last_project else self.welcome.open_button).setFocus()

    @property
    def banner(self) -> Banner:
        """Where news about files appears."""
        return self.workspace.banner if self.session.pool else self._welcome_banner

    def show_notice(self, notice: Notice | None) -> None:
        self.banner.show_notice(notice)

    def show_fault(self, text: str) -> None:
        notice = Notice("error", "Something went wrong, and the last step may not have been done", text)
        if self.banner.notice != notice:
            self.show_notice(notice)

    def show_help(self, page: str = "") -> None:
        """With no page named, the one about what is on show."""
        self.help = self.help or HelpViewer(self)
        self.help.open_at(
            page or (TABS[self.workspace.current_name].guide_page if self.session.pool else "first-run.md")
        )

    def show_about(self) -> None:
        about = QMessageBox(self)
        about.setWindowTitle("About KidneyGUI")
        about.setIconPixmap(icon("kidneygui").pixmap(48, 48))
        about.setText(f"KidneyGUI {VERSION}")
        about.setInformativeText(_ABOUT)
        show_dialog(about)

    def _build_commands(self) -> None:
        self.toolbar = Toolbar(self.session)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.addToolBar(self.toolbar)
        self.toolbar.hide()
        self.commands = Commands(self, self.toolbar)
        self.toolbar.add_search()
        self.search = self.toolbar.search
        self.recent_menu = QMenu("Open &recent", self)
        self.recent_menu.aboutToShow.connect(self._list_recent)
        self.commands.menus["&File"].insertMenu(self.commands.actions["sample"], self.recent_menu)
        for changed in (self.session.status_changed, self.session.project_changed, self.tasks.changed):
            changed.connect(self.commands.refresh)
            changed.connect(self._show_standing)
        self.session.selection_changed.connect(self.commands.refresh)
        self.commands.refresh()

    def _show_standing(self) -> None:
        now = standing(self.session, is_writing=self.tasks.is_running(WRITE))
        self.status.show_standing(now)
        if now.brief:
            self.setWindowTitle(f"{self.session.project_name.replace('[*]', '[*][*]')} – {now.brief} – KidneyGUI")

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in self.opener.recent.paths:
            self.recent_menu.addAction(without_mnemonics(str(path)), partial(self.opener.open_file, path))
        self.recent_menu.addSeparator()
        self.recent_menu.addAction("Empty this list", self._forget_recent).setEnabled(bool(self.opener.recent.paths))

    def _forget_recent(self) -> None:
        self.opener.recent.clear()
        self.welcome.show_recent()

    def _show_pool(self) -> None:
        self.toolbar.show()
        has_open_round = self.session.project is not None and bool(self.session.project.state.open_places)
        self.workspace.show_view("Round" if has_open_round else "Pool")
        self._pages.setCurrentWidget(self.workspace)
        (self.workspace.tabs if has_open_round else self.workspace.panel.main_button).setFocus()

    def _retire_old_news(self) -> None:
        """Word that the plan was saved must not stay above a different plan, nor a refusal above her next try."""
        if (notice := self.banner.notice) and (notice.tone == "info" or notice.title in _OVERTAKEN_NEWS):
            self.show_notice(None)

    def _show_why_not(self, donor_id: str | None, patient_id: str | None) -> None:
        if self.session.pool:
            show_dialog(WhyNotDialog(self.session, donor_id, patient_id, self))

    def _remember(self) -> None:
        if self.isVisible():
            remember_place(self, PLACE)
            remember_settings(self.session.own_settings)

    def moveEvent(self, event: QMoveEvent) -> None:
        super().moveEvent(event)
        self._remembering.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._remembering.start()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _local_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _local_files(event.mimeData())
        # Never a move, after which the file's source would delete it.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if len(paths) == 1:
            self.opener.open_file(paths[0])
        else:
            self.show_notice(Notice("warning", "Drop one file at a time", "A pool is read from a single file."))

    def _close_if_waiting(self, saved: bool) -> None:
        waiting, self._closes_when_saved = self._closes_when_saved, False
        if waiting and saved:
            self.close()

    def _close_now(self) -> None:
        """Nothing is left unsaved, or she has agreed to lose it."""
        self._may_close = True
        # Qt ignores this during a close event, which then goes on itself.
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.tasks.is_running(SAVE):
            # She must hear of it if the file could not be written.
            self._closes_when_saved = True
            event.ignore()
            return
        if self.isVisible() and not self._may_close:
            self.keeper.leave(self._close_now)
            if not self._may_close:
                event.ignore()
                return
        self._may_close = False
        self._remember()
        if self.help:
            self.help.close()
        self.hide()
        self.keeper.stop()
        self.planner.abandon()
        self.tasks.shutdown()
        event.accept()


def _local_files(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]
