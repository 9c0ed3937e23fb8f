"""The side panel about the selected person: their details, their place in the plan, and their matches."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QStackedWidget

from kidneygui.clearing.wording import class_names
from kidneygui.pool.matches import Match, Verdict
from kidneygui.pool.people import id_order
from kidneygui.ui.describe import cpra_text, group_text, joined, review_reason
from kidneygui.ui.parts.boxes import STRETCH, button, column, divider, frame, row, scrolling
from kidneygui.ui.parts.marks import mark_picture
from kidneygui.ui.parts.people_list import Line, PeopleList
from kidneygui.ui.parts.text import OneLine, label
from kidneygui.ui.parts.view import View
from kidneygui.ui.person_details import details_html
from kidneygui.ui.pool_overview import PoolOverview
from kidneygui.ui.roster import Person, Roster
from kidneygui.ui.state import State
from kidneygui.ui.theme import SIDE_PANEL_WIDTH, styled


class PersonPanel(View):
    def __init__(self, state: State, *, details_first: bool) -> None:
        super().__init__(state)
        self._picture, self.title, self._subtitle = QLabel(), OneLine("heading"), label(role="caption", wrap=True)
        self.details = label(wrap=True)
        self.details.setTextFormat(Qt.TextFormat.RichText)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._outcome_title, self.outcome = label(role="strong", wrap=True), label(wrap=True)
        self._outcome_box = frame(column(self._outcome_title, self.outcome, gap=3, margins=10), "selection")
        self.givers, self.recipients = PeopleList(state), PeopleList(state)
        self.why_not_button = button("Check a match…", state.ask_why_not)
        self.why_not_button.setToolTip("See why any donor can or cannot give to any patient.")

        names = column(self.title, self._subtitle, gap=0)
        lists = column(self.givers, self.recipients)
        first, second = (self.details, lists) if details_first else (lists, self.details)
        heading = row(self._picture, names, gap=8, grow=names)
        about = frame(column(heading, self._outcome_box, first, divider(), second, STRETCH, margins=(13, 12, 12, 0)))
        self._scroll = scrolling(about, "The selected person")
        self.overview = PoolOverview(state)
        self._pages = QStackedWidget()
        self._pages.addWidget(scrolling(self.overview, "About this pool"))
        self._pages.addWidget(self._scroll)
        self.setLayout(column(self._pages, row(self.why_not_button, margins=(13, 8, 13, 12)), gap=0, grow=self._pages))
        self.setFixedWidth(SIDE_PANEL_WIDTH)
        styled(self, "card")
        state.selection_changed.connect(self.outdate)
        state.selection_changed.connect(lambda: self._scroll.verticalScrollBar().setValue(0))

    def redraw(self) -> None:
        roster, person = self.state.roster, self.state.selection
        self._pages.setCurrentIndex(int(person is not None))
        if roster and person:
            self._show_person(roster, person)
        elif roster:
            self.overview.show_pool(roster)

    def _show_person(self, roster: Roster, person: Person) -> None:
        pool, donors = roster.pool, roster.donors(person)
        patient = pool.patient(person.id) if person.kind == "patient" else None
        self._picture.setPixmap(mark_picture(roster.mark(person), 36))
        self.title.setText(f"{person.kind.capitalize()} {person.id}")
        if patient:
            rank = class_names(roster.settings)[roster.class_of(patient.id)]
            self._subtitle.setText(f"{joined(group_text(patient), cpra_text(patient))}\n{rank}")
        else:
            self._subtitle.setText(joined(group_text(donors[0]), donors[0].type))
        self.details.setText(details_html(patient, donors))
        self._show_outcome(roster, person)

        self.givers.setVisible(patient is not None)
        if patient:
            offers = _in_order(roster, pool.matches_to(patient.id), by_donor=True)
            self.givers.show_people(f"Can give to {patient.id}", offers, lambda match: _giver_line(roster, match))
        gifts = _in_order(roster, [match for donor in donors for match in pool.matches_from(donor.id)], by_donor=False)
        who = donors[0].id if len(donors) == 1 else "Their donors"
        self.recipients.show_people(f"{who} can give to", gifts, lambda match: _receiver_line(roster, match))

    def _show_outcome(self, roster: Roster, person: Person) -> None:
        self._outcome_box.setVisible(roster.result is not None)
        if roster.result is None:
            return
        if exchange := roster.exchange_of(person):
            self._outcome_title.setText(f"In {exchange}")
            self.outcome.setText("\n".join(_part_in_plan(roster, person)))
            return
        self._outcome_title.setText("Why not in the plan")
        if person.kind == "patient":
            self.outcome.setText(roster.result.left_out[person.id].message)
        elif not roster.takes_part(person):
            self.outcome.setText("This donor is on hold.")
        elif roster.result.settings.chain_cap == 0:
            self.outcome.setText("Chains are switched off.")
        elif not roster.pool.matches_from(person.id):
            self.outcome.setText("This donor can give to no patient in the pool.")
        else:
            self.outcome.setText("This plan starts no chain with this donor.")


def _part_in_plan(roster: Roster, person: Person) -> Iterator[str]:
    received = [roster.gift_to[person.id]] if person.kind == "patient" else []
    given = [roster.gift_from[donor.id] for donor in roster.donors(person) if donor.id in roster.gift_from]
    for gift in received + given:
        yield f"{gift.donor} gives to {gift.patient}."
        if gift.needs_review:
            yield f"That needs review: {review_reason(roster.pool, gift.donor, gift.patient)}."
    if not given:
        yield "The chain ends here, with a donor left over."


def _in_order(roster: Roster, matches: list[Match], *, by_donor: bool) -> list[Match]:
    """The plan's match first."""
    return sorted(
        matches,
        key=lambda match: (not _is_planned(roster, match), id_order(match.donor if by_donor else match.patient)),
    )


def _is_planned(roster: Roster, match: Match) -> bool:
    gift = roster.gift_from.get(match.donor)
    return gift is not None and gift.patient == match.patient


def _reason(roster: Roster, match: Match) -> str:
    return review_reason(roster.pool, match.donor, match.patient) if match.verdict is Verdict.REVIEW else ""


def _giver_line(roster: Roster, match: Match) -> Line:
    donor, gift = roster.pool.donor(match.donor), roster.gift_from.get(match.donor)
    person = Person.giving(donor)
    idle = "On hold" if donor.on_hold else "Does not give" if roster.result else ""
    outcome = f"Gives to {gift.patient}" if gift else idle
    return Line(person, roster.mark(person), donor.id, group_text(donor), outcome, _reason(roster, match))


def _receiver_line(roster: Roster, match: Match) -> Line:
    person = Person("patient", match.patient)
    several = len(roster.donors(roster.giver(match.donor))) > 1
    detail = f"from {match.donor}" if several else cpra_text(roster.pool.patient(person.id))
    outcome = roster.exchange_of(person) or ("Waits" if roster.result else "")
    return Line(person, roster.mark(person), person.id, detail, outcome, _reason(roster, match))
