"""The list of a study's pools, and the ways of adding to it."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QListWidget, QWidget

from kidneygui.common.phrases import counted
from kidneygui.formats.study.pools import (
    Generated,
    Origin,
    PastRounds,
)
from kidneygui.research.experiment.findings import StudyPool
from kidneygui.ui.dialogs.study.made_up import RandomPoolsDialog
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row, show_dialog
from kidneygui.ui.widgets.choosing import PROJECT
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field


class PoolList(QWidget):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.origins: list[Origin] = []
        self.list = as_field(QListWidget(), "Pools in the study")
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setMinimumHeight(76)
        self.files_button = button("Add &files…", self._choose_files)
        self.random_button = button("Add ra&ndom pools…", lambda: show_dialog(RandomPoolsDialog(self, self.add)))
        self.open_button = button("Add the &open pool", self._add_open_pool)
        self.rounds_button = button("Add its &past rounds", self._add_rounds)
        self.remove_button = button("Re&move", self._remove, "link")
        heading = row(label("Pools", "section"), STRETCH, self.remove_button)
        adding = row(self.files_button, self.random_button), row(self.open_button, self.rounds_button)
        self.setLayout(column(heading, self.list, *adding, gap=6, grow=self.list))
        self.list.itemSelectionChanged.connect(self._refresh)
        session.project_changed.connect(self._refresh)
        self._refresh()

    def add(self, origin: Origin) -> None:
        if origin not in self.origins:
            self.origins.append(origin)
            self.list.addItem(_title(origin))
            self.changed.emit()

    def _refresh(self) -> None:
        session = self._session
        self.open_button.setEnabled(session.pool is not None)
        self.rounds_button.setEnabled(bool(session.state.rounds))
        self.remove_button.setEnabled(bool(self.list.selectedItems()))

    def _choose_files(self) -> None:
        from kidneygui.formats.read import POOL_SUFFIXES

        patterns = " ".join(f"*{suffix}" for suffix in (*POOL_SUFFIXES, PROJECT[1]))
        kinds = f"Pools and projects ({patterns});;All files (*)"
        names, _ = QFileDialog.getOpenFileNames(self, "Add pools", str(self._session.chooser.folder), kinds)
        for name in names:
            self.add(Path(name))

    def _open_name(self) -> str:
        session = self._session
        if session.project and session.project.path:
            return session.project.path.name
        return session.pool.source.file_name if session.pool and session.pool.source else "The open pool"

    def _add_open_pool(self) -> None:
        pool = self._session.pool
        if pool and not any(isinstance(each, StudyPool) and each.pool is pool for each in self.origins):
            self.add(StudyPool(self._open_name(), pool))

    def _add_rounds(self) -> None:
        self.add(PastRounds(self._open_name(), self._session.state.rounds))

    def _remove(self) -> None:
        for position in sorted((index.row() for index in self.list.selectedIndexes()), reverse=True):
            del self.origins[position]
            self.list.takeItem(position)
        self.changed.emit()


def _title(origin: Origin) -> str:
    if isinstance(origin, Generated):
        return f"{counted(origin.seeds, 'random pool')}: {origin}"
    if isinstance(origin, PastRounds):
        return f"{counted(len(origin.rounds), 'round')} of {origin.project_name}"
    return origin.name
