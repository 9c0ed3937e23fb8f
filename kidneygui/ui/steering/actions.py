"""The decisions in the Plan menu, and the one list in which any of them can be lifted."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem

from kidneygui.project.edits.choices import (
    Choice,
    DecisionInForce,
    Kind,
    all_decisions,
    lift_all,
    match_choices,
    of_kind,
)
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import SELECTED, Action, Session, has_pool
from kidneygui.ui.steering.menu import decide, exchange_choices, person_choices, show_fallbacks
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row, show_dialog
from kidneygui.ui.widgets.text import for_screen, label, tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, as_field

_NONE = (
    "There are none. To hold or require somebody, or to refuse or lock a match, right-click them in any view, or "
    "select them and use the buttons beside the graph or the table."
)
_SOME = "Every plan keeps to these. Choose one or several to lift them."
_FIXED = "This follows from a round, and cannot be lifted here."
Choices = Callable[[Session, PersonId], list[Choice]]


class DecisionsDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self.setWindowTitle("Decisions")
        self._session = session
        self._listed: list[DecisionInForce] = []
        self._about, self._hint = label(wrap=True), label(role="caption", wrap=True)
        self.list = as_field(QTreeWidget(), "Decisions")
        self.list.setHeaderLabels(["Decision", "About", "Reason"])
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.list.setColumnWidth(0, 150)
        self.list.setColumnWidth(1, 230)
        self.list.itemSelectionChanged.connect(self._offer)
        self.lift_button, self.close_button = button("", self._lift), button("Close", self.accept)
        foot = row(self.lift_button, self._hint, STRETCH, self.close_button, grow=self._hint)
        heading = label("Decisions", "heading")
        self.setLayout(column(heading, self._about, self.list, foot, margins=MARGIN, grow=self.list))
        self.close_button.setDefault(True)
        self.resize(760, 460)
        session.project_changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        self.list.clear()
        self._listed = all_decisions(self._session.state)
        for decision in self._listed:
            item = QTreeWidgetItem(self.list, [decision.kind, for_screen(decision.about), for_screen(decision.reason)])
            item.setToolTip(1, tooltip(decision.about))
            item.setToolTip(2, tooltip(decision.reason))
        self._about.setText(_SOME if self._listed else _NONE)
        self._offer()

    def _chosen(self) -> list[DecisionInForce]:
        return [self._listed[index.row()] for index in self.list.selectionModel().selectedRows()]

    def _offer(self) -> None:
        chosen = self._chosen()
        liftable = [decision for decision in chosen if decision.lift]
        text = liftable[0].lifting if len(liftable) == 1 else f"Lift these {len(liftable):,}" if liftable else "Lift"
        self.lift_button.setText(without_mnemonics(text))
        self.lift_button.setEnabled(bool(liftable))
        self._hint.setText(_FIXED if chosen and not liftable else "")

    def _lift(self) -> None:
        chosen = self._chosen()
        self.list.setFocus()
        self._session.change(lambda now: lift_all(now, chosen))


def _planned_match(session: Session, person: PersonId) -> list[Choice]:
    """The one by which a patient receives, or a non-directed donor gives."""
    match_ids = session.display.planned_matches(person)
    return match_choices(session.state, match_ids[0]) if match_ids else []


def _for_selection(
    name: str, text: str, choices: Choices, make: Kind, lift: Kind | None = None, *, starts_group: bool = False
) -> Action:
    """With `lift`, it has a tick while the decision stands, and choosing it then lifts the decision."""

    def find(session: Session, *kinds: Kind | None) -> Choice | None:
        return of_kind(choices(session, session.selection), *kinds) if session.selection else None

    return Action(
        name,
        text,
        lambda s: decide(s, find(s, make, lift)),
        lambda s: find(s, make, lift) is not None,
        starts_group=starts_group,
        checked=(lambda s: find(s, lift) is not None) if lift else None,
    )


STEERING_ACTIONS = [
    _for_selection("hold", f"&Hold {SELECTED}…", person_choices, "hold", starts_group=True),
    _for_selection("release", f"R&elease {SELECTED}", person_choices, "release"),
    _for_selection("require", f"Re&quire {SELECTED} in the plan", person_choices, "require", "unrequire"),
    _for_selection("lock-exchange", f"Lock the e&xchange of {SELECTED}", exchange_choices, "lock", "unlock"),
    _for_selection("lock-match", f"&Lock the match of {SELECTED}", _planned_match, "lock", "unlock"),
    _for_selection("refuse-match", f"&Refuse the match of {SELECTED}…", _planned_match, "refuse"),
    Action(
        "fallbacks",
        f"Fall&backs for {SELECTED}…",
        lambda s: show_fallbacks(s, s.selection) if s.selection else None,
        lambda s: bool(s.selection and s.display.exchange_of(s.selection)),
    ),
    Action("decisions", "All &decisions…", lambda s: show_dialog(DecisionsDialog(s)), has_pool, starts_group=True),
]
