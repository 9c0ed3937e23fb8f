"""The side panel about the selected person: their details, their place in the plan, and their matches."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QMenu

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.pool.assess import own_donor_sentence
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import Match, Verdict
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.edits.choices import of_kind, pair_choices
from kidneygui.project.overview.past import past_of
from kidneygui.ui.people.chances import SEE_OUTLOOK, ChancesDialog, show_outlook
from kidneygui.ui.people.details import details_html, own_donor_in_brief, past_html, possible_own_donors
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.people.view import View
from kidneygui.ui.session.display import (
    PersonId,
    PoolDisplay,
    cpra_text,
    group_text,
    id_with_name,
    joined,
    name_of,
    review_reason,
)
from kidneygui.ui.session.session import PERSON_PANEL, Session
from kidneygui.ui.steering.menu import ChoiceButton, ContextMenu, Subject, exchange_choices, person_choices, show_menu
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, row, scrolling, show_dialog, stack
from kidneygui.ui.widgets.marks import BADGE_NAMES, mark_picture
from kidneygui.ui.widgets.text import OneLine, label, tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import COLOURS, SIDE_PANEL_WIDTH, styled


class PersonPanel(View):
    def __init__(self, session: Session, *, details_first: bool) -> None:
        super().__init__(session)
        self._picture, self.title, self._subtitle = QLabel(), OneLine("heading"), label(role="caption", wrap=True)
        self.name, self.details, self.past = label(role="strong", wrap=True), label(wrap=True), label(wrap=True)
        for each in (self.details, self.past):
            each.setTextFormat(Qt.TextFormat.RichText)
            each.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            each.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.badge_texts = label(role="strong", wrap=True)
        self._badge_box = frame(column(self.badge_texts, margins=(10, 7, 10, 7)))
        self.own_verdict, self.mark_button = label(wrap=True), ChoiceButton(session)
        self._own_box = frame(column(self.own_verdict, self.mark_button, gap=6, margins=(10, 7, 10, 7)), "info")
        self.why = PlaceInPlan(session)
        self.help_button = button("What would help this patient?", self._show_chances, "link")
        self.outlook_button = button(SEE_OUTLOOK, self._show_outlook, "link")
        self._looks = frame(column(self.help_button, self.outlook_button, gap=0))
        self.forget_button = button("Forget who this is…", self._forget, "link")
        self.hold_button, self.more_button = ChoiceButton(session), button("More…", self._show_menu)
        self.edit_button = button("Edit…", lambda: session.edit_asked.emit(session.selection))
        self.more_button.setToolTip("Require, lock, refuse or remove")
        self._buttons = frame(row(self.hold_button, self.edit_button, self.more_button, gap=5))
        self.givers, self.recipients, self.refused = PeopleList(session), PeopleList(session), PeopleList(session)
        self.why_not_button = button("Check a match…", session.ask_why_not)
        self.why_not_button.setToolTip("See why any donor can or cannot give to any patient.")

        names = column(self.title, self.name, self._subtitle, gap=0)
        lists = column(self.givers, self.recipients, self.refused)
        first, second = (self.details, lists) if details_first else (lists, self.details)
        heading = row(self._picture, names, gap=8, grow=names)
        top = heading, self._badge_box, self.why, self._looks, self._own_box
        rest = first, divider(), self.past, second
        about = frame(column(*top, *rest, self.forget_button, STRETCH, margins=(13, 12, 12, 0)))
        self._scroll = scrolling(about, "The selected person")
        self.overview = PoolOverview(session)
        self._pages = stack(scrolling(self.overview, "About this pool"), self._scroll)
        foot = column(self._buttons, self.why_not_button, gap=5, margins=(12, 8, 12, 10))
        self.setLayout(column(self._pages, foot, gap=0, grow=self._pages))
        self.setFixedWidth(SIDE_PANEL_WIDTH)
        styled(self, "card")
        ContextMenu(about, session, lambda _: self._subject())
        for changed in (session.selection_changed, session.project_changed):
            changed.connect(self.outdate)
        for changed in (session.status_changed, session.explainer.answered):
            changed.connect(self._follow_explanation)
        session.selection_changed.connect(lambda: self._scroll.verticalScrollBar().setValue(0))
        self._waits_for_somebody = False
        for changed in (session.panels_changed, session.selection_changed, session.display_changed):
            changed.connect(self._fold)
        if PERSON_PANEL in session.folded:
            self.hide()

    def wait_for_somebody(self, waits: bool) -> None:
        """Beside a view that needs all the width, it stays away while nobody is selected."""
        self._waits_for_somebody = waits
        self._fold()

    def _fold(self) -> None:
        session = self.session
        self.setHidden(PERSON_PANEL in session.folded or (self._waits_for_somebody and session.selection is None))

    def redraw(self) -> None:
        display, person = self.session.display, self.session.selection
        self._pages.setCurrentIndex(int(person is not None))
        self._buttons.setVisible(person is not None)
        if person:
            self._show_person(display, person)
        else:
            self.overview.show_pool(display)

    def _follow_explanation(self) -> None:
        if not self.isVisible():
            self.outdate()
        elif self.session.selection:
            self.why.show_person(self.session.display, self.session.selection)

    def _show_person(self, display: PoolDisplay, person: PersonId) -> None:
        pool, donors = display.pool, display.donors(person)
        patient = pool.patient(person.id) if person.kind == "patient" else None
        self._picture.setPixmap(mark_picture(display.mark(person), 36))
        self.title.setText(f"{person.kind.capitalize()} {person.id}")
        self.name.setText(name_of(display.record_of(person)))
        self.name.setVisible(bool(self.name.text()))
        if patient:
            rank = class_names(display.settings)[display.class_of(patient.id)]
            self._subtitle.setText(f"{joined(group_text(patient), cpra_text(patient))}\n{rank}")
        else:
            self._subtitle.setText(joined(group_text(donors[0]), donors[0].type))
        self.details.setText(details_html(display, person))
        episodes = past_of(self.session.state, (Owner(person.kind), person.id))
        self.past.setText(past_html(episodes))
        self.past.setVisible(bool(episodes))
        self._show_decisions(display, person)
        self._looks.setVisible(patient is not None and patient.id not in pool.steering.held_patients)
        possible = possible_own_donors(pool, patient.id) if patient else []
        self._show_own_donors(pool, patient, possible)

        offers = _in_order(display, pool.matches_to(patient.id) if patient else [], by_donor=True)
        self.givers.setVisible(patient is not None)
        are_others = bool(possible) and not any(pool.donor(match.donor) in possible for match in offers)
        title = "Other donors who can give" if are_others else f"Can give to {person.id}"
        self.givers.show_people(title, offers, lambda match: _giver_line(display, match))
        gives = _in_order(display, [match for donor in donors for match in pool.matches_from(donor.id)], by_donor=False)
        who = donors[0].id if len(donors) == 1 else "Their donors"
        self.recipients.show_people(f"{who} can give to", gives, lambda match: _receiver_line(display, match))
        own = {donor.id for donor in donors}
        refused = sorted(
            match_id
            for match_id in pool.steering.refused
            if match_id[0] in own or (patient and match_id[1] == patient.id)
        )
        self.refused.show_people(
            "Refused matches", refused, lambda match_id: _refused_line(display, match_id, match_id[0] in own)
        )
        self.refused.setVisible(bool(refused))

    def _show_own_donors(self, pool: Pool, patient: Patient | None, possible: list[Donor]) -> None:
        why = pool.lapsed_marks.get(patient.id) if patient else None
        lapsed = [f"The mark as a compatible pair does not count: {why}."] if why else []
        self.own_verdict.setText("\n".join([*(own_donor_in_brief(pool, each) for each in possible), *lapsed]))
        self.own_verdict.setToolTip(tooltip("\n".join(own_donor_sentence(pool, each.id, each.id) for each in possible)))
        choices = pair_choices(self.session.state, patient.id) if patient else []
        self.mark_button.offer(next(iter(choices), None))
        self._own_box.setVisible(bool(possible or lapsed))

    def _show_decisions(self, display: PoolDisplay, person: PersonId) -> None:
        texts = display.badge_texts(person)
        self.badge_texts.setText("\n".join(texts))
        self._badge_box.setVisible(bool(texts))
        styled(self._badge_box, "error" if "owed" in display.badges.get(person, ()) else "info")
        hold = of_kind(person_choices(self.session, person), "hold", "release")
        self.hold_button.offer(hold, "Hold…" if hold and hold.kind == "hold" else "Release")
        self.why.show_person(display, person)

    def _show_chances(self) -> None:
        if person := self.session.selection:
            show_dialog(ChancesDialog(self.session, person.id))

    def _show_outlook(self) -> None:
        if person := (session := self.session).selection:
            show_outlook(session.window, session.tasks, session, person.id)

    def _forget(self) -> None:
        """A patient's panel is their donors' too, so it asks which of them is meant."""
        if not (person := self.session.selection):
            return
        display, ask = self.session.display, self.session.forget_asked.emit
        if person.kind == "donor":
            ask(display.record_of(person))
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for each in (display.record_of(person), *display.donors(person)):
            menu.addAction(without_mnemonics(f"{each.noun.capitalize()} {id_with_name(each)}…"), partial(ask, each))
        menu.popup(self.forget_button.mapToGlobal(self.forget_button.rect().bottomLeft()))

    def _subject(self) -> Subject | None:
        return Subject(self.session.selection) if self.session.selection else None

    def _show_menu(self) -> None:
        if subject := self._subject():
            show_menu(self.session, subject, self.more_button.mapToGlobal(self.more_button.rect().bottomLeft()))


def _in_order(display: PoolDisplay, matches: list[Match], *, by_donor: bool) -> list[Match]:
    """The plan's match first, and none that is refused."""
    return sorted(
        filter(display.is_usable, matches),
        key=lambda match: (not display.is_planned(match), id_order(match.donor if by_donor else match.patient)),
    )


