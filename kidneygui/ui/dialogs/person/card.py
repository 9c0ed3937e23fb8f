"""The fields of one patient or donor, each with what is wrong with it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Generic

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from kidneygui.common.phrases import counted
from kidneygui.formats.spreadsheet.cells import CellError
from kidneygui.formats.spreadsheet.kinds import read_text
from kidneygui.pool.fields import ChoiceKind, Field, YesNoKind
from kidneygui.pool.people import Donor, Who, as_text, fields_of, id_order
from kidneygui.pool.problems import Severity
from kidneygui.project.edits.people import Draft, listed_matches
from kidneygui.project.edits.validation import UNCHOSEN, FieldProblem
from kidneygui.project.state import State
from kidneygui.ui.dialogs.person.matches_dialog import MatchesDialog
from kidneygui.ui.widgets.boxes import STRETCH, Choices, button, column, frame, row, show_dialog
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, styled

_NON_DIRECTED, _BRIDGE = "Nobody: a non-directed donor", "Nobody: a bridge donor"


class PersonCard(QFrame, Generic[Who]):
    changed = Signal()

    def __init__(self, state: State, person: Who, *, is_new: bool, beside_patient: bool = False) -> None:
        super().__init__()
        styled(self, "card")
        self._state, self._beside_patient = state, beside_patient
        self.start: Who = person
        self.was: Who | None = None if is_new else person
        noun = person.noun.capitalize()
        shown = (field for field in fields_of(person) if field.has_column or field.key == "patient")
        self._fields = sorted(shown, key=lambda field: field.group)
        self._listed_before = listed_matches(state, self.was) if state.roster.listing else {}
        self._listed = self._listed_before
        self.touched: set[str] = set()
        self.inputs: dict[str, Any] = {}
        self.messages = {}
        self._strips = {}
        fields = QGridLayout()
        fields.setVerticalSpacing(5)
        fields.setColumnMinimumWidth(0, 96)
        fields.setColumnStretch(1, 1)
        for at, field in enumerate(self._fields):
            name = field.key
            self.inputs[name], self.messages[name] = self._input(field), label(wrap=True)
            self.inputs[name].setAccessibleName(f"{noun}: {field.label}")
            self._strips[name] = frame(column(self.messages[name], margins=(8, 3, 8, 3)))
            if not isinstance(field.kind, YesNoKind):
                title = label(field.label, wrap=True)
                title.setContentsMargins(0, 5, 0, 0)
                fields.addWidget(title, 2 * at, 0, Qt.AlignmentFlag.AlignTop)
            fields.addWidget(self.inputs[name], 2 * at, 1)
            fields.addWidget(self._strips[name], 2 * at + 1, 1)
        self.heading = row(label(noun, "heading"), STRETCH)
        self.reach = label(role="strong", wrap=True)
        self.matches_button = button("Set the matches…", self._choose_matches, "link")
        kept = "; ".join(f"{header}: {text}" for header, text in person.other_columns)
        others = label(f"Kept from the spreadsheet: {kept}", "caption", wrap=True)
        foot = row(self.reach, self.matches_button, grow=self.reach)
        self.setLayout(column(self.heading, fields, others, STRETCH, foot, gap=8, margins=MARGIN - 2))
        others.setVisible(bool(kept))
        self.matches_button.setVisible(state.roster.listing is not None)
        if state.roster.listing:
            self._count_listed()

    @property
    def is_changed(self) -> bool:
        draft, problems = self.read(self.start.patient if isinstance(self.start, Donor) else None)
        return bool(draft.changes or draft.matches or any(each.severity is Severity.ERROR for each in problems))

    def read(self, patient_id: str | None) -> tuple[Draft[Who], list[FieldProblem]]:
        """`patient_id` is that of the patient beside a donor. A field that cannot be read keeps its value."""
        values: dict[str, Any] = {}
        problems = []
        for field in self._fields:
            name, box = field.key, self.inputs[field.key]
            if name == "patient":
                is_own = self._beside_patient and box.currentIndex() == 0
                values[name] = patient_id if is_own else box.currentData() if box.currentIndex() >= 0 else UNCHOSEN
                values["is_bridge"] = values[name] is None and box.currentText() == _BRIDGE
            elif isinstance(field.kind, ChoiceKind):
                values[name] = field.kind.choices(box.currentText()) if box.currentIndex() else None
            elif isinstance(field.kind, YesNoKind):
                values[name] = box.isChecked()
            else:
                text = box.text() if isinstance(box, QLineEdit) else box.toPlainText()
                try:
                    values[name] = read_text(field, text, field.of(self.start))
                except CellError as error:
                    problems.append(FieldProblem(name, str(error)))
        if "cpra" in self.touched and 0 < (cpra := values.get("cpra") or 0) <= 1:
            problems.append(FieldProblem("cpra", f"This is {cpra:g}%, not {cpra * 100:g}%.", Severity.WARNING))
        changes = {name: value for name, value in values.items() if value != getattr(self.start, name)}
        before, now = self._listed_before, self._listed
        matches = {other: now.get(other) for other in before | now if now.get(other) != before.get(other)}
        return Draft(self.was, replace(self.start, **changes), changes, matches), problems

    def show_problems(self, problems: Sequence[FieldProblem], *, everything: bool) -> None:
        """A new person's empty fields are not complained of until they are typed in, or saving is tried."""
        for name, message in self.messages.items():
            found = [each for each in problems if each.field == name]
            errors = [each for each in found if each.severity is Severity.ERROR]
            is_due = bool(found) and (everything or name in self.touched or self.was is not None)
            text = ("Mend this: " if errors else "") + (errors or found)[0].message if is_due else ""
            message.setText(text)
            self.inputs[name].setAccessibleDescription(text)
            styled(self._strips[name], "error" if errors else "warning").setVisible(is_due)

    def _input(self, field: Field) -> QWidget:
        value, kind = field.of(self.start), field.kind

        def touch() -> None:
            self.touched.add(field.key)
            self.changed.emit()

        if isinstance(kind, YesNoKind):
            tick = QCheckBox(field.hint or field.label)
            tick.setChecked(value)
            tick.toggled.connect(touch)
            return tick
        if isinstance(kind, ChoiceKind) or field.key == "patient":
            choices = _choices(kind, value) if isinstance(kind, ChoiceKind) else self._patients()
            choices.currentIndexChanged.connect(touch)
            return styled(choices, "field")
        box = QLineEdit(as_text(value)) if kind.lines == 1 else QPlainTextEdit(as_text(value), tabChangesFocus=True)
        if isinstance(box, QPlainTextEdit):
            box.setFixedHeight(kind.lines * box.fontMetrics().lineSpacing() + 22)
        box.setPlaceholderText(field.hint)
        box.textChanged.connect(touch)
        return styled(box, "field")

    def _patients(self) -> QComboBox:
        choices = Choices(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        own = getattr(self.start, "patient", None)
        choices.addItems(["This patient"] * self._beside_patient + [_NON_DIRECTED, _BRIDGE])
        for patient in sorted(self._state.roster.patient_by_id, key=id_order):
            if not (self._beside_patient and patient == own):
                choices.addItem(patient, patient)
        if not self._beside_patient:
            choices.setPlaceholderText("Choose…")
            is_bridge = getattr(self.start, "is_bridge", False)
            choices.setCurrentIndex(int(is_bridge) if own is None else choices.findData(own))
        return choices

    def _choose_matches(self) -> None:
        dialog = MatchesDialog(self, self._state, self.read(None)[0].now, self._listed)

        def take() -> None:
            self._listed = dialog.ticks.matches
            self._count_listed()

        dialog.accepted.connect(take)
        show_dialog(dialog)

    def _count_listed(self) -> None:
        self.reach.setText(counted(len(self._listed), "listed match", "listed matches"))


def _choices(kind: ChoiceKind, chosen: str | None) -> QComboBox:
    choices = Choices()
    choices.addItems(["Not given", *map(str, kind.choices)])
    choices.setCurrentText(str(chosen or ""))
    return choices
