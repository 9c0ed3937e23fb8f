"""The difference of two plans, as trades that have nobody in common. Either side of each can be taken on its own."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from kidneygui.clearing.result import Exchange, Plan
from kidneygui.pool.people import id_order

_TOLERANCE = 1e-12
"""Sums of the same utilities in another order differ by less than this share."""


@dataclass(frozen=True, eq=False)
class Trade:
    before: Mapping[str, Exchange]
    after: Mapping[str, Exchange]
    """Each side by its own plan's names."""

    @property
    def gainers(self) -> list[str]:
        return sorted(_patients(self.after) - _patients(self.before), key=id_order)

    @property
    def losers(self) -> list[str]:
        return sorted(_patients(self.before) - _patients(self.after), key=id_order)

    @property
    def either_way(self) -> list[str]:
        return sorted(_patients(self.before) & _patients(self.after), key=id_order)

    @property
    def transplants_lost(self) -> int:
        return len(_patients(self.before)) - len(_patients(self.after))

    @property
    def cost(self) -> float:
        """The utility that is given up. It is below zero where some is won."""
        return _cost(self.before.values(), self.after.values())


@dataclass(frozen=True, eq=False)
class Difference:
    trades: tuple[Trade, ...]
    """The dearest first."""
    shared: Mapping[str, Exchange]
    """By the second plan's names."""
    shared_cost: float
    """With the trades' costs it makes up the whole. It is 0 unless scores or chances changed between the plans."""


def difference(before: Plan, after: Plan) -> Difference:
    """The plans may be of different pools. It loads NetworkX, so the window asks on a worker."""
    import networkx

    common = {*map(_identity, before.exchanges)} & {*map(_identity, after.exchanges)}
    differing = [
        (side, name, exchange)
        for side, plan in enumerate((before, after))
        for name, exchange in plan.named_exchanges.items()
        if _identity(exchange) not in common
    ]
    links = networkx.Graph((place, person) for place, (*_, each) in enumerate(differing) for person in _people(each))
    trades = []
    for group in networkx.connected_components(links):
        sides: tuple[dict[str, Exchange], ...] = {}, {}
        for side, name, exchange in (differing[place] for place in sorted(n for n in group if isinstance(n, int))):
            sides[side][name] = exchange
        trades.append(Trade(*sides))
    trades.sort(key=lambda trade: (-trade.cost, -trade.transplants_lost, [*map(id_order, trade.gainers)]))
    shared = {name: each for name, each in after.named_exchanges.items() if _identity(each) in common}
    as_they_were = (each for each in before.exchanges if _identity(each) in common)
    return Difference(tuple(trades), shared, _cost(as_they_were, shared.values()))


def _identity(exchange: Exchange) -> tuple[str, frozenset[tuple[str, str]]]:
    return exchange.kind, exchange.match_ids


def _people(exchange: Exchange) -> Iterator[tuple[str, str]]:
    """A patient and a donor may have the same ID."""
    for transplant in exchange.transplants:
        yield "patient", transplant.patient
        yield "donor", transplant.donor


def _patients(side: Mapping[str, Exchange]) -> set[str]:
    return {transplant.patient for exchange in side.values() for transplant in exchange.transplants}


def _cost(before: Iterable[Exchange], after: Iterable[Exchange]) -> float:
    was, now = (math.fsum(each.utility for each in side) for side in (before, after))
    return 0.0 if math.isclose(was, now, rel_tol=_TOLERANCE) else was - now