def _match_line(display: PoolDisplay, match: Match, line: PersonLine) -> PersonLine:
    reason = review_reason(display.pool, match.donor, match.patient) if match.verdict is Verdict.REVIEW else ""
    return replace(line, review_reason=reason, match_id=(match.donor, match.patient), badge=display.match_badge(match))


def _giver_line(display: PoolDisplay, match: Match) -> PersonLine:
    donor, planned = display.pool.donor(match.donor), display.transplant_from.get(match.donor)
    person = PersonId.giving(donor)
    idle = _resting(display, person) if donor.on_hold else "Does not give" if display.result else ""
    remark = f"Gives to {planned.patient}" if planned else idle
    return _match_line(display, match, PersonLine(person, display.mark(person), donor.id, group_text(donor), remark))


def _receiver_line(display: PoolDisplay, match: Match) -> PersonLine:
    person = PersonId("patient", match.patient)
    several = len(display.donors(display.giver(match.donor))) > 1
    detail = f"from {match.donor}" if several else cpra_text(display.pool.patient(person.id))
    idle = _resting(display, person) if not display.takes_part(person) else "Waits" if display.result else ""
    return _match_line(
        display, match, PersonLine(person, display.mark(person), person.id, detail, display.exchange_of(person) or idle)
    )


def _resting(display: PoolDisplay, person: PersonId) -> str:
    return BADGE_NAMES["round" if display.is_in_a_round(person) else "hold"]


