"""What a condition on a match is: one definition, from which one match and a whole pool are both judged."""

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient

PatientKey = TypeVar("PatientKey", bound=Hashable)
DonorKey = TypeVar("DonorKey", bound=Hashable)


class Finding(NamedTuple):
    verdict: Verdict
    reason: str
    """A phrase with no capital or full stop."""
    despite_list: str = ""
    """What to say of a doubt that a list of matches does not settle. What is blocked needs review there anyway."""


def doubt(reason: str) -> Finding:
    """One that needs review in a listed match too."""
    return Finding(Verdict.REVIEW, reason, reason)


class Weight(Protocol):
    """A finding without its words."""

    @property
    def verdict(self) -> Verdict: ...
    @property
    def despite_list(self) -> object: ...


class Obstacle(NamedTuple):
    """How messages speak of a condition that blocks."""

    subject: str
    """As in "The age limits speak against 3 listed matches"."""
    one_donor: str
    """As in "Of 9 donors, 1 fails on blood group"."""
    donors: str
    name: str = ""
    """As in "Lifting the condition on maximum age would open an exchange". Empty for what nobody can lift."""
    is_waived_for_own_donor: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Condition(Generic[PatientKey, DonorKey]):
    """A match has a finding for each key of its patient with each key of its donor, so no key means no objection.

    In a pool, each distinct pair of keys is judged once, however many people have them.
    """

    patient_keys: Callable[[Patient, Criteria], Iterable[PatientKey]]
    donor_keys: Callable[[Donor, Criteria], Iterable[DonorKey]]
    judge: Callable[[PatientKey, DonorKey, Criteria], Finding | None]
    obstacle: Obstacle | None = None
    """Needed if it can block."""
    remarks: Callable[[Donor, Patient, Criteria], Iterable[str]] = lambda donor, patient, criteria: ()
    """More to say where the antibodies raise no objection or doubt."""
    shortlist: Callable[[Collection[DonorKey]], Callable[[PatientKey], Iterable[DonorKey]]] = lambda keys: (
        lambda _: keys
    )
    """For speed alone: given a pool's donor keys, finds those with which a patient's key could have a finding."""
    weigh: Callable[[PatientKey, DonorKey, Criteria], Weight | None] | None = None
    """For speed alone: what `judge` puts into words."""
    idle_without: tuple[str, ...] = ()
    """For speed alone: it objects to no match between people who have nothing in any of these fields."""

    @property
    def is_waived_for_own_donor(self) -> bool:
        return bool(self.obstacle and self.obstacle.is_waived_for_own_donor)
