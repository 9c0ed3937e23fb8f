"""What a study is run on: the list of its pools, and the fields of its grid."""

import re
from decimal import Decimal
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QListWidget, QWidget

from kidneygui.common.phrases import counted, quoted
from kidneygui.formats.study.pools import (
    Generated,
    Origin,
    PastRounds,
)
from kidneygui.policy.settings import SettingsError
from kidneygui.research.experiment.findings import StudyPool
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.run import DEFAULT_TIME_LIMIT
from kidneygui.ui.dialogs.study.made_up import RandomPoolsDialog
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row, show_dialog
from kidneygui.ui.widgets.choosing import PROJECT
from kidneygui.ui.widgets.text import label, tooltip
from kidneygui.ui.widgets.theme import as_field, styled

_WEIGHTS = {"score": "Its score", "count": "1 each"}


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


class _NumbersField(QLineEdit):
    def __init__(self, name: str, usual: tuple[float | None, ...], hint: str, *, percent: bool = False) -> None:
        super().__init__()
        self._scale = 100 if percent else 1
        self.usual = ", ".join("none" if value is None else f"{value * self._scale:g}" for value in usual)
        self.setAccessibleName(f"{name}, %" if percent else name)
        self.setAccessibleDescription(hint)
        self.setToolTip(tooltip(hint))
        self.setMaxLength(1000)
        styled(self, "field")

    def numbers(self, most: float = 1e9) -> tuple[float, ...]:
        """Percentages come as shares."""
        if re.search(r"\d,\d", self.text()):
            raise self._refusal("put a space after each comma, and write decimals with a point")
        words = self._words(r"(\d+\.?\d*|\.\d+)" + ("%?" if self._scale > 1 else ""), "a number, 0 or more")
        numbers = [Decimal(word.removesuffix("%")) for word in words]
        if max(numbers) > most:
            raise self._refusal(f"{max(numbers)} is more than {most:,.0f}")
        return tuple(float(number / self._scale) for number in numbers)

    def caps(self) -> tuple[int | None, ...]:
        return tuple(None if word == "none" else int(word) for word in self._words(r"\d{1,9}|none", "a whole number"))

    def number(self, *, whole: bool = False) -> float:
        numbers = self.numbers()
        if len(numbers) > 1 or (whole and not numbers[0].is_integer()):
            raise self._refusal(f"type one {'whole ' * whole}number")
        return numbers[0]

    def _words(self, pattern: str, wanted: str) -> list[str]:
        words = re.findall(r"[^\s,;]+", self.text().lower())
        if bad := [word for word in words if not re.fullmatch(pattern, word, re.ASCII)]:
            raise self._refusal(f"{quoted(bad[0])} is not {wanted}")
        if not words:
            raise self._refusal(f"type {wanted}")
        return words

    def _refusal(self, why: str) -> SettingsError:
        self.setFocus()
        return SettingsError(f"{self.accessibleName()}: {why}.")


class GridFields(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        usual = StudyGrid()
        self.fields = {
            "chain_caps": _NumbersField("Longest chains", usual.chain_caps, "0 for no chains, and none for no limit."),
            "successes": _NumbersField("Chances", usual.successes, "That a match goes ahead.", percent=True),
            "alphas": _NumbersField("Guaranteed shares", usual.alphas, "For the Lexicographic rule.", percent=True),
            "gammas": _NumbersField("Extra weights", usual.gammas, "For the Weighted rule. 2 is +200%."),
            "deltas": _NumbersField("Fairness allowances", usual.deltas, "For the Hybrid rule.", percent=True),
            "cycle_cap": _NumbersField("Longest cycle", (usual.cycle_cap,), "0 for no cycles."),
            "threshold": _NumbersField("Highly sensitized from", (usual.threshold,), "A cPRA, from 0 to 100."),
            "time_limit": _NumbersField(
                "Time limit, seconds", (DEFAULT_TIME_LIMIT,), "For one pool at one longest chain and chance."
            ),
        }
        self.weights = as_field(QComboBox(), "A match is worth")
        self.weights.addItems(list(_WEIGHTS.values()))
        self.weights.currentIndexChanged.connect(self.changed)
        form = QFormLayout(verticalSpacing=4, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field in (*self.fields.values(), self.weights):
            field.setFixedHeight(27)
            form.addRow(field.accessibleName(), field)
        for each in self.fields.values():
            each.textChanged.connect(self.changed)
        self.usual_button = button("Use the &usual ones", lambda: self.show_texts({}), "link")
        heading = row(label("Settings to try", "section"), STRETCH, self.usual_button)
        self.setLayout(column(heading, form, gap=6))
        self.show_texts({})

    @property
    def texts(self) -> dict[str, str]:
        weights = list(_WEIGHTS)[self.weights.currentIndex()]
        return {name: field.text() for name, field in self.fields.items()} | {"weights": weights}

    def show_texts(self, texts: dict[str, str]) -> None:
        """The usual value for each that is not given."""
        for name, field in self.fields.items():
            field.setText(str(texts.get(name, field.usual)))
            field.setCursorPosition(0)
        self.weights.setCurrentIndex(int(texts.get("weights") == "count"))

    def grid(self) -> StudyGrid:
        """Raises SettingsError, and puts the cursor in the field at fault."""
        fields = self.fields
        return StudyGrid(
            chain_caps=fields["chain_caps"].caps(),
            successes=fields["successes"].numbers(100),
            alphas=fields["alphas"].numbers(100),
            gammas=fields["gammas"].numbers(),
            deltas=fields["deltas"].numbers(),
            cycle_cap=int(fields["cycle_cap"].number(whole=True)),
            weights="count" if self.texts["weights"] == "count" else "score",
            threshold=fields["threshold"].number(),
        )

    def time_limit(self) -> float:
        return self.fields["time_limit"].number()
