"""Patients and donors."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache

from kidneygui.pool.blood import BloodGroup

OtherColumns = tuple[tuple[str, str], ...]
"""Header and text of each column that was not understood: kept and shown, never guessed at."""


@dataclass(frozen=True, slots=True)
class Antibody:
    antigen: str
    mfi: float | None = None
    """None where the antigen was listed as unacceptable without a strength."""


@dataclass(frozen=True, slots=True)
class Patient:
    id: str
    blood_group: BloodGroup | None = None
    cpra: float | None = None
    antibodies: tuple[Antibody, ...] = ()
    hla: tuple[str, ...] = ()
    accepts_a2: bool = False
    age: float | None = None
    max_donor_age: float | None = None
    listed_on: date | None = None
    other_columns: OtherColumns = ()


class DonorType(StrEnum):
    PAIRED = "Paired"
    NON_DIRECTED = "Non-directed"
    BRIDGE = "Bridge"


@dataclass(frozen=True, slots=True)
class Donor:
    id: str
    patient: str | None = None
    """The patient whom they give for; None for a donor who can start a chain."""
    blood_group: BloodGroup | None = None
    hla: tuple[str, ...] = ()
    is_bridge: bool = False
    on_hold: bool = False
    age: float | None = None
    centre: str = ""
    notes: str = ""
    other_columns: OtherColumns = ()

    @property
    def type(self) -> DonorType:
        if self.patient is not None:
            return DonorType.PAIRED
        return DonorType.BRIDGE if self.is_bridge else DonorType.NON_DIRECTED


def other_headers(people: Iterable[Patient | Donor]) -> list[str]:
    return list(dict.fromkeys(header for person in people for header, _ in person.other_columns))


@lru_cache(maxsize=50_000)
def id_order(person_id: str) -> tuple[tuple[str, ...], str]:
    """Sort key that puts P2 before P10, and never ties for different IDs."""
    parts = re.split(r"(\d+)", person_id)
    return tuple(part.zfill(20) if part.isdecimal() else part.casefold() for part in parts), person_id
