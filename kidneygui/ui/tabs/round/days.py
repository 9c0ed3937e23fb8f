"""The dialogs for a transplant's dates, and for the programme's deadlines and theatres."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QCheckBox, QSpinBox

from kidneygui.common.phrases import counted
from kidneygui.project.round import Leg, Stage, today
from kidneygui.project.rounds.dates import MOST_DAYS, MOST_OPERATIONS, correct, set_arrangements, set_dates
from kidneygui.project.rounds.reopening import reopen
from kidneygui.project.rounds.schedule import DATE_NAMES
from kidneygui.project.rounds.steps import set_stage, still_pending
from kidneygui.project.state import Arrangements, centre_key
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.asking import DayField, EditDialog, WorkOut, labelled, words_field
from kidneygui.ui.tabs.round.lines import RoundLine
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field

_OPERATIONS = "A donor's operation and a patient's are two, each at their own centre. You are warned of a fuller day."


def legs_text(legs: Sequence[Leg]) -> str:
    return str(legs[0]) if len(legs) == 1 else counted(len(legs), "transplant")


def open_dates(session: Session, line: RoundLine | None) -> None:
    if line and (line.pending or line.is_done):
        show_dialog(DatesDialog(session, line))


class CrossmatchDialog(EditDialog):
    def __init__(self, session: Session, legs: Sequence[Leg]) -> None:
        super().__init__(session, f"Negative crossmatch of {legs_text(legs)}", "Mark as negative")
        self._legs = legs
        self.crossmatch, self.serum = DayField(DATE_NAMES["crossmatch"], today()), DayField(DATE_NAMES["serum"])
        self.ask(labelled(self.crossmatch, self.serum), width=420)

    def work_out(self) -> WorkOut:
        legs, on, serum = self._legs, self.crossmatch.given_day(), self.serum.day()
        return lambda now: set_stage(now, still_pending(now, legs), Stage.NEGATIVE, on, serum)


class DatesDialog(EditDialog):
    """Plans the days of a pending transplant or of a whole exchange, or corrects a finished transplant."""

    def __init__(self, session: Session, line: RoundLine) -> None:
        subject = line.leg or line.title
        super().__init__(session, f"Correct {subject}" if line.is_done else f"Dates of {subject}", "Record")
        self._line, legs = line, [line.leg] if line.leg else line.pending
        stages = {leg.stage for leg in legs}
        keys = ["crossmatch_planned"] * (Stage.PROPOSED in stages)
        keys += ["serum", "crossmatch"] * (Stage.PROPOSED not in stages and len(legs) == 1)
        keys += ["surgery" if line.is_done else "surgery_planned"]
        self.fields: dict[str, DayField] = {}
        for key in keys:
            days = {getattr(leg.dates, key) for leg in legs}
            self.fields[key] = DayField(DATE_NAMES[key], next(iter(days)) if len(days) == 1 else None)
            if len(days) > 1:
                self.fields[key].setPlaceholderText("Various days")
        self._shown = {key: field.text() for key, field in self.fields.items()}
        self.note = words_field("What is corrected, and why") if line.is_done else None
        whole = [] if line.leg else [label("A day given here is for each of its pending transplants.", wrap=True)]
        self.not_done = QCheckBox(f"It was not done: reopen all of {line.exchange.name}") if line.is_done else None
        if self.not_done:
            for field in self.fields.values():
                self.not_done.toggled.connect(field.setDisabled)
        self.ask(*whole, labelled(*self.fields.values()), *filter(None, [self.not_done, self.note]), width=440)

    def work_out(self) -> WorkOut:
        line = self._line
        if self.note and self.not_done and self.not_done.isChecked():
            return partial(reopen, number=line.round.number, exchange_name=line.exchange.name, note=self.note.text())
        days = {key: field.day() for key, field in self.fields.items() if field.text() != self._shown[key]}
        if self.note and line.leg:
            where = line.round.number, line.exchange.name, line.leg.donor
            note = self.note.text()
            return lambda now: correct(now, *where, days, note)
        return lambda now: set_dates(now, still_pending(now, line.pending), days)


class ArrangementsDialog(EditDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Deadlines and theatres", "Save")
        state, old = session.state, session.state.arrangements
        self.days_to_answer = _count("Days to answer an offer", old.days_to_answer, MOST_DAYS)
        self.bridge_wait = _count("Days that a bridge donor may wait", old.longest_bridge_wait, MOST_DAYS)
        limits = {centre_key(centre): most for centre, most in old.operations_a_day.items()}
        centres = {centre_key(centre): centre for centre in old.operations_a_day} | state.centres
        self.operations = {
            centre: _count(centre or "This centre", limits.get(key, 0), MOST_OPERATIONS, "No limit")
            for key, centre in (centres or {"": ""}).items()
        }
        waits = labelled(*[self.days_to_answer] * (len(state.centres) > 1), self.bridge_wait)
        theatres = label("Operations a day", "section"), labelled(*self.operations.values())
        self.ask(waits, *theatres, label(_OPERATIONS, "caption", wrap=True))

    def work_out(self) -> WorkOut:
        limits = {centre: each.value() for centre, each in self.operations.items() if each.value()}
        return partial(
            set_arrangements, new=Arrangements(self.days_to_answer.value(), self.bridge_wait.value(), limits)
        )


def _count(name: str, value: int, most: int, none: str = "") -> QSpinBox:
    box = as_field(QSpinBox(minimum=0 if none else 1, maximum=most), name)
    box.setSpecialValueText(none)
    box.setValue(value)
    box.setFixedWidth(110)
    return box
