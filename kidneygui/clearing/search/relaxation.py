"""The linear relaxation of one level, with exchanges priced in as they are needed."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.chains import GLANCE, ChainFinder, ChainValues, simple_chains
from kidneygui.clearing.search.forms import ROUNDING, Form
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.pricing import CycleFinder, Prices
from kidneygui.clearing.search.simplex import WHOLE, Simplex, Solution
from kidneygui.policy.objectives import Route

_SHORT_CHAIN = 3
LONG_CHAIN = 12
_NEAR_ENOUGH = 0.03
"""With long chains, as a share of the best transplant. The last of the gap takes the longest, and a proof closes it."""
_ROUGHLY_THERE = 0.03
"""As a share of the bound. A rough solver would hardly improve on the prices without a cap."""
_STEADYING = 0.7
_MOST_REFILLS = 30
_MOST_LONG_SEARCHES = 100
_BOUND_EVERY = 8
_MOST_COMPARED = 300_000
_WIDE_BEAM = 60_000
"""Chains followed, over all their lengths, once a quick search finds no more."""


class Relaxation:
    """A column is a cycle, a chain or one open arc. Rows: each node once, the limits, then open arcs' flow."""

    def __init__(self, standing: Incumbent, solver: type[Simplex], on_solved: Callable[["Relaxation"], None]) -> None:
        self.space = space = standing.field.space
        self.rows = rows = standing.field.rows
        self.network = network = standing.network
        self.goal = goal = standing.goal
        self.watch = standing.watch
        self.routes: list[Route] = []
        self.taken = np.zeros(network.node_count, bool)
        self.prices = Prices(goal.gain, np.zeros(network.node_count), np.zeros(network.node_count), np.inf)
        """Those that give the lowest bound so far."""
        self._standing, self._on_solved = standing, on_solved
        self._known: set[Route] = set()
        self._is_open = len(space.open_arcs) > 0
        self._chain_depth = _SHORT_CHAIN
        self._long_searches = 0
        self.is_diving = False
        self._scale = self._largest_step(goal)
        self._worth_adding = (1e-2 if solver.accuracy > WHOLE else 1e-10) * self._scale
        self._row_scales = np.array([self._largest_step(row.form) for row in rows])
        self._first_flow = network.node_count + len(rows)
        self.simplex = solver(self._scale, self.watch)
        self.is_rough = self.simplex.accuracy > WHOLE
        self.simplex.add_rows(network.node_count, -np.inf, 1)
        self.simplex.add_rows(len(rows), -np.inf, np.inf)
        self.simplex.add_rows(flows := network.patient_count * self._is_open, -np.inf, 0)
        for node in np.flatnonzero(space.required).tolist():
            self.simplex.set_lower(node, 1)
        for i, row in enumerate(rows):
            self.simplex.set_lower(network.node_count + i, row.floor / self._row_scales[i])
        self.solution = Solution(0.0, np.zeros(0), np.zeros(self._first_flow + flows))

    def _largest_step(self, form: Form) -> float:
        if form.flat is not None or not form.is_sum:
            return form.best_step or 1.0
        space, size, chance = self.space, np.abs(form.gain), self.network.chance
        groups = [*enumerate(space.positions[:50], 1), (0, space.open_arcs)]
        groups += [(len(cycles), cycles[:, :: cycles.size // 50_000 + 1]) for cycles in space.cycles]
        steps = [size[arcs].max(initial=0) * chance[step] for step, arcs in groups]
        return float(max(steps + [size.max(initial=0) * chance[length] for length in space.unlisted])) or 1.0

    @property
    def support(self) -> list[Route]:
        return [self.routes[column] for column in np.flatnonzero(self.solution.shares > WHOLE)]

    @property
    def fractional_transplants(self) -> int:
        return sum(
            len(self.routes[column]) for column in np.flatnonzero(np.abs(self.solution.shares - 0.5) < 0.5 - WHOLE)
        )

    @property
    def tallies(self) -> Floats:
        """The solution's transplants, by their place in `chance` and their class."""
        network, shares = self.network, self.solution.shares
        tallies = np.zeros((len(network.chance), network.class_count))
        if not self._is_open:
            arcs, owner, steps = network.flatten(self.support)
            np.add.at(tallies, (steps, network.arc_class[arcs]), shares[shares > WHOLE][owner])
        return tallies

    def add(self, routes: Iterable[Route]) -> int:
        new = [route for route in dict.fromkeys(routes) if route not in self._known]
        if not new:
            return 0
        network, simplex = self.network, self.simplex
        arcs, owner, steps = network.flatten(new)
        tail, head, column = network.tail[arcs], network.head[arcs], owner + len(self.routes)
        simplex.add_columns(self.goal.route_values(new, arcs, owner, steps))
        starts = tail >= network.patient_count
        uses = np.concatenate([column, column[starts]]) * network.node_count + np.concatenate([head, tail[starts]])
        uses, visits = np.unique(uses, return_counts=True)
        simplex.set_entries(uses % network.node_count, uses // network.node_count, visits)
        for i, row in enumerate(self.rows):
            values = row.form.route_values(new, arcs, owner, steps) / self._row_scales[i]
            simplex.set_entries(np.full(len(new), network.node_count + i), np.unique(column), values)
        if self._is_open:
            alone = (np.bincount(owner)[owner] == 1) & (tail != head)
            for node, among, sign in ((head, alone, -1), (tail, alone & ~starts, 1)):
                simplex.set_entries(self._first_flow + node[among], column[among], np.full(among.sum(), sign))
        self._known.update(new)
        self.routes += new
        return len(new)

    def solve(self, *, dual: bool) -> None:
        failed = replace(self.solution, value=-np.inf, shares=np.zeros(len(self.routes)))
        self.solution = self.simplex.solve(dual=dual) or failed
        self._on_solved(self)

    def tighten(self, enough: float) -> None:
        """Adds exchanges until none would help, or until the bound is below `enough`."""
        steadiest, leeway = self.solution.duals, self._scale * 1e-7
        if self._suits_uncapped_start:
            steadiest = self._start_uncapped()
            leeway = _ROUGHLY_THERE * self.prices.bound if self.is_rough else _NEAR_ENOUGH * self.goal.best_step
        while True:
            if self.routes:
                self.solve(dual=False)
            # Long chains make the duals swing. Pricing part of the way to the best ones so far steadies them.
            is_swinging = self._chain_depth > _SHORT_CHAIN and np.isfinite(self.prices.bound)
            for pull in (_STEADYING, 0) if is_swinging else (0,):
                duals = pull * steadiest + (1 - pull) * self.solution.duals
                prices, routes = self._price(duals)
                if prices.bound < self.prices.bound:
                    self.prices, steadiest = prices, duals
                converged = self.solution.value * (1.002 if self.is_rough else 1) + leeway
                if self.prices.bound < max(enough, converged):
                    return
                if self.add(routes):
                    break
            else:
                return

    @property
    def _suits_uncapped_start(self) -> bool:
        space, goal = self.space, self.goal
        is_plain = self.network.is_certain and not (self.rows or space.searches_chains or space.lists_short_chains)
        return len(space.positions) >= LONG_CHAIN and is_plain and goal.is_sum and not goal.is_coarse

    def _start_uncapped(self) -> Floats:
        """A long cap binds little. The duals without it are nearly right, and far quicker to find."""
        standing = self._standing
        field = replace(standing.field, space=self.space.with_open_arcs())
        uncapped = Relaxation(Incumbent(field, self.goal, 0, self.watch, lambda _: None), Simplex, lambda _: None)
        uncapped.tighten(enough=-np.inf)
        duals = uncapped.solution.duals[: self._first_flow]
        self._chain_depth = len(self.space.positions)
        self.prices, routes = self._price(duals)
        self.add(routes)
        return duals

    def reaches(self, target: float) -> bool:
        return self.solution.value >= target - self._scale * WHOLE

    def settle(self, target: float) -> None:
        """Solves after columns were fixed, and adds exchanges of those not yet taken while that misses the target."""
        self.solve(dual=True)
        if not self.reaches(target):
            self.space = self.space.without_cycles_through(self.taken)
        for _ in range(1 if self.is_rough or self._is_weary else _MOST_REFILLS):
            if self.reaches(target) or not self.add(self._price(self.solution.duals)[1]):
                return
            self.solve(dual=False)

    def _price(self, duals: Floats) -> tuple[Prices, list[Route]]:
        """New exchanges that beat their nodes' prices. If all kinds were tried, the prices are raised into a bound."""
        network, space = self.network, self.space
        multipliers = np.maximum(-duals[network.node_count : self._first_flow], 0) / self._row_scales
        gain = self.goal.gain + sum(m * row.form.gain for m, row in zip(multipliers, self.rows, strict=True))
        lowest = np.where(space.required, -np.inf, 0)
        node = np.where(self.taken, np.inf, np.maximum(duals[: network.node_count], lowest))
        onward = np.zeros(network.node_count)
        onward[: len(duals) - self._first_flow] = np.maximum(duals[self._first_flow :], 0)
        forms = [(1.0, self.goal), *zip(multipliers, (row.form for row in self.rows), strict=True)]
        others = tuple((m, form) for m, form in forms if m and (form.flat is not None or not form.is_sum))
        prices = Prices(gain, node, onward, np.inf, others, tuple(multipliers))
        routes, excess = self._price_listed(prices)
        # Long exchanges come last: they are dear to find, and the short ones often leave them nothing to add.
        routes, chain_excess = (self._search_chains if space.searches_chains else self._price_chains)(prices, routes)
        if chain_excess is None:
            return prices, routes
        excess = np.maximum(excess, chain_excess)
        for length in space.unlisted:
            if not self._known.issuperset(routes):
                return prices, routes
            finder = CycleFinder(network, length, prices.cycle_ceilings(network, length), self.watch)
            found, ceiling = finder.best(self._worth_adding, beam=4)
            np.maximum(excess, ceiling, out=excess)
            routes += [tuple(cycle) for batch in found for cycle in batch.T.tolist()]
        node = node + excess
        owed = multipliers * [row.floor for row in self.rows]
        bound = node.sum() - owed.sum() + ROUNDING * (np.abs(node).sum() + onward.sum() + np.abs(owed).sum())
        return replace(prices, node=node, bound=float(bound)), routes

    def _price_listed(self, prices: Prices) -> tuple[list[Route], Floats]:
        """Cycles and open arcs. Each one's excess falls on one of its nodes, which no plan uses twice."""
        network, open_arcs = self.network, self.space.open_arcs
        priced = zip(self.space.cycles, self.space.listed_values(prices), strict=True)
        routes: list[Route] = []
        excess = np.zeros(network.node_count)
        for columns, value in [*priced, (open_arcs[np.newaxis], prices.open_values(network, open_arcs))]:
            self.watch.check()
            gaining = np.flatnonzero(value > 0)
            np.maximum.at(excess, network.head[columns[-1].take(gaining)], value.take(gaining))
            gaining = gaining[value.take(gaining) > self._worth_adding]
            gaining = gaining[:: len(gaining) // _MOST_COMPARED + 1]
            routes += self._spread(columns.take(gaining, axis=1), value.take(gaining))
        return routes, excess

    def _price_chains(self, prices: Prices, listed: list[Route]) -> tuple[list[Route], Floats | None]:
        """The listed routes and then the chains, with the starters' excess if every length was tried."""
        network, positions, floor = self.network, self.space.positions, self._worth_adding
        chains = ChainValues(network, positions[:_SHORT_CHAIN], prices, self.watch, for_walks=True)
        routes = [*listed, *chains.best_walks(floor, network.node_count)]
        while len(positions) > _SHORT_CHAIN:
            count = 3 * network.node_count // min(20, self._chain_depth)
            if self._chain_depth > _SHORT_CHAIN:
                tried = positions[: self._chain_depth]
                routes += simple_chains(network, tried, prices, floor, count, self.watch)
            has_news = not self._known.issuperset(routes)
            if self._chain_depth < len(positions):
                if has_news:
                    return routes, None
                # With fine scores and no failures the best chains run to the cap, so stages would be wasted.
                runs_to_the_cap = network.is_certain and not self.goal.is_coarse
                self._chain_depth = len(positions) if runs_to_the_cap else 2 * self._chain_depth
                continue
            if self.is_diving:
                return routes, None
            chains = ChainValues(network, positions, prices, self.watch, for_walks=not has_news)
            routes += [] if has_news else chains.best_walks(floor, count)
            break
        return routes, chains.before[0] + chains.after[0]

    def _search_chains(self, prices: Prices, listed: list[Route]) -> tuple[list[Route], Floats | None]:
        """As `_price_chains`, where the chances differ."""
        network, positions, floor = self.network, self.space.positions, self._worth_adding
        while True:
            finder = ChainFinder(network, positions[: self._chain_depth], prices, self.watch, is_rough=True)
            count = 3 * network.node_count // min(20, self._chain_depth)
            found, ceiling = finder.best(floor, network.node_count, count)
            is_whole, is_long = finder.depth == len(positions), finder.depth > GLANCE + 1
            self._long_searches += is_long
            has_news = not self._known.issuperset([*listed, *found]) and not self._is_weary
            if is_whole or has_news or self.is_diving:
                break
            self._chain_depth *= 2
        is_bound = is_whole and not is_long
        # A bound now and then steadies the prices.
        if self.is_diving or (has_news and not (is_whole and is_long and self._long_searches % _BOUND_EVERY == 0)):
            return [*listed, *found], ceiling if is_bound else None
        if not is_bound:
            finder = ChainFinder(network, positions, prices, self.watch)
        if not is_bound or ceiling.max(initial=0) > floor:
            found, ceiling = finder.best(floor, max(network.node_count, _WIDE_BEAM // finder.depth), count)
        return [] if self._is_weary else [*listed, *found], ceiling

    @property
    def _is_weary(self) -> bool:
        """Long chains of nearly sure matches can go on improving slightly for hours."""
        return self._long_searches >= _MOST_LONG_SEARCHES

    def _spread(self, columns: Ints, value: Floats) -> list[Route]:
        """The best for each node in each place, with ties scattered, which makes for columns that fit together."""
        value = value * (1 + 1e-6 * np.random.default_rng(len(self.routes)).random(len(value)))
        chosen = np.zeros(len(value), bool)
        places = (
            self.network.head[columns]
            if len(columns) > 1
            else [self.network.head[columns[0]], self.network.tail[columns[0]]]
        )
        for node in places:
            best = np.zeros(self.network.node_count)
            np.maximum.at(best, node, value)
            chosen |= value == best[node]
        return list(map(tuple, columns[:, chosen].T.tolist()))
