"""The form for a programme's own table: titres, defaults and further conditions."""

from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLineEdit, QWidget

from kidneygui.common.phrases import quoted
from kidneygui.formats.conditions import DEFAULTED_KEYS, programme_from_json
from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.pool.compatibility.programme import ConditionKind, Programme
from kidneygui.pool.fields import Owner, Privacy
from kidneygui.pool.people import FIELDS, Donor, Patient, other_headers
from kidneygui.ui.widgets.boxes import STRETCH, Choices, button, column, divider, frame, icon_button, row, scrolling
from kidneygui.ui.widgets.inputs import NumberField
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field

_KINDS = {
    ConditionKind.AT_MOST: "is at most",
    ConditionKind.AT_LEAST: "is at least",
    ConditionKind.ONE_OF: "is one of",
    ConditionKind.REFUSES: "is refused by a No in",
}


class EntryLine(QWidget):
    """One default or condition."""

    changed, removed = Signal(), Signal()

    def __init__(self, noun: str, *fields: QLineEdit | QComboBox) -> None:
        super().__init__()
        self.fields = fields
        self.remove_button = icon_button("close", f"Remove this {noun}", self.removed.emit)
        line = row(*fields, self.remove_button, gap=6)
        for place, field in enumerate(fields):
            line.setStretch(place, 1)
            (field.textChanged if isinstance(field, QLineEdit) else field.currentIndexChanged).connect(self.changed)
        self.setLayout(line)

    def texts(self) -> list[str]:
        return [
            each.text().strip() if isinstance(each, QLineEdit) else each.currentData() or "" for each in self.fields
        ]


class ConditionsEditor(QWidget):
    changed = Signal()

    def __init__(self, people: Sequence[Patient | Donor]) -> None:
        super().__init__()
        self._kept = other_headers(people)
        self._declared = {
            owner: [
                field.header
                for field in fields.values()
                if field.has_column and field.privacy is not Privacy.IDENTIFYING
                if any(each.noun is owner and field.of(each) != field.default for each in people)
            ]
            for owner, fields in FIELDS.items()
        }
        self.max_titre = NumberField("Highest titre across blood groups", width=56)
        self.a2_titre = NumberField("Titre from which an A2 kidney needs review", width=56)
        for field in (self.max_titre, self.a2_titre):
            field.textChanged.connect(self.changed)
        self.defaults: list[EntryLine] = []
        self.conditions: list[EntryLine] = []
        self._default_rows, self._condition_rows = column(gap=4), column(gap=4)
        self.add_default_button = button("Add a default", lambda: self._add_default().setFocus(), "link")
        self.add_condition_button = button("Add a condition", lambda: self._add_condition().setFocus(), "link")
        page = column(
            label("Titres, for your own clinicians to set", "section"),
            row(
                *(label("Across blood groups, block above 1:"), self.max_titre, 18),
                *(label("Review an A2 kidney from 1:"), self.a2_titre, STRETCH),
                gap=4,
            ),
            divider(),
            row(label("Where a patient's cell is blank", "section"), STRETCH, self.add_default_button),
            self._default_rows,
            divider(),
            row(
                label(
                    "Further conditions: a name, the donor's column, a comparison and the patient's column", "section"
                ),
                STRETCH,
                self.add_condition_button,
            ),
            self._condition_rows,
            STRETCH,
            gap=8,
        )
        self.setLayout(column(scrolling(frame(page))))

    def show_table(self, programme: Programme) -> None:
        self.blockSignals(True)
        self.max_titre.set_number(programme.max_titre)
        self.a2_titre.set_number(programme.a2_titre)
        for line in (*self.defaults, *self.conditions):
            line.removed.emit()
        for default in programme.defaults:
            self._add_default(default.heading.text, default.text)
        for own in programme.conditions:
            self._add_condition(own.name, own.donor.text, own.kind, own.patient.text)
        self.blockSignals(False)
        self.changed.emit()

    def table(self) -> Programme:
        """Raises CriteriaError, naming the entry. A line left wholly empty is no line."""
        defaults: dict[str, str] = {}
        for header, text in filter(any, map(EntryLine.texts, self.defaults)):
            if not header or header in defaults:
                raise CriteriaError(f"Choose another column for the default {quoted(text)}.")
            defaults[header] = text
        lines = filter(any, map(EntryLine.texts, self.conditions))
        return programme_from_json(
            {
                "max_titre": self.max_titre.number(),
                "a2_titre": self.a2_titre.number(),
                "defaults": defaults,
                "conditions": [dict(zip(("name", "donor", "kind", "patient"), line, strict=True)) for line in lines],
            }
        )

    def _add_default(self, header: str = "", text: str = "") -> QWidget:
        headers = [*(FIELDS[Owner.PATIENT][key].header for key in DEFAULTED_KEYS), *self._kept]
        line = EntryLine("default", _choices("Patient's column", headers, header), _entry("Counts as", text))
        return self._add(line, self.defaults, self._default_rows)

    def _add_condition(self, name: str = "", donor: str = "", kind: str = "", patient: str = "") -> QWidget:
        line = EntryLine(
            "condition",
            _entry("Name", name),
            _choices("Donor's column", [*self._kept, *self._declared[Owner.DONOR]], donor),
            _choices("Comparison", list(_KINDS), kind, list(_KINDS.values())),
            _choices("Patient's column", [*self._kept, *self._declared[Owner.PATIENT]], patient),
        )
        return self._add(line, self.conditions, self._condition_rows)

    def _add(self, line: EntryLine, lines: list[EntryLine], rows: QBoxLayout) -> QWidget:
        def remove() -> None:
            lines.remove(line)
            rows.removeWidget(line)
            line.hide()
            line.deleteLater()
            self.changed.emit()

        lines.append(line)
        rows.addWidget(line)
        line.changed.connect(self.changed)
        line.removed.connect(remove)
        add_button = self.add_default_button if lines is self.defaults else self.add_condition_button
        before = lines[-2].remove_button if len(lines) > 1 else add_button
        for earlier, later in pairwise((before, *line.fields, line.remove_button)):
            QWidget.setTabOrder(earlier, later)
        return line.fields[0]


def _entry(name: str, text: str) -> QLineEdit:
    return as_field(QLineEdit(text, placeholderText=name), name)


def _choices(name: str, values: Sequence[str], chosen: str, words: Sequence[str] = ()) -> QComboBox:
    """What is chosen is offered even if the pool spells it otherwise, or lacks it."""
    box = as_field(Choices(placeholderText=name), name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    offered = list(dict.fromkeys(filter(None, [*values, chosen])))
    for value, text in zip(offered, words or offered, strict=True):
        box.addItem(text, str(value))
    box.setCurrentIndex(offered.index(chosen) if chosen else -1)
    return box
