"""The decisions in the Plan menu. Most are about whoever is selected."""

from collections.abc import Callable

from kidneygui.project.edits.choices import Choice, Kind, match_choices, of_kind
from kidneygui.ui.session.action import SELECTED, Action, has_pool
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.alternatives import show_alternatives
from kidneygui.ui.steering.decision_list import DecisionsDialog
from kidneygui.ui.steering.fallbacks import show_fallbacks
from kidneygui.ui.steering.menu import decide, exchange_choices, person_choices
from kidneygui.ui.widgets.boxes import show_dialog

Choices = Callable[[Session, PersonId], list[Choice]]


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
    Action("next-best", "&Next best plans…", show_alternatives, lambda s: s.has_exchanges),
]
