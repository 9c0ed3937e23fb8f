"""The verdict on any donor and patient, with its reasons and its score."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QCompleter, QDialog, QFrame, QLabel

from kidneygui.common.phrases import setting_percent
from kidneygui.policy.chances import every_match_is_sure, match_chance
from kidneygui.pool.assess import assess, assess_own
from kidneygui.pool.compatibility.conditions import crossmatch, findings
from kidneygui.pool.compatibility.criteria import LABORATORY_NOTE
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, age_on, as_text, id_order
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.scoring import ScoreLine, score_breakdown
from kidneygui.pool.steering import MatchId
from kidneygui.project.edits.choices import match_choices, of_kind
from kidneygui.ui.session.display import PersonId, PoolDisplay, cpra_text, decided_text, id_with_name, joined
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ChoiceButton
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, halves, row, scrolling
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, as_field

_VERDICTS: dict[Verdict, tuple[Literal["info", "warning", "error"], str]] = {
    Verdict.CLEAR: ("info", "Clear: nothing in the data stands against {} giving to {}"),
    Verdict.REVIEW: ("warning", "Needs review: the laboratory or the clinicians must say whether {} can give to {}"),
    Verdict.BLOCKED: ("error", "Blocked: {} cannot give to {}"),
}


class WhyNotDialog(QDialog):
    def __init__(self, session: Session, donor_id: str | None = None, patient_id: str | None = None) -> None:
        super().__init__(session.window)
        self._session, pool = session, session.display.pool
        self.decided, self.lock_button, self.refuse_button = Banner(), ChoiceButton(session), ChoiceButton(session)
        self.setWindowTitle("Can this donor give to this patient?")
        self.donor_box = _chooser("Donor", pool.donors, donor_id)
        self.patient_box = _chooser("Patient", pool.patients, patient_id)
        self.verdict = Banner()
        self.donor_facts, self.patient_facts, self.notes = _paragraph(), _paragraph(), _paragraph()
        self.passed = _paragraph()
        self.score_lines: tuple[ScoreLine, ...] = ()
        self._score_card = QFrame()
        people = halves(_facts_card(self.donor_facts), _facts_card(self.patient_facts))
        decide = row(self.lock_button, self.refuse_button, STRETCH)
        self._answer = column(
            people, self.decided, self.verdict, decide, self.passed, self.notes, self._score_card, STRETCH
        )
        area = scrolling(frame(self._answer))
        choosers = halves(
            column(label("Donor", "section"), self.donor_box, gap=3),
            column(label("Patient", "section"), self.patient_box, gap=3),
        )
        self.close_button = button("Close", self.accept)
        self.close_button.setAutoDefault(False)
        footer = row(label(LABORATORY_NOTE, "caption"), STRETCH, self.close_button)
        self.setLayout(column(choosers, area, footer, margins=MARGIN, grow=area))
        self.resize(720, 580)
        for box in (self.donor_box, self.patient_box):
            box.currentTextChanged.connect(self._refresh)
        (self.patient_box if donor_id else self.donor_box).setFocus()
        session.project_changed.connect(self._refresh)
        self._refresh()

    def _offer_decisions(self, pool: Pool, match_id: MatchId | None) -> None:
        decided = decided_text(pool, match_id) if match_id else ""
        if match_id in pool.steering.refused:
            self.decided.show_notice(Notice("error", decided, "No plan uses this match, whatever the data says."))
        else:
            self.decided.show_notice(Notice("info", decided, "Every plan must use this match.") if decided else None)
        choices = match_choices(self._session.state, match_id) if match_id else []
        self.lock_button.offer(of_kind(choices, "lock", "unlock"))
        self.refuse_button.offer(of_kind(choices, "refuse", "allow"))

    def _refresh(self) -> None:
        display = self._session.display
        pool, day = display.pool, display.pool.criteria.day
        donor_id, patient_id = _chosen(self.donor_box, pool.donor_index), _chosen(self.patient_box, pool.patient_index)
        self._offer_decisions(pool, (donor_id, patient_id) if donor_id and patient_id else None)
        self.donor_facts.setText(_about_donor(pool.donor(donor_id), day) if donor_id else _prompt(self.donor_box))
        self.patient_facts.setText(
            _about_patient(pool.patient(patient_id), day) if patient_id else _prompt(self.patient_box)
        )
        notes = passed = ""
        if donor_id and patient_id:
            is_own = pool.donor(donor_id).patient == patient_id and pool.basis is not MatchBasis.LISTED
            assessment = assess_own(pool, donor_id) if is_own else assess(pool, donor_id, patient_id)
            found = findings(pool.donor(donor_id), pool.patient(patient_id), pool.criteria, as_own=is_own)
            clear = dict.fromkeys(each.reason for each in found if each.verdict is Verdict.CLEAR)
            passed = "".join(f"\n•  {reason}" for reason in clear if reason not in assessment.reasons)
            tone, title = _VERDICTS[assessment.verdict]
            reasons = "\n".join(f"•  {reason}" for reason in assessment.reasons)
            self.verdict.show_notice(Notice(tone, title.format(donor_id, patient_id), reasons))
            notes = "\n".join(_notes(display, pool.donor(donor_id), pool.patient(patient_id), assessment.verdict))
            self.score_lines = score_breakdown(pool, donor_id, patient_id)
        else:
            self.verdict.show_notice(None)
            self.score_lines = ()
        self.passed.setText(f"Checks that hold:{passed}")
        self.passed.setVisible(bool(passed))
        self.notes.setText(notes)
        self.notes.setVisible(bool(notes))
        old, self._score_card = self._score_card, _score_card(self.score_lines)
        self._answer.replaceWidget(old, self._score_card)
        self._score_card.setVisible(bool(self.score_lines))
        old.hide()
        old.deleteLater()


def _chooser(name: str, people: Iterable[Patient | Donor], chosen: str | None) -> QComboBox:
    box = as_field(QComboBox(editable=True), name)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMaxVisibleItems(16)
    for person in sorted(people, key=lambda each: id_order(each.id)):
        box.addItem(id_with_name(person), person.id)
    box.setCurrentIndex(box.findData(chosen) if chosen else -1)
    if completer := box.completer():
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
    return box


def _chosen(box: QComboBox, ids: Collection[str]) -> str | None:
    """The ID as typed or, failing that, the only one that differs from it by case alone."""
    text = box.currentText()
    if (place := box.findText(text)) >= 0 and box.itemData(place) in ids:
        return str(box.itemData(place))
    if text in ids:
        return text
    alike = [item for item in ids if item.casefold() == text.strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def _prompt(box: QComboBox) -> str:
    noun, text = box.accessibleName().lower(), box.currentText().strip()
    return f"No {noun} has the ID “{text}”." if text else f"Choose a {noun} above, or type an ID."


def _paragraph() -> QLabel:
    paragraph = label(wrap=True)
    paragraph.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return paragraph


def _facts_card(facts: QLabel) -> QFrame:
    return frame(column(facts, STRETCH, margins=12, gap=0), "card")


def _score_card(lines: tuple[ScoreLine, ...]) -> QFrame:
    rows = [row(label(line.label), STRETCH, label(number_text(line.points))) for line in lines]
    total = row(label("Score", "strong"), STRETCH, label(number_text(sum(line.points for line in lines)), "strong"))
    return frame(column(total, divider(), *rows, margins=12, gap=5), "card")


def _about_donor(donor: Donor, day: date) -> str:
    role = f"gives for {donor.patient}" if donor.patient else f"{donor.type.lower()} donor"
    return _lines([*_basics(donor, day), role], f"Typing: {', '.join(donor.hla) or 'not given'}")


def _about_patient(patient: Patient, day: date) -> str:
    facts = [*_basics(patient, day), cpra_text(patient)]
    if patient.accepts_a2:
        facts.append("accepts A2")
    return _lines(facts, f"Antibodies: {as_text(patient.antibodies, 6) or 'none listed'}")


def _basics(person: Donor | Patient, day: date) -> Iterator[str]:
    yield f"Blood group {person.blood_group or 'not given'}"
    if (age := age_on(person, day)) is not None:
        yield f"age {age:g}"
    if person.centre:
        yield person.centre


def _lines(facts: list[str], hla: str) -> str:
    return f"{joined(*facts)}\n{hla}"


def _notes(display: PoolDisplay, donor: Donor, patient: Patient, verdict: Verdict) -> Iterator[str]:
    pool = display.pool
    if pool.basis is MatchBasis.LISTED and verdict is Verdict.CLEAR and patient.antibodies:
        unlisted = crossmatch(donor, patient, pool.criteria)
        if unlisted.verdict is Verdict.REVIEW:
            yield f"The file's list is the authority. Without it, this would need review: {unlisted.reasons[0]}."
    if verdict is Verdict.BLOCKED:
        return
    if pool.match(donor.id, patient.id) and not every_match_is_sure(pool, display.settings):
        chance = match_chance(pool, display.settings, donor.id, patient.id)
        yield f"The chance that this match goes ahead is taken as {setting_percent(chance)}."
    if pool.basis is MatchBasis.BLOOD_GROUPS:
        yield "This pool's matches rest on blood groups only."
    if donor.patient == patient.id:
        yield (
            "This is the patient's own donor, for whom the limits on age, weight, BMI and eGFR are waived. "
            "A plan shows a direct transplant only for a pair that is marked as compatible."
        )
    if donor.on_hold:
        resting = "in a round" if display.is_in_a_round(PersonId.giving(donor)) else "on hold"
        yield f"{donor.id} is {resting}, so no plan uses this match."
    if not pool.takes_part(patient.id):
        resting = "is on hold" if patient.id in pool.steering.held_patients else "has no active donor"
        resting = "is in a round" if display.is_in_a_round(PersonId("patient", patient.id)) else resting
        yield f"{patient.id} {resting}, so no plan uses this match."
