"""The panel beside the table: the selected line in full, everything that can be done to it, and its fallbacks."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QFrame

from kidneygui.pool.people import Donor, Patient
from kidneygui.project.edits.decisions import allow
from kidneygui.project.overview.past import offer_text
from kidneygui.project.round import Leg, Stage
from kidneygui.project.rounds.schedule import DATE_NAMES
from kidneygui.project.rounds.steps import step_back
from kidneygui.ui.session.display import cpra_text, group_text, id_of, joined, name_of
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.answers import AnswersDialog
from kidneygui.ui.tabs.round.days import open_dates
from kidneygui.ui.tabs.round.lines import REPAIR, RoundLine
from kidneygui.ui.tabs.round.steps import FailDialog, StepButton, WithdrawDialog, finish, go_back
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, scrolling, show_dialog
from kidneygui.ui.widgets.text import label, without_mnemonics
from kidneygui.ui.widgets.theme import SIDE_PANEL_WIDTH, styled

_HINT = (
    "Each transplant goes from proposed to crossmatch negative, accepted and done. The button on its line takes the "
    "next step, and so does Enter.\n\nSelect a line to plan its dates, record a failure or go back a stage."
)


class Details(QFrame):
    def __init__(
        self, session: Session, forward: Callable[[RoundLine], object], leave_focus: Callable[[], object]
    ) -> None:
        """`leave_focus` is called when the button that has the focus is about to go."""
        super().__init__()
        self._line: RoundLine | None = None
        self._leave_focus = leave_focus
        self.title, self.about = label(role="heading", wrap=True), label(wrap=True)
        self._fallback_title, self.fallbacks = label(role="section", wrap=True), label(wrap=True)

        def on_line(act: Callable[[RoundLine], object]) -> Callable[[], object]:
            return lambda: self._line and act(self._line)

        self.next_button = StepButton("", on_line(forward), "primary")
        self.dates_button = button("", on_line(partial(open_dates, session)))
        self.answers_button = button("", on_line(lambda line: show_dialog(AnswersDialog(session, line))))
        self.back_button = StepButton("", on_line(partial(go_back, session)))
        self.fail_button = button("", on_line(lambda line: show_dialog(FailDialog(session, line.pending[0]))))
        self.done_button = button("", on_line(partial(finish, session)))
        self.withdraw_button = button(
            "", on_line(lambda line: show_dialog(WithdrawDialog(session, line.round.number, line.exchange.name)))
        )
        self.allow_button = button("", on_line(partial(_allow_again, session)))
        buttons = column(self.next_button, self.dates_button, self.answers_button, self.back_button, gap=6)
        for each in (self.allow_button, self.fail_button, self.done_button, self.withdraw_button):
            buttons.addWidget(each)
        words = column(self.title, buttons, self.about, self._fallback_title, self.fallbacks, STRETCH, margins=10)
        self.setLayout(column(scrolling(frame(words), "About the selected line"), margins=2))
        self.setFixedWidth(SIDE_PANEL_WIDTH)
        styled(self, "card")

    def show_line(self, line: RoundLine | None) -> None:
        self._line, back = line, line and step_back(line.pending)
        self.title.setText(str(line.leg or line.exchange.name) if line else "Steps")
        self.about.setText(_about(line) if line else _HINT)
        texts = {
            self.next_button: line and (line.step or (line.troubles and REPAIR)),
            self.dates_button: line and ("Correct…" if line.is_done else line.pending and "Dates…"),
            self.answers_button: line and _has_more_answers(line) and "The centres' answers…",
            self.back_button: back and f"Back to {back[0].lower()}",
            self.allow_button: line and _is_refused(line) and "Allow this match again",
            self.fail_button: line and line.leg and line.pending and "Mark failed…",
            self.done_button: line and line.leg and line.pending and line.troubles and "Mark done all the same…",
            self.withdraw_button: line and line.exchange.is_open and f"Withdraw {line.exchange.name}…",
        }
        for each, text in texts.items():
            if each is self.window().focusWidget() and not text:
                self._leave_focus()
            each.setText(without_mnemonics(str(text or "")))
            each.setVisible(bool(text))
        found = line.fallbacks if line else None
        self._fallback_title.setText(f"If a part of {line.exchange.name} fails" if line and found is not None else "")
        none = "Its people have no shorter cycle among them. A repair looks in the whole pool."
        self.fallbacks.setText("" if found is None else "\n".join(f"• {each.text}" for each in found) or none)


def _is_refused(line: RoundLine) -> bool:
    leg, state = line.leg, line.state
    return leg is not None and leg.match_id in state.decisions.refused and state.has_people_of(leg)


def _allow_again(session: Session, line: RoundLine) -> None:
    if leg := line.leg:
        session.change(partial(allow, donor_id=leg.donor, patient_id=leg.patient))


def _has_more_answers(line: RoundLine) -> bool:
    return line.leg is None and bool(line.exchange.offers and line.pending) and not line.awaits_answers


def _dates(leg: Leg) -> str:
    days = ((name, getattr(leg.dates, key)) for key, name in DATE_NAMES.items())
    lines = [f"{name} {day}" for name, day in days if day]
    lines += ["The day of the surgery was not recorded."] * (leg.stage is Stage.DONE and not leg.dates.surgery)
    return "\n".join([*lines, *(f"Corrected: {note}" for note in leg.corrections)])


def _about(line: RoundLine) -> str:
    if (leg := line.leg) is None:
        reasons = [f"• {each}" for each in line.troubles]
        offers = [offer_text(each, each in line.exchange.awaited) for each in line.exchange.offers]
        return "\n".join([joined(f"Round {line.round.number}", line.status), *reasons, *offers])
    stage = f"{line.status}, in {line.title}"
    people = _people(line, leg) if leg.stage is not Stage.DONE else []
    is_allowed = leg.refused_by and leg.match_id not in {*line.state.decisions.refused, *line.state.outcomes.failed}
    allowed = "You have allowed this match again, so a repair or a later plan may propose it." * bool(is_allowed)
    return "\n\n".join(filter(None, [f"{stage}\n{line.note}".strip(), allowed, _dates(leg), *people]))


def _people(line: RoundLine, leg: Leg) -> list[str]:
    roster = line.state.roster
    donor, patient = roster.donor_by_id.get(leg.donor), roster.patient_by_id.get(leg.patient)
    gives_for = f"for {leg.gives_for}" if leg.gives_for else "starts the chain"
    if donor and donor.is_bridge:
        gives_for = joined("bridge donor", gives_for)
    return [
        _person(donor, gives_for) if donor else "",
        _person(patient, cpra_text(patient)) if patient else "",
    ]


def _person(person: Donor | Patient, remark: str) -> str:
    heading, facts = f"{person.noun.capitalize()} {id_of(person)}", joined(group_text(person), remark)
    return "\n".join(filter(None, [heading, joined(name_of(person), person.centre), facts]))
