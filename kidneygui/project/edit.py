"""A change that has been worked out but not yet made."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from kidneygui.project.state import State


@dataclass(frozen=True, eq=False)
class Edit:
    """Making one changes nothing. Show its `warnings`, then give it to `Project.apply`."""

    name: str
    """Such as "Hold patient P1", for the Undo and Redo commands and for the history."""
    before: State
    after: State
    detail: str = ""
    """The rest of what the history records: the reason, or each field that changed."""
    cautions: tuple[str, ...] = ()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know first, above all when a donor will have given and their patient not received."""
        checks = (owed_warnings, exchange_warnings, bridge_warnings)
        found = (warning for check in checks for warning in check(self.before, self.after))
        return tuple(dict.fromkeys((*found, *self.cautions)))


def owed_warnings(before: State, after: State) -> Iterator[str]:
    """For each patient whom the step leaves, or leaves worse off, with their donor having given."""
    was, now = before.owed_patients(), after.owed_patients()
    for patient, coming in now.items():
        opening = f"The donor of patient {patient} has given, and {patient} has not received."
        is_held = after.is_patient_held(patient)
        if patient not in was and coming:
            yield f"{opening} {patient} still depends on {coming.leg} in {coming.title}."
        elif is_held and not before.is_patient_held(patient):
            yield f"{opening} While on hold, {patient} cannot receive."
        elif coming is None and (patient not in was or was[patient] or _was_released(before, after, patient)):
            prospect = "is on hold and cannot receive" if is_held else "stays in the pool and can end a chain"
            yield f"{opening} No transplant is on its way to {patient}, who {prospect}."
    for patient in was:
        if patient in after.decisions.owed and patient not in now:
            yield f"The donor of patient {patient} has given, and {patient} would leave the pool without receiving."


def exchange_warnings(before: State, after: State) -> Iterator[str]:
    """For each open exchange that the step breaks without saying so."""
    facts = ("roster", "criteria", "decisions", "missing_patients", "missing_donors")
    if all(getattr(before, name) is getattr(after, name) for name in facts):
        return
    earlier = {place.leg.match_id: place.leg for place in before.open_places}
    for place in after.open_places:
        was = earlier.get(place.leg.match_id)
        if was and place.leg.is_pending and (found := after.trouble(place.leg)) and not before.trouble(was):
            yield f"{place.title} will need repair: {found}."


def bridge_warnings(before: State, after: State) -> Iterator[str]:
    """For each donor whose patient has received, and whom the step frees from the transplant that they were due in."""
    still_due = {place.leg.donor for place in after.open_places}
    for leg in (place.leg for place in before.open_places):
        is_bridge = leg.donor in after.outcomes.bridges and leg.donor in after.roster.donor_by_id
        if leg.gives_for and is_bridge and leg.donor not in still_due:
            yield (
                f"Patient {leg.gives_for} has received, so donor {leg.donor} stays as a bridge donor "
                "and may be asked to start a chain."
            )


def _was_released(before: State, after: State, patient_id: str) -> bool:
    was_in, is_in = (any(place.leg.patient == patient_id for place in each.open_places) for each in (before, after))
    return was_in and not is_in


def in_one_step(name: str, state: State, steps: Iterable[Callable[[State], Edit]]) -> Edit:
    """It goes by `name` only where several of them change something."""
    made: list[Edit] = []
    for step in steps:
        edit = step(made[-1].after if made else state)
        made += [edit] if edit.after is not edit.before else []
    if len(made) <= 1:
        return made[0] if made else Edit(name, state, state)
    detail = "\n".join(line for edit in made for line in (edit.name, edit.detail) if line)
    return Edit(name, state, made[-1].after, detail, tuple(each for edit in made for each in edit.cautions))
