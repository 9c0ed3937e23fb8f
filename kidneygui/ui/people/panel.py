"""The side panel about the selected person: their details, their place in the plan, and their matches."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QStackedWidget

from kidneygui.clearing.wording import class_names
from kidneygui.pool.matches import Match, Verdict
from kidneygui.pool.people import id_order
from kidneygui.pool.steering import MatchId
from kidneygui.project.edits.choices import of_kind
from kidneygui.ui.people.details import details_html
from kidneygui.ui.people.marks import BADGE_NAMES, mark_picture
from kidneygui.ui.people.outcome import OutcomeBox
from kidneygui.ui.people.overview import PoolOverview
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.people.view import View
from kidneygui.ui.session.describe import cpra_text, group_text, joined, review_reason
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ChoiceButton, ContextMenu, Subject, person_choices, show_menu
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, row, scrolling
from kidneygui.ui.widgets.text import OneLine, label
from kidneygui.ui.widgets.theme import SIDE_PANEL_WIDTH, styled


class PersonPanel(View):
    def __init__(self, session: Session, *, details_first: bool) -> None:
        super().__init__(session)
        self._picture, self.title, self._subtitle = QLabel(), OneLine("heading"), label(role="caption", wrap=True)
        self.details = label(wrap=True)
        self.details.setTextFormat(Qt.TextFormat.RichText)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.details.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.badge_texts = label(role="strong", wrap=True)
        self._badge_box = frame(column(self.badge_texts, margins=(10, 7, 10, 7)))
        self.why = OutcomeBox(session)
        self.hold_button, self.more_button = ChoiceButton(session), button("More…", self._show_menu)
        self.edit_button = button("Edit…", lambda: session.edit_asked.emit(session.selection))
        self.more_button.setToolTip("Require, lock, refuse or remove")
        self._buttons = frame(row(self.hold_button, self.edit_button, self.more_button, gap=5))
        self.givers, self.recipients, self.refused = PeopleList(session), PeopleList(session), PeopleList(session)
        self.why_not_button = button("Check a match…", session.ask_why_not)
        self.why_not_button.setToolTip("See why any donor can or cannot give to any patient.")

        names = column(self.title, self._subtitle, gap=0)
        lists = column(self.givers, self.recipients, self.refused)
        first, second = (self.details, lists) if details_first else (lists, self.details)
        heading = row(self._picture, names, gap=8, grow=names)
        about = frame(
            column(heading, self._badge_box, self.why, first, divider(), second, STRETCH, margins=(13, 12, 12, 0))
        )
        self._scroll = scrolling(about, "The selected person")
        self.overview = PoolOverview(session)
        self._pages = QStackedWidget()
        self._pages.addWidget(scrolling(self.overview, "About this pool"))
        self._pages.addWidget(self._scroll)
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
        if patient:
            rank = class_names(display.settings)[display.class_of(patient.id)]
            self._subtitle.setText(f"{joined(group_text(patient), cpra_text(patient))}\n{rank}")
        else:
            self._subtitle.setText(joined(group_text(donors[0]), donors[0].type))
        self.details.setText(details_html(patient, donors))
        self._show_decisions(display, person)

        offers = _in_order(display, pool.matches_to(patient.id) if patient else [], by_donor=True)
        self.givers.setVisible(patient is not None)
        self.givers.show_people(f"Can give to {person.id}", offers, lambda match: _giver_line(display, match))
        match_ids = _in_order(
            display, [match for donor in donors for match in pool.matches_from(donor.id)], by_donor=False
        )
        who = donors[0].id if len(donors) == 1 else "Their donors"
        self.recipients.show_people(f"{who} can give to", match_ids, lambda match: _receiver_line(display, match))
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

    def _show_decisions(self, display: PoolDisplay, person: PersonId) -> None:
        texts = display.badge_texts(person)
        self.badge_texts.setText("\n".join(texts))
        self._badge_box.setVisible(bool(texts))
        styled(self._badge_box, "error" if "owed" in display.badges.get(person, ()) else "info")
        hold = of_kind(person_choices(self.session, person), "hold", "release")
        self.hold_button.offer(hold, "Hold…" if hold and hold.kind == "hold" else "Release")
        self.why.show_person(display, person)

    def _subject(self) -> Subject | None:
        return Subject(self.session.selection) if self.session.selection else None

    def _show_menu(self) -> None:
        if subject := self._subject():
            show_menu(self.session, subject, self.more_button.mapToGlobal(self.more_button.rect().bottomLeft()))


def _in_order(display: PoolDisplay, matches: list[Match], *, by_donor: bool) -> list[Match]:
    """The plan's match first, and none that is refused."""
    return sorted(
        filter(display.is_usable, matches),
        key=lambda match: (not _is_planned(display, match), id_order(match.donor if by_donor else match.patient)),
    )


def _is_planned(display: PoolDisplay, match: Match) -> bool:
    match_id = display.transplant_from.get(match.donor)
    return match_id is not None and match_id.patient == match.patient


def _match_line(display: PoolDisplay, match: Match, line: PersonLine) -> PersonLine:
    reason = review_reason(display.pool, match.donor, match.patient) if match.verdict is Verdict.REVIEW else ""
    return replace(line, review_reason=reason, match_id=(match.donor, match.patient), badge=display.match_badge(match))


def _giver_line(display: PoolDisplay, match: Match) -> PersonLine:
    donor, match_id = display.pool.donor(match.donor), display.transplant_from.get(match.donor)
    person = PersonId.giving(donor)
    idle = _resting(display, person) if donor.on_hold else "Does not give" if display.result else ""
    outcome = f"Gives to {match_id.patient}" if match_id else idle
    return _match_line(display, match, PersonLine(person, display.mark(person), donor.id, group_text(donor), outcome))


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
