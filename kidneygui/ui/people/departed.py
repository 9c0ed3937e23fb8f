"""The people who have left the pool, whom the search finds too."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from kidneygui.pool.people import Donor, Patient
from kidneygui.project.history import HistoryEntry
from kidneygui.project.overview.past import past_of
from kidneygui.project.register import REMOVAL_REASONS, key_of
from kidneygui.project.state import State
from kidneygui.ui.people.details import PAST
from kidneygui.ui.session.display import id_of, id_with_name, is_sought
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.question import tell

_MOST_SHOWN = 4


class DepartedBanner(Banner):
    """Those whom the search finds among them."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        for changed in (session.search_changed, session.project_changed, session.departed_listed):
            changed.connect(self._follow)

    def _follow(self) -> None:
        session, search = self._session, self._session.search.strip()
        found = [each for each in session.departed() if is_sought(each, search)] if search else []
        if not (found and session.project):
            self.show_notice(None)
            return
        shown, history = found[:_MOST_SHOWN], session.project.history
        lines = [
            f"{each.noun.capitalize()} {id_with_name(each)} {_leaving(session.state, history, each)}." for each in shown
        ]
        lines += [f"And {more:,} more. Type more to narrow the search."] if (more := len(found) - len(shown)) else []
        steps: list[tuple[str, Callable[[], object]]] = []
        if past := {each.title: each for person in shown for each in past_of(session.state, key_of(person))}:
            paragraphs = ["\n".join([title, *said]) for title, said in past.values()]
            steps.append((f"{PAST}…", partial(tell, session.window, PAST, paragraphs)))
        steps += [(f"Forget who {id_of(each)} is…", partial(session.forget_asked.emit, each)) for each in shown]
        self.show_notice(Notice("info", "Found among those who have left", "\n".join(lines), other_steps=tuple(steps)))


def _leaving(state: State, history: Sequence[HistoryEntry], person: Patient | Donor) -> str:
    if (known := state.register.last_departures.get(key_of(person))) and known.why in REMOVAL_REASONS[person.noun]:
        return f"left on {known.left}: {known.why.lower()}"
    is_named = re.compile(rf"(?<![\w-]){re.escape(person.id)}(?![\w-])").search
    steps = (
        each for each in reversed(history) if re.fullmatch("(Remove|Undo: (Add|Import)) .*|Mark .* as done", each.what)
    )
    step = next((each for each in steps if is_named(f"{each.what}\n{each.detail}")), None)
    when = f" on {step.when:%Y-%m-%d}" if step else ""
    is_patient, outcomes = isinstance(person, Patient), state.outcomes
    if number := (outcomes.transplanted if is_patient else outcomes.gave).get(person.id):
        return f"{'was transplanted' if is_patient else 'gave'} in round {number}{when and ', marked as done' + when}"
    if isinstance(person, Donor) and step and step.what.startswith("Mark"):
        return f"left{when}, when their patient was transplanted"
    return f"was removed{when}"
