"""A pool, a plan or a round as it may be shown where names are barred. Every such writer is handed one of these.

Its people have no name, date of birth, record number or notes, and an ID that identifies them is their code.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from kidneygui.clearing.result import Result, renamed_plan
from kidneygui.pool.build import with_criteria
from kidneygui.pool.cautions import Caution
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.hla.words import GAP, is_readable
from kidneygui.pool.compatibility.programme import same_header
from kidneygui.pool.fields import Owner, Privacy, Unreadable
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.people import Donor, Patient, Who, age_on, fields_of
from kidneygui.pool.pool import SAMPLE_FILE, Pool, Source
from kidneygui.pool.problems import Problem
from kidneygui.pool.steering import Steering
from kidneygui.present.scrubbing import Scrubber
from kidneygui.project.identity import has_telling_id, identifiers
from kidneygui.project.register import Register
from kidneygui.project.renaming import Renaming
from kidneygui.project.roster import Matching, Roster
from kidneygui.project.round import AcceptedPlan, Place, Round
from kidneygui.project.state import State

CODES_NOTE = (
    "Some IDs are names or record numbers, so codes stand in for them here. To look a code up, search for it in "
    "KidneyGUI, or export the plan's workbook with names."
)

_NO_CODE_NOTE = "Somebody shown with a #, such as Patient#1, has no code. That number holds for this file alone."

HIDDEN = Unreadable("…")

Key = TypeVar("Key")


def people_of(pool: Pool | ParsedPool | Roster) -> list[Patient | Donor]:
    return [*pool.patients, *pool.donors]


def has_identities(people: Iterable[Patient | Donor]) -> bool:
    return any(each.name or each.born or each.record_number or each.code for each in people)


def codes_notes(people: Iterable[Patient | Donor]) -> list[str]:
    """For a file that shows these people."""
    are_numbered = {"#" in person.id for person in people if person.code == person.id}
    return [CODES_NOTE] * bool(are_numbered) + [_NO_CODE_NOTE] * any(are_numbered)


def masked_result(result: Result) -> Result:
    return Mask(people_of(result.pool)).result(result)


def masked_state(state: State, number: int) -> State:
    """For writing about one round."""
    return Mask(people_known(state, [state.round(number)])).state(state)


def people_known(state: State, rounds: Sequence[Round]) -> list[Patient | Donor]:
    """With those of these rounds, who may have left the pool, and changed their IDs before they did."""
    people = [person for shown in rounds for each in shown.decisions for person in people_of(each.result.pool)]
    for place in (Place(shown, each, leg) for shown in rounds for each in shown.exchanges for leg in each.legs):
        pool, planned = place.as_planned
        people.append(replace(pool.patient(planned.patient), id=place.leg.patient))
        people.append(replace(pool.donor(planned.donor), id=place.leg.donor))
    return [*people, *people_of(state.roster)]


class Mask:
    def __init__(self, people: Iterable[Patient | Donor]) -> None:
        """Of two people with one ID, the later has the last word."""
        self._people = list(people)
        self.is_needed = any(person.code or any(identifiers(person)) for person in self._people)
        self._ids: dict[Owner, dict[str, str]] = {owner: {} for owner in Owner}
        for person in self._people:
            known = self._ids[person.noun]
            if person.code:
                known[person.id] = person.code
            elif person.id not in known:
                known[person.id] = f"{person.noun.capitalize()}#{len(known) + 1}" if self._tells(person) else person.id
        patients, donors = ({old: new for old, new in self._ids[owner].items() if old != new} for owner in Owner)
        self._renaming = Renaming(patients, donors)

    def _tells(self, person: Patient | Donor) -> bool:
        """An ID can identify somebody who has no code, as in a round that format 1 stored."""
        patient = person.patient if isinstance(person, Donor) else None
        is_hidden = patient and self._shown_id(Owner.PATIENT, patient) != patient
        return has_telling_id(person, patient if is_hidden else None)

    def _shown_id(self, owner: Owner, person_id: str) -> str:
        return self._ids[owner].get(person_id, person_id)

    @cached_property
    def _text(self) -> Scrubber:
        return Scrubber(self._people, self._ids)

    def typed(self, text: str) -> str:
        return self._text.typed(text)

    def person(self, person: Who, criteria: Criteria) -> Who:
        """What is left is judged as before: the age is that of the day, and what was unreadable still is."""
        changes: dict[str, Any] = {}
        for field in fields_of(person):
            if field.privacy is Privacy.IDENTIFYING:
                changes[field.key] = HIDDEN if isinstance(field.of(person), Unreadable) else field.default
            elif isinstance(value := field.of(person), Unreadable):
                changes[field.key] = Unreadable(self._text.typed(value.text))
        shown = self._shown_id(person.noun, person.id)
        if isinstance(person, Donor):
            changes["patient"] = person.patient and self._shown_id(Owner.PATIENT, person.patient)
        else:
            changes["antibodies"] = tuple(replace(each, antigen=self._word(each.antigen)) for each in person.antibodies)
        changes |= {
            "hla": tuple(map(self._word, person.hla)),
            "id": shown,
            "code": shown if person.code or shown != person.id else "",
            "age": age_on(person, criteria.day),
            "notes": "",
            "other_columns": tuple(self._judged_columns(person, criteria)),
        }
        return replace(person, **changes)

    def _word(self, word: str) -> str:
        """A reason quotes an antigen that cannot be read, which may be a name in the wrong cell."""
        return word if is_readable(word) or GAP.fullmatch(word) else self._text.typed(word)

    def _judged_columns(self, person: Patient | Donor, criteria: Criteria) -> Iterator[tuple[str, str]]:
        """Only those that the programme's own conditions compare."""
        used = [heading.text for each in criteria.programme.conditions for heading in (each.donor, each.patient)]
        for header, text in person.other_columns:
            if any(same_header(header, each) for each in used):
                yield header, self._text.typed(text)

    def pool(self, pool: Pool) -> Pool:
        if not self.is_needed:
            return pool
        masked = replace(
            pool,
            patients=tuple(self.person(each, pool.criteria) for each in pool.patients),
            donors=tuple(self.person(each, pool.criteria) for each in pool.donors),
            source=self._source(pool.source),
            warnings=tuple(map(self.problem, pool.warnings)),
            steering=self._steering(pool.steering),
        )
        if (self._renaming.patients or self._renaming.donors) and any(isinstance(w, Caution) for w in pool.warnings):
            # Said afresh, since in a sentence an ID such as 12 cannot always be told from a count.
            return replace(masked, warnings=with_criteria(masked, pool.criteria).warnings)
        return masked

    def problem(self, problem: Problem) -> Problem:
        if not self.is_needed:
            return problem
        sheet = problem.sheet and self._text.message(problem.sheet)
        return replace(problem, message=self._text.message(problem.message), sheet=sheet)

    def result(self, result: Result) -> Result:
        if not self.is_needed:
            return result
        pool = self.pool(result.pool)
        held, left_out = result.pool.steering.held_patients, {}
        for patient, why in result.left_out.items():
            shown = self._shown_id(Owner.PATIENT, patient)
            if reason := held.get(patient, "").rstrip("."):
                why = replace(why, message=why.message.replace(reason, pool.steering.held_patients[shown].rstrip(".")))
            left_out[shown] = why
        plan, efficient = (
            renamed_plan(result.plan, self._renaming.patients, self._renaming.donors),
            renamed_plan(result.efficient_plan, self._renaming.patients, self._renaming.donors),
        )
        chances = {self._shown_id(Owner.PATIENT, each): chance for each, chance in result.lottery_chances.items()}
        return replace(
            result, pool=pool, plan=plan, efficient_plan=efficient, left_out=left_out, lottery_chances=chances
        )

    def state(self, state: State) -> State:
        if not self.is_needed:
            return state
        renamed, criteria = self._renaming.of(state), state.matched.criteria
        roster = replace(
            renamed.roster,
            patients=tuple(self.person(each, criteria) for each in state.roster.patients),
            donors=tuple(self.person(each, criteria) for each in state.roster.donors),
            source=self._source(state.roster.source),
            warnings=tuple(map(self.problem, state.roster.warnings)),
        )
        outcomes = replace(
            renamed.outcomes,
            transplanted={self._renaming.patient(each): at for each, at in state.outcomes.transplanted.items()},
            gave={self._renaming.donor(each): at for each, at in state.outcomes.gave.items()},
            failed=self._reasons(renamed.outcomes.failed),
        )
        return replace(
            renamed,
            roster=roster,
            decisions=self._steering(state.decisions),
            outcomes=outcomes,
            rounds=tuple(map(self._round, renamed.rounds)),
            register=Register(renamed.register.added, renamed.register.hold_ends),
            matching=Matching(),
        )

    def _round(self, renamed: Round) -> Round:
        def result_of(decision: AcceptedPlan) -> Result:
            return self.result(decision.result)

        exchanges = (
            replace(each, legs=tuple(leg.reworded(self._text.typed) for leg in each.legs)) for each in renamed.exchanges
        )
        decisions = (replace(each, load=partial(result_of, each)) for each in renamed.decisions)
        return replace(renamed, decisions=tuple(decisions), exchanges=tuple(exchanges))

    def _steering(self, old: Steering) -> Steering:
        reasons: dict[str, Any] = {
            key: self._reasons(getattr(old, key)) for key in ("held_patients", "held_donors", "refused")
        }
        return self._renaming.of_steering(replace(old, **reasons))

    def _reasons(self, reasons: Mapping[Key, str]) -> dict[Key, str]:
        scrubbed = {reason: self._text.typed(reason) for reason in set(reasons.values())}
        return {key: scrubbed[reason] for key, reason in reasons.items()}

    def _source(self, source: Source | None) -> Source | None:
        if source is None or source.file_name == SAMPLE_FILE:  # Its patients' surname is Sample.
            return source
        return Source(self._text.typed(source.file_name), source.sha256)