def _refused_line(display: PoolDisplay, match_id: MatchId, is_giver: bool) -> PersonLine:
    other, name = (
        (PersonId("patient", match_id[1]), f"to {match_id[1]}")
        if is_giver
        else (display.giver(match_id[0]), f"from {match_id[0]}")
    )
    return PersonLine(
        other,
        display.mark(other),
        name,
        "",
        display.pool.steering.refused[match_id],
        match_id=match_id,
        badge="refused",
    )


class PlaceInPlan(QFrame):
    """What the plan does for them, or why it does nothing."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._explainer = session, session.explainer
        self.title, self.text = label(role="strong", wrap=True), label(wrap=True)
        self.stop_button = button("Working out the rest… Stop", session.explainer.stop, "link")
        self.again_button = button("Work it out again", self._ask_again, "link")
        self.step_button = ChoiceButton(session)
        parts = self.title, self.text, self.stop_button, self.again_button, self.step_button
        self.setLayout(column(*parts, gap=4, margins=10))
        styled(self, "selection")

    def show_person(self, display: PoolDisplay, person: PersonId) -> None:
        result, exchange = display.result, display.exchange_of(person)
        # The line above says it all of somebody on hold or in a round.
        is_resting = person in display.badges and not display.takes_part(person)
        self.setVisible(result is not None and not is_resting)
        if result is None or is_resting:
            return
        self.title.setText(f"In {exchange}" if exchange else f"Why not this {person.kind}?")
        is_left_out, answer = not exchange and person.kind == "patient", None
        if exchange:
            self.text.setText("\n".join(_part_in_plan(display, person)))
            self.step_button.offer(of_kind(exchange_choices(self._session, person), "lock", "unlock"))
        elif is_left_out:
            answer, known = self._explainer.ask(person.id), result.left_out[person.id]
            self.text.setText((answer or known).message)
            require = of_kind(person_choices(self._session, person), "require")
            self.step_button.offer(require if known.reason == "outcompeted" else None, "Require this patient")
        else:
            self.text.setText(_why_no_chain(display, result, person))
            self.step_button.offer(None)
        self.stop_button.setVisible(is_left_out and self._explainer.working_on == person.id)
        self.again_button.setVisible(answer is not None and not answer.is_complete and result.open_level is None)

    def _ask_again(self) -> None:
        if person := self._session.selection:
            self._explainer.ask_again(person.id)


def _why_no_chain(display: PoolDisplay, result: Result, donor: PersonId) -> str:
    if result.settings.chain_cap == 0:
        return "Chains are switched off."
    if not any(map(display.is_usable, display.pool.matches_from(donor.id))):
        return "This donor can give to no patient in the pool."
    return "This plan starts no chain with this donor."


def _part_in_plan(display: PoolDisplay, person: PersonId) -> Iterator[str]:
    match_ids = display.planned_matches(person)
    for donor, patient in match_ids:
        yield f"{donor} gives to {patient}{' (locked)' * ((donor, patient) in display.pool.steering.locked)}."
        if display.transplant_from[donor].needs_review:
            yield f"That needs review: {review_reason(display.pool, donor, patient)}."
    if (planned := display.planned_exchange(person)) and planned[1].direct:
        yield "The pair goes ahead alone."
    elif person.kind == "patient" and len(match_ids) == 1:
        owed = person.id in display.pool.steering.owed
        yield "The chain ends here." if owed else "The chain ends here, with a donor left over."


class PoolOverview(QFrame):
    """What deserves a look while nobody is selected."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._drawn: object = None
        hint = label("Click a patient or donor to see their details and who can give to whom.", "caption", wrap=True)
        lists = [PeopleList(session) for _ in range(4)]
        self.owed, self.planned_to_review, self.to_review, self.without_match = lists
        self.setLayout(column(hint, *lists, STRETCH, margins=(13, 12, 12, 0)))

    def show_pool(self, display: PoolDisplay) -> None:
        if self._drawn == (display, COLOURS.surface):
            return
        self._drawn = display, COLOURS.surface
        pool, table = display.pool, display.pool.match_table

        def doubtful(match_id: MatchId) -> PersonLine:
            donor, patient = match_id
            person = PersonId("patient", patient)
            note = f"From {donor}: {review_reason(pool, donor, patient)}"
            name = name_of(pool.patient(patient))
            return PersonLine(person, display.mark(person), patient, "", name, match_id=match_id, note=note)

        def patient_line(index: int) -> PersonLine:
            patient = pool.patients[index]
            person = PersonId("patient", patient.id)
            return PersonLine(person, display.mark(person), patient.id, group_text(patient), cpra_text(patient))

        owed = sorted(pool.patient_index[name] for name in pool.steering.owed)
        self.owed.show_people("Owed a kidney", owed, patient_line)
        self.owed.setVisible(bool(owed))
        rows = np.flatnonzero(table.needs_review & display.usable)
        planned = [(each.donor, each.patient) for each in display.transplant_from.values() if each.needs_review]
        self.planned_to_review.show_people("To review in this plan", planned, doubtful)
        self.planned_to_review.setVisible(bool(planned))
        self.to_review.show_people(
            "All matches to review" if planned else "Matches to review",
            range(len(rows)),
            lambda rank: doubtful(
                (pool.donors[table.donor[rows[rank]]].id, pool.patients[table.patient[rows[rank]]].id)
            ),
        )
        self.to_review.setVisible(len(rows) > 0)
        offers = np.bincount(table.patient[display.usable], minlength=len(pool.patients))
        self.without_match.show_people("No other donor can give to", np.flatnonzero(offers == 0).tolist(), patient_line)
        self.without_match.setVisible(bool((offers == 0).any()))
