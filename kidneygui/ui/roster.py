"""The people of a pool as the views show them: one shape for each pair, and one for each non-directed donor."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from kidneygui.clearing.plan import Transplant
from kidneygui.clearing.result import Result
from kidneygui.clearing.settings import Settings
from kidneygui.pool.people import Donor, id_order
from kidneygui.pool.pool import Pool
from kidneygui.ui.parts.marks import Mark, class_mark, non_directed_mark

_LONGEST_ID_INSIDE_A_SHAPE = 4


class Person(NamedTuple):
    """A patient, who stands for their donors too, or a donor who has no patient. The two may share an ID."""

    kind: Literal["patient", "donor"]
    id: str

    @classmethod
    def giving(cls, donor: Donor) -> "Person":
        return cls("donor", donor.id) if donor.patient is None else cls("patient", donor.patient)


@dataclass(frozen=True, eq=False)
class Roster:
    pool: Pool
    settings: Settings
    result: Result | None

    @cached_property
    def people(self) -> list[Person]:
        patients = [Person("patient", patient.id) for patient in self.pool.patients]
        donors = [Person.giving(donor) for donor in self.pool.non_directed_donors]
        return [person for group in (patients, donors) for person in sorted(group, key=lambda one: id_order(one.id))]

    @cached_property
    def has_short_ids(self) -> bool:
        return all(len(person.id) <= _LONGEST_ID_INSIDE_A_SHAPE for person in self.people)

    @cached_property
    def has_blood_groups(self) -> bool:
        return any(patient.blood_group for patient in self.pool.patients)

    @cached_property
    def gift_from(self) -> dict[str, Transplant]:
        return {gift.donor: gift for gift in self.result.plan.transplants} if self.result else {}

    @cached_property
    def gift_to(self) -> dict[str, Transplant]:
        return {gift.patient: gift for gift in self.gift_from.values()}

    def giver(self, donor_id: str) -> Person:
        return Person.giving(self.pool.donor(donor_id))

    def donors(self, person: Person) -> tuple[Donor, ...]:
        return self.pool.donors_of(person.id) if person.kind == "patient" else (self.pool.donor(person.id),)

    def includes(self, person: Person) -> bool:
        if person.kind == "patient":
            return person.id in self.pool.patient_index
        return person.id in self.pool.donor_index and self.pool.donor(person.id).patient is None

    def takes_part(self, person: Person) -> bool:
        return any(not donor.on_hold for donor in self.donors(person))

    def exchange_of(self, person: Person) -> str | None:
        gift = (self.gift_to if person.kind == "patient" else self.gift_from).get(person.id)
        return self.result.plan.exchange_of[gift.patient] if gift and self.result else None

    def class_of(self, patient_id: str) -> int:
        return self.settings.class_of(self.pool.patient(patient_id).cpra)

    def mark(self, person: Person) -> Mark:
        is_donor = person.kind == "donor"
        mark = non_directed_mark() if is_donor else class_mark(self.class_of(person.id), self.settings.class_count)
        if not self.takes_part(person):
            return mark.on_hold()
        return mark.hollow() if self.result and not self.exchange_of(person) else mark

    def is_found(self, person: Person, search: str) -> bool:
        """Whether the text is part of their ID, or of one of their donors'."""
        wanted = search.strip().casefold()
        return wanted in person.id.casefold() or any(wanted in donor.id.casefold() for donor in self.donors(person))
