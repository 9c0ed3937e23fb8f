"""What a newer spreadsheet, or columns kept as text, would change in the project, shown before it is applied."""

from collections.abc import Iterator, Mapping
from itertools import islice

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QComboBox, QDialog, QTableView, QWidget

from kidneygui.pool.assess import assess
from kidneygui.pool.fields import AntigensKind
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.changes import FieldChange
from kidneygui.project.importing.merge import ImportPreview, PeopleChanges
from kidneygui.ui.session.display import id_with_name, is_hidden
from kidneygui.ui.widgets.boxes import STRETCH, Choices, button, column, frame, row, scrolling
from kidneygui.ui.widgets.grid import Rows, grid
from kidneygui.ui.widgets.text import HIDDEN, for_screen, label
from kidneygui.ui.widgets.theme import MARGIN, styled

Line = tuple[str, str, str, str]

_MOST_MATCHES = 500
_TALLEST_WARNINGS = 130
_WIDTH = 980
_KEPT = "Holds, refused matches, rounds and results are kept. Undo takes all of this back."
_SETTLING = "Nothing has changed yet. With a Donor ID column in the file, you would not be asked."


def change_lines(preview: ImportPreview, *, matches_first: bool = False) -> list[Line]:
    """For a worker."""
    roster = preview.edit.after.roster
    patients = _people(preview.patients, roster.patient_by_id, "Patient")
    people = [*patients, *_people(preview.donors, roster.donor_by_id, "Donor")]
    return [*_matches(preview), *people] if matches_first else [*people, *_matches(preview)]


