"""The decisions in the Plan menu. Most are about whoever is selected."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from kidneygui.ui.people.plan_notice import has_exchanges
from kidneygui.ui.session.action import SELECTED, Action, has_pool, naming_selection
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.alternatives import show_alternatives
from kidneygui.ui.steering.choices import Choice, Kind, exchange_choices, match_choices, of_kind, person_choices
from kidneygui.ui.steering.decision_list import DecisionsDialog
from kidneygui.ui.widgets.boxes import show_dialog

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow

Choices = Callable[[Session, PersonId], list[Choice]]


def _planned_match(session: Session, person: PersonId) -> list[Choice]:
    """The one by which a patient receives, or a non-directed donor gives."""
    match_ids = session.display.planned_matches(person) if session.display else []
    return match_choices(session, match_ids[0]) if match_ids else []


def _for_selection(
    name: str, text: str, choices: Choices, make: Kind, lift: Kind | None = None, *, starts_group: bool = False
) -> Action:
    """With `lift`, it has a tick while the decision stands, and choosing it then lifts the decision."""

    def find(window: "MainWindow", *kinds: Kind | None) -> Choice | None:
        person = window.session.selection
        return of_kind(choices(window.session, person), *filter(None, kinds)) if person else None

    def run(window: "MainWindow") -> None:
        if (choice := find(window, make, lift)) and choice.run:
            choice.run(window)

    return Action(
        name,
        text,
        run,
        lambda window: find(window, make, lift) is not None,
        starts_group=starts_group,
        checked=(lambda window: find(window, lift) is not None) if lift else None,
        text_now=naming_selection(text),
    )


STEERING_ACTIONS = [
    _for_selection("hold", f"&Hold {SELECTED}…", person_choices, "hold", starts_group=True),
    _for_selection("release", f"R&elease {SELECTED}", person_choices, "release"),
    _for_selection("require", f"Re&quire {SELECTED} in the plan", person_choices, "require", "unrequire"),
    _for_selection("lock-exchange", f"Lock the e&xchange of {SELECTED}", exchange_choices, "lock", "unlock"),
    _for_selection("lock-match", f"&Lock the match of {SELECTED}", _planned_match, "lock", "unlock"),
    _for_selection("refuse-match", f"&Refuse the match of {SELECTED}…", _planned_match, "refuse"),
    _for_selection("fallbacks", f"Fall&backs for {SELECTED}…", exchange_choices, "fallbacks"),
    Action(
        "decisions",
        "All &decisions…",
        lambda w: show_dialog(DecisionsDialog(w, w.session)),
        has_pool,
        starts_group=True,
    ),
    Action(
        "next-best",
        "&Next best plans…",
        lambda w: show_alternatives(w, w.session, w.planner),
        lambda w: has_exchanges(w.session),
    ),
]
