"""A plan: cycles and chains that share nobody."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from kidneygui.pool.people import id_order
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

    @cached_property
    def match_ids(self) -> frozenset[MatchId]:
        return frozenset(match_id for exchange in self.exchanges for match_id in exchange.match_ids)

    @cached_property
    def named_exchanges(self) -> dict[str, Exchange]:
        """By the names that every view and export uses: Cycle 1, Cycle 2, Chain 1."""
        if self.names:
            return dict(zip(self.names, self.exchanges, strict=True))
        seen: Counter[str] = Counter()
        named = {}
        for exchange in self.exchanges:
            seen[exchange.kind] += 1
            named[f"{exchange.kind.capitalize()} {seen[exchange.kind]}"] = exchange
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
