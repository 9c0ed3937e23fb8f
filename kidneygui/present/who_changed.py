"""One line on who a change took out of the plan, and who it brought in."""

from collections import Counter
from collections.abc import Callable, Sequence

from kidneygui.clearing.result import Result
from kidneygui.common.phrases import counted
from kidneygui.policy.class_words import worded
from kidneygui.pool.people import Patient, age_on

_ADULT = 18
_CHILD = "child"


def who_changed(before: Result, after: Result, called: Callable[[Patient], str], most: int | None = None) -> str:
    """Of each side it names the `most`, children and the first class first. `before` must use today's IDs."""

    def marks(patient: Patient) -> list[str]:
        day = after.pool.criteria.day
        is_child = (age := age_on(patient, day)) is not None and age < _ADULT
        is_first = after.settings.class_of_patient(patient, day) == 0
        return [_CHILD] * is_child + [worded("highly sensitized", after.settings)] * is_first

    def listed(names: Sequence[str]) -> str:
        people = [(after if name in after.pool.patient_index else before).pool.patient(name) for name in names]
        people.sort(key=lambda each: (_CHILD not in marks(each), not marks(each)))
        shown, rest = people[:most], people[len(people[:most]) :]
        text = ", ".join(called(each) + _in_brackets(marks(each)) for each in shown)
        tally = Counter(mark for each in rest for mark in marks(each))
        among = [counted(count, mark, "children" if mark == _CHILD else mark) for mark, count in tally.items()]
        return text + (f" and {len(rest):,} more{_in_brackets(among)}" if rest else "")

    out, came = before.plan.patients_not_in(after.plan), after.plan.patients_not_in(before.plan)
    if out or came:
        text = f"Dropped out: {listed(out) or 'nobody'}. Came in: {listed(came) or 'nobody'}."
    elif moved := len(after.plan.match_ids - before.plan.match_ids):
        text = f"Nobody dropped out or came in, but {counted(moved, 'patient has', 'patients have')} another donor."
    else:
        text = "Nobody dropped out or came in."
    return text if after.is_plan_proven else f"Not final, as the search did not finish. {text}"


def _in_brackets(words: Sequence[str]) -> str:
    return f" ({', '.join(words)})" if words else ""
