"""The form for a pair, with what they could take part in beside it. Nothing is stored unless they are added."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from kidneygui.analysis.what_if.chances import of_referral
from kidneygui.analysis.what_if.changes import PoolChange, referral
from kidneygui.formats.pasted import PasteError, read_pasted
from kidneygui.pool.pool import Pool
from kidneygui.ui.dialogs.person.form import PersonForm, is_whole
from kidneygui.ui.people.chances import ChancesView, show_outlook
from kidneygui.ui.session.display import id_of
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, is_enter, row
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.text import label

_ABOUT = "Type the pair, or copy their rows in a spreadsheet and paste them. Nothing is stored unless you add them."
_WAITING = "Give the blood groups of the patient and of each donor, and mend any marked field. The answers appear here."
_MOST_REMARKS = 3


class ReferralForm(PersonForm):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window, session, session.state, "patient", None)
        self.setWindowTitle("A new referral")
        self.save_button.setText("Add to the pool")
        self.save_button.setDefault(False)
        self.cancel_button.setText("Close")
        self._referred: Callable[[Pool], PoolChange] | None = None
        self.answers, self.pasted = ChancesView(self.tasks, self._show_outlook), Banner(closable=True)
        self.answers.say(_WAITING)
        self.paste_button, about = button("Paste from a spreadsheet", self._paste), label(_ABOUT, "caption", wrap=True)
        self.paste_button.setAutoDefault(False)
        self._left.insertLayout(0, row(self.paste_button, about, grow=about))
        self._left.insertWidget(1, self.pasted)
        self._body.setStretch(0, 2)
        self._body.addWidget(self.answers, 1)
        self._after_cards = [self.answers.area, self.answers.outlook_button]
        self._rearranged()
        self.resize(1320, 680)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a field must not add somebody who is only being looked at."""
        if not is_enter(event):
            super().keyPressEvent(event)

    def _paste(self) -> None:
        state = self._opened
        try:
            found = read_pasted(QApplication.clipboard().text(), state.roster.source, state.matched.criteria)
        except PasteError as error:
            self.pasted.show_notice(Notice("error", "Nothing was pasted", str(error)))
            return
        self._fill(found.patient, found.donors)
        more = len(found.remarks[_MOST_REMARKS:])
        text = "\n".join([*found.remarks[:_MOST_REMARKS], *[f"And {more} more."] * bool(more)])
        self.pasted.show_notice(Notice("warning" if text else "info", "Pasted. Check the fields below.", text))

    def _show_outlook(self) -> None:
        if self._referred:
            show_outlook(self, self.tasks, self._session, self._referred)

    def _count_soon(self) -> None:
        if hasattr(self, "answers"):
            self.answers.outdate()
            self._pause.start()

    def _count(self) -> None:
        (patient, *donors), problems = self._read()
        is_given = all(each.now.blood_group or any(each.matches.values()) for each in (patient, *donors))
        if not (is_given and all(map(is_whole, problems))):
            self.answers.say(_WAITING)
            return
        listed = [{other: to.needs_review for other, to in each.matches.items() if to} for each in (patient, *donors)]
        pool = self._opened.pool
        # The veil does not know these people, so under Hide names they go by their codes from the start.
        called = {patient.now.id: id_of(patient.now)}
        theirs = [replace(d.now, id=id_of(d.now), patient=called.get(d.now.patient, d.now.patient)) for d in donors]
        taker = replace(patient.now, id=id_of(patient.now))
        self._referred = partial(referral, patient=taker, donors=theirs, listed=listed)
        self.answers.work_out(partial(of_referral, pool, self._session.settings, self._referred(pool)))
