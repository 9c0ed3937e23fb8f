"""Where a centre sets its MFI cut-off, its WHO tables, its priority points and its own conditions."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QDialog, QFileDialog, QFrame, QPushButton, QRadioButton, QTabBar, QWidget

from kidneygui.common.files import WriteError
from kidneygui.formats.conditions import column_problems, read_conditions, write_conditions
from kidneygui.formats.criteria import read_points, read_who_table, save_criteria, write_points
from kidneygui.pool.assess import effect_of_conditions
from kidneygui.pool.build import with_criteria
from kidneygui.pool.compatibility.criteria import LABORATORY_NOTE, Criteria
from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.who import WhoKind, WhoTable
from kidneygui.pool.compatibility.points import EXAMPLE_NOTE, EXAMPLE_POINTS, CriteriaError, PointsTable, number_text
from kidneygui.pool.compatibility.programme import Programme
from kidneygui.pool.compatibility.strength import strength_of
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.problems import PoolError
from kidneygui.pool.scoring import has_own_scores, points_in_use
from kidneygui.project.edits.decisions import set_criteria
from kidneygui.ui.dialogs.crossmatch.conditions_editor import ConditionsEditor
from kidneygui.ui.dialogs.crossmatch.points_editor import PointsEditor
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, Item, button, column, frame, halves, row, show_dialog, stack
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.inputs import NumberField
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import TaskRunner, timer
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, styled

Value = TypeVar("Value")

_TYPING_PAUSE_MILLISECONDS = 200
_WHO_TITLES = {WhoKind.ALLELES: "Alleles", WhoKind.ANTIGENS: "Broads and splits"}
_POINTS_FILES = "Tables of points (*.json)"
_CONDITIONS_FILES = "Tables of conditions (*.json)"
_EXPECTED = (CriteriaError, WriteError, PoolError)


def edit_criteria(session: Session) -> None:
    """Changes the open project's, and this computer's too unless the project is saved or made up."""
    is_apart = session.project_path is not None or session.is_made_up
    dialog = CriteriaDialog(session.pool, session.criteria, session.window)
    if is_apart:
        dialog.setWindowTitle(f"{dialog.windowTitle()}, for {session.project_name} only")

    def use() -> None:
        criteria = dialog.criteria()
        session.notify(None)
        if not is_apart:
            session.stored_criteria = replace(criteria, programme=Programme())
            try:
                save_criteria(criteria)
            except WriteError as error:
                session.notify(Notice("warning", "These settings will last only until KidneyGUI is closed", str(error)))
        session.change(partial(set_criteria, criteria=criteria), slow=True)

    dialog.accepted.connect(use)
    show_dialog(dialog)


class CriteriaDialog(QDialog):
    """It stores nothing: the caller takes `criteria()` once it is accepted."""

    def __init__(self, pool: Pool | None, criteria: Criteria, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Crossmatch and points")
        self._pool, self._programme = pool, criteria.programme
        self._people: tuple[Patient | Donor, ...] = (*pool.patients, *pool.donors) if pool else ()
        self._who = {table.kind: table for table in criteria.who_tables}
        self.tasks = TaskRunner(self)
        self._pause = timer(self, _TYPING_PAUSE_MILLISECONDS, self._try_on_pool)

        self.banner, self.effect = Banner(closable=True), Banner()
        top = halves(self._cutoff_card(criteria), self._who_card(), (2, 3))
        points = self._points_card(criteria)
        pages = stack(frame(column(top, points, grow=points)), self._conditions_card(criteria))
        self.tabs = styled(QTabBar(expanding=False, drawBase=False), "views")
        self.tabs.setAccessibleName("Page of settings")
        for title in ("Crossmatch and points", "Conditions"):
            self.tabs.addTab(title)
        self.tabs.setTabEnabled(1, pool is not None)
        self.tabs.currentChanged.connect(pages.setCurrentIndex)
        self.day = styled(QDateEdit(QDate(criteria.day.year, criteria.day.month, criteria.day.day)), "field")
        self.day.setDisplayFormat("yyyy-MM-dd")
        self.day.setAccessibleName("Day of the run")
        self.day.setToolTip("It goes back to today when KidneyGUI starts.")
        heading = row(self.tabs, STRETCH, label("Ages and waiting are counted to"), self.day)
        self.cancel_button = button("Cancel", self.reject)
        self.save_button = button("Save", self.accept, "primary")
        footer = row(label(LABORATORY_NOTE, "caption"), STRETCH, self.cancel_button, self.save_button)
        self.setLayout(column(self.banner, heading, pages, self.effect, footer, margins=MARGIN, grow=pages))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.save_button.setDefault(True)
        self.resize(860, 660)

        lost = "\n".join(criteria.notices)
        self._about_stored = Notice("warning", "When KidneyGUI started", lost) if lost else None
        self.banner.show_notice(self._about_stored)
        for signal in (
            self.cutoff.textChanged,
            self.use_table.toggled,
            self.editor.changed,
            self.conditions.changed,
            self.day.dateChanged,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def criteria(self) -> Criteria:
        """Raises CriteriaError while a field is wrong, which cannot be so once the dialog is accepted."""
        day, programme = self.day.date(), self.conditions.table()
        source = self._pool.source if self._pool else None
        # A column that has since been emptied must not keep the other settings from being saved.
        if programme != self._programme and (lacking := next(column_problems(programme, self._people, source), None)):
            raise CriteriaError(lacking.message)
        return Criteria(
            mfi_cutoff=self.cutoff.number(),
            who_tables=tuple(self._who.values()),
            points=self.editor.table() if self.use_table.isChecked() else None,
            programme=programme,
            as_of=None if day == QDate.currentDate() else date(day.year(), day.month(), day.day()),
        )

    def done(self, result: int) -> None:
        self._pause.stop()
        self.tasks.shutdown()
        super().done(result)

    def _cutoff_card(self, criteria: Criteria) -> QFrame:
        self.cutoff = NumberField("MFI cut-off", criteria.mfi_cutoff)
        meaning = "An antibody this strong or stronger rules a donor out. So does any antibody listed with no MFI."
        return _card(
            label("Antibody strength", "strong"),
            row(label("Unacceptable from an MFI of"), self.cutoff, STRETCH),
            label(meaning, "caption", wrap=True),
        )

    def _who_card(self) -> QFrame:
        self.who_labels = {kind: label() for kind in WhoKind}
        self.unload_buttons = {kind: button("Remove", partial(self._unload_who, kind), "link") for kind in WhoKind}
        self.load_who_button = button("Load a WHO table…", self._load_who)
        lines = column(
            *(row(self.who_labels[kind], self.unload_buttons[kind], STRETCH) for kind in WhoKind), STRETCH, gap=3
        )
        meaning = (
            f"For names newer than the built-in ones, ask your laboratory for the WHO's current {WhoKind.ALLELES} "
            f"and {WhoKind.ANTIGENS}. KidneyGUI keeps a copy."
        )
        return _card(
            label("HLA names", "strong"),
            row(lines, column(self.load_who_button, STRETCH), grow=lines),
            label(meaning, "caption", wrap=True),
        )

    def _points_card(self, criteria: Criteria) -> QFrame:
        self.count_one, self.use_table = QRadioButton("Every match counts 1"), QRadioButton("Use a table of points")
        self.example_button = button("Fill in the example", lambda: self._use(EXAMPLE_POINTS))
        self.open_points_button = button("Open…", self._open_points)
        self.save_points_button = button("Save as…", self._save_points)
        self.editor = PointsEditor()
        self.editor.show_table(criteria.points or PointsTable())
        self.points_note = label(role="caption", wrap=True)
        buttons = (self.example_button, self.open_points_button, self.save_points_button)
        choice = row(label("Priority points", "strong"), 6, self.count_one, self.use_table, STRETCH, *buttons)
        card = frame(column(choice, self.points_note, self.editor, margins=12, gap=8, grow=self.editor), "card")
        (self.use_table if criteria.points else self.count_one).setChecked(True)
        return card

    def _conditions_card(self, criteria: Criteria) -> QFrame:
        self.conditions = ConditionsEditor(self._people)
        self.conditions.show_table(criteria.programme)
        self.open_conditions_button = button("Open…", self._open_conditions)
        self.save_conditions_button = button("Save as…", self._save_conditions)
        buttons = (self.open_conditions_button, self.save_conditions_button)
        title = row(label("The programme's own conditions", "strong"), STRETCH, *buttons)
        meaning = (
            "They are kept with this project. Limits on age, weight, BMI and eGFR, infections, kidney side and travel "
            "need no entry here: they apply wherever the pool has their columns."
        )
        note = label(meaning, "caption", wrap=True)
        return frame(column(title, note, self.conditions, margins=12, gap=8, grow=self.conditions), "card")

    def _refresh(self) -> None:
        for kind, title in _WHO_TITLES.items():
            table = self._who.get(kind)
            origin = f"WHO table, release {table.release}" if table else f"built in, release {built_in_facts().release}"
            self.who_labels[kind].setText(f"{title}: {origin}")
            self.unload_buttons[kind].setVisible(table is not None)
        self.editor.setEnabled(self.use_table.isChecked())
        self.tasks.drop("effect")
        self._pause.stop()
        try:
            criteria = self.criteria()
        except CriteriaError as error:
            self.effect.show_notice(Notice("error", "This cannot be saved yet", str(error)))
            self.save_button.setEnabled(False)
            self.save_points_button.setEnabled(False)
            self.save_conditions_button.setEnabled(False)
            return
        self.save_conditions_button.setEnabled(True)
        self.save_button.setEnabled(not self.tasks.is_running("file"))
        self.save_points_button.setEnabled(criteria.points is not None)
        usual = (
            "A match with more points is preferred. Scores given in the pool's file are used instead, if it has any."
        )
        self.points_note.setText(EXAMPLE_NOTE if criteria.points == EXAMPLE_POINTS else usual)
        self.effect.show_notice(Notice("info", "With these settings", "Working it out…") if self._pool else None)
        self._pause.start()

    def _try_on_pool(self) -> None:
        if (pool := self._pool) is not None:
            criteria = self.criteria()
            self.tasks.start(
                "effect",
                lambda _: describe_effect(pool, criteria),
                on_done=lambda text: self.effect.show_notice(Notice("info", "With these settings", text)),
                on_error=lambda error: self.effect.show_notice(_failure("The open pool cannot use these", error)),
            )

    def _use(self, points: PointsTable) -> None:
        self.editor.show_table(points)
        self.use_table.setChecked(True)

    def _load_who(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self, "Load a WHO table", "", "WHO tables (*.txt);;All files (*)")
        if names:
            self._with_file(
                "No table was loaded", lambda: [read_who_table(Path(name)) for name in names], self._add_who
            )

    def _add_who(self, tables: list[WhoTable]) -> None:
        self._who.update({table.kind: table for table in tables})

    def _unload_who(self, kind: WhoKind) -> None:
        del self._who[kind]
        self._refresh()

    def _open_points(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open a table of points", "", _POINTS_FILES)
        if name:
            self._with_file("The table was not opened", lambda: read_points(Path(name)), self._use)

    def _save_points(self) -> None:
        self._save("points", "priority-points.json", _POINTS_FILES, partial(write_points, self.editor.table()))

    def _open_conditions(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open a table of conditions", "", _CONDITIONS_FILES)
        if name:
            self._with_file("The table was not opened", lambda: read_conditions(Path(name)), self.conditions.show_table)

    def _save_conditions(self) -> None:
        write = partial(write_conditions, self.conditions.table())
        self._save("conditions", "conditions.json", _CONDITIONS_FILES, write)

    def _save(self, what: str, suggested: str, kinds: str, write: Callable[[Path], None]) -> None:
        name, _ = QFileDialog.getSaveFileName(self, f"Save the table of {what}", suggested, kinds)
        if name:
            saved = Notice("info", f"The table was saved as {Path(name).name}")
            self._with_file(
                "The table was not saved", lambda: write(Path(name)), lambda _: self.banner.show_notice(saved)
            )

    def _with_file(self, failure: str, work: Callable[[], Value], on_done: Callable[[Value], object]) -> None:
        def finish(value: Value) -> None:
            self.banner.show_notice(self._about_stored)
            on_done(value)
            self._refresh()

        def fail(error: Exception) -> None:
            self.banner.show_notice(_failure(failure, error))
            self._refresh()

        self.tasks.start("file", lambda _: work(), on_done=finish, on_error=fail)
        self._refresh()


def _card(*items: Item) -> QFrame:
    return frame(column(*items, STRETCH, margins=12, gap=6), "card")


def _failure(title: str, error: Exception) -> Notice:
    return Notice("error", title, explain(error, expected=_EXPECTED))


def describe_effect(pool: Pool, criteria: Criteria) -> str:
    changed = with_criteria(pool, criteria)
    now, then = pool.match_table, changed.match_table
    matches = _figure(len(then), len(now))
    reviews = _figure(int(then.needs_review.sum()), int(now.needs_review.sum()))
    origin = "listed in the file" if pool.basis is MatchBasis.LISTED else "in the open pool"
    sentences = [f"Matches {origin}: {matches}. Needing review: {reviews}.", *effect_of_conditions(changed)]
    if has_own_scores(changed):
        sentences.append("The file's own scores are used.")
    elif points_in_use(changed) and len(then):
        sentences.append(f"Scores: {number_text(then.score.min())} to {number_text(then.score.max())}.")
    if all(strength_of(antibody)[1].mfi is None for patient in pool.patients for antibody in patient.antibodies):
        sentences.append("This pool has no MFI values, so the cut-off changes nothing.")
    return " ".join(sentences)


def _figure(new: int, old: int) -> str:
    return f"{new:,}" if new == old else f"{new:,} (was {old:,})"
