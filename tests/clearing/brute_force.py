"""Every plan of a small pool, and the rules applied to them as written, in exact fractions.

It shares no code with the engine: NetworkX lists the exchanges.
"""

from fractions import Fraction
from functools import cache
from itertools import pairwise

import networkx as nx


def fraction(number):
    return Fraction(number).limit_denominator(10**6) if round(number * 3000, 6) % 1 == 0 else Fraction(number)


def graph_of(pool, settings):
    active = {donor.id: donor for donor in pool.donors if not donor.on_hold}
    graph = nx.DiGraph()
    graph.add_nodes_from(donor.patient or ("starter", donor.id) for donor in active.values())
    for match in pool.matches():
        if (
            match.donor not in active
            or match.patient not in graph
            or (settings.clear_only and match.verdict != "clear")
        ):
            continue
        giver = active[match.donor].patient or ("starter", match.donor)
        worth = fraction(match.score) if settings.weights == "score" else 1
        if giver != match.patient and worth >= graph.get_edge_data(giver, match.patient, {"worth": 0})["worth"]:
            graph.add_edge(giver, match.patient, worth=worth)
    return graph


def exchanges(pool, settings):
    """Each as its people and what each class receives."""
    graph, p = graph_of(pool, settings), fraction(settings.success)

    def utilities(path, chances):
        totals = [Fraction()] * (len(settings.thresholds) + 1)
        for (giver, patient), chance in zip(pairwise(path), chances, strict=True):
            cpra = pool.patient(patient).cpra
            rank = len([t for t in settings.thresholds if cpra is None or cpra < t])
            totals[rank] += chance * graph[giver][patient]["worth"]
        return tuple(totals)

    for cycle in nx.simple_cycles(graph, settings.cycle_cap):
        yield frozenset(cycle), utilities([*cycle, cycle[0]], [p ** len(cycle)] * len(cycle))
    patients = [node for node in graph if isinstance(node, str)]
    for starter in set(graph) - set(patients) if patients and settings.chain_cap != 0 else ():
        for chain in nx.all_simple_paths(graph, starter, patients, settings.chain_cap):
            yield frozenset(chain), utilities(chain, [p**step for step in range(1, len(chain))])


def outcomes(pool, settings):
    """The class utilities of every plan."""
    options = set(exchanges(pool, settings))

    @cache
    def using_only(people):
        if not people:
            return {(Fraction(),) * (len(settings.thresholds) + 1)}
        first = min(people, key=str)
        found = set(using_only(people - {first}))
        for members, gains in options:
            if first in members and members <= people:
                found |= {tuple(map(sum, zip(gains, rest, strict=True))) for rest in using_only(people - members)}
        return found

    return using_only(frozenset(person for members, _ in options for person in members))


def efficient(plans):
    return max(plans, key=lambda u: (sum(u), u))


def choice(plans, settings):
    most, most_sensitized = max(map(sum, plans)), max(plans)[0]
    if settings.rule == "lexicographic":
        return efficient(u for u in plans if u[0] >= fraction(settings.alpha) * most_sensitized)
    if settings.rule == "weighted":
        return max(plans, key=lambda u: (sum(u) + fraction(settings.gamma) * u[0], sum(u), u))
    if settings.rule == "price-cap":
        return max(u for u in plans if sum(u) >= (1 - fraction(settings.max_price)) * most)
    if settings.rule == "hybrid":
        return hybrid(plans, fraction(settings.delta) * (most if settings.delta_unit == "share" else 1))
    if settings.rule == "rawlsian":
        delta = fraction(settings.delta) * (most if settings.delta_unit == "share" else 1)
        return max(plans, key=lambda u: (max(sum(u), 2 * min(u) + delta), sum(u), u))
    return efficient(plans)


def hybrid(plans, delta):
    def is_fair(u):
        return max(u) - min(u) <= delta

    def value(u):
        return len(u) * u[0] if is_fair(u) else sum(u) + delta * sum((u[0] > v) - (u[0] < v) for v in u[1:])

    top = max(map(value, plans))
    best = [u for u in plans if value(u) == top]
    first = max(filter(is_fair, best), default=None) or efficient(best)
    return efficient(u for u in plans if all(a >= b for a, b in zip(u, first, strict=True)))
