"""The fields of one patient or donor, each with what is wrong with it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, Generic

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QSizePolicy,
    QWidget,
)

from kidneygui.common.phrases import counted, quoted
from kidneygui.formats.spreadsheet.cells import CellError
from kidneygui.formats.spreadsheet.kinds import read_text
from kidneygui.pool.compatibility.own_conditions import is_unreadable
from kidneygui.pool.compatibility.programme import NamedColumn, OwnCondition, kept_header, same_header
from kidneygui.pool.fields import ChoiceKind, Field, FieldGroup, TextKind, Unreadable, YesNoKind
from kidneygui.pool.people import Donor, Patient, Who, as_text, fields_of, id_order
from kidneygui.pool.problems import Severity
from kidneygui.project.edits.people import Draft, listed_matches
from kidneygui.project.edits.validation import UNCHOSEN, FieldProblem
from kidneygui.project.identity import held_in
from kidneygui.project.state import State
from kidneygui.ui.dialogs.person.matches_dialog import MatchesDialog
from kidneygui.ui.session.display import id_of, id_with_name, is_hidden, with_unit
from kidneygui.ui.widgets.boxes import STRETCH, Choices, Fold, button, column, frame, row, show_dialog
from kidneygui.ui.widgets.text import VEIL, for_screen, label
from kidneygui.ui.widgets.theme import MARGIN, styled

_NON_DIRECTED, _BRIDGE = "Nobody: a non-directed donor", "Nobody: a bridge donor"
_VEILED = "Names, dates of birth, record numbers and notes are hidden (View menu), and stay as they are."
_FIRST = ("id", "name", "born", "age", "record_number", "centre", "patient", "blood_group")
_OWN = "For the programme's own conditions"
_ACROSS = 3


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
        self._fields = sorted((each for each in shown if not is_hidden(each)), key=_place)
        self._own_fields = _own_fields(state, person)
        self._fields += self._own_fields
        self._listed_before = listed_matches(state, self.was) if state.roster.listing else {}
        self._listed = self._listed_before
        self.touched: set[str] = set()
        self.inputs: dict[str, Any] = {}
        self.messages = {}
        self._strips = {}
        for field in self._fields:
            name = field.key
            self.inputs[name], self.messages[name] = self._input(field), label(wrap=True)
            self.inputs[name].setAccessibleName(f"{noun}: {field.label}")
            self._strips[name] = frame(column(self.messages[name], margins=(8, 3, 8, 3)))
        groups = {title: list(alike) for title, alike in groupby(self._fields, _fold_of)}
        fields = self._tiled(groups.pop(""))
        self.folds = {group: Fold(group, self._tiled(each), noun) for group, each in groups.items()}
        for group, fold in self.folds.items():
            fold.set_open(any(self._value(field) != field.default for field in groups[group]))
        self.heading = row(label(noun, "heading"), STRETCH)
        self.reach, self.own_verdict = label(role="strong", wrap=True), label(wrap=True)
        self.matches_button = button("Set the matches…", self._choose_matches, "link")
        edited = {field.label for field in self._own_fields}
        kept = "; ".join(f"{header}: {text}" for header, text in person.other_columns if header not in edited)
        others = label(_VEILED if VEIL.is_drawn else f"Kept from the spreadsheet: {kept}", "caption", wrap=True)
        foot = row(self.reach, self.matches_button, grow=self.reach)
        parts = self.heading, fields, self.own_verdict, *self.folds.values(), others, STRETCH, foot
        self.setLayout(column(*parts, gap=8, margins=MARGIN - 2))
        others.setVisible(bool(kept) or VEIL.is_drawn)
        self.own_verdict.hide()
        self.matches_button.setVisible(state.roster.listing is not None)
        if state.roster.listing:
            self._count_listed()

    @property
    def controls(self) -> list[QWidget]:
        """In the order of the Tab key."""
        order: list[QWidget] = []
        for group, fields in groupby(self._fields, _fold_of):
            order += [self.folds[group].button] if group in self.folds else []
            order += [self.inputs[field.key] for field in fields]
        return [*order, self.matches_button]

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
            if field in self._own_fields:
                typed = box.text().strip()
                if name in self.touched and typed != self._value(field):
                    cells = values.get("other_columns", self.start.other_columns)
                    values["other_columns"] = _with_cell(cells, field.label, typed)
                problems += self._unread(field, typed)
            elif name == "patient":
                is_own = self._beside_patient and box.currentIndex() == 0
                values[name] = patient_id if is_own else box.currentData() if box.currentIndex() >= 0 else UNCHOSEN
                values["is_bridge"] = values[name] is None and box.currentText() == _BRIDGE
            elif isinstance(kind := field.usual_kind, ChoiceKind):
                values[name] = _options(kind, field.of(self.start))[box.currentIndex()]
            elif isinstance(field.kind, YesNoKind):
                values[name] = box.isChecked()
            else:
                text = box.text() if isinstance(box, QLineEdit) else box.toPlainText()
                try:
                    is_kept = name == "id" and text == id_of(self.start)
                    values[name] = self.start.id if is_kept else read_text(field, text, field.of(self.start))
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
        for field in self._fields:
            name, fold = field.key, self.folds.get(_fold_of(field))
            found = [each for each in problems if each.field == name]
            errors = [each for each in found if each.severity is Severity.ERROR]
            is_due = bool(found) and (everything or name in self.touched or self.was is not None)
            text = ("Mend this: " if errors else "") + (errors or found)[0].message if is_due else ""
            if fold and text and (errors or not self.messages[name].text()):
                fold.set_open(True)
            self.messages[name].setText(f"{field.label}. {text}" if fold and text else text)
            self.inputs[name].setAccessibleDescription(text)
            styled(self._strips[name], "error" if errors else "warning").setVisible(is_due)

    def _value(self, field: Field) -> Any:
        is_own = field in self._own_fields
        return dict(self.start.other_columns).get(field.label, "") if is_own else field.of(self.start)

    def _unread(self, field: Field, text: str) -> list[FieldProblem]:
        return [
            FieldProblem(field.key, f"{quoted(own.name)} cannot read this, so matches need review.", Severity.WARNING)
            for own in self._state.criteria.programme.conditions
            if same_header(_heading(own, self.start).text, field.label) and is_unreadable(text, own.kind)
        ]

    def _tiled(self, fields: Sequence[Field]) -> QBoxLayout:
        """Short fields stand side by side under their labels, with their messages beneath the row."""
        rows, used = column(gap=6), _ACROSS
        for field in fields:
            is_tick, box = isinstance(field.kind, YesNoKind), self.inputs[field.key]
            span = _ACROSS if is_tick or field.kind.lines > 1 else 2 if field.key in ("name", "patient") else 1
            if used + span > _ACROSS:
                tiles, used = QGridLayout(), 0
                tiles.setVerticalSpacing(1)
                for at in range(_ACROSS):
                    tiles.setColumnStretch(at, 1)
                rows.addLayout(tiles)
            if not is_tick:
                title = label(with_unit(field.label, field), "caption", wrap=True)
                title.setAlignment(Qt.AlignmentFlag.AlignBottom)
                tiles.addWidget(title, 0, used, 1, span)
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            tiles.addWidget(box, 1, used, 1, span)
            rows.addWidget(self._strips[field.key])
            used += span
        return rows

    def _input(self, field: Field) -> QWidget:
        value: Any = id_of(self.start) if field.key == "id" else self._value(field)
        kind = field.usual_kind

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
        box.setToolTip(field.hint)
        box.textChanged.connect(touch)
        return styled(box, "field")

    def _patients(self) -> QComboBox:
        choices = Choices(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        own = getattr(self.start, "patient", None)
        choices.addItems(["This patient"] * self._beside_patient + [_NON_DIRECTED, _BRIDGE])
        for patient in sorted(self._state.roster.patient_by_id, key=id_order):
            if not (self._beside_patient and patient == own):
                choices.addItem(for_screen(id_with_name(self._state.roster.patient(patient))), patient)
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
            self.changed.emit()

        dialog.accepted.connect(take)
        show_dialog(dialog)

    def _count_listed(self) -> None:
        self.reach.setText(counted(len(self._listed), "listed match", "listed matches"))


def _heading(own: OwnCondition, person: Patient | Donor) -> NamedColumn:
    return own.donor if isinstance(person, Donor) else own.patient


def _own_fields(state: State, person: Patient | Donor) -> list[Field]:
    """For the kept columns that the programme's conditions read, labelled as the person has them."""
    headings = (_heading(own, person) for own in state.criteria.programme.conditions)
    headers = dict.fromkeys(kept_header(person, each.text) or each.text for each in headings if not each.key)
    shown = (header for header in headers if not (VEIL.is_drawn and held_in(header)))
    return [Field(header, TextKind(), key=f"{_OWN}: {header}", default="") for header in shown]


