"""The people of a pool as the views show them: a shape for each pair and each non-directed donor, and a few words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kidneygui.clearing.result import Exchange, Result, Transplant
from kidneygui.common.phrases import setting_text
from kidneygui.policy.settings import Settings
from kidneygui.pool.assess import assess
from kidneygui.pool.fields import Field, MeasureKind
from kidneygui.pool.matches import Match
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.identity import may_identify, name_words, telling_phrases
from kidneygui.project.state import State
from kidneygui.ui.widgets.marks import BADGE_NAMES, Badge, Mark, class_mark, non_directed_mark
from kidneygui.ui.widgets.text import HIDDEN, VEIL

_LONGEST_ID_INSIDE_A_SHAPE = 4
_SHORTEST_NUMBER_HIDDEN = 4
"""A shorter one could be any count in a sentence."""


class PersonId(NamedTuple):
    """A patient, who stands for their donors too, or a donor who has no patient. The two may share an ID."""

    kind: Literal["patient", "donor"]
    id: str

    @classmethod
    def giving(cls, donor: Donor) -> "PersonId":
        return cls("donor", donor.id) if donor.patient is None else cls("patient", donor.patient)


@dataclass(frozen=True, eq=False)
class PoolDisplay:
    pool: Pool
    settings: Settings
    result: Result | None

    @cached_property
    def people(self) -> list[PersonId]:
        patients = [PersonId("patient", patient.id) for patient in self.pool.patients]
        donors = [PersonId.giving(donor) for donor in self.pool.non_directed_donors]
        return [person for group in (patients, donors) for person in sorted(group, key=lambda one: id_order(one.id))]

    @cached_property
    def has_short_ids(self) -> bool:
        return all(len(person.id) <= _LONGEST_ID_INSIDE_A_SHAPE for person in self.people)

    @cached_property
    def has_blood_groups(self) -> bool:
        return any(patient.blood_group for patient in self.pool.patients)

    @cached_property
    def transplant_from(self) -> dict[str, Transplant]:
        return {each.donor: each for each in self.result.plan.transplants} if self.result else {}

    @cached_property
    def transplant_to(self) -> dict[str, Transplant]:
        return {each.patient: each for each in self.transplant_from.values()}

    @cached_property
    def changes(self) -> dict[PersonId, Badge]:
        """Who gains and who loses against the efficient plan."""
        if self.result is None:
            return {}
        sides: dict[Badge, tuple[str, ...]] = {"gains": self.result.gainers, "loses": self.result.losers}
        return {PersonId("patient", name): badge for badge, names in sides.items() for name in names}

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """For each row of the match table, that it is not refused."""
        pool = self.pool
        rows = (pool.match_table.row(pool.donor_index[d], pool.patient_index[p]) for d, p in pool.steering.refused)
        usable = np.ones(len(pool.match_table), bool)
        usable[[row for row in rows if row is not None]] = False
        return usable

    @cached_property
    def badges(self) -> dict[PersonId, tuple[Badge, ...]]:
        """Of those who have any, the most pressing first."""
        steering = self.pool.steering
        people = {PersonId("patient", name) for name in steering.owed.union(steering.required, steering.held_patients)}
        people.update(PersonId.giving(donor) for donor in self.pool.donors if donor.on_hold)
        return {person: tuple(badge for badge, _ in self._badges_of(person)) for person in people}

    @cached_property
    def badges_in_use(self) -> set[Badge]:
        steering = self.pool.steering
        on_matches: dict[Badge, object] = {"locked": steering.locked, "refused": steering.refused}
        return {badge for badge, match_ids in on_matches.items() if match_ids}.union(*self.badges.values())

    def badge_texts(self, person: PersonId, only_donor: Donor | None = None) -> list[str]:
        """What their badges say, with the reasons."""
        return [text for _, text in self._badges_of(person, only_donor)]

    def _badges_of(self, person: PersonId, only_donor: Donor | None = None) -> Iterator[tuple[Badge, str]]:
        steering, name = self.pool.steering, person.id if person.kind == "patient" else None
        if name in steering.owed:
            yield "owed", f"{BADGE_NAMES['owed']}: their donor has already given"
        if name is not None and name in steering.held_patients:
            yield self._hold(person, "On hold", steering.held_patients[name])
        elif name not in steering.owed:
            for donor in [only_donor] if only_donor else self.donors(person):
                if donor.on_hold:
                    words = f"Donor {donor.id} on hold" if name else "On hold"
                    badge, text = self._hold(PersonId("donor", donor.id), words, steering.held_donors.get(donor.id, ""))
                    yield "donor-hold" if self.takes_part(person) else badge, text
        if name in steering.required:
            yield "required", BADGE_NAMES["required"]

    def _hold(self, held: PersonId, words: str, reason: str) -> tuple[Badge, str]:
        steering = self.pool.steering
        if held.id in (steering.patients_in_rounds if held.kind == "patient" else steering.donors_in_rounds):
            return "round", reason
        return "hold", f"{words}: {reason}" if reason else words

    def is_in_a_round(self, person: PersonId) -> bool:
        return "round" in self.badges.get(person, ())

    def match_badge(self, match: Match | Transplant) -> Badge | None:
        match_id, steering = (match.donor, match.patient), self.pool.steering
        return "refused" if match_id in steering.refused else "locked" if match_id in steering.locked else None

    def is_usable(self, match: Match) -> bool:
        return self.match_badge(match) != "refused"

    def is_planned(self, match: Match) -> bool:
        planned = self.transplant_from.get(match.donor)
        return planned is not None and planned.patient == match.patient

    def ends(self, match: Match | Transplant) -> tuple[PersonId, PersonId]:
        return self.giver(match.donor), PersonId("patient", match.patient)

    def matches_of(self, person: PersonId) -> list[Match]:
        """What their donors can give to others and what others can give to them, unless it is refused."""
        gives = [match for donor in self.donors(person) for match in self.pool.matches_from(donor.id)]
        offers = self.pool.matches_to(person.id) if person.kind == "patient" else []
        return [match for match in filter(self.is_usable, gives + offers) if len(set(self.ends(match))) == 2]

    def planned_matches(self, person: PersonId) -> list[MatchId]:
        """What they receive in the plan, then what they give."""
        received = self.transplant_to.get(person.id) if person.kind == "patient" else None
        planned = [received, *(self.transplant_from.get(donor.id) for donor in self.donors(person))]
        return [(each.donor, each.patient) for each in dict.fromkeys(planned) if each]

    def giver(self, donor_id: str) -> PersonId:
        return PersonId.giving(self.pool.donor(donor_id))

    def donors(self, person: PersonId) -> tuple[Donor, ...]:
        return self.pool.donors_of(person.id) if person.kind == "patient" else (self.pool.donor(person.id),)

    def includes(self, person: PersonId) -> bool:
        if person.kind == "patient":
            return person.id in self.pool.patient_index
        return person.id in self.pool.donor_index and self.pool.donor(person.id).patient is None

    def takes_part(self, person: PersonId) -> bool:
        return self.pool.takes_part(person.id) if person.kind == "patient" else not self.pool.donor(person.id).on_hold

    def exchange_of(self, person: PersonId) -> str | None:
        planned = (self.transplant_to if person.kind == "patient" else self.transplant_from).get(person.id)
        return self.result.plan.exchange_of[planned.patient] if planned and self.result else None

    def planned_exchange(self, person: PersonId) -> tuple[str, Exchange] | None:
        name = self.exchange_of(person)
        return (name, self.result.plan.named_exchanges[name]) if name and self.result else None

    def class_of(self, patient_id: str) -> int:
        return self.settings.class_of_patient(self.pool.patient(patient_id), self._day)

    @cached_property
    def _day(self) -> date:
        return self.pool.criteria.day

    def mark(self, person: PersonId) -> Mark:
        is_donor = person.kind == "donor"
        mark = non_directed_mark() if is_donor else class_mark(self.class_of(person.id), self.settings.class_count)
        if badges := self.badges.get(person):
            mark = replace(mark, badges=tuple(dict.fromkeys(badges)))
        if not self.takes_part(person):
            return mark.on_hold()
        return mark.hollow() if self.result and not self.exchange_of(person) else mark

    def is_found(self, person: PersonId, search: str) -> bool:
        """Whether the search finds them, or one of their donors."""
        return any(is_sought(each, search) for each in (self.record_of(person), *self.donors(person)))

    def record_of(self, person: PersonId) -> Patient | Donor:
        return self.pool.patient(person.id) if person.kind == "patient" else self.pool.donor(person.id)


def name_of(person: Patient | Donor) -> str:
    """To go beside the ID. It is empty while names are hidden, and where the ID says it already."""
    return "" if VEIL.is_drawn or person.name == person.id else person.name


def id_of(person: Patient | Donor) -> str:
    return person.code or person.id if VEIL.is_drawn else person.id


def id_with_name(person: Patient | Donor) -> str:
    return joined(id_of(person), name_of(person))


def is_hidden(field: Field) -> bool:
    return VEIL.is_drawn and may_identify(field)


def stand_ins(state: State, departed: Iterable[Patient | Donor]) -> dict[str, str]:
    """What the veil shows in place of whatever says who somebody is."""
    people, outcomes = [*departed, *state.roster.people], state.outcomes
    hidden = dict.fromkeys(telling_phrases(people), HIDDEN)
    codes = {each.id: each.code for each in people if each.code}
    renamed = (*outcomes.renamed_patients.items(), *outcomes.renamed_donors.items())
    hidden |= {former: codes[now] for former, now in renamed if now in codes} | codes
    return {
        text: shown for text, shown in hidden.items() if not text.isdecimal() or len(text) >= _SHORTEST_NUMBER_HIDDEN
    }


def is_sought(person: Patient | Donor, search: str) -> bool:
    """By any part of their ID, code or record number, or of each word of their name, in any order."""
    if search.strip().casefold() in person.id.casefold():
        return True
    words = name_words(search)
    return bool(words) and (
        any("".join(words) in "".join(name_words(each)) for each in (person.record_number, person.code) if each)
        or any(all(word in "".join(name_words(each)) for word in words) for each in _names(person))
    )


def _names(person: Patient | Donor) -> list[str]:
    return [person.name, person.id] if person.code else [person.name]


def unit_of(field: Field) -> str:
    return kind.unit if isinstance(kind := field.usual_kind, MeasureKind) else ""


def with_unit(title: str, field: Field) -> str:
    return f"{title} ({unit})" if (unit := unit_of(field)) else title


@lru_cache(maxsize=1024)
def percent(cpra: float) -> str:
    return f"{setting_text(round(cpra, 3))}%"


def groups_text(donor: Donor, patient: Patient) -> str:
    return f"{donor.blood_group or '?'} to {patient.blood_group or '?'}"


def cpra_text(patient: Patient) -> str:
    return "No cPRA" if patient.cpra is None else f"cPRA {percent(patient.cpra)}"


def group_text(person: Patient | Donor) -> str:
    return f"Group {person.blood_group}" if person.blood_group else ""


def id_with_group(donor: Donor) -> str:
    return f"{donor.id} ({donor.blood_group})" if donor.blood_group else donor.id


def review_reason(pool: Pool, donor_id: str, patient_id: str) -> str:
    return "; ".join(assess(pool, donor_id, patient_id).reasons)


def decided_text(pool: Pool, match_id: MatchId) -> str:
    if (reason := pool.steering.refused.get(match_id)) is not None:
        return f"Refused: {reason}" if reason else "Refused"
    return "Locked" if match_id in pool.steering.locked else ""


def joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
