"""What a coordinator has decided about a pool. "Any plan" then means any plan that obeys it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

MatchId = tuple[str, str]
"""A donor's ID and a patient's."""


@dataclass(frozen=True, kw_only=True)
class Steering:
    """The mappings give each decision's reason, which may be empty. Put it on a pool with `Pool.steered`."""

    held_patients: Mapping[str, str] = field(default_factory=dict)
    held_donors: Mapping[str, str] = field(default_factory=dict)
    refused: Mapping[MatchId, str] = field(default_factory=dict)
    locked: frozenset[MatchId] = frozenset()
    locked_ends: frozenset[str] = frozenset()
    """The last patients of chains that were locked whole. Their donors give to nobody in the pool."""
    required: frozenset[str] = frozenset()
    owed: frozenset[str] = frozenset()
    """Patients whose donor has already given. They need no donor, and so can only end a chain."""
    passed_over: frozenset[frozenset[MatchId]] = frozenset()
    """Plans that were turned down. A plan must differ from each by more than leaving out a part or swapping one
    patient's donors."""
    patients_in_rounds: frozenset[str] = frozenset()
    """The held patients whom only an open exchange holds. Their reason names it, as "In Cycle 2 of round 1"."""
    donors_in_rounds: frozenset[str] = frozenset()
    """The same among the held donors."""
    due: frozenset[str] = frozenset()
    """The owed patients to whom an open exchange is still bringing a kidney."""
    crossmatched: Mapping[MatchId, date] = field(default_factory=dict)
    """The day of each negative crossmatch since which neither antibodies nor typing have changed."""

    def __or__(self, other: "Steering") -> "Steering":
        return Steering(
            held_patients={**other.held_patients, **self.held_patients},
            held_donors={**other.held_donors, **self.held_donors},
            refused={**other.refused, **self.refused},
            locked=self.locked | other.locked,
            locked_ends=self.locked_ends | other.locked_ends,
            required=self.required | other.required,
            owed=self.owed | other.owed,
            passed_over=self.passed_over | other.passed_over,
            patients_in_rounds=self.patients_in_rounds | other.patients_in_rounds.difference(self.held_patients),
            donors_in_rounds=self.donors_in_rounds | other.donors_in_rounds.difference(self.held_donors),
            due=self.due | other.due,
            crossmatched={**other.crossmatched, **self.crossmatched},
        )

    def __bool__(self) -> bool:
        return self != Steering()

    @property
    def has_demands(self) -> bool:
        """Whether it asks for something to be in the plan, and not only to be out of it."""
        return bool(self.locked or self.locked_ends or self.required or self.passed_over)

    @property
    def without_demands(self) -> "Steering":
        none: frozenset[Any] = frozenset()
        return replace(self, locked=none, locked_ends=none, required=none, passed_over=none)

    @property
    def must_receive(self) -> frozenset[str]:
        return self.required.union(patient for _, patient in self.locked)

    @property
    def patients(self) -> set[str]:
        """Everyone whom it names, outside the plans that were passed over."""
        named = {patient for _, patient in (*self.refused, *self.locked)}
        return named.union(self.held_patients, self.locked_ends, self.required, self.owed)

    @property
    def donors(self) -> set[str]:
        return {donor for donor, _ in (*self.refused, *self.locked)}.union(self.held_donors)