class ChangesDialog(QDialog):
    """Where it is in doubt who a donor is, it first asks that, since the changes follow from the answers."""

    answered = Signal(object)
    """With the answers for another preview. The dialog has closed."""

    def __init__(self, preview: ImportPreview, lines: list[Line], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("What will change")
        self.choices: dict[str, QComboBox] = {}
        self.cancel_button = button("Cancel", self.reject)
        heading = label(f"{preview.edit.name}?", "heading", wrap=True)
        if preview.doubts:
            self._ask(preview, heading)
        else:
            self._show_changes(preview, lines, heading)

    def _ask(self, preview: ImportPreview, heading: QWidget) -> None:
        def check() -> None:
            self.continue_button.setEnabled(all(each.currentIndex() >= 0 for each in self.choices.values()))

        def go_on() -> None:
            answers = {**preview.answers, **{made: each.currentData() for made, each in self.choices.items()}}
            self.reject()
            self.answered.emit(answers)

        questions = column(gap=6)
        for doubt in preview.doubts:
            self.choices[doubt.id] = choice = styled(Choices(placeholderText="Choose…"), "field")
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            choice.setAccessibleName(doubt.question)
            choice.addItem("Somebody new")
            for name, described in doubt.choices.items():
                choice.addItem(for_screen(f"The same person as {described}"), name)
            choice.currentIndexChanged.connect(check)
            known = label(f"The project has {' and '.join(doubt.choices.values())}.", wrap=True)
            questions.addLayout(column(label(doubt.question, "strong", wrap=True), known, choice, 8, gap=4))
        self.continue_button = button("Show what will change", go_on, "primary")
        area = scrolling(frame(column(questions, STRETCH, margins=10)), "Donors in doubt")
        foot = row(label(_SETTLING, "caption"), STRETCH, self.cancel_button, self.continue_button)
        self.setLayout(column(heading, area, foot, margins=MARGIN, grow=area))
        self.continue_button.setDefault(True)
        self.choices[preview.doubts[0].id].setFocus()
        check()
        self.resize(_WIDTH, min(140 + 110 * len(self.choices), 620))

    def _show_changes(self, preview: ImportPreview, lines: list[Line], heading: QWidget) -> None:
        self.lines, warnings = lines, preview.edit.warnings
        self.summary = label("\n".join(preview.summary), wrap=True)
        self.warnings = label("\n".join(warnings), wrap=True)
        words = frame(column(label("Check this first", "strong"), self.warnings, gap=2, margins=10), "warning")
        cautions = scrolling(words, "Warnings")
        cautions.setFixedHeight(min(words.heightForWidth(_WIDTH - 4 * MARGIN) + 4, _TALLEST_WARNINGS))
        self.table = grid(Rows(("Who", "Change", "Before", "After"), lines), "Changes", (280, 190, 170))
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.table.selectionModel().currentRowChanged.connect(self._show_whole)
        self._whole = label(wrap=True)
        self.apply_button = button("Update the project", self.accept)
        foot = row(label(_KEPT, "caption"), STRETCH, self.cancel_button, self.apply_button)
        parts = (heading, self.summary, cautions, self.table, self._whole, foot)
        self.setLayout(column(*parts, margins=MARGIN, grow=self.table))
        cautions.setVisible(bool(warnings))
        self.table.setVisible(bool(lines))
        self._whole.hide()
        usual = self.cancel_button if warnings else self.apply_button
        styled(usual, "primary").setDefault(True)
        usual.setFocus()
        self.resize(_WIDTH, 620 if lines else 160)

    def _show_whole(self, index: QModelIndex) -> None:
        who, change, old, new = self.lines[index.row()]
        self._whole.setText(f"{who} – {change}" + (f": {old or 'none'} → {new or 'none'}" if old or new else ""))
        self._whole.show()


def _people(changes: PeopleChanges, people: Mapping[str, Patient | Donor], noun: str) -> Iterator[Line]:
    def who(name: str) -> str:
        return f"{noun} {id_with_name(people[name]) if name in people else name}"

    yield from ((who(name), "New", "", "") for name in changes.new)
    for name, fields in changes.changed.items():
        yield from ((who(name), *_difference(field)) for field in fields)
    yield from ((who(name), "Not in the file, so put on hold", "", "") for name in changes.gone)
    yield from ((who(name), "Back in the file", "", "") for name in changes.returned)
    yield from ((who(name), "Not brought back", why, "") for name, why in changes.ignored.items())


def _difference(change: FieldChange) -> tuple[str, str, str]:
    """One new antibody would be lost to sight in a long list, so what differs comes first."""
    if is_hidden(change.field):
        return change.field.label, HIDDEN, HIDDEN
    if not isinstance(change.field.kind, AntigensKind):
        return change.field.label, change.old, change.new
    old, new = change.old.split(", "), change.new.split(", ")
    same = set(old) & set(new)

    def differing(items: list[str]) -> str:
        own = ", ".join(item for item in items if item not in same)
        return " + ".join(filter(None, (own, f"{len(same)} unchanged" if same else "")))

    return change.field.label, differing(old), differing(new)


def _matches(preview: ImportPreview) -> Iterator[Line]:
    before, after, changes = preview.edit.before.matched, preview.edit.after.matched, preview.matches
    for word, match_ids in (("Gone", changes.gone), ("Changed", changes.changed), ("New", changes.new)):
        for match_id in islice(match_ids, _MOST_MATCHES):
            yield (
                f"Match {match_id[0]} to {match_id[1]}",
                word,
                _match_text(before, match_id),
                _match_text(after, match_id) or _why_gone(after, match_id),
            )
        if (more := len(match_ids) - _MOST_MATCHES) > 0:
            yield f"{more:,} more matches", word, "", ""


def _why_gone(pool: Pool, match_id: MatchId) -> str:
    return "; ".join(assess(pool, *match_id).reasons)


def _match_text(pool: Pool, match_id: MatchId) -> str:
    is_known = match_id[0] in pool.donor_index and match_id[1] in pool.patient_index
    match = pool.match(*match_id) if is_known else None
    if match is None:
        return ""
    chance = "" if (own := pool.own_chance(*match_id)) is None else f", chance {own:g}"
    return f"score {match.score:g}{chance}, {str(match.verdict).lower()}"