def _with_cell(cells: Sequence[tuple[str, str]], header: str, text: str) -> tuple[tuple[str, str], ...]:
    others = tuple(cell for cell in cells if cell[0] != header)
    return (*others, (header, text)) if text else others


def _fold_of(field: Field) -> str:
    """Its title. It is empty for what is always on show."""
    if field.key.startswith(_OWN):
        return _OWN
    if field.key == "blood_group" or field.group in (FieldGroup.WHO, FieldGroup.TISSUE):
        return ""
    return "Across blood groups" if field.group is FieldGroup.BLOOD else field.group.title


def _place(field: Field) -> tuple[bool, int, FieldGroup, int]:
    first = _FIRST.index(field.key) if field.key in _FIRST else len(_FIRST)
    return bool(_fold_of(field)), first, field.group, field.kind.lines > 1


def _options(kind: ChoiceKind, was: object) -> list[object]:
    """What could not be read stays on offer as it was written."""
    return [None, *kind.choices, *([was] if isinstance(was, Unreadable) else [])]


def _choices(kind: ChoiceKind, chosen: object) -> QComboBox:
    choices, options = Choices(), _options(kind, chosen)
    choices.addItems([f"“{each}”" if isinstance(each, Unreadable) else str(each or "Not given") for each in options])
    choices.setCurrentIndex(options.index(chosen))
    return choices
