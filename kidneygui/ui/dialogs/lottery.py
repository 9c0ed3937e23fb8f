"""Everyone's standing and chance among the equally good plans, and the acts that start, repeat and end a draw."""

import secrets
from dataclasses import replace

from PySide6.QtWidgets import QDialog

from kidneygui.clearing.lottery import (
    MEANING,
    Lottery,
    chance_text,
    follows_the_draw,
    nothing_known,
    progress_text,
    standing_sentence,
)
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.grid import PlainTable, Rows
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.question import ask
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN

CHANCES = "chances of a draw"
DRAW_AGAIN = "Draw again"

_TITLES = ("Patient", "In an equally good plan", "Chance in a draw", "In the plan on show")
_STANDINGS = {"sometimes": "Sometimes", None: "Not known", "always": "Always", "never": "Never"}
"""In the order of the table."""
_WITH_LOCKS = "These chances keep to your locks and the plans passed over. The draw itself was made without them."


def new_seed() -> int:
    return 100_000 + secrets.randbelow(900_000)


def use_seed(session: Session, seed: int | None) -> None:
    """It is in the history before its plan is on show."""
    session.set_settings(replace(session.settings, lottery=seed))
    session.keeper.save_settings(session.planner.find_plan)


def draw_again(session: Session) -> None:
    text = [
        f"A new seed takes the place of {session.settings.lottery}, and other patients may be chosen.",
        "A draw is fair only if its result is kept. The history will record that you drew again, with both seeds.",
    ]
    ask(session.window, "Draw lots again?", text, {DRAW_AGAIN: lambda: use_seed(session, new_seed())})


def show_chances(session: Session) -> None:
    show_dialog(LotteryDialog(session))


class LotteryDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self.setWindowTitle("Equal claims")
        self._session, self._subject = session, (session.pool, session.settings)
        self.rows = Rows(_TITLES)
        self.table = PlainTable(self.rows, "Each patient's standing and chance", 26, (150, 190, 150))
        self.table.opened.connect(self._show_patient)
        self.summary, self.banner = label(role="strong", wrap=True), Banner()
        self.stop_button = button("Cancel", self._cancel)
        self.again_button = button("Try again", self._start)
        self.close_button = button("Close", self.reject)
        has_locks = session.has_current_plan and session.result and follows_the_draw(session.result)
        about = label(f"{MEANING} {_WITH_LOCKS * bool(has_locks)}", "caption", wrap=True)
        card = frame(column(self.table, margins=4), "card")
        foot = row(self.stop_button, self.again_button, STRETCH, self.close_button)
        self.setLayout(column(self.summary, about, self.banner, card, foot, gap=8, margins=MARGIN, grow=card))
        self.close_button.setDefault(True)
        self.resize(720, 600)
        self.finished.connect(lambda: session.tasks.drop(CHANCES))
        session.status_changed.connect(self._close_if_outdated)
        self._start()

    def _close_if_outdated(self) -> None:
        pool, settings = self._subject
        if self.isVisible() and (self._session.pool is not pool or self._session.settings != settings):
            self.reject()

    def _start(self) -> None:
        engine, settings = self._session.engine, self._session.settings
        self._so_far = nothing_known(engine.pool, "searching")
        self.banner.show_notice(None)
        self._show_state("Finding the equally good plans…", is_working=True)
        self._session.tasks.start(
            CHANCES,
            lambda job: engine.clearing().lottery(settings, job.stop, job.report),
            on_done=self._show,
            on_error=self._fail,
            on_progress=self._note,
        )

    def _note(self, so_far: Lottery) -> None:
        self._so_far = so_far
        self.summary.setText(progress_text(so_far))

    def _cancel(self) -> None:
        """At once: the worker may be waiting for an answer that the plan's own search is working out."""
        self._session.tasks.drop(CHANCES)
        self._show(replace(self._so_far, cause="cancelled"))

    def _show_state(self, text: str, *, is_working: bool = False, is_unfinished: bool = False) -> None:
        self.summary.setText(text)
        self.stop_button.setVisible(is_working)
        self.again_button.setVisible(is_unfinished)

    def _fail(self, error: Exception) -> None:
        self._show_state("The chances could not be worked out.")
        self.banner.show_notice(
            Notice("error", "There is no plan", explain(error, expected=(SettingsError, NoPlanError)))
        )

    def _show(self, lottery: Lottery) -> None:
        result, order = self._session.result if self._session.has_current_plan else None, list(_STANDINGS)
        standings, chances = lottery.standings, lottery.chances
        patients = sorted(standings, key=lambda each: (order.index(standings[each]), chances[each] or 0))
        self.rows.show_rows(
            [
                (
                    each,
                    _STANDINGS[standings[each]],
                    "Not known" if (chance := chances[each]) is None else chance_text(chance),
                    result.plan.exchange_of.get(each, "Left out") if result else "",
                )
                for each in patients
            ]
        )
        self.table.setColumnHidden(len(_TITLES) - 1, result is None)
        self._show_state(standing_sentence(lottery), is_unfinished=not lottery.complete)

    def _show_patient(self) -> None:
        for patient, *_ in self.table.selected:
            self._session.select(PersonId("patient", patient))
        self.accept()
