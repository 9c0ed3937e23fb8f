"""A round: the plans that were accepted, and how far each of their transplants has come."""

import getpass
import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, NamedTuple

from kidneygui.clearing.result import Result, Transplant
from kidneygui.policy.settings import RuleName
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.errors import EditError


class Stage(StrEnum):
    PROPOSED = "Proposed"
    NEGATIVE = "Crossmatch negative"
    ACCEPTED = "Accepted"
    DONE = "Done"
    FAILED = "Failed"
    WITHDRAWN = "Withdrawn"


PENDING = (Stage.PROPOSED, Stage.NEGATIVE, Stage.ACCEPTED)


COURSE = (*PENDING, Stage.DONE)

FAILURE_REASONS = ("Positive crossmatch", "Donor ill", "Patient ill", "Surgeon declined", "Donor withdrew")
REFUSAL_REASONS = (
    "Antibodies or mismatches",
    "Donor's age or size",
    "Donor's health or anatomy",
    "Patient not fit now",
    "Patient or donor declined",
    "Travel or theatre time",
)
OTHER_REASON = "Another reason"


@dataclass(frozen=True)
class Dates:
    """None is not yet known, or was never recorded."""

    crossmatch_planned: date | None = None
    serum: date | None = None
    """When the serum that was crossmatched was taken."""
    crossmatch: date | None = None
    """Of a negative result."""
    surgery_planned: date | None = None
    surgery: date | None = None

    @property
    def operation(self) -> date | None:
        return self.surgery or self.surgery_planned


class OfferAnswer(StrEnum):
    AWAITED = "Awaited"
    ACCEPTED = "Accepted"
    REFUSED = "Refused"


@dataclass(frozen=True)
class Offer:
    """An exchange as it is put to one of the centres in it. It is made on the day that its plan is accepted."""

    centre: str
    deadline: date
    answer: OfferAnswer = OfferAnswer.AWAITED
    answered_on: date | None = None
    reason: str = ""
    """Of a refusal: one of REFUSAL_REASONS, or OTHER_REASON. The refused leg has the user's own words."""


@dataclass(frozen=True)
class Leg:
    """One transplant of a round. A donor has at most one that is pending, so the donor's ID is enough to name it."""

    donor: str
    patient: str
    gives_for: str | None
    """The donor's own patient when the plan was accepted."""
    needs_review: bool = False
    stage: Stage = Stage.PROPOSED
    note: str = ""
    """Why it failed or was withdrawn, or what became of the patient's donor."""
    awaits_repair: bool = False
    """It has failed, and its exchange has been neither repaired nor withdrawn since."""
    dates: Dates = Dates()
    typing: str = ""
    """The `typing_mark` of its people at the negative crossmatch."""
    ended_on: date | None = None
    """When it failed, was refused or was withdrawn."""
    refused_by: str = ""
    """The centre, where it failed through a refusal. Only such a match can be allowed again."""
    corrections: tuple[str, ...] = ()
    """The note of each change since it was done."""

    @property
    def status(self) -> str:
        return "Refused" if self.refused_by else self.stage.value

    @property
    def cause(self) -> str:
        """Why it failed or was refused, as one of the listed reasons. Empty for any other."""
        listed = self.note.partition(": ")[0]
        known = listed in (*FAILURE_REASONS, *REFUSAL_REASONS)
        return "" if self.stage is not Stage.FAILED else listed if known else OTHER_REASON

    def reworded(self, reword: Callable[[str], str]) -> "Leg":
        """With everything that a user has typed passed through `reword`."""
        return replace(self, note=reword(self.note), corrections=tuple(map(reword, self.corrections)))

    @property
    def match_id(self) -> MatchId:
        return self.donor, self.patient

    @property
    def is_pending(self) -> bool:
        return self.stage in PENDING

    @property
    def goes_ahead(self) -> bool:
        return self.is_pending or self.stage is Stage.DONE

    @property
    def is_open(self) -> bool:
        """Its people are left out of new runs."""
        return self.is_pending or self.awaits_repair

    @property
    def has_result(self) -> bool:
        """It was crossmatched, was done or failed, and so bears on later rounds."""
        return bool(self.typing) or self.stage in (Stage.DONE, Stage.FAILED)

    def __str__(self) -> str:
        return f"{self.donor} to {self.patient}"


@dataclass(frozen=True)
class RoundExchange:
    name: str
    """Such as Cycle 2. Those that a repair adds are numbered on from the round's others."""
    kind: Literal["cycle", "chain"]
    legs: tuple[Leg, ...]
    decision: int = 0
    """Which of the round's decisions proposed it."""
    offers: tuple[Offer, ...] = ()
    """There are none in a programme of one centre."""

    @property
    def awaited(self) -> tuple[Offer, ...]:
        """An offer lapses while the exchange awaits repair, and once it is over."""
        is_live = self.is_open and not any(leg.awaits_repair for leg in self.legs)
        return tuple(offer for offer in self.offers if is_live and offer.answer is OfferAnswer.AWAITED)

    @property
    def is_open(self) -> bool:
        return any(leg.is_open for leg in self.legs)

    @property
    def has_begun(self) -> bool:
        return any(leg.stage is Stage.DONE for leg in self.legs)

    @property
    def status(self) -> str:
        if self.is_open:
            return "Needs repair" if any(leg.awaits_repair for leg in self.legs) else "Open"
        stages = {leg.stage for leg in self.legs}
        if Stage.DONE in stages:
            return "Done" if len(stages) == 1 else "Partly done"
        return "Failed" if Stage.FAILED in stages else "Withdrawn"


