"""The list of a study's pools, and the ways of adding to it."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QListWidget, QWidget

from kidneygui.common.phrases import counted
from kidneygui.formats.study.pools import (
    MOST_SEEDS,
    USUAL_NON_DIRECTED_SHARE,
    USUAL_PAIRS,
    USUAL_SEEDS,
    Generated,
    Origin,
    PastRounds,
)
from kidneygui.research.experiment.findings import StudyPool
from kidneygui.research.generators import MAX_NON_DIRECTED, MAX_PAIRS, MODELS
from kidneygui.ui.dialogs.study.generator_fields import DIALOG_WIDTH, model_choices, whole_field
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row, show_dialog
from kidneygui.ui.widgets.choosing import PROJECT
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, styled

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow


class PoolList(QWidget):
    changed = Signal()

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window = window
        self.origins: list[Origin] = []
        self.list = styled(QListWidget(), "field")
        self.list.setAccessibleName("Pools in the study")
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setMinimumHeight(76)
        self.files_button = button("Add &files…", self._choose_files)
        self.random_button = button("Add ra&ndom pools…", lambda: show_dialog(RandomPoolsDialog(self)))
        self.open_button = button("Add the &open pool", self._add_open_pool)
        self.rounds_button = button("Add its &past rounds", self._add_rounds)
        self.remove_button = button("Re&move", self._remove, "link")
        heading = row(label("Pools", "section"), STRETCH, self.remove_button)
        adding = row(self.files_button, self.random_button), row(self.open_button, self.rounds_button)
        self.setLayout(column(heading, self.list, *adding, gap=6, grow=self.list))
        self.list.itemSelectionChanged.connect(self._refresh)
        window.session.project_changed.connect(self._refresh)
        self._refresh()

    def add(self, origin: Origin) -> None:
        if origin not in self.origins:
            self.origins.append(origin)
            self.list.addItem(_title(origin))
            self.changed.emit()

    def _refresh(self) -> None:
        session = self._window.session
        self.open_button.setEnabled(session.pool is not None)
        self.rounds_button.setEnabled(bool(session.project and session.project.state.rounds))
        self.remove_button.setEnabled(bool(self.list.selectedItems()))

    def _choose_files(self) -> None:
        from kidneygui.formats.read import POOL_SUFFIXES

        patterns = " ".join(f"*{suffix}" for suffix in (*POOL_SUFFIXES, PROJECT[1]))
        kinds = f"Pools and projects ({patterns});;All files (*)"
        names, _ = QFileDialog.getOpenFileNames(self, "Add pools", str(self._window.chooser.folder), kinds)
        for name in names:
            self.add(Path(name))

    def _open_name(self) -> str:
        session = self._window.session
        if session.project and session.project.path:
            return session.project.path.name
        return session.pool.source.file_name if session.pool and session.pool.source else "The open pool"

    def _add_open_pool(self) -> None:
        pool = self._window.session.pool
        if pool and not any(isinstance(each, StudyPool) and each.pool is pool for each in self.origins):
            self.add(StudyPool(self._open_name(), pool))

    def _add_rounds(self) -> None:
        if project := self._window.session.project:
            self.add(PastRounds(self._open_name(), project.state.rounds))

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


class RandomPoolsDialog(QDialog):
    def __init__(self, pools: PoolList) -> None:
        super().__init__(pools)
        self.setWindowTitle("Add random pools")
        pairs = USUAL_PAIRS[0]
        self.models = model_choices()
        self.pairs = whole_field("Patients", 1, MAX_PAIRS, pairs)
        donors = round(USUAL_NON_DIRECTED_SHARE * pairs)
        self.non_directed = whole_field("Non-directed donors", 0, MAX_NON_DIRECTED, donors)
        self.seeds = whole_field("How many pools", 1, MOST_SEEDS, USUAL_SEEDS)
        form = QFormLayout()
        for field in (self.pairs, self.non_directed, self.seeds):
            form.addRow(field.accessibleName(), field)
        self.add_button = button("&Add", self.accept, "primary")
        buttons = row(STRETCH, button("Cancel", self.reject), self.add_button)
        self.setLayout(column(self.models, form, STRETCH, buttons, gap=14, margins=MARGIN))
        self.add_button.setDefault(True)
        self.resize(DIALOG_WIDTH, self.heightForWidth(DIALOG_WIDTH))
        self.accepted.connect(lambda: pools.add(self._chosen()))

    def _chosen(self) -> Generated:
        model = list(MODELS)[self.models.position]
        return Generated(model, self.pairs.value(), self.non_directed.value(), self.seeds.value())
