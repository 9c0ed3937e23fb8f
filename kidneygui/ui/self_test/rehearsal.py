"""A match run on the sample pool in the real window, apart from everything that the user has stored."""

import contextlib
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from types import TracebackType
from typing import cast

from PySide6.QtCore import QEvent, QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QDialog, QTableView, QWidget

from kidneygui.clearing.result import Result
from kidneygui.project.round import Round
from kidneygui.ui.app import application, build_window
from kidneygui.ui.self_test.driving import (
    PresetChooser,
    SelfTestError,
    choose,
    click,
    click_tab,
    named,
    news,
    open_dialog,
    require,
    settle,
)
from kidneygui.ui.widgets.theme import chosen_theme, switch_theme


class Rehearsal:
    """The steps that the self-test checks and the guide's screenshots show."""

    def __init__(self, home: Path) -> None:
        sample = home / "sample-pool.xlsx"
        sample.write_bytes((files("kidneygui.resources") / sample.name).read_bytes())
        self.chooser, self.project_path = PresetChooser(sample), home / "Kidney exchange.kpd"
        self.open_window()

    @property
    def round(self) -> Round:
        if not (rounds := self.window.session.state.rounds):
            raise SelfTestError(f"The project has no round. {news(self.window)}")
        return rounds[-1]

    def open_window(self) -> None:
        self.window = build_window(self.chooser)
        self.window.show()

    def close_window(self) -> None:
        # Hidden, it closes without asking about unsaved work.
        self.window.hide()
        self.window.session.tasks.shutdown()
        self.window.close()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def show_graph(self, view: str) -> None:
        """Not by its button, which gives way to a list in a narrow window or a wide font."""
        self.show_tab("Graph")
        self.window.workspace.graph.choose_view(view)
        settle(self.window)

    def press(self, words: str, within: QWidget | None = None) -> None:
        click(named(within or self.window, words))
        settle(self.window)

    def show_tab(self, name: str) -> QWidget:
        click_tab(self.window, name)
        settle(self.window)
        return self.window.workspace.view(name)

    def preview_sample(self) -> QDialog:
        choose(self.window, "open")
        return open_dialog(self.window)

    def find_plan(self) -> Result:
        click(self.window.workspace.panel.main_button)
        settle(self.window)
        result = self.window.session.result
        if result is None or result.status != "optimal":
            raise SelfTestError(f"No proven plan was found. {self.window.status.message.text()}")
        return result

    def save_and_accept(self) -> None:
        self.chooser.saved = self.project_path
        choose(self.window, "save-as")
        require(self.window.session.project_path, f"The project was not saved. {news(self.window)}")
        choose(self.window, "accept")
        self.press("Start round 1", open_dialog(self.window))

    def select_transplant(self, row: int) -> None:
        """Rows count from 0, and each exchange's heading is one."""
        table = cast(QTableView, named(self.show_tab("Round"), "Exchanges and their transplants"))
        click(table.viewport(), table.visualRect(table.model().index(row, 0)).center())
        settle(self.window)

    def fail_transplant(self, row: int) -> None:
        self.select_transplant(row)
        self.press("Mark failed")
        question = open_dialog(self.window)
        self.press("Positive crossmatch", question)
        self.press("Mark as failed", question)


@contextlib.contextmanager
def rehearsing() -> Iterator[Rehearsal]:
    with (
        _own_user_folder() as home,
        _errors_in_slots_raised(),
        _without_offscreen_noise(),
        contextlib.ExitStack() as at_the_end,
    ):
        application()
        at_the_end.callback(switch_theme, chosen_theme())
        switch_theme("light")
        rehearsal = Rehearsal(home)
        at_the_end.callback(rehearsal.close_window)
        yield rehearsal


@contextlib.contextmanager
def _own_user_folder() -> Iterator[Path]:
    """The user's stored choices must neither change nor change the result."""
    before = os.environ.get("KIDNEYGUI_HOME")
    with tempfile.TemporaryDirectory(prefix="kidneygui-") as home:
        os.environ["KIDNEYGUI_HOME"] = home
        try:
            yield Path(home)
        finally:
            if before is None:
                del os.environ["KIDNEYGUI_HOME"]
            else:
                os.environ["KIDNEYGUI_HOME"] = before


@contextlib.contextmanager
def _errors_in_slots_raised() -> Iterator[None]:
    """Qt prints an error in a slot or a paint event and carries on, which would let a broken view pass."""
    errors: list[BaseException] = []

    def keep(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        errors.append(error)

    before, sys.excepthook = sys.excepthook, keep
    try:
        yield
    finally:
        sys.excepthook = before
        if errors:
            raise errors[0]


@contextlib.contextmanager
def _without_offscreen_noise() -> Iterator[None]:
    """With no screen, Qt remarks on every change of layout and every raised window, which reads like a failure."""

    def sift(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if "This plugin does not support" in message:
            return
        if callable(before):
            before(kind, context, message)
        else:
            logging.getLogger(__name__).warning("Qt: %s", message)

    before = qInstallMessageHandler(sift)
    try:
        yield
    finally:
        qInstallMessageHandler(before)
