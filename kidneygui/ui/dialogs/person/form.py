"""The form for a patient with their donors, or for one donor."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from kidneygui.pool.assess import own_donor_words
from kidneygui.pool.compatibility.conditions import crossmatch
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.problems import Severity
from kidneygui.project.edits.people import Draft, describe_matches, edit_from
from kidneygui.project.edits.validation import UNCHOSEN, FieldProblem, check_donor, check_patient
from kidneygui.project.register import Leaving
from kidneygui.project.state import State
from kidneygui.ui.dialogs.person.card import PersonCard
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.asking import RemovalDialog
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.question import ask
from kidneygui.ui.widgets.tasks import Job, TaskRunner, timer
from kidneygui.ui.widgets.text import for_screen, label
from kidneygui.ui.widgets.theme import MARGIN

DISCARD, KEEP_TYPING = "Discard it", "Back to the form"

_COUNT = "count the matches"
_TYPING_PAUSE_MILLISECONDS = 200


class PersonForm(QDialog):
    """It stays open, with all that was typed, until the change has been made."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        opened: State,
        kind: str,
        person_id: str | None,
        gives_for: str | None = UNCHOSEN,
    ) -> None:
        super().__init__(parent)
        self._session, self._opened = session, opened
        self._removed: list[tuple[str, Leaving, date]] = []
        self._has_tried = self._is_closed = False
        self.setWindowTitle(for_screen(f"Edit {kind} {person_id}") if person_id else f"Add a {kind}")
        self.tasks = TaskRunner(self)
        self._pause = timer(self, _TYPING_PAUSE_MILLISECONDS, self._count)
        self.patient: PersonCard[Patient] | None = None
        self.donors: list[PersonCard[Donor]] = []
        self.remove_buttons: dict[PersonCard[Donor], QPushButton] = {}
        self._donor_cards = column()
        self.add_donor_button = button("Add a donor for this patient", self._add_new_donor)
        self.status = label(wrap=True)
        self.cancel_button = button("Cancel", self.reject)
        self.save_button = button("Save" if person_id else f"Add the {kind}", self._save, "primary")

        self._after_cards: list[QWidget] = []
        """What else the Tab key visits before the buttons."""
        cards, roster, self._patient_place = row(), opened.roster, column(STRETCH)
        if kind == "patient":
            self._set_patient(roster.patient(person_id) if person_id else Patient(""), is_new=not person_id)
            cards.addLayout(self._patient_place, 1)
        cards.addLayout(column(self._donor_cards, row(self.add_donor_button, STRETCH), STRETCH), 1)
        self._area = scrolling(frame(cards))
        foot = row(self.status, self.cancel_button, self.save_button, grow=self.status)
        self._left = column(self._area, grow=self._area)
        self._body = row(self._left, grow=self._left)
        self.setLayout(column(self._body, foot, margins=MARGIN, grow=self._body))
        self.add_donor_button.setVisible(self.patient is not None)
        if person_id:
            for donor in roster.donors_of(person_id) if self.patient else [roster.donor(person_id)]:
                self._add_donor(donor, is_new=False)
        else:
            self._add_donor(Donor("", UNCHOSEN if self.patient else gives_for), is_new=True)
        self.save_button.setDefault(True)
        self.resize(*((1080, 660) if self.patient else (560, 660)))
        self._rearranged()
        self._cards[0].inputs["id"].setFocus()

    def reject(self) -> None:
        if self._removed or any(card.is_changed for card in self._cards):
            answers = {DISCARD: partial(self.done, QDialog.DialogCode.Rejected)}
            text = ["What you typed in this form has not been saved."]
            ask(self, "Discard what you typed?", text, answers, usual=KEEP_TYPING, way_out=KEEP_TYPING)
        else:
            super().reject()

    def done(self, result: int) -> None:
        self._is_closed = True
        self._pause.stop()
        self.tasks.shutdown()
        super().done(result)

    @property
    def _cards(self) -> list[PersonCard[Any]]:
        return [self.patient, *self.donors] if self.patient else [*self.donors]

    def _set_patient(self, patient: Patient, *, is_new: bool) -> None:
        self.patient = PersonCard(self._opened, patient, is_new=is_new)
        self.patient.changed.connect(self._check)
        self._patient_place.insertWidget(0, self.patient)

    def _fill(self, patient: Patient, donors: Sequence[Donor]) -> None:
        """With these newcomers, in place of those who were typed."""
        for card in self._cards:
            card.hide()
            card.deleteLater()
        self.donors, self.remove_buttons = [], {}
        self._set_patient(patient, is_new=True)
        for donor in donors:
            self._add_donor(donor, is_new=True)
        for card in self._cards:
            card.touched.update(card.inputs)
        self._rearranged()

    def _add_donor(self, donor: Donor, *, is_new: bool) -> None:
        card = PersonCard(self._opened, donor, is_new=is_new, beside_patient=self.patient is not None)
        card.changed.connect(self._check)
        if self.patient:
            self.remove_buttons[card] = button("Remove this donor", partial(self._remove_donor, card), "link")
            card.heading.addWidget(self.remove_buttons[card])
        self.donors.append(card)
        self._donor_cards.addWidget(card)

    def _add_new_donor(self) -> None:
        self._add_donor(Donor("", self.patient.start.id if self.patient else None), is_new=True)
        self._rearranged()
        self._go_to(self.donors[-1].inputs["id"])

    def _remove_donor(self, card: PersonCard[Donor]) -> None:
        def note_down(why: Leaving, on: date) -> None:
            self._removed.append((card.start.id, why, on))
            self._drop(card)

        if card.was:
            show_dialog(RemovalDialog(self._session, card.was, note_down))
        else:
            self._drop(card)

    def _drop(self, card: PersonCard[Donor]) -> None:
        self.add_donor_button.setFocus()
        self.donors.remove(card)
        del self.remove_buttons[card]
        card.hide()
        card.deleteLater()
        self._rearranged()

    def _rearranged(self) -> None:
        order: list[QWidget] = []
        for card in self._cards:
            order += filter(None, (*card.controls, self.remove_buttons.get(card)))
        order += [self.add_donor_button, *self._after_cards, self.cancel_button, self.save_button]
        for first, second in pairwise(order):
            self.setTabOrder(first, second)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self._check()

    def _go_to(self, field: QWidget) -> None:
        field.setFocus()
        # Later, when any new message or card has been given its room.
        QTimer.singleShot(20, field, lambda: self._area.ensureWidgetVisible(field, 0, 120))

    def _read(self) -> tuple[list[Draft[Any]], list[list[FieldProblem]]]:
        drafts: list[Draft[Any]] = []
        problems = []
        patient_id = None
        if self.patient:
            patient, unread = self.patient.read(None)
            drafts.append(patient)
            problems.append(unread + check_patient(self._opened, patient.now, patient.was.id if patient.was else None))
            patient_id = patient.now.id
        donors = [card.read(patient_id) for card in self.donors]
        uses = Counter(donor.now.id for donor, _ in donors)
        for donor, unread in donors:
            if donor.now.id and uses[donor.now.id] > 1:
                unread.append(FieldProblem("id", "Two of these donors have the same ID."))
            drafts.append(donor)
            replacing = donor.was.id if donor.was else None
            problems.append(unread + check_donor(self._opened, donor.now, replacing, new_patient=patient_id))
        return drafts, problems

    def _check(self) -> list[QWidget]:
        """Returns the fields that stop it from being saved."""
        wrong, (drafts, found) = [], self._read()
        for card, problems in zip(self._cards, found, strict=True):
            card.show_problems(problems, everything=self._has_tried)
            errors = (each.field for each in problems if each.severity is Severity.ERROR)
            wrong += [card.inputs[name] for name in errors if name in card.inputs]
        self._show_own_verdicts(drafts, found)
        if wrong and self._has_tried:
            self.status.setText("Nothing is saved until the marked fields are mended.")
        elif not self.donors and self.patient and self.patient.start.id not in self._opened.owed:
            self.status.setText("A patient with no donor is left out of every plan.")
        else:
            self.status.setText("")
        self._count_soon()
        return wrong

    def _count_soon(self) -> None:
        if self._opened.roster.listing is None:
            self.tasks.drop(_COUNT)
            self._pause.start()

    def _show_own_verdicts(self, drafts: list[Draft[Any]], problems: list[list[FieldProblem]]) -> None:
        patients = {drafts[0].now.id: drafts[0].now} if self.patient else self._opened.roster.patient_by_id
        are_whole = all(map(is_whole, problems))
        for card, draft in zip(self.donors, drafts[bool(self.patient) :], strict=True):
            donor, patient = draft.now, patients.get(draft.now.patient)
            is_known = bool(patient and are_whole and (patient.blood_group or donor.blood_group))
            if patient and is_known:
                verdict = crossmatch(donor, patient, self._opened.matched.criteria, as_own=True)
                card.own_verdict.setText(own_donor_words(verdict, ""))
            card.own_verdict.setVisible(is_known)

    def _count(self) -> None:
        cards, opened, (drafts, problems) = self._cards, self._opened, self._read()
        own = self.patient.start.id if self.patient else drafts[0].now.patient
        are_whole = list(map(is_whole, problems))

        def count(job: Job) -> list[str]:
            return [
                describe_matches(opened, draft.now, own or None, job.stop) if whole else ""
                for draft, whole in zip(drafts, are_whole, strict=True)
            ]

        def show(sentences: list[str]) -> None:
            for card, sentence in zip(cards, sentences, strict=True):
                card.reach.setText(sentence)

        self.tasks.start(
            _COUNT, count, on_done=show, on_error=lambda error: self.status.setText(explain(error, expected=()))
        )

    def _save(self) -> None:
        self._has_tried = True
        if wrong := self._check():
            self._go_to(wrong[0])
            return
        self._pause.stop()
        drafts, session = self._read()[0], self._session
        patient, donors = (drafts[0], drafts[1:]) if self.patient else (None, drafts)
        subject = PersonId("patient", patient.now.id) if patient else PersonId.giving(donors[0].now)

        def close() -> None:
            session.select(subject)
            if not self._is_closed:
                self.accept()

        def set_busy(busy: bool) -> None:
            if not self._is_closed:
                self.save_button.setEnabled(not busy)
                self._area.setEnabled(not busy)

        set_busy(True)
        edit = partial(edit_from, patient=patient, donors=donors, removed=tuple(self._removed))
        session.change(edit, close, slow=True, otherwise=partial(set_busy, False))


def is_whole(problems: list[FieldProblem]) -> bool:
    """Enough could be read to judge their matches."""
    return all(each.severity is Severity.WARNING or each.field == "id" for each in problems)