@dataclass(frozen=True, eq=False)
class ClosedExchanges(Sequence[RoundExchange]):
    """Those of a round that was over when it was read. Most are never looked at, so they are unpacked on first use."""

    load: Callable[[str | None], tuple[RoundExchange, ...]]
    """Those in which this ID appears, or all."""
    with_results: tuple[RoundExchange, ...]

    @cached_property
    def _all(self) -> tuple[RoundExchange, ...]:
        return self.load(None)

    def __getitem__(self, place: Any) -> Any:
        return self._all[place]

    def __iter__(self) -> Iterator[RoundExchange]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all == tuple(other)


class PlanFigures(NamedTuple):
    rule: RuleName
    transplants: int
    efficient_transplants: int
    price_of_fairness: float
    is_proven: bool
    """Both the plan and the figures beside it."""

    @classmethod
    def of(cls, result: Result) -> "PlanFigures":
        sizes = len(result.plan.transplants), len(result.efficient_plan.transplants)
        return cls(result.settings.rule, *sizes, result.price_of_fairness, result.status == "optimal")


@dataclass(frozen=True, eq=False)
class AcceptedPlan:
    """A plan exactly as it was accepted. Nothing that happens later changes it, not even a change of ID."""

    when: datetime
    who: str
    version: str
    """Of KidneyGUI."""
    load: Callable[[], Result]
    load_figures: Callable[[], PlanFigures] | None = None
    """Where they can be had without unpacking the pool."""

    @property
    def figures(self) -> PlanFigures:
        return self.load_figures() if self.load_figures else PlanFigures.of(self.result)

    @cached_property
    def result(self) -> Result:
        """With its pool, settings and steering. Unpacked on first use, without solving: best asked for on a worker."""
        return self.load()


@dataclass(frozen=True, eq=False)
class Round:
    number: int
    decisions: tuple[AcceptedPlan, ...]
    """The plan that started it, then one for each repair."""
    exchanges: Sequence[RoundExchange]

    @property
    def result(self) -> Result:
        return self.decisions[0].result

    @cached_property
    def is_open(self) -> bool:
        return not isinstance(self.exchanges, ClosedExchanges) and any(each.is_open for each in self.exchanges)

    @property
    def places_that_matter(self) -> Iterator["Place"]:
        """Its transplants that are open or have a result, found without unpacking the others."""
        some = self.exchanges.with_results if isinstance(self.exchanges, ClosedExchanges) else self.exchanges
        return (Place(self, each, leg) for each in some for leg in each.legs if leg.is_open or leg.has_result)

    @property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(leg for exchange in self.exchanges for leg in exchange.legs)

    @property
    def stage_counts(self) -> Counter[Stage]:
        """A match that a repair moved to another exchange counts once, as it now stands."""
        return Counter({leg.match_id: leg.stage for leg in self.legs}.values())

    def exchanges_to_search(self, person_id: str) -> Sequence[RoundExchange]:
        """At least those in which the ID appears."""
        return self.exchanges.load(person_id) if isinstance(self.exchanges, ClosedExchanges) else self.exchanges

    def exchange(self, name: str) -> RoundExchange:
        if (found := next((each for each in self.exchanges if each.name == name), None)) is None:
            raise EditError(f"Round {self.number} has no {name}.")
        return found

    def with_exchange(self, changed: RoundExchange) -> "Round":
        return replace(self, exchanges=tuple(changed if each.name == changed.name else each for each in self.exchanges))

    def planned_on(self, exchange: RoundExchange) -> date:
        return self.decisions[exchange.decision].when.date()

    def decided_title(self, place: int) -> str:
        decision = self.decisions[place]
        accepted = f"accepted {decision.when:%Y-%m-%d} by {decision.who} with KidneyGUI {decision.version}"
        return f"{decision_title(self.number, place)}, {accepted}, as it was decided"

    def moved_to(self, exchange: RoundExchange, leg: Leg) -> str:
        """The name of the later exchange in which the same match goes on, if there is one."""
        if leg.stage is not Stage.WITHDRAWN or exchange.decision == len(self.decisions) - 1:
            return ""
        later = (each for each in self.exchanges_to_search(leg.donor) if each.decision > exchange.decision)
        return next((each.name for each in later if leg.match_id in (other.match_id for other in each.legs)), "")


@dataclass(frozen=True)
class Place:
    """Where a transplant is."""

    round: Round
    exchange: RoundExchange
    leg: Leg

    @property
    def title(self) -> str:
        return f"{self.exchange.name} of round {self.round.number}"

    @property
    def as_planned(self) -> tuple[Pool, Transplant]:
        """Found by its place in the plan, which keeps the IDs that its people had then."""
        result = self.round.decisions[self.exchange.decision].result
        step = [leg.match_id for leg in self.exchange.legs].index(self.leg.match_id)
        return result.pool, result.plan.named_exchanges[self.exchange.name].transplants[step]


def decision_title(round_number: int, place: int) -> str:
    return f"Round {round_number}" + (f", repair {place}" if place else "")


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0).astimezone()


def today() -> date:
    return now().date()


def typing_mark(donor: Donor, patient: Patient) -> str:
    """It changes with anything that a crossmatch rests on."""
    antibodies = sorted((each.antigen, float(each.mfi or 0)) for each in patient.antibodies)
    facts = str(donor.blood_group), sorted(donor.hla), str(patient.blood_group), antibodies, float(patient.cpra or 0)
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:12]


def user_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return "unknown"
