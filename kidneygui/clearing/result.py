"""What a clearing returns: a plan of cycles and chains, the efficient plan beside it, and how far each is proven."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from kidneygui.policy.settings import Settings
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId


@dataclass(frozen=True)
class Transplant:
    donor: str
    patient: str
    score: float
    """The match's score in the pool, even where every transplant counts 1."""
    chance: float
    """That it happens, given the transplants that it depends on."""
    utility: float
    needs_review: bool


@dataclass(frozen=True)
class Exchange:
    """Each transplant's donor gives for the patient of the one before it; in a cycle the first gives for the last."""

    kind: Literal["cycle", "chain"]
    transplants: tuple[Transplant, ...]
    leftover_donors: tuple[str, ...] = ()
    """The active donors of a chain's last patient, one of whom can give to the waiting list or in a later round."""

    @property
    def direct(self) -> bool:
        """A compatible pair's own transplant, which is a cycle of one."""
        return self.kind == "cycle" and len(self.transplants) == 1

    @property
    def label(self) -> str:
        """Direct, Cycle or Chain: what its name begins with."""
        return "Direct" if self.direct else self.kind.capitalize()

    @property
    def utility(self) -> float:
        return sum(transplant.utility for transplant in self.transplants)

    @property
    def needs_review(self) -> bool:
        return any(transplant.needs_review for transplant in self.transplants)

    @property
    def match_ids(self) -> frozenset[MatchId]:
        return frozenset((transplant.donor, transplant.patient) for transplant in self.transplants)


@dataclass(frozen=True)
class Plan:
    exchanges: tuple[Exchange, ...]
    class_utilities: tuple[float, ...]
    """What each class receives, the most sensitized first."""
    class_transplants: tuple[int, ...]
    names: tuple[str, ...] = field(default=(), compare=False)
    """One for each exchange, where they are not numbered from 1: a repair numbers on from its round."""

    @property
    def utility(self) -> float:
        return sum(self.class_utilities)

    @cached_property
    def transplants(self) -> tuple[Transplant, ...]:
        return tuple(transplant for exchange in self.exchanges for transplant in exchange.transplants)

    @property
    def direct_transplants(self) -> int:
        return sum(exchange.direct for exchange in self.exchanges)

    @cached_property
    def match_ids(self) -> frozenset[MatchId]:
        return frozenset(match_id for exchange in self.exchanges for match_id in exchange.match_ids)

    @cached_property
    def named_exchanges(self) -> dict[str, Exchange]:
        """By the names that every view and export uses: Cycle 1, Cycle 2, Chain 1, Direct 1."""
        if self.names:
            return dict(zip(self.names, self.exchanges, strict=True))
        seen: Counter[str] = Counter()
        named = {}
        for exchange in self.exchanges:
            seen[exchange.label] += 1
            named[f"{exchange.label} {seen[exchange.label]}"] = exchange
        return named

    @cached_property
    def exchange_of(self) -> dict[str, str]:
        """The name of each transplanted patient's exchange."""
        return {
            transplant.patient: name
            for name, exchange in self.named_exchanges.items()
            for transplant in exchange.transplants
        }

    def patients_not_in(self, other: "Plan") -> tuple[str, ...]:
        return tuple(sorted(self.exchange_of.keys() - other.exchange_of.keys(), key=id_order))


def renamed_plan(plan: Plan, patients: Mapping[str, str], donors: Mapping[str, str]) -> Plan:
    exchanges = (
        replace(
            exchange,
            transplants=tuple(
                replace(
                    each, donor=donors.get(each.donor, each.donor), patient=patients.get(each.patient, each.patient)
                )
                for each in exchange.transplants
            ),
            leftover_donors=tuple(donors.get(each, each) for each in exchange.leftover_donors),
        )
        for exchange in plan.exchanges
    )
    return replace(plan, exchanges=tuple(exchanges))


OpenCause = Literal["searching", "cancelled", "time limit", "too large"]


@dataclass(frozen=True)
class LeftOut:
    reason: Literal["on-hold", "no-match", "no-exchange", "outcompeted"]
    message: str


@dataclass(frozen=True)
class OpenLevel:
    """The first level of the search that was not proven."""

    goal: str
    """What it maximizes, such as "total utility"."""
    value: float
    bound: float
    """No plan does better at this level. It lies below the value where fewer is better."""
    cause: OpenCause
    only_for_comparison: bool = False
    """The chosen plan is proven; the efficient plan or another figure beside it is not."""

    @property
    def gap(self) -> float:
        low, high = sorted((self.value, self.bound))
        return 1 - low / high if high > 0 else 0.0


@dataclass(frozen=True)
class Result:
    pool: Pool
    settings: Settings
    plan: Plan
    efficient_plan: Plan
    max_sensitized_utility: float
    open_level: OpenLevel | None
    """None when everything is proven."""
    left_out: Mapping[str, LeftOut]
    """Why each patient who is not in the plan is not."""
    seconds: float
    """From the pool in memory to the chosen plan, before the figures that only serve the comparison."""
    objectives: Mapping[str, float] = field(default_factory=dict)
    """The plan's value on each objective in `first`, `ties` or a floor. A `fewest-` one is the plain count."""
    policy_objectives: Mapping[str, float] = field(default_factory=dict)
    """Under a named policy with a fairness rule: the same values in the policy's own plan."""
    max_sensitized_before_first: float | None = None
    """The highest u_H without `first`, where that is higher than with it."""
    lottery_chances: Mapping[str, float] = field(default_factory=dict)
    """Where the plan was drawn: the chance that the draw gave each patient who had any."""

    def class_of(self, patient_id: str) -> int:
        return self.settings.class_of_patient(self.pool.patient(patient_id), self.pool.criteria.day)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """Unless optimal, the price of fairness and the fair fraction are estimates."""
        return "optimal" if self.open_level is None else "feasible"

    @property
    def is_plan_proven(self) -> bool:
        """It can be so while the figures beside it are still estimates."""
        return self.open_level is None or self.open_level.only_for_comparison

    @property
    def price_of_fairness(self) -> float:
        most = self.efficient_plan.utility
        return max(0.0, (most - self.plan.utility) / most) if most > 0 else 0.0

    @property
    def fair_fraction(self) -> float:
        most = self.max_sensitized_utility
        return min(1.0, self.plan.class_utilities[0] / most) if most > 0 else 1.0

    @property
    def gainers(self) -> tuple[str, ...]:
        """Patients transplanted in this plan and not in the efficient one."""
        return self.plan.patients_not_in(self.efficient_plan)

    @property
    def losers(self) -> tuple[str, ...]:
        """Patients transplanted in the efficient plan and not in this one."""
        return self.efficient_plan.patients_not_in(self.plan)
