"""Blood groups, and which can give to which."""

from enum import StrEnum
from functools import cached_property


class BloodGroup(StrEnum):
    O = "O"  # noqa: E741
    A = "A"
    B = "B"
    AB = "AB"
    A1 = "A1"
    A2 = "A2"
    A1B = "A1B"
    A2B = "A2B"

    @cached_property
    def abo(self) -> "BloodGroup":
        """The group without its subtype."""
        return BloodGroup(self.replace("1", "").replace("2", ""))


ABO = (BloodGroup.O, BloodGroup.A, BloodGroup.B, BloodGroup.AB)


def can_give(donor: BloodGroup, patient: BloodGroup, *, accepts_a2: bool = False) -> bool:
    foreign = set(donor.abo) - set(patient.abo) - {"O"}
    if accepts_a2 and donor in (BloodGroup.A2, BloodGroup.A2B):
        foreign.discard("A")
    return not foreign
