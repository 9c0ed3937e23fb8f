"""The window: it makes the parts and joins them, and does no work of its own."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QMoveEvent, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QMenu

from kidneygui.project.overview.to_do import to_do
from kidneygui.project.round import today
from kidneygui.ui.dialogs.crossmatch.why_not import WhyNotDialog
from kidneygui.ui.dialogs.help.viewer import DialogHelp, guide_of
from kidneygui.ui.dialogs.person.forms import Forms
from kidneygui.ui.dialogs.privacy import forget
from kidneygui.ui.session.display import stand_ins
from kidneygui.ui.session.exports import EXPORT
from kidneygui.ui.session.keeper import CHANGED_ELSEWHERE
from kidneygui.ui.session.session import NOTHING_CHANGED, Session
from kidneygui.ui.shell.commands import Commands, Toolbar
from kidneygui.ui.shell.opening import open_path
from kidneygui.ui.shell.status_bar import StatusBar, save_status
from kidneygui.ui.shell.welcome import Welcome
from kidneygui.ui.shell.workspace import Workspace
from kidneygui.ui.tabs.round.to_do import TO_DO
from kidneygui.ui.widgets.boxes import EnterPresses, column, frame, overflowing, show_dialog, stack
from kidneygui.ui.widgets.choosing import FileChooser
from kidneygui.ui.widgets.memory import recall_settings, remember_settings
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.placement import remember_place
from kidneygui.ui.widgets.tasks import procedure, timer
from kidneygui.ui.widgets.text import VEIL, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, icon

USUAL_SIZE = QSize(1366, 768)
PLACE = "window"

_REMEMBER_MILLISECONDS = 1500
_OVERTAKEN_NEWS = (NOTHING_CHANGED, CHANGED_ELSEWHERE)


class MainWindow(QMainWindow):
    def __init__(self, chooser: FileChooser | None = None) -> None:
        super().__init__()
        EnterPresses(self)
        self._closes_when_saved = self._may_close = False
        self.session = session = Session(self, chooser or FileChooser())
        session.set_settings(recall_settings())
        if recent := session.keeper.recent.paths:
            session.chooser.folder = recent[0].parent
        self._remembering = timer(self, _REMEMBER_MILLISECONDS, self._remember)
        self._veil_names()
        # Before any view is joined to these, since each shows its words through the veil.
        for changed in (
            session.names_switched,
            session.display_changed,
            session.project_changed,
            session.departed_listed,
        ):
            changed.connect(self._veil_names)
        DialogHelp(self)
        Forms(self, session)
        self.welcome, self.workspace, self.status = Welcome(session), Workspace(session), StatusBar(session)
        self._welcome_banner = Banner(closable=True)
        welcome = overflowing(self.welcome)
        first_screen = frame(column(self._welcome_banner, welcome, margins=MARGIN, grow=welcome), "canvas")
        self._pages = stack(first_screen, self.workspace)
        # First, so that Tab goes from the row of tabs straight into a view that is built later.
        self._build_commands()
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        self.setWindowTitle("KidneyGUI")
        self.setWindowIcon(icon("kidneygui"))
        self.setAcceptDrops(True)
        self.resize(USUAL_SIZE)

        session.pool_opened.connect(self._show_pool)
        session.settings_changed.connect(self._remembering.start)
        session.noticed.connect(lambda notice: self.banner.show_notice(notice))
        session.accept_asked.connect(lambda: self.commands.actions["accept"].trigger())
        session.why_not_asked.connect(lambda *people: show_dialog(WhyNotDialog(session, *people)))
        session.forget_asked.connect(lambda person: forget(session, person))
        session.export_ended.connect(self._close_if_waiting)
        for changed in (session.change_asked, session.settings_changed, session.planner.asked):
            changed.connect(self._retire_old_news)
        (self.welcome.continue_button if session.keeper.recent.last_project else self.welcome.open_button).setFocus()

    @property
    def banner(self) -> Banner:
        """Where news about files appears."""
        return self.workspace.banner if self.session.pool else self._welcome_banner

    def show_fault(self, text: str) -> None:
        notice = Notice("error", "Something went wrong, and the last step may not have been done", text)
        if self.banner.notice != notice:
            self.session.notify(notice)

    def _build_commands(self) -> None:
        self.toolbar = Toolbar(self.session)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.addToolBar(self.toolbar)
        self.toolbar.hide()
        finish_typing = self.workspace.panel.thresholds.finish_typing
        self.commands = Commands(self.session, self.menuBar(), self.toolbar, finish_typing)
        # While the dialog is read, or the window would stall once the plan is accepted.
        self.commands.actions["accept"].triggered.connect(lambda: self.workspace.view("Round"))
        self.recent_menu = QMenu("Open &recent", self)
        self.recent_menu.aboutToShow.connect(self._list_recent)
        self.commands.menus["&File"].insertMenu(self.commands.actions["sample"], self.recent_menu)
        for changed in (self.session.status_changed, self.session.project_changed, self.session.tasks.changed):
            changed.connect(self.commands.refresh)
            changed.connect(self._show_title)
        self.session.selection_changed.connect(self.commands.refresh)
        self.session.panels_changed.connect(self.commands.refresh)
        self.commands.refresh()

    def _veil_names(self) -> None:
        session = self.session
        VEIL.draw(stand_ins(session.state, session.departed()) if session.hides_names else None)

    def _show_title(self) -> None:
        if brief := save_status(self.session).brief:
            self.setWindowTitle(f"{self.session.project_name.replace('[*]', '[*][*]')} – {brief} – KidneyGUI")

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in (paths := self.session.keeper.recent.paths):
            self.recent_menu.addAction(without_mnemonics(str(path)), partial(open_path, self.session, path))
        self.recent_menu.addSeparator()
        self.recent_menu.addAction("Empty this list", self._forget_recent).setEnabled(bool(paths))

    def _forget_recent(self) -> None:
        self.session.keeper.recent.clear()
        self.welcome.show_recent()

    def _show_pool(self) -> None:
        self.toolbar.show()
        has_work = bool(to_do(self.session.state, today()) or self.session.state.open_places)
        self.workspace.show_view("Round" if has_work else "Pool")
        self.session.round_page_asked.emit(TO_DO)
        self._pages.setCurrentWidget(self.workspace)
        find = self.workspace.panel.main_button
        (find if find.isVisible() and not has_work else self.workspace.tabs).setFocus()

    def _retire_old_news(self) -> None:
        """Word that the plan was saved must not stay above a different plan, nor a refusal above the next try."""
        if (notice := self.banner.notice) and (notice.tone == "info" or notice.title in _OVERTAKEN_NEWS):
            self.session.notify(None)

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
            open_path(self.session, paths[0])
        else:
            self.session.notify(Notice("warning", "Drop one file at a time", "A pool is read from a single file."))

    def _close_if_waiting(self, saved: bool) -> None:
        waiting, self._closes_when_saved = self._closes_when_saved, False
        if waiting and saved:
            self.close()

    @procedure
    async def _close_if_allowed(self) -> None:
        if await self.session.keeper.may_leave():
            self._may_close = True
            # Qt ignores this during a close event, which then goes on itself.
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.tasks.is_running(EXPORT):
            # The user must hear of it if the file could not be written.
            self._closes_when_saved = True
            event.ignore()
            return
        if self.isVisible() and not self._may_close:
            self._close_if_allowed()
            if not self._may_close:
                event.ignore()
                return
        self._may_close = False
        self._remember()
        if guide := guide_of(self):
            guide.close()
        self.hide()
        self.session.keeper.stop()
        self.session.planner.abandon()
        self.session.tasks.shutdown()
        event.accept()


def _local_files(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]
